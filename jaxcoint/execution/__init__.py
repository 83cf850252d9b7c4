"""Running work: blocks onto devices, chunks onto threads or a cluster, and checkpoints."""

from jaxcoint.execution._accelerator import (
    chunk_size_for,
    is_resident,
    largest_block,
    on_devices,
    upload,
)
from jaxcoint.execution._checkpoint import digest, stored_identity
from jaxcoint.execution._chunks import collect, from_chunk, to_chunk
from jaxcoint.execution._devices import map_blocks
from jaxcoint.execution._jobs import run_job
from jaxcoint.execution._pool import Chunk
from jaxcoint.execution._programs import check_identifiable, inspect_program
from jaxcoint.execution._progress import show_if_slow
from jaxcoint.execution._settings import accelerated, computing_in, dtype_name, own_settings
from jaxcoint.execution._stored_programs import load_recent_programs

__all__ = [
    "Chunk",
    "accelerated",
    "check_identifiable",
    "chunk_size_for",
    "collect",
    "computing_in",
    "digest",
    "dtype_name",
    "from_chunk",
    "inspect_program",
    "is_resident",
    "largest_block",
    "load_recent_programs",
    "map_blocks",
    "on_devices",
    "own_settings",
    "run_job",
    "show_if_slow",
    "stored_identity",
    "to_chunk",
    "upload",
]
