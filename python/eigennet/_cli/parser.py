"""The flags. One that is not given is left out, so that the estimator's own default holds."""

import argparse
from pathlib import Path
from typing import Any, NoReturn

from .. import __version__


class _Parser(argparse.ArgumentParser):
    def __init__(self, **options: Any) -> None:
        # An abbreviation that works today would break when a flag is added.
        super().__init__(allow_abbrev=False, argument_default=argparse.SUPPRESS, **options)

    def error(self, message: str) -> NoReturn:
        raise ValueError(f"{message} (see {self.prog} --help)")


def make_parser() -> argparse.ArgumentParser:
    parser = _Parser(
        prog="eigennet",
        description="Time-varying networks, their changepoints and their eigennetworks.",
    )
    parser.add_argument("--version", action="version", version=f"eigennet {__version__}")
    commands = parser.add_subparsers(dest="command", required=True)
    fit = commands.add_parser("fit", help="fit a table and write the results")
    demo = commands.add_parser("demo", help="simulate a series, fit it and write the results")
    _add_table(fit)
    for command in (fit, demo):
        add = command.add_argument
        add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
        add("--quiet", action="store_true", help="show no progress")
        _add_model(command)
        _add_execution(command)
    return parser


def _add_table(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the table").add_argument
    add("file", type=Path, metavar="FILE", help="a CSV file with a header and time down the rows")
    add("--time", metavar="COLUMN", help="the column that labels the rows")
    add("--spaced", action="store_true", help="also place the rows at the times in that column")
    add("--runs", metavar="COLUMN", help="the column naming stretches that no lag may cross")
    add("--drop", type=_names, action="extend", metavar="A,B", help="columns to leave out")


def _add_model(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the model, as in eigennet.EigenNetworks").add_argument
    add("--lags", type=_value, metavar="M", help="1 or more: directed; 0: undirected")
    add("--family", type=_family, help="auto, gaussian, binomial, poisson, or one for each column")
    add("--method", help="how the eigennetworks are fitted; two_step is the paper's way")
    add("--n-components", type=_value, metavar="R", help="the number of eigennetworks, or auto")
    add("--alpha", type=_value, metavar="X", help="the penalty on edges, or auto")
    add("--bandwidth", type=_value, metavar="X", help="the kernel's width, or auto")
    add("--slope-ridge", type=_value, metavar="X", help="the local slope's ridge, inf or auto")
    add("--latent", type=_value, metavar="X", help="add a low-rank part with this penalty, or auto")
    add("--kernel", help="gaussian, epanechnikov or tricube")
    add("--changepoints", type=_changepoints, help="a rule such as sides, none, or rows from 0")
    add("--gamma", type=_value, metavar="X", help="the threshold of the sides rule")
    add("--no-standardize", dest="standardize", action="store_false", help="keep columns' scales")
    add("--no-fit-intercept", dest="fit_intercept", action="store_false", help="fit no intercepts")


def _add_execution(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("how the fit runs").add_argument
    add("--tol", type=float, metavar="X", help="the optimality at which a fit stops")
    add("--max-iter", type=int, metavar="N", help="the most iterations of a fit")
    add("--n-jobs", type=int, metavar="N", help="threads; every core by default")
    add("--random-state", type=int, metavar="N", help="the seed")


def _value(text: str) -> int | float | str | None:
    """What the text would be in Python. The estimator judges it."""
    for kind in (int, float):
        try:
            return kind(text)
        except ValueError:
            continue
    return None if text.lower() == "none" else text


def _names(text: str) -> list[str]:
    return [name.strip() for name in text.split(",") if name.strip()]


def _family(text: str) -> str | list[str]:
    return _names(text) if "," in text else text


def _changepoints(text: str) -> object:
    return _value(text) if text.isalpha() else [_value(row) for row in _names(text)]
