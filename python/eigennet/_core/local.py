"""Local fits: the core's windows, settings and results."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.exceptions import ConvergenceWarning

from . import _core
from .arrays import Floats, Ints, Windows
from .design import Design
from .execution import Execution
from .stacks import Layout, LowRankStack, SparseStack, Stack
from .workers import hand_out, remote_workers

KERNELS = tuple(_core.Kernel.__members__)
SOLVERS = tuple(_core.Solver.__members__)


@dataclass(frozen=True)
class LocalSettings:
    alpha: float
    bandwidth: float
    slope_ridge: float
    latent: float | None = None
    kernel: str = "gaussian"
    solver: str = "auto"
    reference_size: float | None = None  # when set, penalties follow each window's noise

    def for_core(self, execution: Execution) -> dict[str, Any]:
        return vars(self) | {
            "kernel": _core.Kernel.__members__[self.kernel],
            "solver": _core.Solver.__members__[self.solver],
            "tol": execution.tol,
            "max_iter": execution.max_iter,
        }


@dataclass(frozen=True)
class LocalFit:
    """One entry for each window."""

    networks: SparseStack
    latent: LowRankStack | None
    intercepts: Floats
    loss: Floats
    objective: Floats
    optimality: Floats
    iterations: Ints

    def take(self, rows: Ints) -> "LocalFit":
        latent = None if self.latent is None else self.latent.take(rows)
        rest = (self.intercepts, self.loss, self.objective, self.optimality)
        intercepts, loss, objective, optimality = (values[rows] for values in rest)
        networks = self.networks.take(rows)
        return LocalFit(
            networks, latent, intercepts, loss, objective, optimality, self.iterations[rows]
        )


def predictor(
    design: Design,
    rows: Ints,
    windows: Ints,
    networks: Stack,
    latent: LowRankStack | None,
    intercepts: Floats,
) -> Floats:
    """Theta at `rows` of the design, each under the fit of one of the `windows`."""
    regressors = design.regressors[rows]
    theta = intercepts[windows] + networks.apply(regressors, windows)
    if latent is not None:
        theta += latent.apply(regressors, windows, design.allowed)
    return theta


def make_windows(design: Design, side: str = "center", changepoints: Sequence[int] = ()) -> Windows:
    """One for each row."""
    return _core.make_windows(design.problem(), _core.Side.__members__[side], changepoints)


def fit_path(
    design: Design,
    windows: Windows,
    alphas: Sequence[float],
    settings: LocalSettings,
    execution: Execution,
    label: str = "networks",
) -> list[LocalFit]:
    with execution.progress(label) as progress:
        options, running = settings.for_core(execution), execution.for_core(progress)
        results = _core.fit_local_path(design.problem(), windows, alphas, options, running)
    return [_unpack(result, design.layout, settings.latent is not None) for result in results]


def fit_folds(
    design: Design,
    folds: Sequence[tuple[Floats, Windows]],
    alphas: Sequence[float],
    settings: LocalSettings,
    execution: Execution,
) -> list[list[LocalFit]]:
    """A path for each fold, which is the share that it keeps of each row, and its windows."""
    weighted = [{"row_weights": design.row_weights * keep, "windows": own} for keep, own in folds]
    options = settings.for_core(execution)
    paths = _core.fit_local_folds(design.problem(), weighted, alphas, options, execution.for_core())
    latent = settings.latent is not None
    return [[_unpack(result, design.layout, latent) for result in path] for path in paths]


def fit_windows(
    design: Design,
    windows: Windows,
    settings: LocalSettings,
    execution: Execution,
    label: str = "networks",
) -> LocalFit:
    """Fits at the settings' own alpha, and warns of windows that stop short."""
    if np.isinf(settings.bandwidth):  # then windows on the same rows are the same problem
        _, first, copies = np.unique(
            windows[["begin", "end"]], return_index=True, return_inverse=True
        )
        (fit,) = fit_path(design, windows[first], [settings.alpha], settings, execution, label)
        fit = fit.take(copies)
    elif workers := remote_workers():
        blocks = np.array_split(windows, min(len(windows), 4 * workers))
        tasks = [(*_cut_out(design, block, settings), settings) for block in blocks]
        fit = _joined(hand_out(_fit_block, tasks, execution, label))
    else:
        (fit,) = fit_path(design, windows, [settings.alpha], settings, execution, label)
    short = fit.optimality > execution.tol
    if short.any():
        execution.warn(
            f"{short.sum()} of {len(short)} local fits stopped short of tol={execution.tol:g} "
            f"(the worst at {fit.optimality.max():.2g}); raise max_iter, alpha or the bandwidth.",
            ConvergenceWarning,
        )
    return fit


def _cut_out(design: Design, windows: Windows, settings: LocalSettings) -> tuple[Design, Windows]:
    """The rows that a block of windows can reach, and the windows within those."""
    reach = 1.001 * settings.bandwidth * (4 if settings.kernel == "gaussian" else 1)
    # A window in a gap moves to the nearest usable row, on either side.
    usable = np.r_[design.times[0], design.times[design.row_weights > 0], design.times[-1]]
    first, last = windows["center"].min(), windows["center"].max()
    low, high = usable[usable <= first].max() - reach, usable[usable >= last].min() + reach
    begin, end = np.searchsorted(design.times, low), np.searchsorted(design.times, high, "right")
    moved = windows.copy()
    for name in ("begin", "end"):
        moved[name] = np.clip(windows[name], begin, end) - begin
    return design.rows(slice(begin, end)), moved


def _fit_block(
    design: Design, windows: Windows, settings: LocalSettings, execution: Execution
) -> LocalFit:
    return fit_path(design, windows, [settings.alpha], settings, execution)[0]


def _joined(fits: list[LocalFit]) -> LocalFit:
    layout, latent = fits[0].networks.layout, None
    matrix = sparse.vstack([fit.networks.matrix for fit in fits], "csr")
    if parts := [fit.latent for fit in fits if fit.latent is not None]:
        shifts = np.cumsum([0, *(len(part.left) for part in parts[:-1])])
        spans = np.vstack([part.spans + shift for part, shift in zip(parts, shifts, strict=True)])
        left, right = np.vstack([p.left for p in parts]), np.vstack([p.right for p in parts])
        latent = LowRankStack(layout, left, right, spans)
    names = ("intercepts", "loss", "objective", "optimality", "iterations")
    rest = {name: np.concatenate([getattr(fit, name) for fit in fits]) for name in names}
    return LocalFit(SparseStack(layout, matrix), latent, **rest)


def _unpack(result: "_core.LocalFit", layout: Layout, latent: bool) -> LocalFit:
    (nodes, columns), factors = layout.shape, result["latent"]
    left, right = factors["left"].reshape(-1, nodes), factors["right"].reshape(-1, columns)
    spans = np.column_stack([factors["starts"][:-1], factors["starts"][1:]])
    return LocalFit(
        networks=SparseStack(layout, layout.from_core(result["networks"])),
        latent=LowRankStack(layout, left, right, spans) if latent else None,
        intercepts=result["intercepts"].reshape(-1, nodes),
        loss=result["loss"],
        objective=result["objective"],
        optimality=result["optimality"],
        iterations=result["iterations"],
    )
