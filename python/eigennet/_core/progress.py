"""One progress bar for a whole fit, so that its estimate is of the time that is left in all."""

import time
from collections.abc import Callable, Mapping
from itertools import accumulate

from tqdm.auto import tqdm

Report = Callable[[int, int], None]  # takes the work done, and its total or 0 if that is not known

_LEAST_DONE = 0.25  # the share of the plan from which the time so far says something of the rest


class WholeBar:
    def __init__(
        self, shares: Mapping[str, float], clock: Callable[[], float] = time.monotonic
    ) -> None:
        """`shares` has the stages in their order, with the time that each usually takes."""
        starts = accumulate(shares.values(), initial=0.0)
        self._stages = {name: (next(starts), share) for name, share in shares.items()}
        text = "{l_bar}{bar}| {elapsed} gone{postfix}"
        self._bar = tqdm(total=next(starts), bar_format=text, smoothing=0, miniters=0)
        self._clock, self._start = clock, clock()
        self._end = self._start  # as it was last estimated

    def stage(self, name: str) -> Report | None:
        """None for work that is not in the plan, or comes again."""
        if name not in self._stages:
            return None
        start, share = self._stages.pop(name)

        def report(done: int, total: int) -> None:
            part = min(done / total, 1) if total else 1 - 0.9**done
            # The steps of one stage differ too much in length to tell the time of the others.
            self._advance(min(start + share * part, self._bar.total), estimate=start > 0)

        report(0, 1)
        self._bar.set_description(name)
        return report

    def _advance(self, done: float, *, estimate: bool) -> None:
        """Between steps the time left counts down, since a long step is no sign of a slow fit."""
        bar, now = self._bar, self._clock()
        if (
            estimate
            and done >= _LEAST_DONE * bar.total
            and (done > bar.n or self._end == self._start)
        ):
            self._end = self._start + (now - self._start) * bar.total / done
        left = self._end - now
        words = f"about {tqdm.format_interval(left)} left" if left >= 1 else ""
        bar.set_postfix_str(words, refresh=False)
        bar.update(max(done - bar.n, 0))

    def close(self, *, finished: bool) -> None:
        if finished:
            self._bar.n = self._bar.total
        self._bar.set_postfix_str("", refresh=False)
        self._bar.close()
