"""Following a series as it arrives: between the user's rows and the core's follower."""

from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from .._breaks.search import block_name, mover_names
from .._core import _core
from .._core.arrays import Floats, Ints
from .._core.execution import Execution
from .._core.families import codes
from .._prepare.new_rows import fitted_rows
from .._prepare.stream import Batch, StreamState
from .._results.result import Result


@dataclass(frozen=True)
class Update:
    """What `Follower.update` gives for its rows.

    Attributes
    ----------
    predicted : ndarray or DataFrame (rows, N)
        Each row from earlier rows alone.
    regimes : ndarray (rows,)
        The likeliest as known at each row, numbered as in `regimes_`.
    probabilities : ndarray (rows, regimes)
    alarms : ndarray
        The rows of this call at which something new was noticed.
    alarm_table : DataFrame
        For each: its `row` and the row `since` which it is so, both counted from the first that was
        followed; its `time`; the `block` that changed; and the `series` that changed most.
    rows : DataFrame (rows, N)
        As they were read.
    """

    predicted: Any
    regimes: Ints
    probabilities: Floats
    alarms: Ints
    alarm_table: pd.DataFrame
    rows: pd.DataFrame


def start(result: Result) -> tuple["_core.Follower", StreamState]:
    preprocessor, scaling = result.preprocessor, result.preprocessor.scaling
    if result.subjects is not None:
        raise ValueError("a fit to several subjects cannot be followed; fit one alone")
    if preprocessor.values is None or result.intercepts is None:
        raise ValueError("this model does not hold its series, which following needs; fit it again")
    fitted = fitted_rows(preprocessor, result.nodes)
    # Each regime starts from the network at its last row.
    path, count = result.regimes[preprocessor.order], len(result.regime_networks)
    lasts = [np.flatnonzero(path == g).max(initial=0) for g in range(count)]
    places = result.nearest(preprocessor.order[lasts])
    networks = result.layout.to_dense(result.networks.flat(places))
    if result.latent is not None:
        latent = result.layout.to_dense(result.latent.flat(places))
        networks += latent * result.layout.allowed(preprocessor.mask)
    stream = StreamState.after(fitted, result.index[preprocessor.order[-1:]])
    on_predictor, on_regressors = stream.driver_effects(fitted.terms(), len(path))
    model, execution = result.regime_facts.model or {}, Execution.of(result.settings)
    columns = zip(codes(result.families), scaling.low, scaling.span, strict=True)
    followed = {
        "lags": preprocessor.lags,
        "columns": [{"family": family, "low": low, "span": span} for family, low, span in columns],
        "networks": networks,
        "intercepts": result.intercepts[places],
        "regimes": path,
        "price": model["price"] if model else np.log(len(path)),
        "extra": model.get("extra"),
        "learns_edges": preprocessor.mask is None,
        "on_predictor": on_predictor,
        "on_regressors": on_regressors,
    }
    options = {"false_alarm": result.settings["false_alarm"], "random_state": execution.seed}
    return _core.Follower(
        fitted.changes.for_core(), followed, options, execution.for_core()
    ), stream


def advance(core: "_core.Follower", stream: StreamState, batch: Batch) -> Update:
    """`stream` is the state before the batch."""
    count, index = len(batch.values), batch.given.index
    effects = stream.driver_effects(batch.terms, count)
    flat, probabilities, raised = core.update(batch.values, batch.opens, *effects)
    predicted = flat.reshape(batch.values.shape) + batch.levels
    if batch.labelled:
        predicted = pd.DataFrame(predicted, index, stream.nodes)
    probabilities = probabilities.reshape(count, -1) if count else np.zeros((0, 1))
    alarms = np.array([one["row"] - stream.count for one in raised], np.int64)
    table = pd.DataFrame(
        {
            "row": alarms + stream.count,
            "time": index.to_flat_index()[alarms],
            "since": np.array([one["since"] for one in raised], np.int64),
            "block": [block_name(one["block"], stream.preprocessor.lags) for one in raised],
            "series": [mover_names(one["movers"], stream.nodes) for one in raised],
        }
    )
    return Update(
        predicted, probabilities.argmax(axis=1), probabilities, alarms, table, batch.given
    )
