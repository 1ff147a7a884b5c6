"""The time left, by a clock that the tests set."""

import re

import pytest

from eigennet._core.progress import WholeBar


@pytest.fixture
def left():
    """Reports work at a given second, and returns the time left that the bar then shows."""
    now, reports = [0], {}
    bar = WholeBar({"first": 1, "second": 3, "third": 4}, lambda: now[0])

    def left(second, stage, done, total):
        now[0] = second
        if stage not in reports:
            reports[stage] = bar.stage(stage)
        reports[stage](done, total)
        found = re.search(r"gone, about (\S+) left$", str(bar._bar))
        return found and found[1]

    yield left
    bar.close(finished=False)


def test_no_time_is_given_until_a_quarter_is_done(left):
    assert left(5, "first", 1, 100) is None
    assert left(10, "second", 0, 3) is None
    assert left(20, "second", 1, 3) == "01:00"


def test_the_first_stage_gives_no_time_however_large_it_is():
    now = [0]
    bar = WholeBar({"first": 9, "second": 1}, lambda: now[0])
    report, now[0] = bar.stage("first"), 90
    report(4, 4)
    assert "left" not in str(bar._bar)
    bar.stage("second")
    assert "about 00:10 left" in str(bar._bar)
    bar.close(finished=True)
    assert "left" not in str(bar._bar)


def test_it_counts_down_during_a_long_step_and_is_withdrawn_once_it_has_passed(left):
    assert left(40, "third", 0, 2) == "00:40"
    assert left(70, "third", 0, 2) == "00:10"
    assert left(100, "third", 0, 2) is None
    assert left(120, "third", 1, 2) == "00:40"
