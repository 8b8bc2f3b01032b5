"""Disk caches, keyed on the content of the package, so that no upgrade meets a stale file.

Each build, a state of the package's files, has its own folder under a cache root. A cache only
saves time: whatever cannot be read or written is made again.
"""

import contextlib
import hashlib
import os
import re
import shutil
import time
from collections.abc import Callable, Iterable, Iterator
from functools import cache
from pathlib import Path
from typing import TypeVar

_Value = TypeVar("_Value")

PACKAGE = Path(__file__).parents[1]
_IMPORTED_AT = time.time()
_BUILDS_KEPT = 4
"""Several environments may share a root."""
_OWN_FOLDER = re.compile(r"build-[0-9a-f]{24}|plans-0\.1\.0")
_STRAY_FILE = re.compile(r"\..*|.*~|__pycache__|Thumbs\.db|desktop\.ini")
"""Left by Python, editors and file managers."""


def user_root() -> Path:
    from platformdirs import user_cache_dir

    return Path(os.environ.get("CEEF_CACHE_DIR") or user_cache_dir("ceef", appauthor=False))


def load(roots: Iterable[Path], name: str, read: Callable[[Path], _Value | None]) -> _Value | None:
    """The first value that `read` finds. It returns None for a missing or damaged file."""
    for root in roots:
        with contextlib.suppress(OSError):
            path = root / build_name() / name
            is_usable = path.exists() and is_unchanged(_files(PACKAGE))
            if is_usable and (value := read(path)) is not None:
                with contextlib.suppress(OSError):
                    os.utime(path.parent)
                return value
    return None


def save(roots: Iterable[Path], name: str, write: Callable[[Path], None]) -> None:
    """Write under the first root that allows it."""
    for root in roots:
        with contextlib.suppress(OSError):
            if is_unchanged(_files(PACKAGE)):
                folder = root / build_name()
                if not folder.is_dir():
                    folder.mkdir(parents=True, exist_ok=True)
                    _evict(root, folder)
                write(folder / name)
            return


@cache
def build_name() -> str:
    """A digest of the whole package."""
    return f"build-{digest(_files(PACKAGE))}"


def digest(paths: Iterable[str]) -> str:
    """A digest of the names and contents of files of the package, the same on every system."""
    start, total = len(str(PACKAGE)), hashlib.sha256()
    for name, path in sorted((path[start:].replace("\\", "/"), path) for path in paths):
        total.update(b"%s\0%s" % (os.fsencode(name), _content_digest(path)))
    return total.hexdigest()[:24]


def is_unchanged(paths: Iterable[str]) -> bool:
    """Whether no file has changed since the import. If one has, the code in memory may be older."""
    now = time.time()
    return not any(_IMPORTED_AT < os.stat(path).st_ctime <= now for path in paths)


@cache
def _content_digest(path: str) -> bytes:
    with open(path, "rb") as file:
        content = file.read()
    if b"\0" not in content:  # Git's test for text, which it gives CRLF on Windows.
        content = content.replace(b"\r\n", b"\n")
    return hashlib.sha256(content).digest()


def _files(folder: str | Path) -> Iterator[str]:
    for entry in os.scandir(folder):
        if not _STRAY_FILE.fullmatch(entry.name):
            yield from _files(entry.path) if entry.is_dir() else [entry.path]


def _evict(root: Path, current: Path) -> None:
    """Remove the least recently used builds."""
    others = [f for f in root.iterdir() if _OWN_FOLDER.fullmatch(f.name) and f != current]
    others.sort(key=os.path.getmtime, reverse=True)
    for folder in others[_BUILDS_KEPT - 1 :]:
        shutil.rmtree(folder, ignore_errors=True)
