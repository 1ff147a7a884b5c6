"""iPALM beside scikit-learn's SparsePCA, each stopped when it has recovered the truth as well."""

import contextlib
import time
import warnings
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from isolation import FailedError, isolated, peak_megabytes
from local_problem import Problem
from scoring import recovery
from solvers import estimator
from speed_report import Line
from workloads import scenario

RANK = 5
SLACK = 0.005  # how far below eigennet's default recovery both may stop
PATIENCE = 20  # seconds that SparsePCA gets at each penalty


def time_ipalm(problem: Problem, truth: np.ndarray) -> tuple[float, float, float, float, Any]:
    """The seconds, the peak MB, the recovery, the goal that it sets, and the stack factored."""
    from eigennet import PrincipalNetworks

    networks = estimator(problem, n_jobs=1).fit(problem.x).networks_

    def run(**options: float) -> tuple[float, float]:
        start = time.perf_counter()
        model = PrincipalNetworks(RANK, n_jobs=1, **options).fit(networks)
        return time.perf_counter() - start, recovery(model.components_, truth)

    goal = run()[1] - SLACK
    for tol in np.logspace(-1, -6, 11):
        seconds, reached = min(run(tol=tol) for _ in range(3))
        if reached >= goal:
            return seconds, peak_megabytes(), reached, goal, networks._stack.whole()
    raise FailedError("no tolerance repeats the default's recovery")


def time_sparse_pca(stack: Any, truth: np.ndarray, goal: float) -> tuple[float, float, float, str]:
    """The best of a few penalties. `dict_learning` is all that `SparsePCA.fit` does, except for
    centring, which would lose a component; and its callback can stop it at the goal."""
    from sklearn import set_config
    from sklearn.decomposition import dict_learning
    from sklearn.utils.extmath import randomized_svd

    set_config(assume_finite=True, skip_parameter_validation=True)
    warnings.simplefilter("ignore")
    norms = np.sqrt(stack.power(2).sum(axis=0))

    def run(alpha: float, limit: float) -> tuple[float, float]:
        kept = norms > alpha  # a shorter column's loadings are 0 whatever the features
        dense, components = stack[:, kept].toarray().T, np.zeros((RANK, len(kept)))
        seconds, reached, start = 0.0, 0.0, time.perf_counter()

        def watch(state: dict[str, Any]) -> None:
            nonlocal seconds, reached, start
            seconds += time.perf_counter() - start
            components[:, kept] = state["code"].T
            reached, start = recovery(components, truth), time.perf_counter()
            if reached >= goal or seconds > limit:
                raise StopIteration

        left, values, right = randomized_svd(dense, RANK, n_iter=2, random_state=0)
        options = {"code_init": left * values, "dict_init": right, "callback": watch}
        with contextlib.suppress(StopIteration):
            dict_learning(
                dense, RANK, alpha=alpha, method="cd", max_iter=1000, random_state=0, **options
            )
        return seconds, reached

    runs, limit = {}, PATIENCE
    for share in (0.1, 0.2, 0.05, 0.3):
        alpha = share * norms.max()
        seconds, reached = runs[alpha] = run(alpha, limit)
        limit = min(limit, seconds) if reached >= goal else limit
    alpha = max(runs, key=lambda a: (min(runs[a][1], goal), -runs[a][0]))
    return runs[alpha][0], peak_megabytes(), runs[alpha][1], f"alpha {alpha:.2g}"


def compare(peers: Sequence[str], quick: bool) -> Iterator[Line]:
    nodes, length, bandwidth = (30, 1000, 25) if quick else (100, 2000, 50)
    case = scenario("regimes", n=nodes, length=length, rank=RANK, jumps=RANK - 1)
    problem, truth = Problem(case["x"], 0.15, bandwidth), case["components"]
    ours, megabytes, reached, goal, stack = isolated(time_ipalm, problem, truth)
    yield Line("ipalm", "eigennet", ours, megabytes, note=f"recovery {reached:.3f}")
    if "sklearn" in peers:
        seconds, megabytes, reached, setting = isolated(time_sparse_pca, stack, truth, goal)
        note = f"recovery {reached:.3f}, {setting}"
        if reached < goal:
            note += f"; it never reached {goal:.3f}, so this is not at equal recovery"
        yield Line("ipalm", "SparsePCA", seconds, megabytes, seconds / ours, note=note)
        yield Line("ipalm", "lead", figure=seconds / ours, at_least=10, note="over SparsePCA")
