"""The noise of a forecast, estimated from the last fitted rows.

Gaussian columns take whole rows of recent errors. The others have their family's variance times a
dispersion, Pearson's: counts are negative binomial if it exceeds 1, and proportions are beta.
"""

from dataclasses import dataclass

import numpy as np

from .._core.arrays import Bools, Floats, Ints
from .._core.families import gaussian_columns, mean, variance
from .._prepare.new_rows import fitted_rows
from .._results.result import Result
from .._results.segments import jumps_in
from .prediction import linear_predictor

_FEWEST_ROWS, _MOST_ROWS = 60, 600  # whose errors stand for those to come


@dataclass(frozen=True)
class RecentNoise:
    errors: Floats  # (rows, N) on the fit's scale
    dispersions: Floats  # (N,)
    counts: Bools
    binary: Bools
    proportions: Bools

    @classmethod
    def of(cls, result: Result, rng: np.random.Generator) -> "RecentNoise":
        """The errors are inflated, since residuals understate the errors of prediction."""
        if result.preprocessor.values is None:
            raise ValueError("this model does not hold its series, which bands need; fit it again")
        new, families = fitted_rows(result.preprocessor, result.nodes), np.array(result.families)
        responses = new.design.responses
        means = mean(result.families, linear_predictor(result, new))
        seen, gaussian = new.design.weights > 0, gaussian_columns(result.families)
        pearson = (responses - means) / np.sqrt(np.maximum(variance(result.families, means), 1e-12))
        errors, path = np.where(seen, pearson, np.nan), result.regimes[result.preprocessor.order]
        recent = errors[_recent_rows(result, np.flatnonzero(seen.any(axis=1)), path)]
        for column, whole in zip(recent.T, errors.T, strict=True):
            gaps = np.isnan(column)
            known = whole[~np.isnan(whole)] if gaps.all() else column[~gaps]
            column[gaps] = rng.choice(known, gaps.sum()) if len(known) else 0
        last = result.networks.flat(result.nearest(result.preprocessor.order[-1:]))
        fitted = 1 + np.bincount(last.indices // result.layout.shape[1], minlength=len(families))
        share = np.minimum(fitted / max((path == path[-1]).sum(), 1), 0.1)
        recent *= np.sqrt((1 + share) / (1 - share)) * (1 + 1 / len(recent))
        bounded, between = families == "binomial", (seen & (responses % 1 != 0)).any(axis=0)
        kinds = families == "poisson", bounded & ~between, bounded & between
        return cls(recent * gaussian, (recent**2).mean(axis=0), *kinds)

    def draw(self, means: Floats, rng: np.random.Generator) -> Floats:
        """Responses about (paths, N) expected ones."""
        values = means + self.errors[rng.integers(len(self.errors), size=len(means))]
        values[:, self.binary] = rng.random(values[:, self.binary].shape) < means[:, self.binary]
        excess = np.maximum(self.dispersions[self.counts] - 1, 1e-9)
        rates = rng.gamma(means[:, self.counts].clip(0, 1e15) / excess, excess)
        values[:, self.counts] = rng.poisson(rates.clip(0, 1e15))
        size = 1 / self.dispersions[self.proportions].clip(1e-9, 0.99) - 1
        shares = means[:, self.proportions].clip(1e-9, 1 - 1e-9)
        values[:, self.proportions] = rng.beta(shares * size, (1 - shares) * size)
        return np.asarray(values)


def _recent_rows(result: Result, used: Ints, path: Ints) -> Ints:
    """Of the last regime since the noise last changed, unless those are too few."""
    tested = not np.isnan(result.break_facts.sizes).any()
    since = max(jumps_in(result, "noise") if tested else [], default=0)
    own = used[(path[used] == path[-1]) & (used >= since)]
    return (own if len(own) >= _FEWEST_ROWS else used[-_FEWEST_ROWS:])[-_MOST_ROWS:]
