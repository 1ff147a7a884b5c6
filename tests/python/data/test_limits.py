"""Jobs that are too large are refused before any fit."""

import numpy as np
import pytest
from awkward import KINDS, automatic, chain

from eigennet._core.design import Design
from eigennet._input import limits


@pytest.fixture(autouse=True)
def no_fit(monkeypatch):
    monkeypatch.setattr(Design, "problem", lambda _: pytest.fail("a fit was started"))


@pytest.mark.parametrize("kind", KINDS)
def test_a_network_past_the_limit(kind):
    with pytest.raises(ValueError, match=r"400,000,000 entries.*450,000,000.*fewer columns, lags"):
        automatic(kind, lags=200).fit(np.zeros((210, 1500)))


def test_rows_past_the_limit(monkeypatch):
    monkeypatch.setattr(limits, "MOST_ROWS", 79)
    with pytest.raises(ValueError, match=r"80 rows .* past the limits .* 79 rows"):
        automatic("joint").fit(chain(80))


@pytest.mark.parametrize("kind", KINDS)
def test_a_job_past_the_memory(kind, monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 10**8)
    with pytest.raises(ValueError, match=r"about 0\.[45] GB, but 0\.1 GB .* fewer columns"):
        automatic(kind).fit(np.zeros((10, 2000)))


def test_usual_jobs_fit_a_laptop(monkeypatch):
    monkeypatch.setattr(limits, "available_memory", lambda: 8 * 10**9)
    for rows, nodes in [(10**6, 10), (10**4, 1000)]:
        limits.check_size(rows, nodes, 1, kept=rows, dense=True, threads=8)
    with pytest.raises(ValueError, match="GB"):
        limits.check_size(10**6, 1000, 1, kept=10**6, dense=True, threads=8)


def test_a_table_with_too_many_rows_is_refused_before_it_is_copied():
    table = np.broadcast_to([1.0, 2.0], (10**12, 2))  # a copy would take 16 TB
    with pytest.raises(ValueError, match="past the limits"):
        automatic("joint").fit(table)
