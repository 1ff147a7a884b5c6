"""A comparison in words."""

from .._analysis.comparison import Comparison
from .._analysis.permutation import PERMUTATIONS
from .._analysis.robust_regression import LEVEL
from .phrases import counted, joined_by_and

_MOST_LISTED = 3


def _what(comparison: Comparison) -> tuple[str, str]:
    """What was tested, and against what."""
    variables, edges = comparison.variables, int(comparison.edges.sum())
    tested = f"{counted(len(comparison.table) - edges, 'measure')} and {counted(edges, 'edge')}"
    if comparison.change:
        tested = f"the changes {comparison.change} in {tested}"
    sizes = str(len(variables.values))
    if variables.groups:
        sizes = ", ".join(f"{g}: {n}" for g, n in variables.values.value_counts(sort=False).items())
    against = f"{variables.values.name} ({sizes} subjects)"
    if variables.covariates.shape[1]:
        against += f", allowing for {' and '.join(map(str, variables.covariates))}"
    return tested, against


def comparison_findings(comparison: Comparison) -> list[str]:
    (tested, against), found = _what(comparison), comparison.significant
    many, one, none = "are associated with", "is associated with", "be associated with"
    if comparison.variables.groups:
        many, one, none = "differ by", "differs by", "differ by"
    verb = one if len(found) == 1 else many
    opening = f"Of {tested}, {len(found)} {verb} {against}, at an adjusted p below {LEVEL}."
    if len(found) and comparison.edges.any() and not comparison.edges[found.index].any():
        opening += " No edge does." if comparison.variables.groups else " No edge is."
    if not len(found):
        opening = (
            f"None of {tested} was found to {none} {against}: no adjusted p is below {LEVEL}. "
            "The intervals show what effects the data still allow."
        )
    differs = "its change differs by " * bool(comparison.change)
    lines = [
        f"{_measure(line.measure, line.kind)}: {differs}{line.effect:+.2g} "
        f"({line.contrast}; 95% interval "
        f"{line.low:.2g} to {line.high:.2g}, adjusted p = {line.p_adjusted:.2g})."
        for line in found[:_MOST_LISTED].itertuples()
    ]
    further = comparison.ranked().drop(found.index)[lambda table: table["p_fdr"] < LEVEL]
    if len(further):
        names = [_measure(one.measure, one.kind, "the") for one in further.itertuples()]
        lines.append(
            f"At the looser standard of a {LEVEL:.0%} false discovery rate, {joined_by_and(names)} "
            f"{'is' if len(names) == 1 else 'are'} found too."
        )
    return [opening, *lines]


def _measure(name: str, kind: str, the: str = "The") -> str:
    if kind in ("mean", "sd"):
        return f"{the} {kind.replace('sd', 'standard deviation')} of {name.partition('_')[2]}"
    return name


def comparison_methods(comparison: Comparison) -> str:
    tested, against = _what(comparison)
    several = len(comparison.variables.groups or ()) > 2
    return (
        f"For each subject, {tested} were regressed on {against}. Two-sided p-values of the robust "
        f"score are the larger of those from {PERMUTATIONS:,} permutations of the subjects "
        "(DiCiccio and Romano, 2017) and as many wild bootstrap draws (Davidson and Flachaire, "
        "2008). They were adjusted for all tests together by the maximum statistic (Westfall and "
        f"Young, 1993). Effects have 95% {'Scheffé' if several else 't'} intervals from HC2 "
        "standard errors, which are not adjusted for the number of measures. The networks were "
        "fitted without knowledge of the tested values."
    )
