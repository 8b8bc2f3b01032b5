import json
import shutil
import sys
from pathlib import Path

import pytest

from ceef._paper.llm.replies import Reply
from support import llm_solution
from support.chat_server import chat_server, completion, failure
from support.command import ceef

pytestmark = pytest.mark.slow

KEY = "made-up-key-for-tests"
SOURCE = Path(llm_solution.__file__).read_text()
RIGHT = completion(f"Here it is.\n\n```python\n{SOURCE}```\nDone.")
WRONG_VALUE = completion("```python\ndef C_m(A, m):\n    return 0.0\n```")
PROSE = completion("It follows by Moebius inversion.")


@pytest.fixture
def server(monkeypatch):
    monkeypatch.setenv("OPENAI_API_KEY", KEY)
    monkeypatch.setattr("ceef._paper.llm.chat._FIRST_PAUSE_SECONDS", 0.01)
    monkeypatch.setenv("no_proxy", "127.0.0.1")
    with chat_server() as running:
        yield running


@pytest.fixture
def run(server, tmp_path):
    def command(script, *options, repeats=1, agree=True):
        server.script += script
        fixed = ["--base-url", server.url, "--transcripts", tmp_path, "--max-order", 4]
        fixed += ["--model", "org/one", "--repeats", repeats, "--retries", 2]
        return ceef("llm", "run", *fixed, *["--run-model-code"] * agree, *options)

    return command


def test_both_stages_are_sent_graded_and_kept(run, server, tmp_path):
    result = run([RIGHT, RIGHT], "--json", "--max-tokens", 500, "--reasoning-effort", "high")
    assert result.json["models"]["org/one"]["outcome"] == "Successful"
    first, second = server.requests
    assert (first["key"], first["model"]) == (f"Bearer {KEY}", "org/one")
    assert (first["max_tokens"], first["reasoning_effort"]) == (500, "high")
    assert [message["role"] for message in first["messages"]] == ["system", "user"]
    assert SOURCE in second["messages"][1]["content"]
    (transcript,) = tmp_path.glob("org-one-*/run-1.json")
    assert KEY not in transcript.read_text()
    assert json.loads(transcript.read_text())["stages"][1]["reply"]["response"] == RIGHT[1]
    assert transcript.with_name("run-1-stage-2.py").read_text() == SOURCE


def test_the_majority_decides_for_each_model(run):
    one = [RIGHT, WRONG_VALUE, RIGHT, RIGHT, RIGHT, WRONG_VALUE]
    two = [PROSE, RIGHT, RIGHT, PROSE]
    rows = [row.split() for row in run(one + two, "--model", "two", repeats=3).out.splitlines()]
    assert rows[1] == ["org/one", *["pass", "3/3"] * 5, "FAIL", "1/3", "Stage", "1", "only"]
    assert rows[2] == ["two", *["FAIL", "1/3"] * 6, "Unsuccessful"]


def test_nothing_is_sent_without_the_flag(run, server):
    result = run([RIGHT], agree=False)
    assert (result.code, server.requests) == (2, [])
    assert "no security boundary" in result.err


def test_rate_limits_and_server_errors_are_retried(run, server):
    script = [failure(429, "rate_limit_exceeded"), failure(503), RIGHT, failure(429), RIGHT]
    assert "Successful" in run(script).out
    assert len(server.requests) == 5


@pytest.mark.parametrize(
    ("reply", "cause"),
    [
        (completion(f"```python\n{SOURCE}```\nBut wait", "length"), "cut off"),
        (completion(None, "length"), "cut off"),
        (completion(None), "empty"),
        (completion(" \n"), "empty"),
        (completion(None, "content_filter"), "content filter"),
        (completion(None, refusal="I cannot."), "refused"),
        (PROSE, "no code"),
    ],
)
def test_a_reply_without_usable_code_fails_and_says_why(run, server, reply, cause):
    model = run([reply], "--json").json["models"]["org/one"]
    assert (model["outcome"], len(server.requests)) == ("Unsuccessful", 1)
    assert cause in model["runs"][0]["Syntax 1"]


@pytest.mark.parametrize(
    "script",
    [
        [failure(429)] * 3,
        [completion("def step1(", "abort")] * 3,
        [(200, "<html>Sign in</html>")],
        [(200, {"choices": []})],
        [(200, {"error": {"message": "Upstream failed"}})],
        [failure(500), failure(500), (None, None)],
    ],
)
def test_a_servers_failure_is_not_the_models(run, script):
    result = run(script)
    assert result.code == 1
    assert "No answer" in result.out
    assert "not scored" in result.err


@pytest.mark.parametrize(
    ("script", "cause"),
    [
        ([failure(401, message=f"Incorrect key: {KEY}")], "OPENAI_API_KEY was not accepted"),
        ([failure(429, "insufficient_quota")] * 3, "out of quota"),
        ([failure(404, "model_not_found")], "--model"),
    ],
)
def test_errors_that_waiting_cannot_cure_stop_the_command(run, script, cause):
    result = run(script, repeats=3)
    assert result.code == 2
    assert cause in result.err
    assert KEY not in result.err


@pytest.mark.parametrize("reason", ["abort", "insufficient_system_resource", "error"])
def test_a_reply_that_the_server_broke_off_is_asked_for_again(run, server, reason):
    assert "Successful" in run([completion("```python\ndef st", reason), RIGHT, RIGHT]).out
    assert len(server.requests) == 3


def test_a_servers_failure_in_an_old_transcript_is_kept_but_not_scored(run, server, tmp_path):
    run([PROSE])
    (path,) = tmp_path.glob("*/run-1.json")
    path.write_text(path.read_text().replace('"stop"', '"abort"'))
    assert "Successful" in run([RIGHT, RIGHT]).out
    assert json.loads(path.read_text())["unscored"][0]["reply"]["finish_reason"] == "abort"


def test_the_token_limit_takes_the_name_that_the_server_asks_for(run, server):
    refusal = failure(400, "unsupported_parameter", "Use 'max_completion_tokens' instead.")
    assert "Successful" in run([refusal, RIGHT, RIGHT], "--max-tokens", 7).out
    limits = [(r.get("max_tokens"), r.get("max_completion_tokens")) for r in server.requests]
    assert limits == [(7, None), (None, 7), (None, 7)]


def test_a_refused_token_limit_is_not_dropped(run, server):
    result = run([failure(400, message="max_tokens is too large"), RIGHT], "--max-tokens", 10**9)
    assert (result.code, len(server.requests)) == (2, 1)


def grade_saved(tmp_path, text, *options):
    (path := tmp_path / "reply.md").write_text(text, encoding="utf-8")
    return ceef("llm", "grade", path, "--max-order", 4, *options)


@pytest.mark.parametrize(
    "text",
    [RIGHT[1]["choices"][0]["message"]["content"], json.dumps(RIGHT[1])],
    ids=["text", "json"],
)
def test_a_saved_reply_is_graded_and_quoted(tmp_path, text):
    assert grade_saved(tmp_path, text).code == 0
    task = ceef("llm", "prompt", 2, "--code", tmp_path / "reply.md").out
    assert SOURCE in task
    assert "Here it is" not in task


@pytest.mark.parametrize(
    ("text", "code", "cause"),
    [
        ("Try this:\n```\nprint(1)\n```", 1, "no code that defines step1"),
        ("def step1(m:\n", 1, "SyntaxError"),
        (json.dumps(completion(SOURCE, "length")[1]), 1, "cut off"),
        (json.dumps(completion(SOURCE, "abort")[1]), 2, "cannot be scored"),
        ('{"error": "overloaded"}', 2, "not a chat completion"),
    ],
    ids=["other code", "broken script", "cut off", "aborted", "other JSON"],
)
def test_a_saved_reply_without_a_solution_says_why(tmp_path, text, code, cause):
    result = grade_saved(tmp_path, text, "--stage", 1)
    assert result.code == code
    assert cause in result.out + result.err


def test_no_reply_is_asked_for_twice(run, server):
    assert run([RIGHT, failure(402)]).code == 2
    assert "Successful" in run([RIGHT]).out
    assert "Successful" in run([]).out
    assert len(server.requests) == 3
    assert "other options" in run([], "--max-tokens", 9).err


def test_the_version_1_sample_resumes_and_others_are_left_alone(run, server, tmp_path):
    run([PROSE])
    (path,) = tmp_path.glob("*/run-1.json")
    shutil.copy(Path(__file__).parents[1] / "samples" / "transcript-v1.json", path)
    sample = json.loads(path.read_text())
    sample["settings"]["server"] = server.url
    for text, cause in (json.dumps(sample | {"version": 2}), "newer"), ("{", "damaged"):
        path.write_text(text)
        assert cause in run([]).err
        assert path.read_text() == text
    path.write_text(json.dumps(sample))
    assert "fails 1a" in run([]).err
    assert len(server.requests) == 1


def test_missing_key_bad_address_and_missing_extra(run, server, monkeypatch):
    assert "http or https" in run([], "--base-url", "no-scheme/v1").err
    assert "--key-variable" in run([], "--key-variable", "NOT_SET_ANYWHERE").err
    monkeypatch.setitem(sys.modules, "openai", None)
    assert "[llm]" in run([]).err
    assert not server.requests


@pytest.mark.parametrize(
    "text",
    [
        "def step1(m): ...\n",
        "```\ndef step1(m): ...\n```",
        "~~~py\r\ndef step1(m): ...\r\n~~~\r\n",
        "1. The code:\n   ```python\n   def step1(m): ...\n   ```",
        "<think>\n```python\ndef step1(draft): ...\n</think>```python\ndef step1(m): ...\n```",
        "```\ndef step1(old): ...\n```\nOr:\n```\ndef step1(m): ...\n```\nUse:\n```\nstep1(4)\n```",
    ],
)
def test_code_is_found_as_models_write_it(text):
    assert Reply(text, "stop", None, {}).code("step1") == ("def step1(m): ...\n", "")
