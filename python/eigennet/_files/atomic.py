"""Writing files so that a failure leaves what was there before."""

import os
import secrets
import shutil
import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path

_PAUSES = (0.01, 0.03, 0.1, 0.3, 1.0)  # seconds


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Yields an empty folder. If all goes well, its files then replace those in `folder`."""
    temporary = folder.absolute() / f".eigennet-{secrets.token_hex(6)}"
    try:
        # On Windows, files made in a private folder stay private when they are moved out.
        temporary.mkdir(0o777 if sys.platform == "win32" else 0o700)
    except OSError as error:  # name the user's folder, not ours
        raise OSError(error.errno, error.strerror, str(folder)) from None
    try:
        new, old = temporary / "new", temporary / "old"
        new.mkdir()
        old.mkdir()
        yield new
        files = sorted(new.iterdir())
        for file in files:
            if (folder / file.name).is_dir():
                raise IsADirectoryError(f"{folder / file.name} is a folder, not a file")
            with file.open("rb+") as stream:
                os.fsync(stream.fileno())
            if (folder / file.name).exists():
                shutil.copymode(folder / file.name, file)
        _move(files, folder, old)
    finally:
        shutil.rmtree(temporary, ignore_errors=True)


def _replace(file: Path, target: Path) -> Path:
    """Windows refuses while either is open, as it is for a moment in a virus scanner."""
    for pause in _PAUSES if sys.platform == "win32" else ():
        try:
            return file.replace(target)
        except PermissionError:
            time.sleep(pause)
    return file.replace(target)


def _move(files: list[Path], folder: Path, old: Path) -> None:
    """All or none: one file can fail alone, as when a spreadsheet has it open on Windows."""
    for file in files[:-1]:  # the last has no later failure to be undone for
        if (folder / file.name).exists():
            try:
                os.link(folder / file.name, old / file.name)
            except OSError:  # a file system without hard links
                shutil.copy2(folder / file.name, old / file.name)
    moved = []
    try:
        for file in files:
            moved.append(_replace(file, folder / file.name))
    except BaseException:
        for file in moved if len(moved) < len(files) else ():
            if (old / file.name).exists():
                _replace(old / file.name, file)
            else:
                file.unlink()
        raise


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    path = Path(path).expanduser().resolve()  # a link keeps pointing at the file
    if path.is_dir():
        raise IsADirectoryError(f"{path} is a folder, not a file")
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {path.parent}")
    with staging(path.parent) as folder:
        yield folder / path.name
