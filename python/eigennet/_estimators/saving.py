"""What the estimators share: their arguments, their file, and the methods of a factorisation."""

from pathlib import Path
from typing import Any

import numpy as np
from sklearn.base import BaseEstimator, TransformerMixin
from sklearn.utils.validation import check_is_fitted

from .._core.arrays import Floats
from .._results.attributes import PRIVATE_FIELDS
from .._results.tables import component_names
from .._storage import Stored, write


class Estimator(BaseEstimator):
    def _set_arguments(self, arguments: dict[str, Any]) -> None:
        """Takes the `locals()` of an `__init__`. scikit-learn asks that each is stored as given.

        A dataclass would be shorter, but Dask rebuilds one from its fields and so drops the fit.
        """
        for name, value in arguments.items():
            if name != "self":
                setattr(self, name, value)

    def _library_class(self) -> type[BaseEstimator]:
        """The eigennet class itself, even if this is a user's subclass of it."""
        return next(kind for kind in type(self).__mro__ if kind.__module__.startswith("eigennet."))

    def _parameters(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._library_class()._get_param_names()}

    def _write(self, path: str | Path, replaced: dict[str, Any]) -> None:
        """Saves the fitted attributes, with `replaced` in place of those of the same names."""
        check_is_fitted(self)
        private = {f"_{name}" for name in PRIVATE_FIELDS}
        fitted = {
            name: value
            for name, value in vars(self).items()
            if name in private or (name.endswith("_") and not name.startswith("_"))
        }
        write(Stored(self._library_class().__name__, self._parameters(), fitted | replaced), path)


class Factorization(TransformerMixin, Estimator):
    """An estimator of fixed components, and of their weights at each row."""

    components_: Floats
    features_: Floats

    def inverse_transform(self, X: Any) -> Floats:
        """The (K, N, P) networks that (K, R) eigenfeatures stand for."""
        check_is_fitted(self)
        weights, count = np.asarray(X, dtype=np.float64), len(self.components_)
        if weights.ndim != 2 or weights.shape[1] != count:
            raise ValueError(f"X has shape {weights.shape} but must be (K, {count})")
        for row, r in np.argwhere(~np.isfinite(weights))[:1]:
            value = weights[row, r]
            raise ValueError(f"X is {value} at row {row}, but eigenfeatures must be finite")
        return np.tensordot(weights, self.components_, 1)

    def get_feature_names_out(self, input_features: Any = None) -> Any:
        check_is_fitted(self)
        # The messages have the words that scikit-learn's checks look for.
        if input_features is not None and hasattr(self, "n_features_in_"):
            if len(input_features) != self.n_features_in_:
                raise ValueError(
                    "input_features should have length equal to number of features "
                    f"({self.n_features_in_}), got {len(input_features)}"
                )
            names = getattr(self, "feature_names_in_", input_features)
            if not np.array_equal(names, input_features):
                raise ValueError("input_features is not equal to feature_names_in_")
        return component_names(self.n_components_)
