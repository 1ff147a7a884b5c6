"""One progress bar for a whole fit, so that its estimate is of the time that is left in all."""

from collections.abc import Callable, Mapping
from itertools import accumulate

from tqdm.auto import tqdm

Report = Callable[[int, int], None]  # takes the work done, and its total or 0 if that is not known


class WholeBar:
    def __init__(self, shares: Mapping[str, float]) -> None:
        """`shares` has the stages in their order, with the time that each usually takes."""
        starts = accumulate(shares.values(), initial=0.0)
        self._stages = {name: (next(starts), share) for name, share in shares.items()}
        text = "{l_bar}{bar}| {elapsed} gone, about {remaining} left"
        self._bar = tqdm(total=next(starts), bar_format=text, smoothing=0, miniters=0)

    def stage(self, name: str) -> Report | None:
        """None for work that is not in the plan, or comes again."""
        if name not in self._stages:
            return None
        start, share = self._stages.pop(name)

        def report(done: int, total: int) -> None:
            part = min(done / total, 1) if total else 1 - 0.9**done
            self._bar.update(max(min(start + share * part, self._bar.total) - self._bar.n, 0))

        report(0, 1)
        self._bar.set_description(name)
        return report

    def close(self, *, finished: bool) -> None:
        if finished:
            self._bar.n = self._bar.total
        self._bar.close()
