"""Choosing a run's backend."""

import os
from collections.abc import Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from jaxcoint.backends._backend import Backend
from jaxcoint.backends._host import Compiled, NumPy, host_for
from jaxcoint.backends.devices._backend import Devices
from jaxcoint.execution import chosen_devices
from jaxcoint.methods._internal import StagedMethod

SWITCH = "JAXCOINT_ACCELERATOR"
# NumPy fits so many data sets in twice the time that the stored program takes to load, and in a
# tenth of what it takes to compile.
_FITS_WORTH_LOADING = 30_000
# About the share of its pairs that a screen passes on to the full test.
_REFINED = 0.07
_only_run = ContextVar("only run", default=False)


@contextmanager
def only_run() -> Iterator[None]:
    """Within the block, a program has to repay its cost in one run, as for a command."""
    token = _only_run.set(True)
    try:
        yield
    finally:
        _only_run.reset(token)


def backend_for(
    method: StagedMethod | None,
    count: int = 0,
    dtype: str = "float64",
    shared: bool = True,
    screened: bool = False,
) -> Backend:
    """The backend for so many data sets.

    Args:
        method: None for a sweep, which draws its data in a compiled program whatever it tests.
        count: The data sets of the whole run, over which a compilation is repaid.
        dtype: Only the devices compute in "float32", so that always chooses them.
        shared: Whether the data sets share their series, as a search's do. Otherwise there is no
            panel worth keeping on the devices.
        screened: Whether only a few of them will get the full test.
    """
    switched = os.environ.get(SWITCH, "").lower() not in ("", "0", "false", "no", "off")
    accelerated = switched or dtype == "float32" or chosen_devices()[0].platform != "cpu"
    if method is None:
        return Devices(dtype) if accelerated else Compiled()
    # Seasons are fitted on the host, by a routine that a device has no safe batch of.
    if accelerated and shared and not method.design(1).seasonal:
        return Devices(dtype)
    host, fits = host_for(method, count), count * (_REFINED if screened else 1)
    if _only_run.get() and not method.chains and fits < _FITS_WORTH_LOADING:
        return NumPy(host.compiles_rows)
    return host
