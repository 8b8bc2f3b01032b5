"""Replace a file so that a crash or a full disk leaves the old content whole.

The new content goes to a draft in the same folder, which is then renamed over the old file.
"""

import errno
import os
import shutil
import stat
import sys
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import BinaryIO

from ceef._base.errors import InputError

_CANNOT_RENAME = errno.EACCES, errno.EPERM, errno.EROFS, errno.EBUSY
"""The folder is protected, or the file is mounted alone. The file itself may yet be writable."""


def write_output(path: Path, content: bytes, advice: str = "") -> None:
    """Write a file that the user asked for, or raise an `InputError` that names it."""
    try:
        try:
            replace_file(path, [content])
        except OSError as error:
            if error.errno not in _CANNOT_RENAME or not path.is_file():
                raise
            _overwrite(path, content)
    except BrokenPipeError:
        raise
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. {advice}".rstrip()) from None


def replace_file(path: Path, chunks: Iterable[bytes]) -> None:
    """Write a file so that readers and other writers see all of the new content or the old.

    Symbolic links and permissions stay. A pipe, a device or /dev/stdout is simply written to.
    """
    if _is_stream(path):
        with path.open("wb") as stream:
            stream.writelines(chunks)
        return
    target = Path(os.path.realpath(path))
    with draft_beside(target) as file:
        with suppress(FileNotFoundError):
            os.close(os.open(target, os.O_WRONLY))  # A rename would ignore write protection.
            _copy_permissions(target, file.name)
        file.writelines(chunks)
        file.flush()
        os.fsync(file.fileno())
        file.close()
        os.replace(file.name, target)


@contextmanager
def draft_beside(path: Path) -> Iterator[BinaryIO]:
    """A new hidden file in the folder of `path`, which is removed unless it has been renamed."""
    draft = path.with_name(f".ceef-{uuid.uuid4().hex}.draft")
    try:
        with draft.open("xb") as file:
            yield file
    finally:
        draft.unlink(missing_ok=True)


def _is_stream(path: Path) -> bool:
    """Whether the path leads to a special file, or to an open descriptor as /dev/stdout does."""
    try:
        if not stat.S_ISREG(path.stat().st_mode):
            return True
    except FileNotFoundError:
        return False
    while os.path.realpath(path.parent) != os.path.realpath("/dev/fd"):
        if not path.is_symlink():
            return False
        path = path.parent / path.readlink()
    return True


def _copy_permissions(old: Path, new: str) -> None:
    """Copy the group, owner and mode, as far as the user and the file system allow."""
    status = old.stat()
    if sys.platform != "win32":
        with suppress(OSError):
            os.chown(new, -1, status.st_gid)
            os.chown(new, status.st_uid, -1)
    with suppress(OSError):
        shutil.copystat(old, new)  # With any access list. Writing then renews the time.


def _overwrite(path: Path, content: bytes) -> None:
    """Write in place. The file grows first, so that a full disk shows before any damage."""
    with path.open("r+b", buffering=0) as file:
        size = file.seek(0, os.SEEK_END)
        try:
            for start, stop in (size, len(content)), (0, min(size, len(content))):
                file.seek(start)
                while start < stop:
                    start += file.write(content[start:stop])
        except OSError:
            file.truncate(size)
            raise
        file.truncate(len(content))
