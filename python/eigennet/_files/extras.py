"""The libraries that read the formats: finding an optional one, and wording their failures."""

import importlib
import re
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from .source import Source


def library(module: str, extra: str, source: Source, oldest: tuple[int, ...] = ()) -> Any:
    try:
        found = importlib.import_module(module)
    except ImportError:
        raise ValueError(
            f"reading {source.path} needs {module}: pip install {module}, or from a clone, "
            f'pip install ".[{extra}]"'
        ) from None
    version = getattr(found, "__version__", "an older one")
    if tuple(map(int, re.findall(r"\d+", version))) < oldest:
        raise ValueError(
            f"reading {source.path} needs {module} {'.'.join(map(str, oldest))} or later, but "
            f"{version} is installed: pip install --upgrade {module}"
        )
    return found


@contextmanager
def reading(source: Source, kind: str) -> Iterator[None]:
    """The formats' libraries raise almost any exception on a damaged file."""
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # about styles and other parts that go unread
            yield
    except (MemoryError, ImportError):
        raise
    except Exception as error:
        cause = " ".join(str(error).split())[:120] or type(error).__name__
        if isinstance(error, TypeError):  # as likely a library that has changed as a bad file
            raise ValueError(
                f"the installed {kind} reader failed on {source.path} (TypeError: {cause}); "
                "try upgrading it, or saving the file again"
            ) from error
        raise ValueError(f"{source.path} is damaged, or is not a {kind} file ({cause})") from error
