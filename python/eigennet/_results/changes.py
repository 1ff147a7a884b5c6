"""The edges that change at each changepoint."""

import numpy as np
import pandas as pd

from .._core.arrays import Bools, Ints
from .._core.families import variance
from .edges import edge_ends, edge_name, edge_positions
from .probabilities import edge_probabilities, features_at, least_probability
from .result import Result

_MAX_CORRELATION = 1 - 1e-9  # the largest correlation that has a Fisher's z
_MOST_NAMED = 3  # edges of a changepoint, in words


def changed_edges(result: Result) -> pd.DataFrame:
    """By `number` of the changepoint, largest first: each edge's `source` and `target` as numbers,
    its `lag`, its standardised weight `before` and `after`, and the last two columns of
    `change_table`. A pair within a row has two lines."""
    compared = result.break_facts.edges is not None
    lines = _of_sides(result) if compared else _of_networks(result)
    change = lines["after"] - lines["before"]
    bounded = lines[["before", "after"]].clip(-_MAX_CORRELATION, _MAX_CORRELATION)
    cohens_q = np.arctanh(bounded["after"]) - np.arctanh(bounded["before"])
    lines["change"] = change * lines.pop("unit")
    lines["standardized"] = cohens_q.where(compared & (lines["lag"] == 0), change)
    order = np.lexsort((-lines["standardized"].abs(), lines["number"]))
    return lines.iloc[order].reset_index(drop=True)


def _of_sides(result: Result) -> pd.DataFrame:
    """As the search compared the rows on the two sides, by least squares."""
    edges, layout = result.break_facts.edges, result.layout
    assert edges is not None
    edges = edges[np.isin(edges[:, 0], result.changepoints)]
    edges = np.vstack([edges, edges[edges[:, 3] == 0][:, [0, 2, 1, 3, 4, 5]]])
    row, source, target, lag = edges[:, :4].T.astype(np.int64)
    unit = (layout.target_scale / layout.gain)[target] / layout.source_scale[source]
    # A slope of the mean is, to first order, that of the log odds or log rate times the variance.
    scaling = result.preprocessor.scaling
    means = (result.preprocessor.means - scaling.low) / scaling.span
    slope = scaling.span / layout.target_scale * variance(result.families, means[None])[0]
    scale = np.where(lag > 0, unit * np.maximum(slope[target], 1e-300), 1)
    return pd.DataFrame(
        {
            "number": pd.Index(result.changepoints).get_indexer(row),
            "source": source,
            "target": target,
            "lag": lag,
            "before": edges[:, 4] / scale,
            "after": edges[:, 5] / scale,
            "unit": np.where(lag > 0, unit, 1),
        }
    )


def _sides(result: Result) -> tuple[Ints, Ints]:
    """The positions in `networks` just before each changepoint, and at it."""
    before = result.preprocessor.order[result.places[result.changepoints] - 1]
    return result.nearest(before), result.nearest(result.changepoints)


def _of_networks(result: Result) -> pd.DataFrame:
    """The fitted networks' jumps, for an older file or a cohort that was fitted by a sample."""
    layout, (before, after) = result.layout, map(result.networks.flat, _sides(result))
    jump = (after - before).tocoo()
    jump.eliminate_zeros()
    source, target, lag = edge_ends(layout, jump.col.astype(np.int64))
    first = np.ravel(before[jump.row, jump.col]) if jump.nnz else jump.data
    return pd.DataFrame(
        {
            "number": jump.row,
            "source": source,
            "target": target,
            "lag": lag,
            "before": layout.standardized(first, jump.col),
            "after": layout.standardized(first + jump.data, jump.col),
            "unit": layout.units(jump.col) / layout.gain[target],
        }
    )


def _are_probable(result: Result, lines: pd.DataFrame, min_probability: float) -> Bools:
    """Whether each edge is so likely to be in an eigennetwork whose weight changes there."""
    before, after = (features_at(result, one) for one in _sides(result))
    moved = ~np.isclose(after, before, 1e-9, 0)  # a level is constant only up to rounding
    number, source, target, lag = lines[["number", "source", "target", "lag"]].to_numpy().T
    positions = edge_positions(result.layout, source, target, lag)
    in_network = (lag > 0) | (result.lags == 0)
    probabilities = in_network * edge_probabilities(result, moved, number, positions)
    return np.asarray(probabilities >= least_probability(min_probability))


def change_table(result: Result, *, min_probability: float | None = None) -> pd.DataFrame:
    lines, names = changed_edges(result), np.array(result.nodes, dtype=object)
    if min_probability is not None:
        lines = lines[_are_probable(result, lines, min_probability)]
    columns = {end: names[lines[end]] for end in ("source", "target")}
    columns |= {name: lines[name].to_numpy() for name in ("lag", "change", "standardized")}
    return pd.DataFrame(result.row_labels(result.changepoints[lines["number"]]) | columns)


def once_per_pair(lines: pd.DataFrame) -> pd.DataFrame:
    low, high = np.sort(lines[["source", "target"]].to_numpy(), axis=1).T
    repeated = lines.assign(low=low, high=high).duplicated(["number", "lag", "low", "high"])
    return lines[~repeated | (lines["lag"] > 0)]


def changepoint_table(result: Result) -> pd.DataFrame:
    untested = np.isnan(result.changepoint_p_values)
    low, high = (pd.arrays.IntegerArray(ends, untested) for ends in result.changepoint_intervals.T)
    words: list[list[str]] = [[] for _ in untested]
    edges = once_per_pair(changed_edges(result))
    for one in edges.groupby("number").head(_MOST_NAMED).itertuples():
        name = edge_name(result.nodes[one.source], result.nodes[one.target], one.lag, result.lags)
        words[one.number].append(f"{name} ({one.change:+.2g})")
    columns = {"low": low, "high": high, "p_value": result.changepoint_p_values}
    changed = {"changed_most": ["; ".join(edges) for edges in words]}
    return pd.DataFrame(result.row_labels(result.changepoints) | columns | changed)
