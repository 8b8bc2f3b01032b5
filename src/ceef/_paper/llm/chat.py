"""One question to a server with OpenAI's chat-completions interface."""

import contextlib
import os
import time
from typing import Any
from urllib.parse import urlsplit

from ceef._base.errors import InputError
from ceef._base.extras import require
from ceef._paper.llm.prompts import SYSTEM
from ceef._paper.llm.replies import Reply

TOKEN_LIMIT = "max_completion_tokens"
_FIRST_PAUSE_SECONDS, _LONGEST_PAUSE_SECONDS = 0.5, 30


class NoAnswer(Exception):
    """The server failed for now. That says nothing about the model, so it is never scored."""


class Server:
    """A chat server. Its client retries rate limits, timeouts and errors, honouring Retry-After."""

    def __init__(self, base_url: str, key_variable: str, *, retries: int, timeout: float) -> None:
        self._openai = require("openai", "llm")
        self.address = _without_secrets(base_url)
        self._key_variable, self._retries = key_variable, retries
        self._refusing_max_tokens: set[str] = set()
        self._key = os.environ.get(key_variable, "").strip()
        if not (self._key and self._key.isascii() and self._key.isprintable()):
            raise InputError(
                "The API key is missing or is not plain text. Put it in the environment variable "
                "OPENAI_API_KEY, or in the one that --key-variable names. "
                "For a server that needs no key, any value will do."
            )
        self._client = self._openai.OpenAI(
            api_key=self._key, base_url=base_url, max_retries=retries, timeout=timeout
        )

    def close(self) -> None:
        self._client.close()

    def ask(self, model: str, prompt: str, options: dict[str, Any]) -> Reply:
        """The model's reply. One that breaks off has status 200, so it is retried here."""
        pause = _FIRST_PAUSE_SECONDS
        for attempt in range(self._retries + 1):
            if attempt:
                time.sleep(pause)
                pause = min(2 * pause, _LONGEST_PAUSE_SECONDS)
            reply = self._read(self._post(model, prompt, options))
            if not reply.is_server_failure:
                return reply
        raise NoAnswer(
            f"still failing after the retries (--retries); {self.address} broke off its reply "
            f"({reply.finish_reason})"
        )

    def _post(self, model: str, prompt: str, options: dict[str, Any]) -> Any:
        """Send one request, with the token limit under its old name until the server refuses that.

        Servers that know only `max_tokens` ignore the new name in silence, and some refuse both.
        """
        messages = [{"role": "system", "content": SYSTEM}, {"role": "user", "content": prompt}]
        fields = dict(options)
        if TOKEN_LIMIT in fields and model not in self._refusing_max_tokens:
            fields["max_tokens"] = fields.pop(TOKEN_LIMIT)
        try:
            # As extra fields, the options do not depend on what this client's version knows.
            return self._client.chat.completions.with_raw_response.create(
                model=model, messages=messages, extra_body=fields
            ).http_response
        except self._openai.APIStatusError as error:
            is_invalid = error.status_code in (400, 422)
            if not (is_invalid and "max_tokens" in fields and TOKEN_LIMIT in error.message):
                raise self._translate(error, model) from None
        except self._openai.APIConnectionError as error:
            raise NoAnswer(f"{self.address}: {error.message}") from None
        self._refusing_max_tokens.add(model)
        return self._post(model, prompt, options)

    def _read(self, http_response: Any) -> Reply:
        """The reply in a response. Gateways also answer 200 with an error or a web page."""
        with contextlib.suppress(ValueError):
            if reply := Reply.of_completion(http_response.json()):
                return reply
        raise NoAnswer(f"{self.address} sent no completion: {self._quote(http_response.text)}")

    def _translate(self, error: Any, model: str) -> Exception:
        """The exception for an HTTP error: `NoAnswer` if a later try might succeed."""
        said = f"{self.address} said: {self._quote(error.message)}"
        if "insufficient_quota" in (error.code, error.type) or error.status_code == 402:
            return InputError(f"The account is out of quota, so waiting will not help. {said}")
        if error.status_code in (401, 403):
            return InputError(f"The key in {self._key_variable} was not accepted. {said}")
        if error.status_code in (408, 409, 429) or error.status_code >= 500:
            return NoAnswer(f"still failing after the retries (--retries); {said}")
        return InputError(f"The request for {model!r} failed; check --model and --base-url. {said}")

    def _quote(self, text: str) -> str:
        """A server's words for a message, without the key. A very short key is a placeholder."""
        return (text.replace(self._key, "[key]") if len(self._key) >= 8 else text)[:400]


def _without_secrets(base_url: str) -> str:
    """The checked address, without any user name, password or query."""
    try:
        parts = urlsplit(base_url)
        usable = parts.scheme in ("http", "https") and parts.hostname and parts.port != 0
    except ValueError:
        usable = False
    if not usable or not base_url.isprintable():
        raise InputError("--base-url must be an http or https address, like https://HOST/v1.")
    return f"{parts.scheme}://{parts.netloc.rpartition('@')[2]}{parts.path.rstrip('/')}"
