import os
from pathlib import Path

import pytest


@pytest.fixture(scope="session")
def data_folder():
    """The real data sets, which their licences keep out of the repository."""
    default = Path(__file__).resolve().parents[3] / "shared" / "data"
    folder = Path(os.environ.get("EIGENNET_DATA", default))
    if not folder.is_dir():
        pytest.skip(f"no data at {folder}; set EIGENNET_DATA")
    return folder


@pytest.fixture
def undrawn_report(monkeypatch):
    """Saves the seconds that drawing adds to each export. test_report.py tests the real one."""
    monkeypatch.setattr(
        "eigennet._estimators.base.SeriesEstimator.report",
        lambda _, path: path.write_text("undrawn"),
    )
