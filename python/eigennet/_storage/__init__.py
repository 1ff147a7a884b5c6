"""Saving and loading models. docs/format.md states the format."""

import json
import zipfile
import zlib
from pathlib import Path
from typing import Any

import numpy as np

from .._atomic import replacing
from .values import Decoder, Encoder

VERSION = 1
_METHODS = (zipfile.ZIP_STORED, zipfile.ZIP_DEFLATED)
_PRIVATE = {"_origin": "origin"}  # attributes that are saved though users don't see them


def _estimators() -> dict[str, Any]:
    import eigennet  # the estimators import this module

    names = ("EigenNetworks", "PrincipalNetworks", "TimeVaryingNetwork")
    return {name: getattr(eigennet, name) for name in names}


def save(model: Any, path: str | Path) -> None:
    encoder = Encoder()
    attributes = {
        _PRIVATE.get(name, name): value
        for name, value in vars(model).items()
        if name in _PRIVATE or (name.endswith("_") and not name.startswith("_"))
    }
    title, kind = next(pair for pair in _estimators().items() if isinstance(model, pair[1]))
    manifest = {
        "format": "eigennet",
        "version": VERSION,
        "class": title,
        "parameters": encoder.fields({name: getattr(model, name) for name in kind().get_params()}),
        "attributes": encoder.fields(attributes),
    }
    text = np.frombuffer(json.dumps(manifest, allow_nan=False).encode(), dtype=np.uint8)
    with replacing(path) as temporary, temporary.open("wb") as stream:
        np.savez(stream, manifest=text, **encoder.arrays)


def load(path: str | Path) -> Any:
    """Opens a model that `save` wrote. Nothing in the file is run as code."""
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
                    return _build(manifest, Decoder(arrays))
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


def _build(manifest: dict[str, Any], decoder: Decoder) -> Any:
    model = _estimators()[manifest["class"]](**decoder.fields(manifest["parameters"]))
    hidden = {saved: name for name, saved in _PRIVATE.items()}
    for name, value in decoder.fields(manifest["attributes"]).items():
        if name not in hidden and (name.startswith("_") or not name.endswith("_")):
            raise ValueError(f"{name!r} is no fitted attribute")
        vars(model)[hidden.get(name, name)] = value
    return model
