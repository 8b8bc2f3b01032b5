"""The child process that turns a MATLAB file into an .npz of its numeric arrays."""

import io
import warnings
from collections.abc import Iterator
from typing import Any

import numpy as np

from ceef._io.document import MAX_DEPTH, TOO_DEEP
from ceef._io.recognition import matlab_version

_Named = tuple[str, dict[str, Any]]


def _arrays_in(name: str, value: Any) -> Iterator[_Named]:
    """Numeric arrays by name, with those inside structs and cells, as "Problem.A" and "nets{2}"."""
    if hasattr(value, "indptr"):
        yield name, {part: getattr(value, part) for part in ("shape", "data", "indices", "indptr")}
    elif hasattr(value, "row"):
        yield name, {part: getattr(value, part) for part in ("shape", "data", "row", "col")}
    elif not isinstance(value, np.ndarray):
        return
    elif value.dtype.kind in "biufc":
        yield name, {"shape": value.shape, "dense": value}
    elif value.dtype.names:
        for at, item in enumerate(value.ravel(order="F"), 1):
            for field in value.dtype.names:
                path = f"({at})" if value.size > 1 else ""
                yield from _arrays_in(f"{name}{path}.{field}", item[field])
    elif value.dtype.kind == "O":
        for at, item in enumerate(value.ravel(order="F"), 1):
            yield from _arrays_in(f"{name}{{{at}}}", item)


def _arrays_in_hdf5(name: str, node: Any, above: tuple[Any, ...] = ()) -> Iterator[_Named]:
    """The numeric arrays of version 7.3, which stores each transposed, and cells as references."""
    import h5py

    if node in above or len(above) > MAX_DEPTH:
        raise ValueError(TOO_DEEP)
    above, kind = (*above, node), np.bytes_(node.attrs.get("MATLAB_class", "")).decode()
    if kind == "char" or {"MATLAB_empty", "MATLAB_object_decode"} & set(node.attrs):
        return
    if isinstance(node, h5py.Group):
        # Links to other files are not followed.
        links = {key: node.get(key, getlink=True) for key in node if not key.startswith("#")}
        fields = {key: node[key] for key, link in links.items() if isinstance(link, h5py.HardLink)}
        if "MATLAB_sparse" in node.attrs:
            parts = {key: _contents(one).ravel() for key, one in fields.items()}
            yield (
                name,
                {
                    "shape": (int(np.ravel(node.attrs["MATLAB_sparse"])[0]), len(parts["jc"]) - 1),
                    "data": parts.get("data", np.zeros(0)),
                    "indices": parts.get("ir", np.zeros(0, int)).astype(int, casting="same_kind"),
                    "indptr": parts["jc"].astype(int, casting="same_kind"),
                },
            )
            return
        for key, field in fields.items():
            yield from _arrays_in_hdf5(f"{name}.{key}" if name else key, field, above)
    elif isinstance(node, h5py.Dataset) and h5py.check_ref_dtype(node.dtype):
        struct, _, field = name.rpartition(".")
        for at, reference in enumerate(_contents(node).ravel(), 1):
            # Without a class, this is one field of an array of structs.
            path = f"{name}{{{at}}}" if kind or not struct else f"{struct}({at}).{field}"
            yield from _arrays_in_hdf5(path, node.file[reference], above)
    elif isinstance(node, h5py.Dataset):
        yield from _arrays_in(name, _contents(node).T)


def _contents(dataset: Any) -> Any:
    if dataset.external or dataset.is_virtual:
        raise ValueError("its data are in other files")
    values = np.asarray(dataset[()])
    is_complex = values.dtype.names == ("real", "imag")
    return values["real"] + 1j * values["imag"] if is_complex else values


def _all_arrays(data: bytes) -> list[_Named]:
    if matlab_version(data) == 2:
        import h5py

        with h5py.File(io.BytesIO(data)) as file:
            return list(_arrays_in_hdf5("", file))
    from scipy.io import loadmat

    with warnings.catch_warnings():
        warnings.filterwarnings("error", "(?s).*(Unreadable|Duplicate) variable")
        variables = loadmat(io.BytesIO(data), spmatrix=False)  # type: ignore[arg-type]
    named = {name: value for name, value in variables.items() if not name.startswith("__")}
    return [array for name, value in named.items() for array in _arrays_in(name, value)]


def convert(data: bytes) -> bytes:
    found = _all_arrays(data)
    parts = {f"{at}.{key}": part for at, (_, one) in enumerate(found) for key, part in one.items()}
    archive = io.BytesIO()
    np.savez(archive, names=np.array([name for name, _ in found], str), **parts)
    return archive.getvalue()
