"""The direct effect of each known driver, given the series' own past.

Each Gaussian series is regressed on the drivers and their lags, on any seasons, on what its network
predicts, and on the series' lags if there are ten rows for each. For a constant network that is a
vector autoregression with exogenous terms. Each stretch between jumps of the level has its own
mean. Standard errors are Newey and West's, or in a cohort are clustered by subject.
"""

import numpy as np
import pandas as pd
from scipy import special

from .._core.arrays import Floats, Ints
from .._core.blas import serial_blas
from .._input.series import mean_and_spread
from .._prepare.new_rows import fitted_rows
from .._results.result import Result
from .._results.segments import jumps_in

_ROWS_FOR_A_LAG = 10


def has_drivers(result: Result) -> bool:
    drivers, preprocessor = result.preprocessor.drivers, result.preprocessor
    return bool(drivers and drivers.names) and preprocessor.values is not None


@serial_blas()
def driver_table(result: Result) -> pd.DataFrame:
    if (drivers := result.preprocessor.drivers) is None or not has_drivers(result):
        raise ValueError(
            "driver_table needs a model that was fitted with exog, and holds its series"
        )
    new, terms = fitted_rows(result.preprocessor, result.nodes), drivers.terms(result.lags)
    design, rows = new.design, new.network_rows()
    predicted = result.networks.apply(design.regressors, result.nearest(rows))
    stretches = np.searchsorted(jumps_in(result, "level"), np.arange(len(terms)), "right")
    subjects, spreads = result.subject_codes()[rows], mean_and_spread(drivers.fitted.exog)[1]
    few = result.lags > 0 and design.regressors.shape[1] * _ROWS_FOR_A_LAG <= len(terms)
    lags, lines = design.regressors if few else design.regressors[:, :0], []
    for i in np.flatnonzero(result.preprocessor.scaling.gaussian):
        known = design.weights[:, i] > 0
        table = pd.DataFrame(np.c_[terms, lags, predicted[:, i], design.responses[:, i]][known])
        centred = (table - table.groupby(stretches[known]).transform("mean")).to_numpy()
        effects, errors, freedom = _robust_fit(centred[:, :-1], centred[:, -1], subjects[known])
        for term in range(len(spreads) * (result.lags + drivers.reach + 1)):
            lag, d = divmod(term, len(spreads))
            if errors[term] > 0 and spreads[d] > 0:  # or the rows say nothing of it
                margin = special.stdtrit(freedom, 0.975) * errors[term]
                ends = effects[term] + np.array([0, -margin, margin])
                ends = ends * result.layout.target_scale[i] / spreads[d]
                p_value = 2 * special.stdtr(freedom, -abs(effects[term]) / errors[term])
                names = drivers.names[d], result.nodes[i]
                lines.append([*names, lag, *ends, p_value, effects[term]])
    columns = ["driver", "target", "lag", "effect", "low", "high", "p_value", "standardized"]
    return pd.DataFrame(lines, columns=columns)


def _robust_fit(regressors: Floats, response: Floats, subjects: Ints) -> tuple[Floats, Floats, int]:
    """The coefficients, their standard errors, and the degrees of freedom."""
    inverse = np.linalg.pinv(regressors, 1e-10)
    coefs, (rows, size) = inverse @ response, regressors.shape
    influence = inverse.T * (response - regressors @ coefs)[:, None]
    if (count := len(np.unique(subjects))) > 1:
        sums = pd.DataFrame(influence).groupby(subjects).sum().to_numpy()
        return coefs, np.sqrt((sums**2).sum(axis=0) * count / (count - 1)), count - 1
    reach, freedom = int(4 * (rows / 100) ** (2 / 9)), max(rows - size - 1, 1)
    variances = (influence**2).sum(axis=0)
    for lag in range(1, reach + 1):
        variances += 2 * (1 - lag / (reach + 1)) * (influence[lag:] * influence[:-lag]).sum(axis=0)
    return coefs, np.sqrt(np.maximum(variances, 0) * rows / freedom), freedom
