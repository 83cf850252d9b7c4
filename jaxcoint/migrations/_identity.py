"""The entries by which a scan's checkpoint knows its method."""

from functools import partial

import jax

from jaxcoint.data import Observations
from jaxcoint.execution import check_identifiable, inspect_program, own_settings
from jaxcoint.methods._internal import StagedMethod, is_built_in, own_results, settings_of
from jaxcoint.migrations._table import recorded


def method_identity(method: StagedMethod, length: int) -> dict[str, str]:
    """Its name, options and revisions; for a caller's method, also the program that it traces."""
    stored, marks = recorded(method)
    entries = {name: str(value) for name, value in settings_of(stored).items()} | marks
    if is_built_in(method):
        return entries
    with own_settings():
        data = jax.eval_shape(Observations.of, *[jax.ShapeDtypeStruct((length,), float)] * 2)
        results = partial(own_results, method.written)
        program = inspect_program(f"method {method.name!r}", results, data)[0]
    check_identifiable([program])
    return {**entries, "the method's code": program}
