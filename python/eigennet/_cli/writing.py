"""From a fitted model to the files of the results folder."""

import os
import tempfile
from pathlib import Path

import pandas as pd

from .._eigen import EigenNetworks


def check_folder(folder: Path) -> None:
    """Refuses, before a long fit, a folder that could not take its results."""
    nearest = next(path for path in (folder, *folder.absolute().parents) if path.exists())
    if not nearest.is_dir() or not os.access(nearest, os.W_OK):
        raise ValueError(f"--out is {folder}, but {nearest} is not a folder that can be written to")


def write_results(model: EigenNetworks, folder: Path) -> list[str]:
    """Replaces earlier results only when all the new ones are written. Returns the files' names."""
    tables = {
        "changepoints.csv": model.changepoint_table(),
        "eigennetworks.csv": model.component_table(),
        "eigenfeatures.csv": model.feature_table(),
    }
    folder.mkdir(parents=True, exist_ok=True)
    with tempfile.TemporaryDirectory(dir=folder, prefix=".") as staging:
        for name, table in tables.items():
            _as_text(table).to_csv(Path(staging, name), index=False)
        for name in tables:
            Path(staging, name).replace(folder / name)
    return list(tables)


def _as_text(table: pd.DataFrame) -> pd.DataFrame:
    """Puts an apostrophe before text that a spreadsheet would run as a formula."""
    table = table.copy()
    for name, column in table.select_dtypes(exclude="number").items():
        text = column.astype(str)
        formula = text.str.match(r"\s*[=+\-@]") & pd.to_numeric(text, errors="coerce").isna()
        table[name] = column.astype(object).mask(formula, "'" + text)
    return table
