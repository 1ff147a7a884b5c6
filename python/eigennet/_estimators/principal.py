"""Principal Network Analysis: the paper's algorithm 3."""

from pathlib import Path
from typing import Any

import numpy as np
from scipy import sparse
from sklearn.utils.validation import check_is_fitted

from .._core.arguments import choice, flag, integer_or_auto, is_auto, number_or_auto
from .._core.arrays import Floats
from .._core.execution import Execution
from .._core.principal import factor
from .._core.stacks import FactoredStack, Layout, SparseStack, Stack
from .._results.networks import Networks, stack_of
from .saving import Factorization


class PrincipalNetworks(Factorization):
    """Explains a stack of networks as a few sparse eigennetworks with varying weights.

    With X the K x NP stack, it minimises, by iPALM,
    ``|X - C B'|^2 / 2 + ridge (|C|^2 + |B|^2) / 2 + alpha sum_r sum_g |B_rg|``.

    Parameters
    ----------
    n_components : int or "auto"
        "auto" goes up to the widest gap among the first ten singular values.
    alpha : float or "auto"
        The group penalty on the eigennetworks. "auto" drops edges below about a tenth of a
        typical strong one.
    ridge : float or "auto"
        The ridge on both factors. "auto" is a thousandth of the largest singular value.
    directed : bool or "auto"
        Whether a group is one edge across lags, or a symmetric pair. A fit's `networks_` knows;
        a plain array counts as undirected if its pattern is symmetric with an empty diagonal.
    init : {"svd", "random"}
    tol, max_iter, n_jobs, random_state, verbose
        As in scikit-learn, except that the defaults use every core and a fixed seed.

    Attributes
    ----------
    components_ : ndarray (R, N, P)
        The eigennetworks, most important first. Each has norm 1 on the standardised scale.
    features_ : ndarray (K, R)
        The eigenfeatures. Each sums to at least 0.
    networks_ : Networks
        The networks as the components explain them.
    n_components_, alpha_, ridge_ : the settings as used.
    singular_values_, objective_, n_iter_
    """

    def __init__(
        self,
        n_components: int | str = "auto",
        *,
        alpha: float | str = "auto",
        ridge: float | str = "auto",
        directed: bool | str = "auto",
        init: str = "svd",
        tol: float = 1e-5,
        max_iter: int = 10000,
        n_jobs: int | None = None,
        random_state: Any = None,
        verbose: bool | int = False,
    ) -> None:
        self._set_arguments(locals())

    def fit(self, X: Any, y: None = None) -> "PrincipalNetworks":
        """X is a fit's `networks_`, or any array of shape (K, N, P) with P a multiple of N."""
        directed = None if is_auto(self.directed) else flag("directed", self.directed)
        networks = _as_stack(X)
        factored, result = factor(
            networks,
            Execution.of(self._parameters()),
            n_components=integer_or_auto("n_components", self.n_components, 1),
            alpha=number_or_auto("alpha", self.alpha),
            ridge=number_or_auto("ridge", self.ridge),
            init=choice("init", self.init, ("svd", "random")),
            directed=directed,
        )
        self.components_ = networks.layout.to_dense(factored.components)
        self.networks_, self.features_ = Networks(factored), factored.features
        self.n_components_ = len(self.components_)
        self.alpha_, self.ridge_ = result["alpha"], result["ridge"]
        self.singular_values_ = result["singular_values"]
        self.objective_, self.n_iter_ = result["objective"], result["iterations"]
        return self

    def __sklearn_tags__(self) -> Any:
        tags = super().__sklearn_tags__()
        tags.input_tags.two_d_array, tags.input_tags.three_d_array = False, True
        return tags

    def transform(self, X: Any) -> Floats:
        """The (K, R) weights that bring the eigennetworks closest to each network of X."""
        check_is_fitted(self)
        networks = _as_stack(X)
        fitted = stack_of(self.networks_)
        assert isinstance(fitted, FactoredStack)
        layout, components = fitted.layout, fitted.components
        if networks.layout.shape != layout.shape:
            raise ValueError(f"X's networks are {networks.layout.shape} but must be {layout.shape}")
        # X is on its own scale, which this takes to the fitted one.
        weights = components.copy()
        at = weights.indices
        weights.data = weights.data * networks.layout.units(at) / layout.units(at)
        rows = np.arange(len(networks))
        overlaps = np.vstack(
            [(networks.flat(rows[c]) @ weights.T).toarray() for c in networks.chunks(len(rows))]
        )
        return np.asarray(overlaps @ np.linalg.pinv((components @ components.T).toarray()))

    def save(self, path: str | Path) -> None:
        """Writes the whole model to one file, which `eigennet.load` opens."""
        self._write(path, {})


def _as_stack(stack: Any) -> Stack:
    if isinstance(stack, Networks):
        return stack_of(stack)
    if np.iscomplexobj(stack):
        raise ValueError("X is complex but must hold real numbers")
    array = np.asarray(stack, dtype=np.float64)
    if array.ndim != 3 or array.size == 0 or array.shape[2] % array.shape[1]:
        raise ValueError(f"X has shape {array.shape} but must be (K, N, P), P a multiple of N")
    for k, i, j in np.argwhere(~np.isfinite(array))[:1]:
        raise ValueError(f"X[{k}, {i}, {j}] is {array[k, i, j]} but must be finite")
    count, nodes, columns = array.shape
    used = (array != 0).any(axis=0)
    undirected = np.array_equal(used, used.T) and not used.diagonal().any()
    layout = Layout(0 if undirected else columns // nodes, *np.ones((3, nodes)))
    return SparseStack(layout, sparse.csr_array(array.reshape(count, -1)))
