"""The annotations of EDF+ and BDF+ files: when each record starts, and what is marked.

edfio does not give the records' starts, and fails on annotations that are not UTF-8.
"""

import re
from collections.abc import Iterator
from itertools import accumulate, pairwise
from typing import NamedTuple

BAD = re.compile(r"bad|art[ei]fact(?![-_ ]?free)", re.I)
JOIN = re.compile(r"((bad|edge)[ _])?boundary$|new segment", re.I)  # MNE, EEGLAB, BrainVision

_NUMBER = rb"[\d.]+(?:[eE][-+]?\d+)?"
_LIST = re.compile(rb"([-+]%b)(?:\x15(%b)?)?\x14([^\0]*)" % (_NUMBER, _NUMBER))


class Mark(NamedTuple):
    onset: float  # in seconds
    duration: float
    text: bytes


def signal_labels(content: bytes) -> list[bytes]:
    return _field(content, 0, 16)


def read_annotations(content: bytes, records: int, width: int) -> tuple[list[float], list[Mark]]:
    """The records' starts, if the file has them, and the marks. A sample has `width` bytes."""
    starts, marks = [], []
    for signals in _annotation_bytes(content, records, width):
        if first := _LIST.match(signals[0]):
            starts.append(float(first[1]))
        for onset, duration, texts in _LIST.findall(b"\0".join(signals)):
            found = filter(None, texts.split(b"\x14"))
            marks += [Mark(float(onset), float(duration or 0), text) for text in found]
    if 0 < len(starts) < records:
        raise ValueError("a record does not say when it starts")
    return starts, marks


def _annotation_bytes(content: bytes, records: int, width: int) -> Iterator[list[bytes]]:
    labels = signal_labels(content)
    ends = [0, *accumulate(width * int(count) for count in _field(content, 216, 8))]
    spans = [
        span
        for label, span in zip(labels, pairwise(ends), strict=True)
        if label in (b"EDF Annotations", b"BDF Annotations")
    ]
    for record in range(records if spans else 0):
        at = 256 * (len(labels) + 1) + record * ends[-1]
        yield [content[at + begin : at + end] for begin, end in spans]


def _field(content: bytes, offset: int, size: int) -> list[bytes]:
    """The header holds each field for all signals, and then the next."""
    count = int(content[252:256])
    first = 256 + offset * count
    return [content[at : at + size].strip() for at in range(first, first + count * size, size)]
