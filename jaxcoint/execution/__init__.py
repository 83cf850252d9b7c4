"""Running work: blocks onto devices, chunks onto threads or a cluster, and checkpoints."""

from jaxcoint.execution._checkpoint import digest, stored_identity
from jaxcoint.execution._chunks import collect, from_chunk, to_chunk
from jaxcoint.execution._devices import map_blocks
from jaxcoint.execution._jobs import run_job
from jaxcoint.execution._pool import Chunk
from jaxcoint.execution._programs import check_identifiable, inspect_program
from jaxcoint.execution._progress import show_if_slow
from jaxcoint.execution._settings import own_settings

__all__ = [
    "Chunk",
    "check_identifiable",
    "collect",
    "digest",
    "from_chunk",
    "inspect_program",
    "map_blocks",
    "own_settings",
    "run_job",
    "show_if_slow",
    "stored_identity",
    "to_chunk",
]
