"""Lazy imports of optional dependencies."""

import importlib
from types import ModuleType

from ceef._base.errors import MissingExtra


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say which extra brings it."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        raise MissingExtra(
            f"This needs {module.partition('.')[0]}, which is not installed. "
            f'In a clone of ceef, run: pip install ".[{extra}]"'
        ) from error
