"""Errors on real rows that the fit has not seen, beside regressions that get the same help.

rows     Every method sees the first 85% of a recording, and predicts each later row from those
         before it. Those that `follow` go on learning.
visits   Every method sees every other visit to each labelled state, and predicts the other visits
         by its network for that state. Each visit's level is free.

A figure is a squared error over that of one ridge regression, as a geometric mean over the columns
and then over the kinds. The peers' penalties are chosen on five contiguous folds. Their forgetting
is the one best for all recordings.
"""

import argparse
import warnings
from collections.abc import Callable, Iterator

import numpy as np
import pandas as pd
from labelled import Recording, parse
from scoring import hardware
from threadpoolctl import threadpool_limits

from eigennet import EigenNetworks

FORGETTING = (0.98, 0.99, 0.995, 0.998, 1)


def log_error(errors: np.ndarray) -> float:
    return float(np.mean(np.log(np.nanmean(errors**2, axis=0) + 1e-9)))


def _solved(z: np.ndarray, y: np.ndarray, penalty: float, undirected: bool) -> np.ndarray:
    """With a last row of intercepts. Undirected, no column of y may use its own column of z."""
    centred = z - z.mean(axis=0)
    inverse = np.linalg.inv(centred.T @ centred + penalty * len(z) * np.eye(z.shape[1]))
    coefs = inverse @ (centred.T @ y)
    if undirected:
        coefs -= inverse * coefs.diagonal() / inverse.diagonal()
    return np.vstack([coefs, y.mean(axis=0) - z.mean(axis=0) @ coefs])


def ridge(z: np.ndarray, y: np.ndarray, undirected: bool = False) -> tuple[np.ndarray, float]:
    """The coefficients, and their penalty."""
    folds = np.array_split(np.arange(len(z)), 5)

    def held_out(penalty: float) -> float:
        errors = []
        for fold in folds:
            coefs = _solved(np.delete(z, fold, 0), np.delete(y, fold, 0), penalty, undirected)
            errors.append(y[fold] - z[fold] @ coefs[:-1] - coefs[-1])
        return log_error(np.vstack(errors))

    penalty = min(np.logspace(-5, 1, 13), key=held_out)
    return _solved(z, y, penalty, undirected), penalty


def recursive(z: np.ndarray, y: np.ndarray, cut: int, forgetting: float) -> np.ndarray:
    """Errors of a ridge regression that forgets old rows, towards the one of the first `cut`."""
    start, penalty = ridge(z[:cut], y[:cut])
    z = np.c_[z, np.ones(len(z))]
    left = y - z @ start
    gram, pull = np.zeros((z.shape[1],) * 2), np.zeros_like(start)
    prior = max(penalty, 1e-3) * min(cut, 1 / (1 - forgetting + 1e-12)) * np.eye(z.shape[1])
    errors = left.copy()
    for k, row in enumerate(z):
        if k >= cut:
            errors[k] -= np.linalg.solve(gram + prior, row) @ pull
        gram = forgetting * gram + np.outer(row, row)
        pull = forgetting * pull + np.outer(row, left[k])
    return errors[cut:]


def rows(
    some: list[Recording], seed: int = 0, forgetting: tuple[float, ...] = FORGETTING
) -> Iterator[dict[str, float]]:
    for one in some[: 1 if some[0].lags else 0]:
        x = one.x[:5000]
        cut = int(0.85 * len(x))
        # A column that stands still can be predicted exactly, and would rule a geometric mean.
        moves = [np.nanmax(part, 0) > np.nanmin(part, 0) for part in (x[:cut], x[cut:])]
        x = x[:, moves[0] & moves[1]]
        x = (x - np.nanmean(x, axis=0)) / np.nanstd(x, axis=0)
        whole = 1 + np.flatnonzero(np.isfinite(x[1:] + x[:-1]).all(axis=1))
        z, y, seen = x[whole - 1], x[whole], int(np.sum(whole < cut))
        model = EigenNetworks(family="gaussian", random_state=seed, n_jobs=1).fit(x[:cut])
        later = whole[seen:] - cut
        coefs, _ = ridge(z[:seen], y[:seen])
        errors = {
            "ridge": y[seen:] - z[seen:] @ coefs[:-1] - coefs[-1],
            "predict": y[seen:] - model.predict(x[cut:])[later],
            "follow": y[seen:] - model.follow().update(x[cut:]).predicted[later],
        }
        errors |= {f"ridge, forgetting {f}": recursive(z, y, seen, f) for f in forgetting}
        yield {name: log_error(own) for name, own in errors.items()}


def visits(some: list[Recording], seed: int = 0) -> Iterator[dict[str, float]]:
    for one in some[:2]:
        if (states := one.regimes) is None:
            return
        x, first = np.nan_to_num(one.x), np.diff(states, prepend=-1) != 0
        z, visit = np.roll(x, one.lags, axis=0), first.cumsum()
        seen = pd.Series(first).groupby(states).cumsum().to_numpy() % 2 == 1
        fitted, tested = seen & ~first, ~seen & ~first
        if tested.sum() < 100:
            continue
        model = EigenNetworks(lags=one.lags, family="gaussian", random_state=seed, n_jobs=1)
        model.fit(x[seen], runs=visit[seen])
        plain = x - z @ ridge(z[fitted], x[fitted], one.lags == 0)[0][:-1]
        errors = {"ridge": plain, "eigennet": x.copy(), "a ridge for each state": plain.copy()}
        for state in np.unique(states[tested]):
            own, places = states == state, np.flatnonzero(states[seen] == state)
            network = np.mean([model.networks_[k] for k in places[:: 1 + len(places) // 60]], 0)
            errors["eigennet"][own] -= z[own] @ network.T
            if np.sum(own & fitted) >= 10:  # it is shrunk towards the one for all states
                change, _ = ridge(z[own & fitted], plain[own & fitted], one.lags == 0)
                errors["a ridge for each state"][own] -= z[own] @ change[:-1]
        tables = {name: pd.DataFrame(own[tested]) for name, own in errors.items()}
        yield {
            name: log_error((own - own.groupby(visit[tested]).transform("mean")).to_numpy())
            for name, own in tables.items()
        }


def main() -> None:
    parts: dict[str, Callable] = {"rows": rows, "visits": visits}
    parser = argparse.ArgumentParser(
        description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter
    )
    parser.add_argument("part", choices=parts)
    options, kinds = parse(parser)
    print(hardware())
    warnings.simplefilter("ignore")
    with threadpool_limits(1):
        found = {kind: pd.DataFrame(parts[options.part](some)) for kind, some in kinds.items()}
    logs = pd.DataFrame({kind: own.mean() for kind, own in found.items() if len(own)}).T
    logs = logs.sub(logs.pop("ridge"), axis=0)
    logs = pd.concat([logs, logs.agg(["mean", "max"])])
    print(np.exp(logs).round(2).to_string())


if __name__ == "__main__":
    main()
