"""Times eigennet beside its peers at equal accuracy, and at the sizes of real studies.

docs/speed.md gives the method. The exit status is 1 if something fails or a target is missed.
"""

import argparse
import sys
from collections.abc import Callable, Iterator, Sequence
from dataclasses import replace
from functools import partial
from pathlib import Path

import speed_factoring
import speed_kernels
import speed_local
import speed_studies
import speed_whole
from isolation import BUILD, FailedError
from scoring import hardware
from solvers import PEERS
from speed_report import HEADER, Line, draw, markdown, write_csv
from workloads import WORKLOADS, UnavailableError

# A quick run leaves these out, because they have to be compiled first.
SLOW_TO_START = ("skglm", "kernels", "install")


def works(peers: Sequence[str]) -> dict[str, Callable[[bool], Iterator[Line]]]:
    whole = {
        "default": speed_whole.joint,
        "default-local": speed_whole.local,
        "default-rows": speed_whole.rows,
        "default-series": speed_whole.series,
        "cohort": speed_whole.cohort,
        "demo": speed_whole.demo,
        "command": speed_whole.command,
        "interrupt": speed_whole.interrupt,
        "install": speed_whole.install,
    }
    return (
        whole
        | {name: partial(speed_local.compare, name, peers) for name in WORKLOADS}
        | {
            "ipalm": partial(speed_factoring.compare, peers),
            "threads": speed_local.threads,
            "rows": speed_local.rows,
            "bandwidth": speed_local.bandwidth,
            "long": speed_studies.long,
            "wide": speed_studies.wide,
            "stocks": speed_studies.stocks,
            "genes": speed_studies.genes,
            "import": speed_studies.importing,
            "kernels": speed_kernels.shares,
        }
    )


def measure(name: str, peers: Sequence[str], quick: bool) -> Iterator[Line]:
    try:
        for line in works(peers)[name](quick):
            yield replace(line, at_least=None, at_most=None) if quick else line
    except UnavailableError as reason:
        yield Line(name, "", note=f"skipped: {reason}")
    except FailedError as reason:
        yield Line(name, "", note=str(reason), failed=True)


def main() -> int:
    names = list(works(PEERS))
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("work", nargs="*", help=f"any of {', '.join(names)}; all by default")
    parser.add_argument("--quick", action="store_true", help="small problems and no targets")
    parser.add_argument("--peers", nargs="*", choices=PEERS, help="only these, or none")
    parser.add_argument("--out", type=Path, default=BUILD / "speed", help="folder for the results")
    options = parser.parse_args()
    for name in set(options.work) - set(names):
        parser.error(f"there is no work {name!r}; choose from {', '.join(names)}")
    left_out = SLOW_TO_START if options.quick else ()
    peers = [p for p in PEERS if p not in left_out] if options.peers is None else options.peers
    options.out.mkdir(parents=True, exist_ok=True)

    title = hardware() + ("; a quick run on small problems" if options.quick else "")
    lines, top = [], f"{title}\n\n{HEADER}"
    print(top, flush=True)
    for name in options.work or [name for name in names if name not in left_out]:
        for line in measure(name, peers, options.quick):
            print(markdown(line), flush=True)
            lines.append(line)
        # Written as it goes, so that an interrupted run keeps what it has measured.
        write_csv(lines, options.out / "speed.csv")
        (options.out / "speed.md").write_text("\n".join([top, *map(markdown, lines), ""]), "utf-8")
    draw(lines, title, options.out / "speed.png")
    print(f"\nThe results are in {options.out}", file=sys.stderr)
    return int(any(line.verdict in ("MISSED", "FAILED") for line in lines))


if __name__ == "__main__":
    sys.exit(main())
