"""MNE's and xarray's containers as tables. Neither library is imported."""

from typing import Any

import numpy as np
import pandas as pd


def unpacked(X: Any, runs: Any) -> tuple[Any, Any]:
    """A table, or one for each subject, and its runs. Anything else comes back as it is."""
    owners = {kind.__module__.partition(".")[0] for kind in type(X).__mro__}
    if "mne" in owners:
        return _from_mne(X, runs)
    if "xarray" in owners and hasattr(X, "dims") and hasattr(X, "values") and hasattr(X, "ndim"):
        return _from_xarray(X), runs
    return X, runs


def _from_mne(X: Any, runs: Any) -> tuple[pd.DataFrame, Any]:
    """Without stimulus and bad channels. Bad stretches are missing, and each epoch is a run."""
    kinds = zip(X.ch_names, X.get_channel_types(), strict=True)
    names = [name for name, kind in kinds if kind != "stim" and name not in X.info["bads"]]
    picks, seconds = [X.ch_names.index(name) for name in names], pd.Index(X.times, name="time (s)")
    if not picks:
        raise ValueError("X has only stimulus channels and channels that are marked bad")
    options = {"reject_by_annotation": "NaN"} if hasattr(X, "n_times") else {}
    values = X.get_data(picks=picks, **options)
    if values.ndim == 2:
        return pd.DataFrame(values.T, seconds, names), runs
    index = pd.MultiIndex.from_product([pd.Index(X.selection, name="epoch"), seconds])
    frame = pd.DataFrame(values.transpose(0, 2, 1).reshape(-1, len(names)), index, names)
    return frame, np.repeat(X.selection, len(seconds)) if runs is None else runs


def _from_xarray(X: Any) -> Any:
    """Time is the dimension of that name or of dates, and else the first of the last two."""
    codes = [X.attrs[name] for name in ("_FillValue", "missing_value") if name in X.attrs]
    if codes:
        X = X.where(~X.isin(np.hstack(codes)))
    timely = [
        d
        for d in X.dims
        if str(d).lower() in ("time", "times", "t", "date") or X[d].dtype.kind in "mM"
    ]
    if X.ndim == 2:
        return X.transpose(*timely[:1], ...).to_pandas()
    whose = [
        d for d in X.dims if str(d).lower().startswith(("subj", "participant", "trial", "epoch"))
    ]
    if X.ndim != 3 or not whose:
        raise ValueError(
            f"X has the dimensions {X.dims} but needs time and series, and at most a third "
            "that is called subject; select or stack the others"
        )
    labels = X[whose[0]].values.tolist()
    return {label: _from_xarray(X.isel({whose[0]: s})) for s, label in enumerate(labels)}
