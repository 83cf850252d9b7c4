"""Choosing a run's backend."""

import os

from jaxcoint.backends._backend import Backend
from jaxcoint.backends._host import Compiled, host_for
from jaxcoint.backends.devices._backend import Devices
from jaxcoint.execution import chosen_devices
from jaxcoint.methods._internal import StagedMethod

SWITCH = "JAXCOINT_ACCELERATOR"


def backend_for(
    method: StagedMethod | None, count: int = 0, dtype: str = "float64", shared: bool = True
) -> Backend:
    """The backend for so many data sets.

    Args:
        method: None for a sweep, which draws its data in a compiled program whatever it tests.
        count: The data sets of the whole run, over which a compilation is repaid.
        dtype: Only the devices compute in "float32", so that always chooses them.
        shared: Whether the data sets share their series, as a search's do. Otherwise there is no
            panel worth keeping on the devices.
    """
    switched = os.environ.get(SWITCH, "").lower() not in ("", "0", "false", "no", "off")
    accelerated = switched or dtype == "float32" or chosen_devices()[0].platform != "cpu"
    if method is None:
        return Devices(dtype) if accelerated else Compiled()
    # Seasons are fitted on the host, by a routine that a device has no safe batch of.
    if accelerated and shared and not method.design(1).seasonal:
        return Devices(dtype)
    return host_for(method, count)
