"""The flags. One that is not given is left out, so that the estimator's own default holds."""

import argparse
import csv
from collections.abc import Callable
from pathlib import Path
from typing import Any, NoReturn

from .._version import __version__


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
    fit = commands.add_parser(
        "fit",
        help="fit a table and write the results",
        usage="%(prog)s FILE [FILE ...] --out DIR [flags]",
    )
    demo = commands.add_parser("demo", help="fit a simulation or real rates, and write the results")
    for command in (fit, demo):
        add = command.add_argument_group("what most fits need").add_argument
        add("--out", type=Path, required=True, metavar="DIR", help="the folder for the results")
        add(
            "--lags",
            type=_value,
            metavar="M",
            help="1 (default), more or auto: directed; 0: undirected",
        )
        if command is fit:
            _add_table(fit, add)
        else:
            add("--rates", action="store_true", help="the euro's exchange rates; needs .[demo]")
        _add_model(command)
        _add_execution(command)
    _add_apply(commands.add_parser("apply", help="follow new rows, and print a line for each"))
    return parser


def _add_apply(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument
    add("model", type=Path, metavar="MODEL", help="a fit's model.npz, or a saved follower")
    add("file", type=Path, metavar="FILE", help="the new rows: a table, a pipe, or - for the input")
    add("--time", type=_names, metavar="COLUMN", help="what labels the rows; or DATE,TIME_OF_DAY")
    add("--drop", type=_names, action="extend", metavar="COLUMNS", help="columns to leave out")
    add("--header", type=_value, metavar="LINE", help="the line of names, from 1, or none")
    add("--false-alarm", type=float, metavar="P", help="the chance of an alarm in a normal stretch")
    add("--json", action="store_true", help="print JSON lines, with each series' contribution")
    add("--save", type=Path, metavar="FILE", help="keep the follower there, to resume from")
    add("--checkpoint", type=float, metavar="SECONDS", help="how often to save it; 5 by default")
    add("--accept", action="store_true", help="first take the follower's present state as normal")
    _add_spelling(add)


def _add_table(parser: argparse.ArgumentParser, add: Callable[..., Any]) -> None:
    names: dict[str, Any] = {"type": _names, "action": "extend", "metavar": "COLUMNS"}
    add(
        "files",
        type=Path,
        nargs="+",
        metavar="FILE",
        help="CSV, TSV, xlsx, Parquet, .npy, .mat, EDF, BDF, SPSS or Stata; or several, or a "
        "folder, with a file for each subject",
    )
    add("--time", type=_names, metavar="COLUMN", help="what labels the rows; or DATE,TIME_OF_DAY")
    add("--columns", **names, help="the series to fit, such as A,B or A:D,F; all by default")
    add("--drop", **names, help="columns to leave out")
    add("--subject", **names, help="what names each row's subject; they share the eigennetworks")

    add = parser.add_argument_group("comparing the subjects").add_argument
    add("--participants", type=Path, metavar="FILE", help="a table with a line for each subject")
    add("--compare", metavar="COLUMN", help="its column of groups, or of a trait")
    add("--covariates", **names, help="its columns to allow for, such as age")
    add("--contrast", type=_names, metavar="A,B", help="compare the change between two --regimes")

    add = parser.add_argument_group(
        "what you know, for the report; the fit does not see it"
    ).add_argument
    add("--labels", metavar="COLUMN", help="each row's state, to set beside the regimes")
    add("--groups", type=Path, metavar="FILE", help="a table of the series' names and their groups")

    add = parser.add_argument_group("more about the table").add_argument
    add("--spaced", action="store_true", help="also place the rows at the times in that column")
    add("--runs", **names, help="what names the stretches that no lag may cross")
    add("--step", metavar="COLUMN", help="use a lag only where this counter rises by exactly 1")
    add("--exog", **names, help="known drivers, such as a task or holidays; they are not nodes")
    add("--regimes", metavar="COLUMN", help="each row's known condition; empty where it is unknown")
    add("--transpose", action="store_true", help="the series run across the file's rows")

    add = parser.add_argument_group("the file, where it does not speak for itself").add_argument
    add("--sheet", metavar="NAME", help="a sheet, a .mat variable or an EDF or BDF rate")
    add("--header", type=_value, metavar="LINE", help="the line of names, from 1, or none")
    _add_spelling(add)


def _add_spelling(add: Callable[..., Any]) -> None:
    add("--separator", metavar="CHAR", help="what separates the cells; also tab or space")
    add("--decimal", metavar="CHAR", help="the decimal mark, . or ,")
    add("--encoding", metavar="NAME", help="such as cp1251 or shift_jis")
    add("--date-format", metavar="FORMAT", help="such as %%d/%%m/%%Y")
    add("--missing", type=_names, action="extend", metavar="A,B", help="codes such as -999")


def _add_model(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("the model, as in eigennet.EigenNetworks").add_argument
    add("--family", type=_family, help="auto, gaussian, binomial, poisson, or NAME=poisson,...")
    add(
        "--difference",
        type=_difference,
        nargs="?",
        const=True,
        metavar="auto|COLUMNS",
        help="fit the changes from row to row: of every series, those that trend, or those named",
    )
    add("--season", type=_season, metavar="PERIODS", help="cycles to take out: 12, 1D,7D or auto")
    add("--mask", type=Path, metavar="FILE", help="allowed edges: source,target lines or a matrix")
    add("--method", help="how the eigennetworks are fitted; two_step is the paper's way")
    add("--n-components", type=_value, metavar="R", help="the number of eigennetworks, or auto")
    add("--false-edge-rate", type=_value, metavar="P", help="the share of false edges, or auto")
    add("--alpha", type=_value, metavar="X", help="the penalty on edges, or auto")
    add("--bandwidth", type=_value, metavar="X", help="the kernel's width, such as 20 or 30D")
    add("--slope-ridge", type=_value, metavar="X", help="the local slope's ridge, inf or auto")
    add("--latent", type=_value, metavar="X", help="add a low-rank part with this penalty, or auto")
    add("--kernel", help="gaussian, epanechnikov or tricube")
    add("--n-bootstrap", type=int, metavar="N", help="replicates for 90%% bands, such as 200")
    add("--no-set-aside", dest="set_aside", action="store_false", help="keep every wild value")
    add("--no-standardize", dest="standardize", action="store_false", help="keep columns' scales")
    add("--no-fit-intercept", dest="fit_intercept", action="store_false", help="fit no intercepts")

    add = parser.add_argument_group("breaks and regimes").add_argument
    add("--changepoints", type=_changepoints, help="auto, sides, none, or rows from 0")
    add("--n-breaks", type=_value, metavar="N", help="the number of breaks, or auto")
    add("--n-regimes", type=_value, metavar="N", help="the number of regimes, or auto")
    add(
        "--stay",
        type=_value,
        metavar="X",
        help="about how long a state lasts: rows, or such as 30s",
    )
    add("--false-alarm", type=float, metavar="P", help="the chance of any false break")
    add("--gamma", type=_value, metavar="X", help="the threshold of the sides rule")


def _add_execution(parser: argparse.ArgumentParser) -> None:
    add = parser.add_argument_group("how the fit runs").add_argument
    add("--quiet", action="store_true", help="show no progress")
    add("--no-series", dest="series", action="store_false", help="keep them out of the report")
    add("--no-data", dest="data", action="store_false", help="keep them out of every file")
    add("--min-probability", type=float, metavar="P", help="write only edges at least this likely")
    add("--tol", type=float, metavar="X", help="the optimality at which a fit stops")
    add("--max-iter", type=int, metavar="N", help="the most iterations of a fit")
    add("--n-jobs", type=int, metavar="N", help="threads; every core by default")
    add("--scheduler", metavar="ADDRESS", help="of a Dask cluster to share the work with")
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
    """As in a CSV file, double quotes protect a comma."""
    names = next(csv.reader([" ".join(text.split())], skipinitialspace=True), [])
    if not any(names):
        raise argparse.ArgumentTypeError("names nothing")
    return [name.strip() for name in names if name.strip()]


def _difference(text: str) -> str | list[str]:
    return text if text == "auto" else _names(text)


def _season(text: str) -> object:
    periods = [_value(period) for period in _names(text)]
    return periods if len(periods) > 1 else periods[0]


def _family(text: str) -> str | list[str] | dict[str, str]:
    if "=" not in text:
        return _names(text) if "," in text else text
    pairs = [item.rpartition("=") for item in _names(text)]
    if not all(name for name, _, _ in pairs):
        raise argparse.ArgumentTypeError(f"{text!r} must be NAME=FAMILY throughout")
    return {name.strip(): family.strip() for name, _, family in pairs}


def _changepoints(text: str) -> object:
    return _value(text) if text.isalpha() else [_value(row) for row in _names(text)]
