"""The eigenfeatures that a joint fit may start from."""

from collections.abc import Callable
from itertools import pairwise

import numpy as np

from .._core.arrays import Floats
from .._core.local import fit_path, make_windows
from .._core.principal import factor
from .study import Study
from .tuner import rough
from .tuning import Tuning


def with_backbone(smaller: Floats, larger: Floats) -> Floats:
    """The smaller start, and what the larger adds to it.

    Where networks share most of their edges, this fits those once, on all rows, and the few
    differences beside them. A component for each regime would fit them all on fewer rows.
    """
    new = larger - smaller @ np.linalg.lstsq(smaller, larger, rcond=None)[0]
    return np.column_stack([smaller, np.linalg.svd(new, full_matrices=False)[0][:, 0]])


def step_starts(study: Study, rank: int) -> list[Floats]:
    """A start of one constant network and a step at each of the surest changepoints, if there are
    enough. A change in a few edges is too faint in the local fits to start a component."""
    surest = sorted(study.breaks.changepoints, key=lambda point: np.nan_to_num(point.p_value))[
        : rank - 1
    ]
    if len(surest) < rank - 1 or study.breaks.starts:
        return []
    steps = np.arange(len(study.design))[:, None] >= [point.row for point in surest]
    return [np.column_stack([np.ones(len(steps)), steps - steps.mean(axis=0)])]


def local_starts(study: Study, tuning: Tuning, least: int) -> tuple[int, Callable[[int], Floats]]:
    """The two-step eigenfeatures of any rank, from local fits at a few rows of each segment."""
    design, settings, execution = study.design, tuning.start, rough(study.request.execution)
    step = max(min(tuning.start_rows, len(design) / max(24, 2 * least)), len(design) / 400)
    segments = list(pairwise([0, *study.breaks.cuts, len(design)]))
    rows = [
        np.unique(np.linspace(a, b - 1, 2 * max(1, round((b - a) / step)) + 1)[1::2].astype(int))
        for a, b in segments
    ]
    anchors = np.concatenate(rows)
    (fit,) = fit_path(
        design,
        make_windows(design, "center", study.breaks.cuts)[anchors],
        [settings.alpha],
        settings,
        execution,
    )

    def start(rank: int) -> Floats:
        networks, _ = factor(fit.networks, execution, n_components=rank, rough=True)
        parts = np.split(networks.features, np.cumsum([len(some) for some in rows])[:-1])
        features = np.vstack(
            [
                np.column_stack([np.interp(np.arange(a, b), some, curve) for curve in part.T])
                for (a, b), some, part in zip(segments, rows, parts, strict=True)
            ]
        )
        # Where the local fits left a component unused, a slow wave gives it a chance.
        for r in np.flatnonzero(~features.any(axis=0)):
            features[:, r] = np.cos(np.pi * r * np.linspace(0, 1, len(design)))
        return features

    return len(anchors), start
