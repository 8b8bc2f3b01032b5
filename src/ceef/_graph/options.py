"""The options that say how to take a file, a table or an object as a graph."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any


@dataclass(frozen=True)
class ReadOptions:
    """The keywords of `read`, which describes them. `Graph` takes a few of them."""

    format: str | None = None
    header: bool | None = None
    skip: int = 0
    columns: Sequence[str | int] | None = None
    weight_from: str | int | None = None
    delimiter: str | None = None
    decimal: str | None = None
    comments: str | None = None
    encoding: str | None = None
    key: str | None = None
    lifting: int | None = None
    bipartite: bool = False
    signs: Mapping[str, int] | None = None
    missing_as_zero: bool = False
    memory_limit: int | None = None
    keep_missing: bool = False
    time_from: str | int | None = None
    date_order: str | None = None
    drop_incomplete: bool = False
    ignore_case: bool = False

    @property
    def missing_entry(self) -> float | None:
        """What a missing entry of a matrix becomes. None if it is an error."""
        return 0 if self.missing_as_zero else float("nan") if self.keep_missing else None

    @property
    def unweighted(self) -> bool:
        return self.weight_from == "none"

    def replace(self, **changes: Any) -> "ReadOptions":
        return replace(self, **changes)


USUAL = ReadOptions()
