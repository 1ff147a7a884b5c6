"""Saving and loading models. docs/format.md states the format."""

import json
import zipfile
import zlib
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import numpy as np

from .._files.atomic import replacing
from .._results.attributes import PRIVATE_FIELDS
from .migrations import Manifest, migrate
from .schema import ATTRIBUTES, PARAMETERS, VERSION
from .values import Encoder, decode_fields

_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)


@dataclass(frozen=True)
class Stored:
    """An estimator's class, arguments and fitted attributes."""

    estimator: str
    arguments: dict[str, Any]
    attributes: dict[str, Any]


def write(stored: Stored, path: str | Path, named: dict[str, Any] | None = None) -> None:
    """The `named` arrays keep those names in the archive, for readers that skip the manifest."""
    encoder = Encoder(named or {})
    attributes = {name.lstrip("_"): value for name, value in stored.attributes.items()}
    manifest = {
        "format": "eigennet",
        "version": VERSION,
        "class": stored.estimator,
        "parameters": encoder.fields(stored.arguments),
        "attributes": encoder.fields(attributes),
    }
    _check(manifest)
    text = np.frombuffer(json.dumps(manifest, allow_nan=False).encode(), dtype=np.uint8)
    with replacing(path) as temporary, temporary.open("wb") as stream:
        np.savez(stream, manifest=text, **encoder.arrays)


def read(path: str | Path) -> Stored:
    with Path(path).expanduser().open("rb") as stream:
        try:
            if not zipfile.is_zipfile(stream):
                raise ValueError("it is not a whole npz archive")
            # NumPy stops where an array's header says, so a damaged one escapes the checksum.
            with zipfile.ZipFile(stream) as archive:
                if any(member.compress_type not in _METHODS for member in archive.infolist()):
                    raise ValueError("it is compressed in an unknown way")
                if (damaged := archive.testzip()) is not None:
                    raise ValueError(f"the checksum of {damaged} is wrong")
            stream.seek(0)
            with np.load(stream, allow_pickle=False) as arrays:
                manifest = json.loads(arrays["manifest"].tobytes())
                if manifest["format"] != "eigennet":
                    raise ValueError("its manifest is another program's")
                if manifest["version"] <= VERSION:
                    return _build(manifest, dict(arrays))
        except _DAMAGE as error:
            raise ValueError(f"{path} is damaged, or not an eigennet model: {error}") from error
    raise ValueError(
        f"{path} has format version {manifest['version']}, but this eigennet reads up to "
        f"{VERSION}; install a newer one"
    )


_DAMAGE = (
    *(ValueError, LookupError, TypeError, AttributeError, EOFError, OSError, RuntimeError),
    *(zipfile.BadZipFile, zlib.error, SyntaxError, MemoryError, OverflowError),
)


def _check(manifest: Manifest) -> None:
    kind, attributes = manifest["class"], manifest["attributes"]
    for name in attributes:
        if name not in PRIVATE_FIELDS and (name.startswith("_") or not name.endswith("_")):
            raise ValueError(f"{name!r} is no fitted attribute")
    if lacking := sorted(set(ATTRIBUTES[kind]) - set(attributes)):
        raise ValueError(f"the model lacks {', '.join(lacking)}")
    if odd := sorted(set(PARAMETERS[kind]) ^ set(manifest["parameters"])):
        raise ValueError(f"the model's arguments differ from the format's in {', '.join(odd)}")


def _build(manifest: Manifest, arrays: dict[str, Any]) -> Stored:
    migrate(manifest, arrays)
    _check(manifest)
    attributes = {
        f"_{name}" if name in PRIVATE_FIELDS else name: value
        for name, value in decode_fields(manifest["attributes"], arrays).items()
    }
    return Stored(manifest["class"], decode_fields(manifest["parameters"], arrays), attributes)
