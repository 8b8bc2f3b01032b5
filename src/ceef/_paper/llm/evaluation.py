"""Repeated two-stage runs of a model, their transcripts, and the majority outcome."""

import hashlib
import json
import re
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from ceef._base.atomic import write_output
from ceef._base.errors import InputError
from ceef._paper.llm import prompts
from ceef._paper.llm.chat import Server
from ceef._paper.llm.grading import COLUMNS, FUNCTIONS, Failures, Grader, unusable
from ceef._paper.llm.replies import Reply

_FORMAT = "ceef-transcript"
_VERSION = 1


@dataclass(frozen=True)
class ModelEvaluation:
    """Asks models for both stages, grades their code, and keeps the transcripts."""

    server: Server
    grader: Grader
    options: dict[str, Any]
    """Further fields of each request."""
    folder: Path
    note: Callable[[str], None]

    def run(self, model: str, number: int) -> Failures:
        """One attempt at both stages. A reply that its transcript holds is not asked for again."""
        path = self.folder / _folder_name(model) / f"run-{number}.json"
        settings = {"model": model, "server": self.server.address, "options": self.options}
        transcript = _open_transcript(path, settings)
        _save(path, transcript)  # Fails now, rather than after a paid reply.
        failures: Failures = {}
        code: str | None = None
        for stage in COLUMNS:
            if stage == 2 and code is None:
                failures |= unusable(2, "not sent, as stage 1 gave no code")
                break
            prompt = prompts.merging_prompt() if stage == 1 else prompts.pruning_prompt(code)
            saved = len(transcript["stages"]) >= stage
            self.note(
                f"{model}, run {number}, stage {stage}: {'saved reply' if saved else 'asking'}"
            )
            if not saved:
                reply = self.server.ask(model, prompt, self.options)
                exchange = {"system": prompts.SYSTEM, "prompt": prompt, "reply": vars(reply)}
                transcript["stages"].append(exchange)
                _save(path, transcript)
            code, reason = Reply(**transcript["stages"][stage - 1]["reply"]).code(FUNCTIONS[stage])
            if code is not None:
                _write(path.with_name(f"run-{number}-stage-{stage}.py"), code)
            failures |= unusable(stage, reason) if code is None else self.grader.grade(stage, code)
        _save(path, transcript | {"max_order": self.grader.max_order, "failures": failures})
        return failures


def passes(runs: list[Failures]) -> dict[str, int]:
    """How many runs passed each column."""
    columns = [column for stage in COLUMNS.values() for column in stage]
    return {column: sum(run[column] is None for run in runs) for column in columns}


def outcome(runs: list[Failures]) -> str:
    """The best that more than half of the runs achieved, in the paper's words."""

    def mostly_pass(columns: tuple[str, ...]) -> bool:
        return 2 * sum(all(run[column] is None for column in columns) for run in runs) > len(runs)

    if not runs:
        return "No answer"
    if mostly_pass(COLUMNS[1] + COLUMNS[2]):
        return "Successful"
    return "Stage 1 only" if mostly_pass(COLUMNS[1]) else "Unsuccessful"


def _folder_name(model: str) -> str:
    """A safe name for a model's folder. A digest keeps apart names that look alike."""
    digest = hashlib.sha256(model.encode(errors="replace")).hexdigest()[:6]
    return f"{re.sub(r'[^A-Za-z0-9.]+', '-', model).strip('.-')[:80] or 'model'}-{digest}"


def _open_transcript(path: Path, settings: dict[str, Any]) -> dict[str, Any]:
    """The saved transcript of a run with these settings, or a new one."""
    if not path.exists():
        return {"format": _FORMAT, "version": _VERSION, "settings": settings, "stages": []}
    advice = "Move it away, or choose another folder with --transcripts."
    try:
        transcript: dict[str, Any] = json.loads(path.read_bytes())
        is_newer = transcript["format"] == _FORMAT and transcript["version"] > _VERSION
        if not is_newer:
            for exchange in transcript["stages"]:
                Reply(**exchange["reply"]).code(FUNCTIONS[1])
    except (OSError, ValueError, LookupError, TypeError, AttributeError, RecursionError):
        raise InputError(f"{path} is damaged, or is not a transcript. {advice}") from None
    if is_newer:
        raise InputError(f"{path} was written by a newer ceef. Upgrade ceef to read it.")
    if transcript.get("settings") != settings:
        raise InputError(f"{path} is from a run with another server or other options. {advice}")
    # Release 0.1.0 saved a server's failure as a reply. It stays in the file, but is not scored.
    for at, exchange in enumerate(stages := transcript["stages"]):
        if Reply(**exchange["reply"]).is_server_failure:
            return transcript | {"stages": stages[:at], "unscored": stages[at:], "failures": {}}
    return transcript


def _save(path: Path, transcript: dict[str, Any]) -> None:
    _write(path, json.dumps(transcript, indent=1) + "\n")


def _write(path: Path, text: str) -> None:
    advice = "Choose another folder with --transcripts."
    try:
        path.parent.mkdir(parents=True, exist_ok=True)
    except OSError as error:
        raise InputError(f"Cannot write {path}: {error.strerror}. {advice}") from None
    write_output(path, text.encode(errors="replace"), advice)
