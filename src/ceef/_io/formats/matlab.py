"""MATLAB files: up to version 7 by SciPy, and version 7.3, which is HDF5, by h5py.

Both can crash or run out of memory on a damaged file, so they run in a child process.
"""

import io
from typing import Any

import numpy as np

from ceef._base.errors import InputError
from ceef._base.extras import require
from ceef._graph.source import Source, quoted
from ceef._io.arrays import checked_sparse, choose, graphs_among
from ceef._io.child_process import converted
from ceef._io.document import Document
from ceef._io.recognition import matlab_version

_MOST_GROWTH = 3000  # zlib expands at most 1032 times, and the arrays are copied.


def read(document: Document) -> list[Source]:
    if document.data.startswith(b"\x89HDF"):
        raise InputError(
            "This is HDF5 but no MATLAB file, so its layout is unknown. Load the matrix with h5py "
            "and save it with numpy.save."
        )
    library = "scipy.io"
    if matlab_version(document.data) == 2:
        require(library := "h5py", "formats")
    arrays = converted(
        document, "matlab_child", library=library, growth=_MOST_GROWTH, what="MATLAB file"
    )
    with np.load(io.BytesIO(arrays), allow_pickle=False) as stored:
        names = stored["names"].tolist()
        shapes = {name: tuple(stored[f"{at}.shape"].tolist()) for at, name in enumerate(names)}

        def load(name: str) -> Any:
            at = f"{names.index(name)}."
            parts = {key.removeprefix(at): stored[key] for key in stored if key.startswith(at)}
            if (dense := parts.get("dense")) is None:
                return checked_sparse("coo" if "row" in parts else "csc", parts)
            return np.moveaxis(dense, 2, 0) if dense.ndim == 3 else dense

        name = choose(document, shapes, stack_axis=2)
        document.description = f"MATLAB variable {quoted(name)}"
        return graphs_among(document, name, names, load)
