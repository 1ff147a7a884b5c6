import os
from pathlib import Path

import pytest

# Real data, browsers, clusters, sweeps and rates over many series.
SLOW = [
    "changepoints",
    "cluster",
    "constancy",
    "degenerate",
    "docs",
    "examples",
    "files_properties",
    "missing",
    "optimality",
    "oracle",
    "real_data",
    "released_files",
    "report",
    "senate",
    "sklearn",
    "plots",
    "tuning",
]


def pytest_collection_modifyitems(items):
    for item in items:
        if item.path.stem.removeprefix("test_") in SLOW:
            item.add_marker(pytest.mark.slow)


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
        "eigennet._report.page.write_report",
        lambda _, path, *__, **___: path.write_text("undrawn"),
    )
