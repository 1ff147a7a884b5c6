"""Seasons follow the real times, and forecasts the table's own calendar."""

import numpy as np
import pandas as pd
import pytest
from scipy import signal

import eigennet
from eigennet import EigenNetworks
from eigennet._input.request import Request
from eigennet._input.subjects import read_series
from eigennet._input.times import continued
from eigennet._prepare.preparation import prepare

HOURS = pd.date_range("2023-03-01", periods=840, freq="h")
GAPPY = HOURS.delete([*range(100, 111), *range(500, 505)])
TRADING = pd.bdate_range("2022-01-03", periods=400).delete([70, 250])


def noise(rows, seed=0, nodes=4):
    return signal.lfilter([1], [1, -0.4], np.random.default_rng(seed).normal(size=(rows, nodes)), 0)


def prepared(X, times=None, runs=None, **settings):
    request = Request.of(EigenNetworks(**settings).get_params())
    return prepare(read_series(X, times, runs, None), request, timed=times is not None)


def daily(dates):
    return 2 * np.sin(2 * np.pi * np.asarray(dates.hour + dates.minute / 60) / 24)[:, None]


@pytest.mark.parametrize("season", ["auto", 24, "1D"])
def test_outages_do_not_put_a_day_out_of_phase(season):
    drivers = prepared(pd.DataFrame(noise(len(GAPPY)) + daily(GAPPY), GAPPY), season=season).drivers
    assert drivers.periods.tolist() == pytest.approx([1]) and drivers.in_days.all()


def test_times_that_are_numbers_are_a_clock_too():
    hours = np.asarray((GAPPY - GAPPY[0]) / pd.Timedelta(hours=1))
    x = noise(len(GAPPY)) + daily(GAPPY)
    model = EigenNetworks(1, season=24, changepoints=None).fit(x, times=hours)
    np.testing.assert_allclose(model.forecast(24)[6:], daily(HOURS[6:24]) + np.zeros(4), atol=0.4)
    assert "24 units of time" in str(model.summary())


def test_a_cycle_of_rows_stays_one_where_it_fits_better():
    x = noise(len(GAPPY)) + daily(HOURS[: len(GAPPY)])
    assert not prepared(pd.DataFrame(x, GAPPY), season=24).drivers.in_days.any()


def test_the_note_of_a_cycle_advises_a_duration_where_rows_are_uneven():
    with pytest.warns(UserWarning, match="season='1D'"):
        prepared(pd.DataFrame(noise(len(GAPPY)) + daily(GAPPY), GAPPY))


@pytest.mark.parametrize("season", ["1D", "auto"])
@pytest.mark.parametrize("height", [6, 40])
def test_a_sharp_peak_gets_its_harmonics_and_is_not_wild(season, height):
    profile = height * (np.arange(24) == 5)
    frame = pd.DataFrame(noise(840) + profile[HOURS.hour, None], HOURS)
    model = EigenNetworks(1, season=season, changepoints=None).fit(frame)
    assert model.set_aside_.empty
    np.testing.assert_allclose(model.forecast(24).mean(axis=1), profile, atol=0.7)


def test_a_plain_wave_gets_few_harmonics():
    counts = [
        prepared(
            pd.DataFrame(noise(840, seed) + daily(HOURS), HOURS), season="1D"
        ).drivers.harmonics
        for seed in range(10)
    ]
    assert np.median(counts) == 1


def test_a_season_is_lagged_as_the_rows_are():
    days = np.sort(np.random.default_rng(3).uniform(0.3, 0.95, (70, 6))) + np.arange(70)[:, None]
    dates = pd.to_datetime(days.ravel(), unit="D").round("s")
    frame = pd.DataFrame(noise(420) + 2 * daily(dates), dates)
    model = EigenNetworks(1, season="1D", changepoints=None).fit(frame, runs=dates.date)
    assert np.abs(model.networks_[0] - 0.4 * np.eye(4)).sum() < 0.5
    ahead = model.forecast(6)
    assert ahead.index[0] > dates[-1] and ahead.index.hour.min() >= 7


@pytest.mark.parametrize("band", [(0.01, 0.08), (0.035, 0.1), (0.02, 0.04)])
@pytest.mark.parametrize("rows", [150, 1000])
def test_a_band_pass_is_no_cycle(band, rows, recwarn):
    x = signal.sosfiltfilt(
        signal.butter(6, band, "band", fs=1, output="sos"), noise(rows, 1, 60), 0
    )
    prepared(x, lags=0)
    assert not [one for one in recwarn if "cycle" in str(one.message)]


def test_trading_days_are_forecast_on_trading_days(tmp_path):
    pattern = np.array([3, 0, 0, 0, -3])
    frame = pd.DataFrame(noise(398) + pattern[TRADING.day_of_week, None], TRADING)
    for season in ("7D", 5):
        EigenNetworks(1, season=season, changepoints=None).fit(frame).save(tmp_path / "m.npz")
        model = eigennet.load(tmp_path / "m.npz")
        ahead = model.forecast(10)
        assert ahead.index.equals(pd.bdate_range(TRADING[-1], periods=11)[1:])
        np.testing.assert_allclose(ahead.mean(axis=1), pattern[ahead.index.day_of_week], atol=0.7)
    later = model.forecast(4, ahead[:3].to_numpy() @ np.eye(4))
    np.testing.assert_allclose(later, ahead[3:7], atol=1e-9)
    assert model.forecast(4, ahead[:3]).index.equals(ahead.index[3:7])


@pytest.mark.parametrize(
    "whole",
    [
        pd.date_range("2001-01-31", periods=60, freq=pd.offsets.MonthEnd()),
        pd.date_range("2001-01-01", periods=60, freq="QS"),
        pd.period_range("2001-01", periods=60, freq="M"),
        pd.date_range("2023-01-01", periods=200, freq="5h"),
        pd.date_range("2023-01-01", periods=60, freq="14D"),
        pd.date_range("2023-03-05", periods=510, freq="h", tz="Europe/Paris"),
        HOURS[(HOURS.hour > 8) & (HOURS.hour < 17) & (HOURS.day_of_week < 5)],
        pd.timedelta_range(0, periods=99, freq="250ms"),
    ],
)
def test_a_calendar_goes_on_despite_missing_rows(whole):
    assert continued(whole[:-12].delete([7, 8, 30]), 12).equals(whole[-12:])
