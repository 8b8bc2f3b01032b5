"""A model's reply, and the code in it."""

import ast
import json
import re
from dataclasses import dataclass
from typing import Any

from ceef._base.errors import InputError

_FENCED = re.compile(
    r"^(?P<indent>[ \t]*)(?P<fence>`{3,}|~{3,})[^\n`]*\n(?P<code>.*?)^[ \t]*(?P=fence)[`~]*[ \t]*$",
    re.MULTILINE | re.DOTALL,
)


@dataclass(frozen=True)
class Reply:
    """One chat completion."""

    text: str
    finish_reason: str | None
    refusal: str | None
    response: dict[str, Any]
    """All that the server sent, for the transcript."""

    @classmethod
    def of_completion(cls, response: Any) -> "Reply | None":
        """The reply in a server's parsed JSON, or None if that holds no completion."""
        try:
            choice = response["choices"][0]
            content = choice["message"].get("content") or ""
            if isinstance(content, list):
                content = "".join(part.get("text", "") for part in content)
            refusal = choice["message"].get("refusal")
        except (LookupError, TypeError, AttributeError):
            return None
        return cls(str(content), choice.get("finish_reason"), refusal and str(refusal), response)

    @property
    def is_server_failure(self) -> bool:
        """Whether the server broke off, which says nothing about the model."""
        return self.finish_reason in ("error", "abort", "insufficient_system_resource")

    def code(self, function: str) -> tuple[str | None, str]:
        """The script that defines `function`, or None and the reason."""
        if self.finish_reason == "length":
            return None, "the reply was cut off at the token limit (--max-tokens)"
        if self.finish_reason == "content_filter":
            return None, "the server's content filter withheld the reply"
        if self.refusal:
            return None, f"the model refused: {self.refusal[:200]}"
        # Some servers leave a reasoning model's drafts in the text.
        answer = self.text.replace("\r\n", "\n").rpartition("</think>")[2]
        if not answer.strip():
            return None, "the reply was empty"
        blocks = [
            re.sub(f"(?m)^{match['indent']}", "", match["code"])
            for match in _FENCED.finditer(answer)
        ]
        if not blocks and _is_python(answer):
            blocks = [answer]
        defining = [
            block for block in blocks if re.search(rf"(?m)^(def +)?{function} *[(=]", block)
        ]
        definitions = [block for block in defining if f"def {function}" in block] or defining
        if not definitions:
            return None, f"the reply holds no code that defines {function}"
        return definitions[-1], ""


def _is_python(text: str) -> bool:
    try:
        ast.parse(text)
    except (SyntaxError, ValueError, RecursionError, MemoryError):
        return False
    return True


def saved_code(text: str, function: str) -> tuple[str | None, str]:
    """The code in a saved script, reply or server's JSON, in the form that `Reply.code` gives."""
    try:
        document = json.loads(text)
    except (ValueError, RecursionError):
        # A script with a syntax error is still a script: running it names the line.
        is_script = _is_python(text) or not (re.search("```|~~~", text) or "</think>" in text)
        return (text, "") if is_script else Reply(text, None, None, {}).code(function)
    reply = Reply.of_completion(document)
    if reply is None:
        raise InputError(
            'The file is JSON, but not a chat completion with "choices". Save the reply\'s text '
            "instead; `ceef llm run` keeps its scripts beside each transcript."
        )
    if reply.is_server_failure:
        raise InputError(
            f"The server broke this reply off ({reply.finish_reason}), so it cannot be scored. "
            "Ask the model again."
        )
    return reply.code(function)
