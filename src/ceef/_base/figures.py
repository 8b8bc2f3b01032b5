"""Making and saving figures without touching pyplot's global state."""

import functools
import io
from collections.abc import Callable
from pathlib import Path
from typing import TYPE_CHECKING, cast

from ceef._base.atomic import write_output
from ceef._base.errors import InputError
from ceef._base.extras import require
from ceef._base.types import FilePath

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_UNDATED: dict[str, dict[str, None]] = {
    "svg": {"Date": None},
    "png": {},
    "pdf": {"CreationDate": None},
}
"""Each format, with the metadata that keeps the date out of its files."""


def new_figure(width: float, height: float) -> "Figure":
    """An empty figure, in inches, that a notebook shows even if pyplot was never imported."""
    figure = require("matplotlib.figure", "plot").Figure(figsize=(width, height))
    figure._repr_png_ = functools.partial(_image, figure, "png")
    return cast("Figure", figure)


def check_figure_path(path: FilePath) -> str:
    """The format that the name asks for. Call it before any long work."""
    require("matplotlib", "plot")
    kind = Path(path).suffix.lower().removeprefix(".")
    if kind not in _UNDATED:
        raise InputError(f"Cannot tell the format of {path}: end the name in .svg, .png or .pdf.")
    if not Path(path).parent.is_dir():
        raise InputError(f"Cannot write {path}: its folder does not exist.")
    return kind


def drawn(draw: Callable[[], "Figure"], path: FilePath | None) -> "Figure":
    """The figure that `draw` makes, saved if there is a path. A bad path fails before drawing."""
    if path is None:
        return draw()
    kind = check_figure_path(path)
    figure = draw()
    write_output(Path(path), _image(figure, kind))
    return figure


def _image(figure: "Figure", kind: str) -> bytes:
    """The content of the figure's file. One figure always gives the same bytes."""
    buffer = io.BytesIO()
    with require("matplotlib", "plot").rc_context({"svg.hashsalt": "ceef"}):
        figure.savefig(buffer, format=kind, dpi=130, bbox_inches="tight", metadata=_UNDATED[kind])
    return buffer.getvalue()
