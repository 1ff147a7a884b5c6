"""Writing files so that a failure leaves what was there before."""

import os
import shutil
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Yields an empty folder. If all goes well, its files then replace those in `folder`."""
    try:
        temporary = tempfile.TemporaryDirectory(dir=folder, prefix=".eigennet-")
    except OSError as error:  # name the user's folder, not ours
        raise OSError(error.errno, error.strerror, str(folder)) from None
    with temporary as name:
        new, old = Path(name, "new"), Path(name, "old")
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
            moved.append(file.replace(folder / file.name))
    except BaseException:
        for file in moved if len(moved) < len(files) else ():
            if (old / file.name).exists():
                (old / file.name).replace(file)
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
