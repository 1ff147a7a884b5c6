"""Following a series as it arrives: between the user's rows and the core's follower."""

import numpy as np

from .._core import _core
from .._core.execution import Execution
from .._core.families import codes
from .._prepare.new_rows import fitted_rows
from .._prepare.scaling import asked_families
from .._prepare.stream import Batch, StreamState
from .._results.episodes import false_alarm_of
from .._results.result import Result
from .update import Update


def start(result: Result, false_alarm: float | None) -> tuple["_core.Follower", StreamState]:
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
    guessed = [one == "auto" for one in asked_families(fitted.series, result.settings["family"])]
    columns = zip(codes(result.families), scaling.low, scaling.span, guessed, strict=True)
    fields = "family", "low", "span", "guessed"
    followed = {
        "lags": preprocessor.lags,
        "columns": [dict(zip(fields, column, strict=True)) for column in columns],
        "networks": networks,
        "intercepts": result.intercepts[places],
        "regimes": path,
        "price": model["price"] if model else np.log(len(path)),
        "extra": model.get("extra"),
        "learns_edges": preprocessor.mask is None,
        "on_predictor": on_predictor,
        "on_regressors": on_regressors,
        "given": preprocessor.values,
        "set_aside": np.ravel_multi_index(
            tuple(preprocessor.outliers.T), preprocessor.values.shape
        ),
        "differenced": preprocessor.differenced,
    }
    options = {"false_alarm": false_alarm_of(result, false_alarm), "random_state": execution.seed}
    core = _core.Follower(fitted.changes.for_core(), followed, options, execution.for_core())
    return core, stream


def advance(core: "_core.Follower", stream: StreamState, batch: Batch) -> Update:
    """`stream` is the state before the batch."""
    if (place := core.first_refused(batch.values, batch.opens)) is not None:
        row, column = divmod(place, len(stream.nodes))
        name, value = stream.nodes[column], batch.values[row, column]
        why = f"column {name!r} is {value} at row {row}; give it a finite value, or NaN"
        if np.isfinite(value) and not stream.preprocessor.scaling.gaussian[column]:
            why = str(stream.preprocessor.scaling.refusal(column, name, value, row))
        raise ValueError(f"{stream.where}: {why}")
    effects = stream.driver_effects(batch.terms, len(batch.values))
    return Update(stream, batch, *core.update(batch.values, batch.opens, *effects))
