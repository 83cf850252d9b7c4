"""Running work: blocks onto devices, chunks onto threads or a cluster, and checkpoints."""

from jaxcoint.execution._blocks import program_for, sharding
from jaxcoint.execution._checkpoint import digest, stored_identity
from jaxcoint.execution._chunks import collect, from_chunk, overlay, to_chunk
from jaxcoint.execution._devices import map_blocks, map_calls
from jaxcoint.execution._guards import finished, planned_bytes
from jaxcoint.execution._jobs import run_job
from jaxcoint.execution._pool import Chunk, in_threads
from jaxcoint.execution._programs import check_identifiable, inspect_program
from jaxcoint.execution._progress import show_if_slow
from jaxcoint.execution._settings import chosen_devices, computing_in, dtype_name, own_settings
from jaxcoint.execution._stored_programs import load_recent_programs
