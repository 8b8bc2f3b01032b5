"""Making and saving figures without touching pyplot's global state."""

import functools
import io
import re
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import TYPE_CHECKING, cast

from ceef._base.atomic import write_output
from ceef._base.errors import InputError, warn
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
_SAVING = {"svg.hashsalt": "ceef", "svg.fonttype": "none"}
"""The same bytes every time, and labels that stay text."""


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
    with _one_warning_of_missing_letters(kind):
        figure = draw()
        image = _image(figure, kind)
    write_output(Path(path), image)
    return figure


@contextmanager
def _one_warning_of_missing_letters(kind: str) -> Iterator[None]:
    """Matplotlib warns of each letter that its font lacks, and gives those warnings no class."""
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        yield
    missing: dict[str, None] = {}
    for one in caught:
        if glyph := re.match(r"Glyph (\d+) .*missing from", str(one.message)):
            missing[chr(int(glyph[1]))] = None
        elif "natively" not in str(one.message):  # That one repeats it for a whole script.
            warnings.warn_explicit(one.message, one.category, one.filename, one.lineno)
    if missing:
        letters = f"The figure's font lacks {''.join(missing)[:10]!r}"
        if kind == "svg":
            warn(
                f"{letters}. The labels are text, so a viewer's fonts will draw them.", UserWarning
            )
        else:
            warn(f"{letters}, which are drawn as boxes. Save it as .svg to keep them.", UserWarning)


def _image(figure: "Figure", kind: str) -> bytes:
    """The content of the figure's file. One figure always gives the same bytes."""
    buffer = io.BytesIO()
    with require("matplotlib", "plot").rc_context(_SAVING):
        figure.savefig(buffer, format=kind, dpi=130, bbox_inches="tight", metadata=_UNDATED[kind])
    return buffer.getvalue()
