"""Writing files so that a failure leaves what was there before."""

import os
import tempfile
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path


@contextmanager
def staging(folder: Path) -> Iterator[Path]:
    """Yields an empty folder. If all goes well, its files then replace those in `folder`."""
    with tempfile.TemporaryDirectory(dir=folder, prefix=".eigennet-") as name:
        yield Path(name)
        files = sorted(Path(name).iterdir())
        for file in files:
            if (folder / file.name).is_dir():
                raise IsADirectoryError(f"{folder / file.name} is a folder, not a file")
            with file.open("rb+") as stream:
                os.fsync(stream.fileno())
        for file in files:
            file.replace(folder / file.name)


@contextmanager
def replacing(path: str | Path) -> Iterator[Path]:
    path = Path(path)
    if not path.parent.is_dir():
        raise FileNotFoundError(f"cannot write {path}: there is no folder {path.parent}")
    with staging(path.parent) as folder:
        yield folder / path.name
