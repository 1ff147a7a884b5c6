"""What is asked of the files from format 3 on.

v3-expected.json holds the answers of release 0.2.0, and v3-new-rows.npz 120 further rows for each
file. Those of format 4 are from release 0.3.0.
"""

import numpy as np
import pandas as pd

DAYS = pd.date_range("2021-03-01", periods=420)
GROUPS = pd.Series(np.resize(["control", "patient"], 8), [f"sub-{s:02}" for s in range(8)])


def dated(values, first=300):
    """Four series, and a driver."""
    table = pd.DataFrame(values, DAYS[first : first + len(values)], [*"abcd", "dose"])
    return table, {"exog": table.pop("dose")}


def _given(new):
    return dated(new) if new.shape[1] == 5 else (new, {})


def _on_new_rows(method):
    return lambda model, new: getattr(model, method)(_given(new)[0], **_given(new)[1])


def _update(follower, new):
    table, exog = dated(new[40:], 340) if new.shape[1] == 5 else (new[40:], {})
    update = follower.update(table, **exog)
    parts = update.predicted, update.probabilities, follower.network_, follower.n_rows_
    return np.concatenate([np.ravel(one) for one in parts])


CALLS = {
    "predict": _on_new_rows("predict"),
    "score": _on_new_rows("score"),
    "predict_regimes": _on_new_rows("predict_regimes"),
    "transform": _on_new_rows("transform"),
    "forecast": lambda model, new: model.forecast(3, new),
    "compare": lambda model, _: model.compare(GROUPS)[["effect", "low", "high"]],
    "p_values": lambda model, _: model.compare(GROUPS)[["p_value", "p_adjusted"]],
    "subject_table": lambda model, _: model.subject_table().drop(columns="subject"),
    "break_table": lambda model, _: model.break_table(minor=True).pipe(
        lambda table: table.astype(str).where(table.notna())  # pandas 2 spells a missing cell out
    ),
    "regime_table": lambda model, _: model.regime_table(),
    "probabilities": lambda model, _: model.component_table()["probability"],
    "spillovers": lambda model, _: model.spillovers(50),
    "feature_bands": lambda model, _: model.feature_bands(),
    "follow": lambda model, new: _on_new_rows("update")(model.follow(), new).predicted,
    "update": _update,
    "scores": lambda follower, new: follower.update(new[40:]).scores,
    "correlations": lambda model, _: model.correlations_.features_,
    "change_table": lambda model, _: model.change_table().select_dtypes("float"),
    "contrast": lambda model, _: model.contrast(0, 1)[["first", "second"]],
    "episode_table": lambda model, _: model.episode_table()[["start", "end", "score"]],
    "population_table": lambda model, _: model.population_table()["weight"],
}


def reading(model, name, new):
    """An attribute or a call's answer, as at most 40 numbers or words from all along it."""
    value = CALLS[name](model, new) if name in CALLS else getattr(model, name)
    flat = np.ravel(np.asarray(value))
    flat = flat[np.linspace(0, len(flat) - 1, min(len(flat), 40)).astype(int)]
    return [float(one) if isinstance(one, (int, float)) else str(one) for one in flat.tolist()]
