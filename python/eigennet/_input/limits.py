"""Refuses at once a job that is past the limits, or that would run out of memory."""

import psutil

from .._core.cgroups import memory_left

MOST_ENTRIES = 400_000_000  # of one network: 20,000 nodes at one lag
MOST_ROWS = 50_000_000


def available_memory() -> int:
    available, left = int(psutil.virtual_memory().available), memory_left()
    return available if left is None else min(available, left)


def check_rows(table: object) -> None:
    """Before the table is copied, which alone may take all the memory."""
    shape: tuple[int, ...] = getattr(table, "shape", ())
    if len(shape) == 2 and isinstance(shape[0], int) and max(shape) > MOST_ROWS:
        raise ValueError(
            f"X has {shape[0]:,} rows and {shape[1]:,} columns, which is past the limits of "
            f"{MOST_ENTRIES:,} entries in a network and {MOST_ROWS:,} rows; use fewer of them"
        )


def check_size(rows: int, nodes: int, lags: int, *, kept: int, dense: bool, threads: int) -> None:
    """`kept` local networks are stored; `dense` says that a slope or a latent part is fitted."""
    columns = nodes * max(lags, 1)
    job = f"{rows:,} rows of {nodes:,} series with lags={lags}"
    if nodes * columns > MOST_ENTRIES or rows > MOST_ROWS:
        raise ValueError(
            f"{job} are past the limits of {MOST_ENTRIES:,} entries in a network (this has "
            f"{nodes * columns:,}) and {MOST_ROWS:,} rows; use fewer columns, lags or rows"
        )
    needs = {
        "fit fewer rows or lags": 8 * rows * (10 * nodes + 5 * columns),
        "use fewer columns or lags, or a lower n_jobs": (
            8 * nodes * columns * (2 + threads * (12 if dense else 5))
        ),
        "ask for networks at fewer rows": 2 * 12 * kept * nodes * min(columns, 10),
    }
    available = available_memory()
    if sum(needs.values()) > available:
        raise ValueError(
            f"{job} need about {sum(needs.values()) / 1e9:.1f} GB, but {available / 1e9:.1f} GB "
            f"of memory is free; {max(needs, key=needs.__getitem__)}"
        )


def check_replicates(count: int, rows: int, rank: int) -> None:
    needed = 24 * count * rows * rank
    if needed > available_memory():
        raise ValueError(
            f"n_bootstrap={count} needs about {needed / 1e9:.1f} GB, which is not free; lower it"
        )


def check_lines(lines: int, remedy: str) -> None:
    """Of a table of edges, which takes about 200 bytes a line while it is built."""
    if 200 * lines > (available := available_memory()):
        raise ValueError(
            f"the table would have at least {lines:,} lines, too many for the "
            f"{available / 1e9:.1f} GB of memory that is free; {remedy}"
        )
