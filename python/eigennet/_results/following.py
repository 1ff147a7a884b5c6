"""Following a series as it arrives: between the user's rows and the core's follower."""

from dataclasses import dataclass, replace
from typing import Any

import numpy as np
import pandas as pd

from .._breaks.search import block_name, mover_name
from .._core import _core
from .._core.arrays import Floats, Ints
from .._core.execution import Execution
from .._core.families import codes
from .._data.arrivals import Arrivals
from .._data.differencing import differenced
from .result import Result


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


def start(result: Result) -> tuple["_core.Follower", Arrivals]:
    origin, scaling = result.origin, result.origin.scaling
    if result.subjects is not None:
        raise ValueError("a fit to several subjects cannot be followed; fit one alone")
    if origin.values is None or result.intercepts is None:
        raise ValueError("this model does not hold its series, which following needs; fit it again")
    fitted = origin.fitted_rows(result.nodes)
    # Each regime as it was at its last row.
    path, count = result.regimes[origin.order], len(result.regime_networks)
    lasts = [np.flatnonzero(path == g).max(initial=0) for g in range(count)]
    places = result.nearest(origin.order[lasts])
    networks = result.layout.to_dense(result.networks.flat(places))
    if result.latent is not None:
        latent = result.layout.to_dense(result.latent.flat(places))
        networks += latent * result.layout.allowed(origin.mask)
    arrivals = Arrivals.after(
        origin, result.nodes, fitted.series.values, result.index[origin.order[-1:]]
    )
    on_predictor, on_regressors = arrivals.driven(fitted.terms, len(path))
    model, execution = result.regime_facts.model or {}, Execution.of(result.settings)
    columns = zip(codes(result.families), scaling.low, scaling.span, strict=True)
    followed = {
        "lags": origin.lags,
        "columns": [{"family": family, "low": low, "span": span} for family, low, span in columns],
        "networks": networks,
        "intercepts": result.intercepts[places],
        "regimes": path,
        "price": model["price"] if model else np.log(len(path)),
        "extra": model.get("extra"),
        "learns_edges": origin.mask is None,
        "on_predictor": on_predictor,
        "on_regressors": on_regressors,
    }
    options = {"false_alarm": result.settings["false_alarm"], "random_state": execution.seed}
    series = differenced(fitted.series, origin.differenced).for_core()
    return _core.Follower(series, followed, options, execution.for_core()), arrivals


def advance(
    core: "_core.Follower", arrivals: Arrivals, rows: Any, times: Any, runs: Any, exog: Any
) -> tuple[Update, Arrivals]:
    """All rows are checked before the core sees any."""
    new, later = arrivals.read(rows, times, runs, exog)
    count, nodes = new.values.shape
    flat, chances, raised = core.update(new.values, new.opens, *arrivals.driven(new.terms, count))
    predicted = flat.reshape(count, nodes) + new.levels
    chances = chances.reshape(count, -1) if count else np.zeros((0, 1))
    alarms = np.array([one["row"] - arrivals.count for one in raised], np.int64)
    names = arrivals.nodes
    table = pd.DataFrame(
        {
            "row": alarms + arrivals.count,
            "time": new.given.index.to_flat_index()[alarms],
            "since": np.array([one["since"] for one in raised], np.int64),
            "block": [block_name(one["block"], arrivals.origin.lags) for one in raised],
            "series": [
                ", ".join(mover_name(mover, names) for mover in one["movers"]) for one in raised
            ],
        }
    )
    update = Update(predicted, chances.argmax(axis=1), chances, alarms, table, new.given)
    if new.labelled:
        update = replace(update, predicted=pd.DataFrame(predicted, new.given.index, names))
    return update, later
