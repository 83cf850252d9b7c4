"""What XLA is asked for when it compiles for a CPU. Other devices get its defaults."""

from functools import cache
from typing import Any

import jax
import jax.numpy as jnp
import numpy as np

from jaxcoint.execution._settings import chosen_devices

_ALWAYS = (
    ("xla_cpu_prefer_vector_width", 512),
    # Each call stays on one core, since every core has a call of its own. Sharing a block among
    # cores takes twice the processor time.
    ("xla_disable_hlo_passes", "cpu-parallel-task-assigner"),
    ("xla_cpu_scheduler_type", "CPU_SCHEDULER_TYPE_MEMORY_OPTIMIZED"),
)
# The older code generator compiles in half the time, but halves a sampler's speed.
_OLDER_GENERATOR = ("xla_cpu_use_fusion_emitters", False)
# Up to so many chains it does not, and they run as fast with fewer optimisations too.
_FEW_CHAINS, _FEWER_OPTIMISATIONS = 16, ("xla_backend_optimization_level", 1)


def compiler_options(chains: int = 0) -> dict[str, Any]:
    """The options that XLA takes on the chosen devices, for so many chains."""
    device = chosen_devices()[0]
    if device.platform != "cpu":
        return {}
    sooner = (_OLDER_GENERATOR, _FEWER_OPTIMISATIONS) if chains else (_OLDER_GENERATOR,)
    return dict(_known(device, _ALWAYS if chains > _FEW_CHAINS else _ALWAYS + sooner))


@cache
def _known(device: Any, options: tuple[tuple[str, Any], ...]) -> tuple[tuple[str, Any], ...]:
    try:
        with jax.default_device(device):
            jax.jit(jnp.negative).lower(np.float32(0)).compile(dict(options))
    except (RuntimeError, ValueError):
        if len(options) == 1:
            return ()
        return tuple(option for option in options if _known(device, (option,)))
    return options
