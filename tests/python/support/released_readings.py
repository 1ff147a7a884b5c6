"""What a model can tell. v2-more-expected.json holds the answers of release 9ea862a."""

import numpy as np
import pandas as pd

CALLS = {
    "predict": lambda model, new, exog: model.predict(new, **exog),
    "score": lambda model, new, exog: model.score(new, **exog),
    "forecast": lambda model, new, exog: model.forecast(len(new), **exog),
    "spillovers": lambda model, *_: model.spillovers(50),
    "feature_bands": lambda model, *_: model.feature_bands(),
    "edge_bands": lambda model, *_: model.edge_bands(50),
    "probabilities": lambda model, *_: model.component_table()["probability"],
}


def reading(model, name, new, exog):
    """An attribute or a call's answer, as at most 24 numbers or words from all along it."""
    if name in CALLS:
        value = CALLS[name](model, np.array(new), {} if exog is None else {"exog": np.array(exog)})
    else:
        value = getattr(model, name)
    if isinstance(value, dict):
        value = pd.Series(value).sort_index()
    flat = np.ravel(np.asarray(value))
    flat = flat[np.linspace(0, len(flat) - 1, min(len(flat), 24)).astype(int)]
    return [float(one) if isinstance(one, (int, float)) else str(one) for one in flat.tolist()]
