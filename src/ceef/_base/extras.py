"""Lazy imports of optional dependencies."""

import importlib
from types import ModuleType

from ceef._base.errors import MissingExtra


def require(module: str, extra: str) -> ModuleType:
    """Import `module`, or say how to install it. Its package must have the same name on PyPI."""
    try:
        return importlib.import_module(module)
    except ImportError as error:
        package = module.partition(".")[0].replace("_", "-")
        raise MissingExtra(
            f"This needs {package}, which is not installed. Run: pip install {package} "
            f'(or, in a clone of ceef: pip install ".[{extra}]")'
        ) from error
