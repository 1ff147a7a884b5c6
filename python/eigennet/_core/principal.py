"""The factorisation of a stack of networks, by iPALM."""

from dataclasses import replace

from sklearn.exceptions import ConvergenceWarning

from . import _core
from .execution import Execution
from .stacks import FactoredStack, Stack


def factor(
    networks: Stack,
    execution: Execution,
    *,
    n_components: int | None,
    alpha: float | None = None,
    ridge: float | None = None,
    init: str = "svd",
    directed: bool | None = None,
    rough: bool = False,
) -> tuple[FactoredStack, "_core.PrincipalFit"]:
    """The factored networks and the core's report. A setting of None is chosen by the core.

    A `rough` factorisation only starts another fit, so it stops early and without a warning.
    """
    layout = networks.layout
    nodes, columns = layout.shape
    lags = layout.lags if directed is None else columns // nodes if directed else 0
    if lags == 0 and columns != nodes:
        raise ValueError(f"directed is False, but the networks are {nodes} x {columns}, not square")
    given = replace(layout, lags=lags).to_core(networks.whole())
    options = {
        "n_components": n_components,
        "alpha": alpha,
        "ridge": ridge,
        "init": _core.Init.__members__[init],
        "random_state": execution.seed,
        "tol": 1e-3 if rough else execution.tol,
        "max_iter": 100 if rough else execution.max_iter,
    }
    with execution.progress("eigennetworks") as progress:
        result = _core.fit_principal(given, options, execution.for_core(progress))
    if not result["converged"] and not rough:
        execution.warn(
            f"The factorisation stopped short of tol={execution.tol:g} after "
            f"{result['iterations']} iterations; raise max_iter or lower n_components.",
            ConvergenceWarning,
        )
    components = layout.from_core(result["components"])
    features = result["features"].reshape(len(networks), -1)
    return FactoredStack(layout, components, features), result
