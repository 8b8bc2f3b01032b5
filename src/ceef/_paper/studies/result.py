"""A finished study: its table, its figures, and the file that keeps its repetitions.

`results.json` is an object with `"kind": "ceef study"`, `"format": 2`, `name`, `quick`, `seed`,
`repetitions`, `version`, `revision` and `settings`. The revision rises when a study's design
changes. Each setting has its `parameters`, its own `repetitions`, and `values` that map a column's
name to one number for each repetition. Files of format 1 open too.
"""

import json
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np

from ceef._base.errors import InputError
from ceef._base.types import FilePath
from ceef._paper.studies import calibration, comparison, detection, estimation
from ceef._paper.studies.design import Row, Sample, Study
from ceef._stats.arguments import one_of

if TYPE_CHECKING:
    from matplotlib.figure import Figure

_STUDIES = {
    "detection": detection.STUDY,
    "estimation": estimation.STUDY,
    "comparison": comparison.STUDY,
    "calibration": calibration.STUDY,
}
_KIND, _FORMAT = "ceef study", 2
_HEADING = "name", "quick", "seed", "repetitions", "version"


def study_named(name: str) -> Study:
    return _STUDIES[one_of(name, "The study", _STUDIES)]


@dataclass(frozen=True, eq=False, kw_only=True)
class StudyResult:
    """What `run_study` measured."""

    name: str
    quick: bool
    seed: int
    repetitions: int
    """The draws for each setting. In the calibration study, some settings get fewer."""
    version: str
    """The version of ceef that ran it."""
    _samples: list[Sample] = field(repr=False)
    _revision: int = field(default=1, repr=False)

    @cached_property
    def table(self) -> list[Row]:
        """The rows, as dictionaries with the same keys; `pandas.DataFrame` takes them."""
        return study_named(self.name).table(self._samples)

    def figures(self) -> dict[str, "Figure"]:
        """The matplotlib figures, by name."""
        drawings = study_named(self.name).drawings(self._samples)
        return {name: draw() for name, draw in drawings.items()}

    @classmethod
    def load(cls, path: FilePath) -> "StudyResult":
        """Open the results.json that a study wrote."""
        try:
            document = json.loads(Path(path).read_bytes())
            if document["kind"] != _KIND:
                raise KeyError("kind")
            if document["format"] == 1:
                document = _upgraded(document)
            if document["format"] == _FORMAT:
                return _from_document(document)
        except (ValueError, KeyError, TypeError, AttributeError, RecursionError):
            raise InputError(f"{path} is damaged, or is not the results of a study.") from None
        raise InputError(
            f"{path} has format {document['format']!r}, and this version of ceef reads formats "
            f"up to {_FORMAT}. Upgrade ceef."
        )


def heading(result: StudyResult) -> dict[str, Any]:
    """What tells one run from another."""
    return {name: getattr(result, name) for name in _HEADING}


def to_json(result: StudyResult) -> str:
    """The content of results.json: the heading, and every repetition's values."""
    settings = [
        {
            "parameters": sample.parameters,
            "repetitions": len(next(iter(sample.values.values()))),
            "values": {name: values.tolist() for name, values in sample.values.items()},
        }
        for sample in result._samples
    ]
    front = {"kind": _KIND, "format": _FORMAT, **heading(result), "revision": result._revision}
    return json.dumps(front | {"settings": settings})


def _upgraded(document: dict[str, Any]) -> dict[str, Any]:
    """A document of format 1, which had one number of repetitions and no revision, in format 2."""
    settings = [one | {"repetitions": document["repetitions"]} for one in document["settings"]]
    return document | {"format": 2, "revision": 1, "settings": settings}


def _from_document(document: dict[str, Any]) -> StudyResult:
    samples = [
        Sample(
            setting["parameters"],
            {
                name: np.array(values, np.float64).reshape(setting["repetitions"])
                for name, values in setting["values"].items()
            },
        )
        for setting in document["settings"]
    ]
    result = StudyResult(
        **{name: document[name] for name in _HEADING},
        _samples=samples,
        _revision=document["revision"],
    )
    if not result.table:  # Making it also shows that no column is missing.
        raise KeyError("settings")
    return result
