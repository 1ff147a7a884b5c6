"""The share of this processor's measured peak that the engine's hot kernels reach."""

import os
import platform
import shutil
import subprocess
import timeit
from collections.abc import Iterator
from pathlib import Path

import numpy as np
from isolation import BUILD, FailedError, isolated
from speed_report import Line
from workloads import UnavailableError

ROOT = Path(__file__).resolve().parents[1]
PARTS = ("linalg/*.cpp", "windows/*.cpp", "losses/data.cpp", "families/*.cpp")


def dgemm_gigaflops(size: int = 2000) -> float:
    a, b, out = np.random.default_rng(0).random((3, size, size))
    seconds = min(timeit.repeat(lambda: np.matmul(a, b, out=out), number=1, repeat=4))
    return 2 * size**3 / seconds / 1e9


def _has_avx2() -> bool:
    info = Path("/proc/cpuinfo")
    flags = set(info.read_text().split()) if info.exists() else set()
    return platform.machine() == "x86_64" and {"avx2", "fma"} <= flags


def build() -> Path:
    """Compiles what has changed, with the engine's release flags."""
    compiler = shutil.which(os.environ.get("CXX", "c++"))
    eigen = max(ROOT.glob("extern/vendor/eigen-*"), default=None)
    if not compiler or not eigen:
        raise UnavailableError("it needs a C++ compiler, and the Eigen that a first build fetches")
    flags = ["-std=c++17", "-O3", "-DNDEBUG", "-DEIGEN_DONT_PARALLELIZE", "-isystem", eigen]
    flags += [f"-I{ROOT / 'cpp/src'}", f"-I{ROOT / 'cpp/include'}"]
    flags += ["-fno-access-control"]  # counting RunningSums' work takes its private sizes
    flags += ["-mavx2", "-mfma"] if _has_avx2() else []
    sources = [ROOT / "bench/kernels.cpp"]
    sources += [source for part in PARTS for source in ROOT.glob(f"cpp/src/{part}")]
    headers = max(path.stat().st_mtime for path in ROOT.glob("cpp/**/*.hpp"))
    folder = BUILD / "kernels"
    folder.mkdir(parents=True, exist_ok=True)
    objects = [folder / f"{source.parent.name}_{source.stem}.o" for source in sources]
    for source, made in zip(sources, objects, strict=True):
        if not made.exists() or made.stat().st_mtime < max(headers, source.stat().st_mtime):
            subprocess.run([compiler, *flags, "-c", source, "-o", made], check=True)
    subprocess.run([compiler, *objects, "-o", folder / "kernels"], check=True)
    return folder / "kernels"


def shares(quick: bool) -> Iterator[Line]:
    try:
        output = subprocess.check_output([build()], encoding="utf-8")
    except subprocess.CalledProcessError as error:
        raise FailedError(f"{Path(error.cmd[0]).name} ended with {error.returncode}") from None
    rates = [line.split("\t") for line in output.splitlines()]
    streams = {name: float(rate) for name, _, rate in rates if name.startswith("stream")}
    flops = isolated(dgemm_gigaflops)
    yield Line("kernels", "dgemm", figure=flops, note="GFLOP/s, by NumPy's BLAS")
    for name, rate in streams.items():
        yield Line("kernels", name, figure=rate, note="GB/s")
    peaks = {
        "flop": (flops, "GFLOP/s; share of dgemm"),
        "byte": (streams["stream from cache"], "GB/s; share of the stream from cache"),
    }
    for name, unit, rate in rates:
        if name not in streams:
            peak, label = peaks[unit]
            yield Line(
                "kernels", name, figure=float(rate) / peak, note=f"{float(rate):.3g} {label}"
            )
