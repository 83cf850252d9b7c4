"""Loading of optional dependencies."""

import importlib
from types import ModuleType


class MissingExtraError(ImportError):
    """An optional dependency is not installed."""


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which extra installs it."""
    try:
        return importlib.import_module(module)
    except ModuleNotFoundError as error:
        package, command = module.partition(".")[0], f'pip install "jaxcoint[{extra}]"'
        raise MissingExtraError(f"this needs {package}: install it with {command}") from error
