"""`ceef llm`: set a language model the paper's two-stage task, and grade its answer."""

import contextlib
import tokenize
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option, Typer

from ceef._base.errors import InputError
from ceef._base.progress import track
from ceef._base.units import parse_bytes
from ceef._cli.command import Command, command
from ceef._cli.options import Output
from ceef._cli.output import note

if TYPE_CHECKING:
    from ceef._paper.llm.grading import Failures, Grader


@dataclass(frozen=True)
class Grading:
    """How far a solution is tried, and within which limits."""

    heading = "Grading"
    max_order: Annotated[
        int, Option("--max-order", metavar="M", min=4, max=12, help="Try orders 2 to M.")
    ] = 9
    max_seconds: Annotated[
        float,
        Option("--max-seconds", metavar="SECONDS", min=0.1, max=1e6, help="For each stage's code."),
    ] = 300
    memory_limit: Annotated[
        str, Option("--memory-limit", metavar="SIZE", help="For each stage's code.")
    ] = "2GB"

    def grader(self) -> "Grader":
        from ceef._paper.llm.execution import ChildLimits
        from ceef._paper.llm.grading import Grader

        memory = parse_bytes(self.memory_limit)
        if memory < 200e6 or not self.max_seconds > 0:
            raise InputError("A solution needs --memory-limit 200MB or more, and some time.")
        return Grader(self.max_order, ChildLimits(self.max_seconds, memory))


def _source(path: Path) -> str:
    """The text as Python would read it, or as Windows PowerShell's `>` wrote it."""
    try:
        if path.read_bytes().startswith((b"\xff\xfe", b"\xfe\xff")):
            return path.read_text(encoding="utf-16")
        with tokenize.open(path) as stream:
            return stream.read()
    except (SyntaxError, UnicodeError):
        raise InputError(f"{path} is not a script or a reply. Save it as UTF-8.") from None


@command("1")
def prompt(
    stage: Annotated[int, Argument(metavar="1|2", min=1, max=2, help="1: merging; 2: pruning.")],
    code: Annotated[
        Path | None, Option("--code", metavar="FILE", help="Stage 1's answer, to quote in stage 2.")
    ] = None,
    system: Annotated[
        bool, Option("--system/--no-system", help="Begin with the system prompt.")
    ] = True,
) -> None:
    """Print the task of one stage."""
    from ceef._paper.llm import prompts
    from ceef._paper.llm.replies import saved_code

    if code is not None and stage == 1:
        raise InputError("--code is for stage 2, which quotes the answer to stage 1.")
    quoted, reason = (None, "") if code is None else saved_code(_source(code), "step1")
    if reason:
        raise InputError(f"Cannot quote {code}: {reason}.")
    task = prompts.merging_prompt() if stage == 1 else prompts.pruning_prompt(quoted)
    print(f"{prompts.SYSTEM}\n{task}" if system else task, end="")


@command("reply.py --max-order 5")
def grade(
    file: Annotated[
        Path, Argument(metavar="FILE", help="A script or a saved reply, with step1 and C_m.")
    ],
    grading: Grading,
    output: Output,
    stage: Annotated[
        int | None, Option("--stage", metavar="1|2", min=1, max=2, help="Grade only this stage.")
    ] = None,
) -> None:
    """Run a solution and score it in the paper's six columns.

    Exits 1 if any fails. The script runs with your rights. The limits stop accidents; they are no
    security boundary.
    """
    from ceef._paper.llm.grading import FUNCTIONS, unusable
    from ceef._paper.llm.replies import saved_code

    grader, text = grading.grader(), _source(file)
    failures: Failures = {}
    for each in [stage] if stage else [1, 2]:
        code, reason = saved_code(text, FUNCTIONS[each])
        with track(f"Grading stage {each}"):
            failures |= unusable(each, reason) if code is None else grader.grade(each, code)
    passed = not any(failures.values())
    output.show(
        ["column", "result", "first failing case"],
        [[column, "FAIL" if case else "pass", case or ""] for column, case in failures.items()],
        {"passed": passed, "max_order": grader.max_order, "failures": failures},
    )
    if not passed:
        raise Exit(1)


@dataclass(frozen=True)
class Asking:
    """The server, and what each request asks of it."""

    heading = "Server"
    base_url: Annotated[
        str, Option("--base-url", metavar="URL", help="A server with OpenAI's chat interface.")
    ]
    key_variable: Annotated[
        str, Option("--key-variable", metavar="NAME", help="The environment variable with the key.")
    ] = "OPENAI_API_KEY"
    max_tokens: Annotated[
        int | None,
        Option("--max-tokens", metavar="N", min=1, help="For each reply, reasoning included."),
    ] = None
    reasoning_effort: Annotated[
        str | None, Option("--reasoning-effort", metavar="LEVEL", help="Such as low or high.")
    ] = None
    retries: Annotated[
        int, Option("--retries", metavar="N", min=0, help="After a rate limit or a server error.")
    ] = 10
    timeout: Annotated[
        int, Option("--timeout", metavar="SECONDS", min=1, max=10**6, help="For each reply.")
    ] = 1800

    def options(self) -> dict[str, Any]:
        from ceef._paper.llm.chat import TOKEN_LIMIT

        given = {TOKEN_LIMIT: self.max_tokens, "reasoning_effort": self.reasoning_effort}
        return {name: value for name, value in given.items() if value is not None}


@command("--model NAME --base-url URL --max-order 5 --run-model-code")
def run(
    models: Annotated[
        list[str], Option("--model", metavar="NAME", help="A model; repeat it to compare several.")
    ],
    asking: Asking,
    grading: Grading,
    output: Output,
    run_model_code: Annotated[
        bool, Option("--run-model-code", help="Agree to run what the model writes. Required.")
    ] = False,
    repeats: Annotated[int, Option("--repeats", metavar="N", min=1, help="Runs a model.")] = 3,
    transcripts: Annotated[
        Path, Option("--transcripts", metavar="FOLDER", help="Keep and resume the runs here.")
    ] = Path("transcripts"),
) -> None:
    """Send both stages to each model, and grade the replies.

    The table gives the majority outcome of the runs. Exits 1 if the server left any unanswered.
    """
    from ceef._paper.llm.chat import NoAnswer, Server
    from ceef._paper.llm.evaluation import ModelEvaluation

    if not run_model_code:
        raise InputError(
            "Grading runs the code that the model writes, with your rights; the time and memory "
            "limits are no security boundary. Use a container or a machine that you can throw "
            "away, and pass --run-model-code to go on. Nothing was sent."
        )
    grader = grading.grader()
    server = Server(
        asking.base_url, asking.key_variable, retries=asking.retries, timeout=asking.timeout
    )
    evaluation = ModelEvaluation(server, grader, asking.options(), transcripts, note)
    results: dict[str, list[Failures]] = {model: [] for model in models}
    with contextlib.closing(server):
        for model, runs in results.items():
            for number in range(1, repeats + 1):
                try:
                    runs.append(evaluation.run(model, number))
                except NoAnswer as error:
                    note(f"{model}, run {number} is not scored: {error}")
                    break  # The next run would only wait through the same retries.
                first = next((item for item in runs[-1].items() if item[1]), None)
                note(
                    f"{model}, run {number}: "
                    + ("fails {}: {}".format(*first) if first else "passes")
                )
    _tabulate(results, output)
    note(f"Transcripts are in {transcripts}.")
    if any(len(runs) < repeats for runs in results.values()):
        note("Some runs got no answer. The same command asks for those only.")
        raise Exit(1)


def _tabulate(results: "dict[str, list[Failures]]", output: Output) -> None:
    from ceef._paper.llm.evaluation import outcome, passes

    rows, document = [], {}
    for model, runs in results.items():
        counts = passes(runs)
        cells = [
            f"{'pass' if 2 * count > len(runs) else 'FAIL'} {count}/{len(runs)}" if runs else "-"
            for count in counts.values()
        ]
        rows.append([model, *cells, outcome(runs)])
        document[model] = {"outcome": outcome(runs), "passes": counts, "runs": runs}
    output.show(["model", *passes([]), "outcome"], rows, {"models": document})


def subcommands() -> Typer:
    summary = "Evaluate a language model on deriving the formula."
    group = Typer(help=summary, no_args_is_help=True, rich_markup_mode=None)
    for function in prompt, grade, run:
        group.command(cls=Command)(function)
    return group
