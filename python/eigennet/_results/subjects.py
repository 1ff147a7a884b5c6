"""Each subject's figures."""

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Floats
from .result import Result
from .segments import regime_table, transition_table
from .tables import component_columns


def _mean_features(result: Result) -> Floats:
    features = result.factored()[0].features
    return np.asarray(pd.DataFrame(features).groupby(result.subject_codes()).mean())


def subject_networks(result: Result, deviations: Floats | None = None) -> Floats:
    """(subjects, N, P) mean networks on the fit's scale; by default with the fitted deviations."""
    if deviations is None and result.deviations is not None:
        deviations = result.deviations.networks
    flat = (result.factored()[1].components.T @ _mean_features(result).T).T
    networks = flat.reshape(-1, *result.layout.shape)
    return np.asarray(networks if deviations is None else networks + deviations)


def in_subject_units(result: Result, networks: Floats) -> Floats:
    """(subjects, N, P), each in that subject's own units."""
    layout, units = result.layout, result.preprocessor.units
    networks = networks * layout.units(np.arange(layout.size)).reshape(layout.shape)
    if units is None:
        return networks
    sources = np.tile(units.gains, max(layout.lags, 1))
    return np.asarray(networks * units.gains[:, :, None] / sources[:, None])


def densities(result: Result, series: Bools) -> Floats:
    """Each subject's mean absolute standardised edge among these series."""
    layout = result.layout
    among = layout.allowed(result.preprocessor.mask) & np.outer(
        series, np.resize(series, layout.shape[1])
    )
    sizes = (np.abs(subject_networks(result)) * among).sum(axis=2) @ layout.gain
    return np.asarray(sizes / max(among.sum(), 1))


def subject_table(result: Result) -> pd.DataFrame:
    names, count = result.subject_names(), len(result.regime_networks)
    columns = {"density": densities(result, np.ones(len(result.nodes), bool))}
    visits, moves = regime_table(result), transition_table(result)
    for kind in ("share", "mean_stay"):
        values = visits[kind].to_numpy().reshape(len(names), count)
        labels = result.regime_names(np.arange(count))
        columns |= {f"{kind}_{label}": values[:, g] for g, label in enumerate(labels)}
    whose = names.get_indexer(moves["subject"]) if "subject" in moves else np.zeros(len(moves), int)
    columns["switches"] = np.bincount(whose, moves["count"], len(names)).astype(np.int64)
    return pd.DataFrame({"subject": names} | columns | component_columns(_mean_features(result)))
