"""The opening sentences: whether anything changed, when, what, and how sure. Each is said once."""

import numpy as np
import pandas as pd

from .._analysis.annotations import Annotations, Labels
from .._analysis.varying import varying_components
from .._core.arguments import is_auto
from .._results.networks import varies
from .._results.result import Result
from .._results.segments import largest_breaks, visits_of
from .._results.shown import shown_edges_overall
from .comparison import comparison_findings
from .descriptions import NOTHING
from .phrases import change_finding, counted, joined_by_and, p_text, pattern_words
from .tables import strongest_edges
from .times import Clock

_MOST_NAMED = 3  # times in a sentence


def opening(
    result: Result,
    known: Annotations,
    breaks: pd.DataFrame,
    regimes: pd.DataFrame,
    episodes: pd.DataFrame,
) -> list[str]:
    """A study's test comes first, and then what is left to say of it is brief."""
    clock, study = Clock(result), known.comparison
    tested = comparison_findings(study) if study else []
    tested[:1] = [f"Comparison: {one}" for one in tested[:1]]
    given = result.regime_facts.labels is not None
    sentences = [change_finding(result), _when(result, clock)] * (not (study and given))
    sentences += [_what(result, clock, breaks, regimes)] * (given or not study)
    if not study:
        sentences += [
            _correlation_change(result, clock),
            _episodes(clock, episodes),
            _evidence(result),
        ]
        if not len(result.breaks) and not varies(result.networks):
            sentences.append(_links(result))
    sentences += [_agreement(known.labels)] if known.labels else []
    return [*tested, *filter(None, sentences)]


def _when(result: Result, clock: Clock) -> str:
    count, regimes = len(result.breaks), len(np.unique(result.regimes))
    if result.regime_facts.labels is not None:
        names = [str(label) for label in result.regime_facts.labels]
        return f"The regimes are the given conditions: {joined_by_and(names, 6)}."
    if not count:
        return "No break was found." if result.searched else "No break was looked for."
    if result.subjects is not None:
        stay = clock.duration(visits_of(result)["rows"].median())
        return (
            f"The subjects pass through {counted(regimes, 'shared regime')}, with "
            f"{counted(count, 'break')} in all; a typical visit lasts {stay}."
        )
    facts, named = result.break_facts, largest_breaks(result, _MOST_NAMED)
    named = named[np.argsort(result.places[result.breaks[named]])]
    each = ["about " * bool(facts.gradual[b]) + clock.name(result.breaks[b]) for b in named]
    times = joined_by_and(each)
    words = f"{counted(count, 'break')} cut{'s' * (count == 1)} the recording"
    words += f" into {count + 1} stretches, in {regimes} regimes" * (regimes > 1)
    words += f"; the largest are at {times}." if count > _MOST_NAMED else f", at {times}."
    if 0 < (plain := int((facts.kinds[:, 0] == 0).sum())) < count:
        words += f" At {plain} of the {count}, only levels or noise clearly change."
    return words


def _what(result: Result, clock: Clock, breaks: pd.DataFrame, regimes: pd.DataFrame) -> str:
    if result.subjects is not None or result.regime_facts.labels is not None:
        if len(regimes) < 2:
            return ""
        lines = regimes.sort_values("rows", ascending=False, kind="stable")
        names = "regime " * (result.regime_facts.labels is None) + lines["regime"].astype(str)
        if "label" in lines:
            mostly = " (mostly " + lines["label"].str.rpartition(" (")[0] + ")"
            names += mostly.where(lines["label"] != "", "")
        who = "From" if result.subjects is None else "In all subjects together, from"
        for regime, words in lines["description"].iloc[1:].items():
            if words not in ("", NOTHING):
                return f"{who} {names.iloc[0]} to {names[regime]}: {words}."
        return ""
    if not len(result.breaks):
        return ""
    (b,), facts = largest_breaks(result, 1), result.break_facts
    words = breaks["what changed"][b]
    when = f"After {clock.name(result.breaks[b])}"
    if facts.gradual[b]:
        when = f"Gradually, from {clock.span(*facts.intervals[b])}"
    sized = len(result.breaks) > 1 and not np.isnan(facts.sizes[b])
    return f"{when}{', the largest change' * sized}: {words}."


def _correlation_change(result: Result, clock: Clock) -> str:
    """The correlations' leading change, where it leads and replicates. It needs no break."""
    for one in varying_components(result, 1):
        if fit := one.correlations:
            r = int(np.argmax(fit.replication >= min(0.5, np.nanmax(fit.replication))))
            peak = clock.name(int(fit.features[:, r].argmax()))
            words = pattern_words(fit.components[r], result.nodes)
            if result.subjects is None and fit.replication[r] >= 0.3:
                return f"In the correlations' main change, which peaks around {peak}, {words}."
    return ""


def _episodes(clock: Clock, episodes: pd.DataFrame) -> str:
    if not len(episodes):
        return ""
    top = episodes.nlargest(_MOST_NAMED, "score").sort_index()
    spans = joined_by_and([clock.span(one.start, one.end) for one in top.itertuples()])
    some = f"Of {len(episodes)} brief unusual episodes, the strongest are"
    return f"{some if len(episodes) > _MOST_NAMED else 'Brief unusual episodes are'} at {spans}."


def _evidence(result: Result) -> str:
    p_values, level = result.break_facts.p_values, result.arguments["false_alarm"]
    tested, parts = p_values[~np.isnan(p_values)], []
    if count := len(tested):
        passing, found = int((tested <= level).sum()), " found" * (count < len(p_values))
        who = f"{passing or 'None'} of the {count} breaks{found} {'are' if passing > 1 else 'is'}"
        if passing == count:
            who = f"{'The' if count == 1 else 'Each'} break{found} is"
        parts.append(f"{who} significant at {level * 100:g}%, allowing for the search")
    if count < len(p_values) and result.regime_facts.labels is None:
        how = "were not tested" if result.searched else "were given"
        parts.append(f"the changepoints {how}, so they have no p-value or interval")
    if (p_value := result.constancy_p_value) is not None:
        parts.append(f"a test that no edge or correlation changes gives p = {p_text(p_value)}")
    asked = result.arguments["n_regimes"]
    doubted = any("regimes that were asked for" in note for note in result.notes)
    searched = result.searched and result.arguments["changepoints"] == "auto"
    if searched and not is_auto(asked) and asked > 1 and not doubted:
        parts.append(f"the {asked} regimes that were asked for beat a constant model")
    text = "; ".join(parts)
    return text and f"{text[0].upper()}{text[1:]}."


def _links(result: Result) -> str:
    flat = shown_edges_overall(result).flat if result.factors else result.networks.mean()
    if not flat.count_nonzero():
        return "No single edge is clear above the noise."
    edges = strongest_edges(result, result.networks.mean().multiply(flat != 0))
    return f"The strongest edges are {edges}."


def _agreement(labels: Labels) -> str:
    index = labels.adjusted_rand_index
    how = "closely" if index >= 0.7 else "in part" if index >= 0.2 else "hardly at all"
    return (
        f"The regimes match the known labels {how}: the adjusted Rand index is {index:.2f}, where "
        "1 is perfect and 0 is chance."
    ).replace("-0.00", "0.00")
