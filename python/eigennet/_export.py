"""From a fitted model to the files of a results folder."""

from pathlib import Path
from typing import Any

import pandas as pd

from ._atomic import staging

_MOST_LINES = 1_000_000


def export(model: Any, folder: Path) -> list[Path]:
    tables = {"changepoints.csv": model.changepoint_table()}
    if hasattr(model, "components_"):
        tables["eigennetworks.csv"] = model.component_table()
        tables["eigenfeatures.csv"] = model.feature_table()
        if model.bootstrap_ and model.bootstrap_.n_degenerate < model.bootstrap_.n_replicates:
            tables |= _uncertainty(model)
    else:
        tables["edges.csv"] = model.edge_table()
    folder.mkdir(parents=True, exist_ok=True)
    with staging(folder) as stage:
        model.save(stage / "model.npz")
        for name, table in tables.items():
            _write_csv(table, stage / name)
        names = sorted(file.name for file in stage.iterdir())
    return [folder / name for name in names]


def _uncertainty(model: Any) -> dict[str, pd.DataFrame]:
    features = model.feature_table().drop(columns=model.get_feature_names_out())
    lower, upper = model.feature_bands()
    for r, name in enumerate(model.get_feature_names_out()):
        features[f"{name}_lower"], features[f"{name}_upper"] = lower[:, r], upper[:, r]
    # Evenly spaced rows, where all of them would be more than a spreadsheet opens.
    step = 1 + len(features) * model.networks_._components.nnz // _MOST_LINES
    return {
        "edge_bands.csv": model.edge_bands(slice(None, None, step)),
        "eigenfeature_bands.csv": features,
        "selection.csv": model.selection_table(),
    }


def _write_csv(table: pd.DataFrame, path: Path) -> None:
    """Puts an apostrophe before text that a spreadsheet would run as a formula."""
    table = table.copy()
    for name, column in table.select_dtypes(exclude="number").items():
        text = column.astype(str)
        number = text.str.fullmatch(r"[-+]?\d+\.?\d*([eE][-+]?\d+)?")
        formula = text.str.match(r"\s*[=+\-@]|[\t\r]") & ~number
        table[name] = text.mask(formula, "'" + text)
    table.to_csv(path, index=False)
