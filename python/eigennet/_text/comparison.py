"""A comparison in words."""

from .._analysis.comparison import Comparison
from .._analysis.permutation import PERMUTATIONS
from .._analysis.robust_regression import LEVEL
from .phrases import counted

_MOST_LISTED = 5


def _what(comparison: Comparison) -> tuple[str, str]:
    """What was tested, and against what."""
    variables, edges = comparison.variables, int(comparison.edges.sum())
    tested = f"{counted(len(comparison.table) - edges, 'measure')} and {counted(edges, 'edge')}"
    if comparison.change:
        tested = f"the changes {comparison.change} in {tested}"
    against = f"{variables.values.name} ({len(variables.values)} subjects)"
    if variables.groups:
        sizes = variables.values.value_counts(sort=False)
        against = f"{variables.values.name} ({', '.join(f'{g}: {n}' for g, n in sizes.items())})"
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
    if not len(found):
        opening = (
            f"None of {tested} was found to {none} {against}: no adjusted p is below {LEVEL}. "
            "The intervals show what effects the data still allow."
        )
    lines = [
        f"{line.measure}: {line.effect:+.3g} ({line.contrast}; 95% interval {line.low:.3g} to "
        f"{line.high:.3g}), p = {line.p_value:.2g}, adjusted p = {line.p_adjusted:.2g}."
        for line in found[:_MOST_LISTED].itertuples()
    ]
    if (count := int((comparison.table["p_fdr"] < LEVEL).sum())) > len(found):
        lines.append(
            f"At a false discovery rate of {LEVEL:.0%}, {count} {'is' if count == 1 else 'are'} "
            "found."
        )
    return [opening, *lines, *comparison.notes]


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
