"""Wording that errors and notes share."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager


def abridged(items: Iterable[str], most: int, total: int | None = None) -> str:
    """Such as "a, b and 3 more". With their `total`, only the first items need be given."""
    items = list(items)
    more = (total or len(items)) - most
    return ", ".join(items[:most]) + (f" and {more} more" if more > 0 else "")


@contextmanager
def errors_prefixed(prefix: str) -> Iterator[None]:
    """Says where a refusal arose, as in "subject 'a': ..."."""
    try:
        yield
    except (ValueError, TypeError) as error:
        kind = ValueError if isinstance(error, ValueError) else TypeError
        raise kind(f"{prefix}: {error}") from None
