"""A value is an outlier only if the model cannot explain it."""

import warnings

import numpy as np
import pandas as pd
import pytest
from scipy import signal

from eigennet import EigenNetworks
from eigennet._input.request import Request
from eigennet._input.subjects import read_series
from eigennet._prepare.preparation import prepare

ROWS = 500


def noise(seed=0):
    return signal.lfilter([1], [1, -0.4], np.random.default_rng(seed).normal(size=(ROWS, 4)), 0)


def screened(x, exog=None, **settings):
    """The cells set aside, and the notes."""
    request = Request.of(EigenNetworks(**settings).get_params())
    with warnings.catch_warnings():
        warnings.simplefilter("ignore")
        table = prepare(read_series(x, None, None, None), request, exog).set_aside
    return set(zip(table["row"], table["column"], strict=True)), " ".join(request.execution.warned)


@pytest.mark.parametrize("code", [-999, -99, 99, 9999, 77, -50, 65535, 1e30, -999.25])
@pytest.mark.parametrize("rows", [np.s_[3::9], np.s_[100:300], np.s_[:300], [40, 300]])
@pytest.mark.parametrize("rated", [False, True])
def test_a_plain_code_is_set_aside_however_long_it_lasts(code, rows, rated):
    x = (noise() + 4).clip(1, 7).round(0 if rated else 3)
    x[rows, 1] = code
    assert screened(x)[0] == {(row, "x1") for row in np.arange(ROWS)[rows]}
    assert screened(x, set_aside=False)[0] == set()


@pytest.mark.parametrize("rows", [np.s_[200:400], np.s_[200:206], np.s_[-8:], np.s_[:40]])
@pytest.mark.parametrize("hum", [0, 0.01])
@pytest.mark.parametrize("columns", [np.s_[:], 2])
def test_a_shutdown_is_kept(rows, hum, columns):
    x = 100 + noise()
    x[rows, columns] = hum * noise(1)[rows, columns]
    cells, notes = screened(x)
    assert not cells and ("--missing 0" in notes) == (hum == 0)


@pytest.mark.parametrize("share", [0.01, 0.3])
def test_a_dose_is_kept_and_noted_but_one_slip_is_not(share):
    x, rng = noise(), np.random.default_rng(1)
    x[:, 0] = np.where(rng.random(ROWS) < share, 10, rng.integers(0, 2, ROWS))
    cells, notes = screened(x)
    assert not cells and "10 in 'x0'" in notes
    x[:, 0], x[77, 0] = x[:, 0] == 1, 10
    assert screened(x)[0] == {(77, "x0")}


@pytest.mark.parametrize("family", ["poisson", "auto"])
def test_bursts_of_counts_are_kept_and_a_slip_among_them_is_not(family):
    rates = np.ones((ROWS, 4))
    rates[60::130] = rates[61::130] = 30
    x = np.random.default_rng(0).poisson(rates)
    assert screened(x, family=family)[0] == set()
    x[9, 3] = 40_000
    assert screened(x, family=family)[0] == {(9, "x3")}


def test_a_loud_stretch_is_kept():
    x = noise()
    x[300:308] *= 40
    assert screened(x)[0] == set()


@pytest.mark.parametrize("wandering", [False, True])
def test_a_cell_is_judged_after_its_drivers(wandering):
    holiday = 1.0 * (np.arange(ROWS) % 70 == 9)
    x = (noise().cumsum(axis=0) if wandering else noise()) + 150 * holiday[:, None]
    assert screened(x, holiday, difference=wandering)[0] == set()
    x[30, 1] += 1e5
    assert screened(x, holiday, difference=wandering)[0] == {(30, "x1")}


def test_an_error_within_a_drivers_range_is_caught():
    heat = 100 * np.random.default_rng(1).normal(size=ROWS)
    x = noise() + heat[:, None]
    x[250, 0] += 40
    assert screened(x, heat)[0] == {(250, "x0")}


def test_a_drivers_far_value_stays_only_if_the_series_follow_it():
    heat = pd.Series(np.random.default_rng(1).normal(size=ROWS), name="heat")
    heat[100] = 60
    x = noise() + heat.to_numpy()[:, None]
    assert screened(x, heat)[0] == set()
    heat[[200, 300, 301]] = 500, -999, -999
    cells, notes = screened(x, heat)
    assert cells == {(200, "heat"), (300, "heat"), (301, "heat")} and "-999 in 'heat'" in notes
