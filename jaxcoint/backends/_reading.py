"""Running a row stage on the host, in blocks that stay in a core's cache."""

from typing import Any

import numpy as np

from jaxcoint.backends._alone import compiled_on_rows
from jaxcoint.backends._backend import reading
from jaxcoint.backends._gathered import reduce_and_read
from jaxcoint.data import DataSets, Design, Reduced, closed_rows, padded_length
from jaxcoint.execution import map_blocks
from jaxcoint.methods._internal import Stage, StagedMethod
from jaxcoint.numerics import Kernel, join, take

# The most data sets and values that a row stage sees at once. NumPy takes more values, since each
# of its operations costs more to start, and so does a light stage.
_BLOCK, _VALUES_PER_BLOCK, _MORE_VALUES_PER_BLOCK = 64, 2**14, 2**17
_VALUES_PER_CALL = 2**19


def read_after_moments(method: StagedMethod, data: DataSets) -> Any:
    """The results of the method's row stage, if it has one. Only a `single` one is compiled."""
    if (stage := method.row_stage()) is None:
        return None
    room = padded_length(data.values.shape[1]) if stage.single else data.values.shape[1]
    block, calls = _sizes(stage.light or not stage.single, room * data.moments._design.width)
    if not stage.single or data.size == 1:
        block, calls = min(block, data.size), 1
    lengths = np.full(data.size, room) if method.masked else data.n_obs
    kernel, order, parts = reading(stage), [], []
    for length in np.unique(lengths):
        for index in _split(np.flatnonzero(lengths == length), block * calls):
            rows = data.rows(index, length)
            order.append(index)
            parts.append(
                compiled_on_rows(kernel, rows, stage.arrays, block, calls)
                if stage.single
                else kernel(rows, *stage.arrays)
            )
    found = join(parts)
    return take(found, np.argsort(np.concatenate(order))) if np.ptp(lengths) else found


def read_with_moments(
    stage: Stage, design: Design, values: np.ndarray, members: np.ndarray, n_obs: np.ndarray
) -> tuple[Reduced, Any]:
    """The data sets' moments and a padded row stage's results, from one compiled program."""
    room, kernel = padded_length(values.shape[1]), Kernel(reduce_and_read, design, reading(stage))
    block, calls = _sizes(stage.light, room * design.width)

    def run(index: np.ndarray) -> tuple[Reduced, Any]:
        rows = closed_rows(values[members[index]], n_obs[index], room, design)
        return map_blocks(kernel, rows, *stage.arrays, block=block, blocks_per_call=calls, axis=0)

    return join(list(map(run, _split(np.arange(len(members)), block * calls))))


def _sizes(more: bool, values: int) -> tuple[int, int]:
    """How many data sets of so many values make a block, and how many blocks a call."""
    block = max(2, min((_MORE_VALUES_PER_BLOCK if more else _VALUES_PER_BLOCK) // values, _BLOCK))
    return block, max(1, _VALUES_PER_CALL // (block * values))


def _split(index: np.ndarray, size: int) -> list[np.ndarray]:
    return np.split(index, range(size, len(index), size))
