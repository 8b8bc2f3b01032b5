"""Exact and fast cycle counts and cycle statistics for graphs and matrices.

The public names are those in `__init__.pyi`. They load on first use, so importing is cheap.
"""

import lazy_loader

from ceef._base import cache  # noqa: F401 - it notes when the package was imported

__getattr__, __dir__, __all__ = lazy_loader.attach_stub(__name__, __file__)
