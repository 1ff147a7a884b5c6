"""The speed benchmark's results as Markdown, CSV and a plot."""

import csv
from dataclasses import asdict, dataclass, fields
from pathlib import Path

import numpy as np


@dataclass(frozen=True)
class Line:
    work: str
    what: str  # a solver, or something measured
    seconds: float | None = None
    megabytes: float | None = None
    figure: float | None = None  # a ratio, or the measure that `what` names
    at_least: float | None = None
    at_most: float | None = None
    note: str = ""
    failed: bool = False

    @property
    def margin(self) -> float | None:
        """1 or more where the target is met."""
        if self.figure is None or (self.at_least or self.at_most) is None:
            return None
        if self.at_least:
            return self.figure / self.at_least
        return self.at_most / self.figure if self.figure else np.inf

    @property
    def verdict(self) -> str:
        if self.failed:
            return "FAILED"
        return "" if self.margin is None else "met" if self.margin >= 1 else "MISSED"


HEADER = "| work | what | seconds | peak MB | ratio or figure | target | verdict | note |\n"
HEADER += "|---|---|--:|--:|--:|--:|---|---|"


def _number(value: float | None) -> str:
    return "" if value is None else f"{value:,.0f}" if value >= 100 else f"{value:.3g}"


def markdown(line: Line) -> str:
    bounds = {"≥": line.at_least, "≤": line.at_most}
    target = "".join(f"{sign} {_number(bound)}" for sign, bound in bounds.items() if bound)
    numbers = map(_number, (line.seconds, line.megabytes, line.figure))
    return f"| {' | '.join([line.work, line.what, *numbers, target, line.verdict, line.note])} |"


def write_csv(lines: list[Line], path: Path) -> None:
    with path.open("w", newline="", encoding="utf-8") as file:
        writer = csv.DictWriter(file, [*(field.name for field in fields(Line)), "verdict"])
        writer.writeheader()
        writer.writerows(asdict(line) | {"verdict": line.verdict} for line in lines)


def draw(lines: list[Line], title: str, path: Path) -> None:
    from matplotlib.figure import Figure

    timed = [line for line in lines if line.seconds and line.megabytes]
    judged = [line for line in lines if line.margin is not None]
    height = 1.5 + 0.24 * max(len(timed), len(judged), 4)
    figure = Figure(figsize=(15, height), layout="constrained")
    figure.suptitle(title, fontsize=10)
    times, memory, margins = figure.subplots(1, 3, width_ratios=[3, 1.5, 2.5])

    colors = ["#0072b2" if line.what.startswith("eigennet") else "#aaaaaa" for line in timed]
    for axes, name, label in ((times, "seconds", "seconds"), (memory, "megabytes", "peak MB")):
        values = [getattr(line, name) for line in timed]
        bars = axes.barh(range(len(timed)), values, color=colors, log=axes is times and bool(timed))
        axes.bar_label(bars, [_number(value) for value in values], padding=3, fontsize=8)
        axes.set(xlabel=label, yticks=[], xmargin=0.15)
    times.set_xlim(left=min([line.seconds for line in timed], default=1) / 3)
    times.tick_params(which="minor", labelbottom=False)
    times.set_yticks(range(len(timed)), [f"{line.work}: {line.what}" for line in timed])

    colors = ["#009e73" if line.verdict == "met" else "#d55e00" for line in judged]
    widths = np.clip([line.margin for line in judged], 0.01, 100) - 1
    bars = margins.barh(range(len(judged)), widths, left=1, color=colors)
    labels = [f"{_number(j.figure)} for {_number(j.at_least or j.at_most)}" for j in judged]
    margins.bar_label(bars, labels, padding=3, fontsize=8)
    margins.set_yticks(range(len(judged)), [f"{line.work}: {line.what}" for line in judged])
    margins.set_visible(bool(judged))
    margins.axvline(1, color="black", linewidth=1)
    margins.set(xscale="log", xlim=(1e-3, 1e3), xlabel="times better than the target")

    for axes, count in ((times, len(timed)), (memory, len(timed)), (margins, len(judged))):
        axes.set_ylim(max(count, 1) - 0.4, -0.6)
        axes.tick_params(labelsize=9)
        axes.spines[["top", "right"]].set_visible(False)
    figure.savefig(path, dpi=110)
