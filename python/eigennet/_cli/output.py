"""Standard output, which behaves differently on Windows, and standard error."""

import errno
import io
import os
import sys


def set_encoding() -> None:
    """A name may not fit the terminal's encoding. ASCII only means that no locale is set."""
    if isinstance(sys.stdout, io.TextIOWrapper):
        # Windows gives a file or a pipe its old code page, in which most scripts have no letters.
        old = sys.platform == "win32" and not os.environ.get("PYTHONIOENCODING")
        encoding = "utf-8" if old or sys.stdout.encoding == "ascii" else None
        sys.stdout.reconfigure(encoding=encoding, errors="backslashreplace")


def say(kind: str, message: object) -> None:
    """On one line of standard error, such as "eigennet: note: ..."."""
    print(f"eigennet: {kind}: {' '.join(str(message).split())}", file=sys.stderr)


def send(text: str = "") -> None:
    """Writes and flushes. Windows calls a pipe that nobody reads an invalid argument."""
    try:
        sys.stdout.write(text)
        sys.stdout.flush()
    except OSError as error:
        if sys.platform == "win32" and error.errno == errno.EINVAL:
            raise BrokenPipeError from error
        raise
