"""Replace a file so that a crash or a full disk leaves the old content whole."""

import os
import uuid
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import BinaryIO


@contextmanager
def draft_beside(path: Path) -> Iterator[BinaryIO]:
    """A new hidden file in the folder of `path`, which is removed unless it has been renamed."""
    draft = path.with_name(f".ceef-{uuid.uuid4().hex}.draft")
    try:
        with draft.open("xb") as file:
            yield file
    finally:
        draft.unlink(missing_ok=True)


def replace_file(path: Path, chunks: Iterable[bytes]) -> None:
    """Readers and other writers see the whole new file or the old one."""
    with draft_beside(path) as file:
        file.writelines(chunks)
        file.flush()
        os.fsync(file.fileno())
        file.close()
        os.replace(file.name, path)
