"""What all estimators have: arguments by name, and a file."""

from pathlib import Path
from typing import Any

from sklearn.base import BaseEstimator
from sklearn.utils.validation import check_is_fitted

from .._storage import HIDDEN, Stored, write


class Saved(BaseEstimator):
    def _kind(self) -> type[BaseEstimator]:
        """Our own class, of which this may be a user's subclass."""
        ours = (kind for kind in type(self).__mro__ if kind.__module__.startswith("eigennet."))
        return next(ours)

    def _parameters(self) -> dict[str, Any]:
        return {name: getattr(self, name) for name in self._kind()._get_param_names()}

    def save(self, path: str | Path) -> None:
        """Writes the whole model to one file, which `eigennet.load` opens."""
        write(self._stored(), path)

    def _stored(self) -> Stored:
        check_is_fitted(self)
        fitted = {
            name: value
            for name, value in vars(self).items()
            if name in HIDDEN or (name.endswith("_") and not name.startswith("_"))
        }
        return Stored(self._kind().__name__, self._parameters(), fitted)
