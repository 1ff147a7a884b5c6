"""A methods paragraph, and the code that runs the fit again, from what was really run."""

from collections.abc import Mapping
from numbers import Real
from typing import Any

import numpy as np

from .._analysis.comparison import Comparison
from .._core.arguments import is_auto
from .._fit.correlations import correlations
from .._results.result import Result
from .._text.comparison import comparison_methods
from .._text.phrases import counted
from .._version import __version__

_AUTOMATIC = "chosen on held-out stretches of the series"


def methods(result: Result, comparison: Comparison | None = None) -> str:
    arguments, drivers = result.arguments, result.preprocessor.drivers
    who = "" if result.subjects is None else f" from {result.subjects.nunique()} subjects"
    kind = f"directed network of lag order {result.lags}" if result.lags else "undirected network"
    names = {"gaussian": "Gaussian", "poisson": "Poisson"}
    families = " and ".join(names.get(one, one) for one in sorted(set(result.families)))
    parts = [
        f"We estimated a time-varying {kind} among {len(result.nodes)} series "
        f"({len(result.index)} time points{who}; {families} "
        f"responses) with eigennet {__version__}, which builds on J. Mei and J. M. F. Moura, "
        '"EigenNetworks" (2018, arXiv:1806.01455).'
    ]
    if result.differenced:
        parts.append(f"{len(result.differenced)} of the series were differenced.")
    if result.missing.any():
        parts.append(f"Missing cells ({result.missing.mean():.1%}) were left out as responses.")
    if outliers := len(result.preprocessor.outliers):
        parts.append(f"{outliers} extreme outliers were treated as missing.")
    if drivers is not None:
        known = [*drivers.names, *drivers.cycles()]
        parts.append(f"Known drivers were regressed out ({', '.join(known)}).")
    parts += [_breaks(result), _networks(result)]
    if (found := correlations(result)) is not None:
        parts.append(
            "Changes in the correlations were sought in the covariance between neighbouring "
            f"windows, where {counted(len(found.components), 'component')} beat 19 "
            "phase-randomised surrogates."
        )
    if result.subject_effects is not None and result.subject_effects.sampled:
        parts.append(
            f"The regimes, eigennetworks and settings were estimated on a random sample of "
            f"{result.subject_effects.sampled} subjects, and every subject was then "
            "fitted under them."
        )
    if arguments["latent"] is not None:
        parts.append("A low-rank part stood for hidden drivers.")
    if result.contemporaneous.stack is not None:
        parts.append("The contemporaneous network holds the residuals' partial correlations.")
    if result.bootstrap:
        parts.append(f"Bands come from {result.bootstrap.n_replicates} bootstrap refits.")
    if comparison is not None:
        parts.append(comparison_methods(comparison))
    return " ".join(parts)


def _breaks(result: Result) -> str:
    arguments, rule = result.arguments, result.arguments["changepoints"]
    if result.regime_facts.labels is not None:
        return (
            f"We specified {counted(len(result.regime_networks), 'condition')} in advance, and "
            "the network could change wherever the condition did."
        )
    if not isinstance(rule, str):
        if not len(result.changepoints):
            return "No changepoints were sought."
        return f"We specified {counted(len(result.changepoints), 'changepoint')} in advance."
    if rule == "sides":
        return f"Changepoints were found by comparing one-sided fits (gamma={arguments['gamma']})."
    count = f"at a false-alarm level of {arguments['false_alarm']:g}"
    if not is_auto(arguments["n_breaks"]):
        count = f"for a given count of {arguments['n_breaks']}"
    if arguments["stay"] is not None:
        count += f", for states that last about {arguments['stay']}"
        count += " time points" * isinstance(arguments["stay"], Real)
    own = "" if result.subjects is None else ", each subject about its own baseline"
    return (
        "Breaks and regimes were found by their marginal likelihood under a switching linear "
        f"model{own}, calibrated on simulated constant series, {count}. There were "
        f"{counted(len(result.breaks), 'break')}, with "
        f"{counted(len(result.changepoints), 'abrupt change')} of a network, in "
        f"{counted(len(result.regime_networks), 'regime')}."
    )


def _networks(result: Result) -> str:
    factors = result.factors
    local = (
        f"Networks were fitted by kernel-weighted regression with a group-lasso penalty of "
        f"{result.alpha:.3g} and a bandwidth of {result.bandwidth:.3g}"
    )
    if factors is None:
        return local + "."
    automatic = is_auto(result.arguments["n_components"]) and result.held_out_loss
    how = _AUTOMATIC if automatic else "fixed"
    rank = f"{counted(factors.n_components, 'eigennetwork')} ({how})"
    if factors.smoothness is None:
        return f"{local}, and then factored into {rank}."
    edges = f"Every edge was kept under a Gaussian prior, whose strength was {_AUTOMATIC}."
    if factors.false_edge_rate:
        edges = f"Edges were kept at a false discovery rate of {factors.false_edge_rate:.0%}."
    weights = "time-varying" if np.ptp(factors.features, axis=0).any() else "constant"
    if result.deviations is not None:
        edges += " Each subject had its own deviation on every edge, as a random effect."
    if factors.replication is not None:
        agreement = ", ".join(f"{one:.2f}" for one in factors.replication)
        edges += f" Between two halves of the data, their estimates correlated at {agreement}."
    return f"The networks were fitted jointly as {rank} with {weights} weights. {edges}"


def code(result: Result, defaults: Mapping[str, Any]) -> str:
    preprocessor = result.preprocessor
    given = {
        "times": not np.array_equal(preprocessor.times, np.arange(len(preprocessor.times))),
        "runs": preprocessor.runs[-1] >= len(result.subject_names()),
        "subjects": result.subjects is not None,
        "exog": preprocessor.drivers is not None and bool(preprocessor.drivers.names),
        "regimes": result.regime_facts.labels is not None,
    }
    extras = "".join(f", {name}={name}" for name, used in given.items() if used)
    arguments = _arguments(result.arguments, defaults)
    return (
        f"import eigennet  # version {__version__}\n\n"
        f"# X holds the {len(result.nodes)} series, with time down the rows.\n"
        f"model = eigennet.{result.estimator}({arguments}).fit(X{extras})"
    )


def _arguments(arguments: Mapping[str, Any], defaults: Mapping[str, Any]) -> str:
    """Those that were not left at their defaults, and that bear on the result."""
    shown = []
    for name, value in arguments.items():
        usual = value == defaults[name] if np.isscalar(value) else value is defaults[name]
        if not usual and name not in ("n_jobs", "verbose"):
            shown.append(f"{name}={name if name == 'mask' else _literal(value)}")
    return ", ".join(shown)


def _literal(value: Any) -> str:
    value = value.tolist() if isinstance(value, np.ndarray | np.generic) else value
    if isinstance(value, list | tuple | range | set):
        return f"[{', '.join(map(_literal, value))}]"
    if isinstance(value, float) and np.isinf(value):
        return 'float("inf")'
    plain = value is None or isinstance(value, str | int | float | dict)
    return repr(value if plain else str(value))
