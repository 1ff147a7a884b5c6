"""Each column's family, and the map between the data's units and the fit's."""

from collections import Counter
from dataclasses import dataclass
from typing import Any

import numpy as np

from .._core.arguments import choice
from .._core.arrays import Bools, Floats
from .._core.families import FAMILIES, gaussian_columns, link, trait, variance
from .._core.stacks import Layout
from .._input.series import Series, mean_and_spread


@dataclass(frozen=True)
class Scaling:
    """A column x enters as the regressor (x - center) / spread and the response (x - low) / span.

    The response of a Gaussian column is its regressor, that of a binomial one is 0 or 1, and
    that of a Poisson one is the count itself. Where subjects have units of their own, these are a
    typical subject's, or else each array has a line for each row.
    """

    families: list[str]
    center: Floats
    spread: Floats
    low: Floats
    span: Floats

    @classmethod
    def of(cls, series: Series, family: Any, *, standardize: bool, intercept: bool) -> "Scaling":
        values = series.values
        least, most = np.nanmin(values, axis=0), np.nanmax(values, axis=0)
        inner = ((values > least) & (values < most)).any(axis=0)
        two_valued = (least < most) & ~inner
        asked = asked_families(series, family)
        guesses = np.where(two_valued, "binomial", "gaussian")
        families = np.where(np.array(asked) == "auto", guesses, asked).tolist()
        center, spread = np.zeros(len(families)), np.ones(len(families))
        if standardize:
            center, spread = mean_and_spread(values, centred=intercept)
            spread[spread == 0] = 1
        _check_range(series, spread, np.maximum(most - center, center - least) / spread)
        gaussian, bounded = gaussian_columns(families), np.isfinite(trait(families, "highest"))
        coded = bounded & two_valued
        lower, upper = _codes(least, most, coded)
        coded |= bounded & (least == most) & (lower < upper)
        low = np.select([gaussian, coded], [center, lower], 0.0)
        span = np.select([gaussian, coded], [spread, upper - lower], 1.0)
        scaling = cls(families, center, spread, low, span)
        scaling.check(series)
        return scaling

    @property
    def gaussian(self) -> Bools:
        return gaussian_columns(self.families)

    @property
    def target_level(self) -> Floats:
        """The value, in the data's units, of a linear predictor of 0."""
        return np.where(self.gaussian, self.low, 0)

    def centers(self, lags: int) -> Floats:
        """What centring took from each regressor, on the fit's scale."""
        return np.tile(self.center / self.spread, max(lags, 1))

    @property
    def target_scale(self) -> Floats:
        """One unit of a target's linear predictor, in the data's units."""
        return np.where(self.gaussian, self.span, 1.0)

    def converted(self, responses: Floats, to: "Scaling") -> Floats:
        """Responses, or Gaussian predictors, on this scale as the same values on another."""
        if self is to:
            return responses
        return (self.low - to.low) / to.span + self.span / to.span * responses

    def null_predictor(self, means: Floats) -> Floats:
        """The linear predictor that gives each column's mean."""
        return np.asarray(link(self.families, ((means - self.low) / self.span)[None])[0])

    def layout(self, lags: int, responses: Floats) -> Layout:
        """`responses` are on the fit's scale."""
        means, spreads = np.nanmean(responses, axis=0), np.nanstd(responses, axis=0)
        slopes = variance(self.families, means[None])[0]
        comparable = ~self.gaussian & (spreads > 0) & (self.spread != 1).any()
        gain = np.where(comparable, slopes / np.where(comparable, spreads, 1), 1.0)
        return Layout(lags, self.target_scale, self.spread, gain)

    def check(self, series: Series) -> None:
        """Refuses values that a column's family cannot have."""
        lowest, highest = trait(self.families, "lowest"), trait(self.families, "highest")
        for i in np.flatnonzero(~self.gaussian):
            response = (series.values[:, i] - self.low[i]) / self.span[i]
            wrong = (response < lowest[i]) | (response > highest[i])
            for at in np.flatnonzero(wrong)[:1]:
                raise self.refusal(int(i), series.nodes[i], series.values[at, i], series.order[at])

    def refusal(self, column: int, name: str, value: float, row: int) -> ValueError:
        family, low, span = self.families[column], self.low[column], self.span[column]
        lowest, bounded = trait([family], "lowest")[0], np.isfinite(trait([family], "highest")[0])
        needs = "two values, or proportions" if bounded else f"counts from {lowest:g}"
        if bounded and (low, span) != (0, 1):
            needs = f"the fitted values, {low:g} and {low + span:g}"
        return ValueError(
            f"column {name!r} is {value:g} at row {row}, but the {family} family needs {needs}; "
            "mend the cell, or fit that column with family 'gaussian'"
        )


def _check_range(series: Series, spread: Floats, reach: Floats) -> None:
    """Squares on the fit's scale, and weights in the data's units, must not overflow."""
    for j in np.flatnonzero(reach > 1e50)[:1]:
        raise ValueError(
            f"column {series.nodes[j]!r} reaches {reach[j]:.3g}, too large for standardize=False"
        )
    if np.ptp(np.log10(spread)) > 304:
        large, small = series.nodes[spread.argmax()], series.nodes[spread.argmin()]
        raise ValueError(f"column {large!r} is over 1e304 times column {small!r}; rescale one")


def _codes(least: Floats, most: Floats, coded: Bools) -> tuple[Floats, Floats]:
    """Each column's two values. A constant one borrows them, from other columns or from -1/+1."""
    lower, upper = least.copy(), most.copy()
    pairs = Counter(zip(least[coded], most[coded], strict=True)).most_common()
    for j in np.flatnonzero(least == most):
        known = [*(pair for pair, _ in pairs), (0, 1), (-1, 1)]
        lower[j], upper[j] = next((pair for pair in known if least[j] in pair), (0, 0))
    return lower, upper


def asked_families(series: Series, family: Any) -> list[str]:
    count = len(series.nodes)
    if isinstance(family, str):
        asked = [family] * count
    elif hasattr(family, "items"):
        family = {str(name): kind for name, kind in family.items()}
        for name in family.keys() - set(series.nodes):
            raise ValueError(f"family names {name!r}, which is not a column")
        asked = [family.get(name, "auto") for name in series.nodes]
    elif np.ndim(family) == 1:
        asked = list(family)
    else:
        raise TypeError(f"family is {family!r} but must be a name, or one name for each column")
    if len(asked) != count:
        raise ValueError(f"family has {len(asked)} entries but X has {count} columns")
    return [str(choice("family", name, ("auto", *FAMILIES))) for name in asked]
