"""A directory of finished chunks from which an interrupted run resumes.

Format 1 is a JSON manifest and one file per chunk. A chunk file is a SHA-256 checksum followed by
arrays in NumPy's .npy format: first the names, then one array for each name. The checksum also
covers the manifest's entries and the chunk's number, so a file from elsewhere does not pass.
"""

import hashlib
import io
import json
import os
import tempfile
import warnings
from collections.abc import Iterator, Mapping, Sequence
from pathlib import Path
from typing import Any

import numpy as np

from jaxcoint._atomic import atomic_path, reason
from jaxcoint.execution._pool import Chunk

FORMAT_VERSION = 1
MANIFEST = "jaxcoint-checkpoint.json"
_CHECKSUM_BYTES = 32
_START_AFRESH = "or choose a new checkpoint directory"


def _encode(part: Any) -> Iterator[Any]:
    """Buffers that spell out `part`, each behind its kind and length so none can run together."""
    if isinstance(part, np.ndarray) and part.dtype.kind in "OUT":
        yield from _encode(("objects", part.shape, part.ravel().tolist()))
    elif isinstance(part, np.ndarray | np.datetime64 | np.timedelta64):
        array = np.asarray(part)
        if array.dtype.kind == "f":  # The bits of a NaN depend on what produced it.
            array = np.where(np.isnan(array), array.dtype.type("nan"), array)
        array = array.astype(array.dtype.newbyteorder("<"), copy=False)
        yield f"array {array.dtype.str} {array.shape}:".encode()
        yield array.ravel().view(np.uint8)
    elif isinstance(part, np.bool_ | np.integer | np.floating):
        yield from _encode(float(part) if isinstance(part, np.floating) else part.item())
    elif isinstance(part, str):
        text = part.encode("utf-8", "surrogatepass")
        yield b"text %d:%b" % (len(text), text)
    elif isinstance(part, bytes):
        yield b"bytes %d:%b" % (len(part), part)
    elif isinstance(part, float) and part.is_integer():
        yield from _encode(int(part))
    elif part is None or isinstance(part, int | float):
        yield f"scalar {part!r}:".encode()
    elif isinstance(part, Mapping):
        yield b"mapping:"
        yield from _encode(sorted(digest(key, value) for key, value in part.items()))
    elif isinstance(part, Sequence):
        yield b"sequence %d:" % len(part)
        for item in part:
            yield from _encode(item)
    else:
        raise TypeError(
            f"cannot digest a {type(part).__name__}: pass NumPy arrays, text or numbers"
        )


def digest(*parts: Any) -> str:
    """A hash that is the same in every process and on every machine.

    Parts are NumPy arrays, strings, bytes, numbers, None, and sequences or mappings of these.
    An array's dtype and shape count; its memory layout does not.
    """
    hasher = hashlib.sha256()
    for buffer in _encode(parts):
        hasher.update(buffer)
    return hasher.hexdigest()


class Checkpoint:
    """Opens or creates a checkpoint, refusing a directory that holds anything else."""

    def __init__(
        self, directory: str | os.PathLike, identity: dict[str, str], sizes: Sequence[int]
    ) -> None:
        if not isinstance(directory, str | os.PathLike) or not os.fspath(directory):
            raise ValueError(f"checkpoint must be the path of a directory, not {directory!r}")
        self._directory = Path(directory).expanduser().absolute()
        self._name = repr(os.fspath(directory))
        layout = digest(np.asarray(sizes, dtype=np.int64))
        self._run = digest(identity, layout)
        self._warned = False
        try:
            self._open(identity, layout)
        except OSError as error:
            raise type(error)(
                f"cannot keep a checkpoint in {self._name} ({reason(error)}): "
                "it must be a writable directory with free space"
            ) from error

    def _open(self, identity: dict[str, str], layout: str) -> None:
        self._directory.mkdir(parents=True, exist_ok=True)
        names = os.listdir(self._directory)
        if MANIFEST in names:
            self._compare(identity, layout)
            tempfile.TemporaryFile(dir=self._directory).close()  # Fails if saving would.
            return
        # A run killed while writing its manifest leaves a hidden temporary named after it.
        if not all(name.startswith(".") and name.endswith(MANIFEST) for name in names):
            raise ValueError(
                f"{self._name} holds other files and is not a checkpoint: "
                "choose a new or empty directory"
            )
        manifest = {"format_version": FORMAT_VERSION, "identity": identity, "layout": layout}
        try:
            with atomic_path(self._directory / MANIFEST, replace=False) as temporary:
                temporary.write_text(json.dumps(manifest, indent=2) + "\n", encoding="utf-8")
        except FileExistsError:  # Another run has claimed the directory since it was listed.
            self._compare(identity, layout)

    def _compare(self, identity: dict[str, str], layout: str) -> None:
        try:
            manifest = json.loads((self._directory / MANIFEST).read_bytes())
        except ValueError:
            manifest = None
        match manifest:
            case {"format_version": int(version)} if version > FORMAT_VERSION:
                raise ValueError(
                    f"checkpoint {self._name} has format version {version} and this jaxcoint reads "
                    f"up to {FORMAT_VERSION}: upgrade jaxcoint {_START_AFRESH}"
                )
            case {"format_version": 1, "identity": dict(stored), "layout": str(stored_layout)}:
                names = sorted(stored.keys() | identity.keys())
                differing = [name for name in names if stored.get(name) != identity.get(name)]
            case _:
                raise ValueError(
                    f"{MANIFEST} in {self._name} is damaged: restore it {_START_AFRESH}"
                )
        if not differing and stored_layout != layout:
            differing = ["chunk layout"]
        if differing:
            raise ValueError(
                f"checkpoint {self._name} belongs to a run that differs in "
                f"{', '.join(map(repr, differing))}: repeat that run's inputs {_START_AFRESH}"
            )

    def _path(self, index: int) -> Path:
        return self._directory / f"chunk-{index:06d}.bin"

    def _checksum(self, index: int, body: bytes) -> bytes:
        return bytes.fromhex(digest(self._run, index, body))

    def load(self, index: int) -> Chunk | None:
        """The stored chunk, or None if it is unreadable or is not exactly what was saved."""
        try:
            content = self._path(index).read_bytes()
        except OSError:
            return None
        checksum, body = content[:_CHECKSUM_BYTES], content[_CHECKSUM_BYTES:]
        if checksum != self._checksum(index, body):
            return None
        arrays = io.BytesIO(body)
        names = np.load(arrays, allow_pickle=False).tolist()
        return {name: np.load(arrays, allow_pickle=False) for name in names}

    def save(self, index: int, chunk: Chunk) -> None:
        """Store a chunk atomically. If that fails the run is still worth finishing, so it warns."""
        arrays = io.BytesIO()
        for array in (np.array(list(chunk), dtype=str), *chunk.values()):
            np.save(arrays, array, allow_pickle=False)
        body = arrays.getvalue()
        try:
            with atomic_path(self._path(index)) as temporary:
                temporary.write_bytes(self._checksum(index, body) + body)
        except OSError as error:
            if not self._warned:
                self._warned = True
                warnings.warn(
                    f"cannot add to the checkpoint in {self._name} ({reason(error)}); the run goes "
                    "on, but resuming would repeat the chunks that were not stored",
                    RuntimeWarning,
                    stacklevel=2,
                )


def stored_identity(directory: Any) -> dict[str, str]:
    """What a checkpoint says of its run. Empty if that cannot be read, which opening it reports."""
    try:
        return dict(json.loads((Path(directory).expanduser() / MANIFEST).read_bytes())["identity"])
    except (OSError, ValueError, TypeError, KeyError):
        return {}
