"""The limits that Linux's control groups put on this process: a container's, or a cluster job's.

A group's limit binds all the groups inside it, so the tightest from here to the root counts.
"""

import math
from collections.abc import Iterator
from pathlib import Path, PurePosixPath

ROOT = Path("/")


def cpu_quota() -> int | None:
    """In cores, rounded up."""
    cores = []
    for group in _groups("cpu"):
        old = _numbers(group / "cpu.cfs_quota_us") + _numbers(group / "cpu.cfs_period_us")
        pair = _numbers(group / "cpu.max") or old
        if len(pair) == 2 and min(pair) > 0:
            cores.append(math.ceil(pair[0] / pair[1]))
    return min(cores, default=None)


def memory_left() -> int | None:
    """In bytes. Cached files do not count as used, because the kernel gives them up."""
    left = []
    for group in _groups("memory"):
        for name, held in (
            ("memory.max", ("anon", "shmem")),
            ("memory.limit_in_bytes", ("total_rss", "total_shmem")),
        ):
            for limit in _numbers(group / name):
                stats = (line.partition(" ") for line in _lines(group / "memory.stat"))
                used = sum(int(size) for key, _, size in stats if key in held and size.isdecimal())
                left.append(max(limit - used, 0))
    return min(left, default=None)


def _groups(controller: str) -> Iterator[Path]:
    """The folders of this process's group and of those around it, in versions 2 and 1."""
    entries = [line.split(":", 2) for line in _lines(ROOT / "proc/self/cgroup")]
    own = {name: entry[2] for entry in entries if entry[2:] for name in entry[1].split(",")}
    for name in ("", controller):  # version 2 has one tree, without a name
        path = PurePosixPath(own.get(name, "/"))
        for top, folder in _mounts(name):
            # A container may be shown only its own part of the tree.
            seen = path.is_relative_to(top) and ".." not in path.parts
            inner = path.relative_to(top) if seen else PurePosixPath()
            yield from (ROOT / folder.lstrip("/") / part for part in (inner, *inner.parents))


def _mounts(name: str) -> list[tuple[str, str]]:
    """Which part of the named tree is mounted, and where."""
    found = []
    for line in _lines(ROOT / "proc/self/mountinfo"):
        mount, _, system = (part.split() for part in line.partition(" - "))
        if len(mount) < 5 or not system:
            continue
        named = system[0] == "cgroup" and name in system[-1].split(",")
        if named or (system[0] == "cgroup2" and not name):
            found.append((mount[3], mount[4]))
    return found or [("/", f"/sys/fs/cgroup/{name}")]


def _lines(path: Path) -> list[str]:
    try:
        return path.read_text("utf-8", "surrogateescape").splitlines()
    except OSError:
        return []


def _numbers(path: Path) -> list[int]:
    """Empty where there is no limit, which is written "max" or -1."""
    words = " ".join(_lines(path)).split()
    return [int(word) for word in words] if all(map(str.isdecimal, words)) else []
