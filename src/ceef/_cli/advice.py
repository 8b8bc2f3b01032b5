"""What to type instead, when a command line does not parse or its job is refused.

Each function `on_...` fails with its advice, or returns if it has none. `ctx` is Click's context.
"""

import os
import re
import shlex
from collections.abc import Sequence
from contextlib import suppress
from typing import Any

from ceef._base.errors import Alternative, InputError, Refusal
from ceef._base.query import format_orders

_LENGTHS = "Lengths follow -m, as in -m 5 or -m 3-8."
_FLAG_ADVICE = {
    "count --approx": "For an estimate with its standard error, use --estimate.",
    "count --induced": "For the induced cycles, use --chordless.",
    "list --per": "For the cycles through one node, use --through NODE.",
    "list --girth": "For a cycle of that length, use --shortest.",
    "list --multigraph": "To keep parallel edges apart, use --edges.",
    "motif -m": "The pattern gives the size. For cycles of a length, use ceef count.",
    "formula -m": "The order stands alone, as in ceef formula 8.",
    **{
        f"{command} {flag}": _LENGTHS
        for command in ("count", "list", "significance")
        for flag in ("-k", "-l", "-n", "--length", "--lengths", "--max-length")
    },
}
_COMMAND_ADVICE = {"girth": "count FILE --girth", "cycles": "count FILE", "help": "--help"}
_FLAGS = {"m": "-m", "order": "-m", "n_resamples": "--resamples"}
"""The flags that are not simply their keyword's name."""
_SAME_JOB = {"max_seconds", "memory_limit", "engine"}
"""The keywords that can change while a checkpoint still fits the job."""


def on_unknown_command(ctx: Any, given: list[str]) -> None:
    first, *rest = given
    if first in _COMMAND_ADVICE:
        raise InputError(f"No such command. Use: ceef {_COMMAND_ADVICE[first]}")
    if os.path.isfile(first):
        name = rest.pop(0) if rest and rest[0] in ctx.command.commands else "count"
        line = shlex.join([name, first, *rest])
        raise InputError(f"A command comes before the file, as in: ceef {line}")


def on_usage_error(ctx: Any, given: list[str], error: Exception) -> None:
    if ctx.info_name == "estimate" and _is_a_count(ctx.parent, given):
        ctx.fail(
            "This command estimates a matrix's spikes, and needs their number: -k K. To "
            f"estimate numbers of cycles, use: ceef count --estimate {shlex.join(given)}"
        )
    flag = getattr(error, "option_name", None)
    if flag and flag not in _options(ctx.command) and (advice := _flag_advice(ctx, flag)):
        ctx.fail(f"No such option: {flag}. {advice}")


def on_extra_arguments(ctx: Any, given: list[str], extra: list[str]) -> None:
    ctx.fail(f"Too many arguments, from {extra[0]!r} on. {_extra_advice(ctx, given, extra)}")


def _options(command: Any) -> dict[str, Any]:
    """A command's options, under each of their flags."""
    return {
        flag: option
        for option in getattr(command, "params", [])
        for flag in (*option.opts, *option.secondary_opts)
        if flag.startswith("-")
    }


def _is_a_count(root: Any, arguments: list[str]) -> bool:
    """Whether `ceef count` would take these arguments."""
    with suppress(Exception):
        return bool(root.command.commands["count"].make_context("count", list(arguments), root))
    return False


def _flag_advice(ctx: Any, flag: str) -> str:
    """What to write in place of a flag that this command lacks, or which commands have it."""
    commands = ctx.find_root().command.commands
    others = ", ".join(name for name in sorted(commands) if flag in _options(commands[name]))
    return _FLAG_ADVICE.get(f"{ctx.info_name} {flag}", others and f"It belongs to: {others}.")


def _extra_advice(ctx: Any, given: list[str], extra: list[str]) -> str:
    """Where the words that no argument took may belong."""
    values = ctx.params
    if all(map(os.path.isfile, extra)):
        if "second" in values:
            return "For groups, give compare-groups two folders, or two patterns in quotes."
        if "file" in values and os.path.isfile(values["file"] or ""):
            return "This command takes one file, so run it once for each."
        extra = [values.get("file") or ""]  # The length may have come first.
    takes_list = ["--columns", "--through", "--sizes"]
    if "orders" in values:
        takes_list += ["-m", "--orders"]
    for at, flag in enumerate(given):
        if flag in takes_list and given[at + 2 : at + 2 + len(extra)] == extra:
            joined = ",".join(filter(None, (x.strip(",") for x in [given[at + 1], *extra])))
            return f"Join values with commas: {flag} {shlex.quote(joined.replace(',-,', '-'))}"
    joined = ",".join(extra)
    noun, form = ("length", r"\d[-\d,]*|all") if "orders" in values else ("order", r"\d+")
    if "-m" in _options(ctx.command) and re.fullmatch(form, joined):
        return f"For that {noun}, write: -m {joined}"
    return "A value with spaces needs quotes."


def refusal_text(refusal: Refusal, program: Any, arguments: Sequence[str]) -> str:
    """A refusal, with each alternative as a command line."""
    options = _options(program.commands.get(arguments[0]))
    lines = [refusal.reason]
    for alternative in refusal.alternatives:
        if not alternative.keywords:
            lines[0] += f" {alternative}"
        elif (words := _changed_arguments(arguments[1:], options, alternative)) is not None:
            lines += [f"{alternative.text}:", f"  {shlex.join(['ceef', arguments[0], *words])}"]
    return "\n".join(lines)


def _changed_arguments(
    words: Sequence[str], options: dict[str, Any], alternative: Alternative
) -> list[str] | None:
    """The command's arguments with the alternative applied; None if it has no flag for that."""
    added: dict[str, list[str]] = {}
    dropped = [] if alternative.keywords.keys() <= _SAME_JOB else ["--checkpoint"]
    for name, value in alternative.keywords.items():
        if alternative.function and name != "m":  # The flags that they came from stay.
            continue
        if name == "pattern":
            given = [word for part in _without_flags(words, options, [*options]) for word in part]
            words = [value if word == given[-1] else word for word in words]
            continue
        flag = _FLAGS.get(name, "--" + name.replace("_", "-"))
        if value is False:
            flag, value = f"--no-{name}", True
        if name == "method" and flag not in options:
            flag, value = f"--{value}", True
        if value is None and name != "max_seconds":
            dropped.append(flag)
        elif isinstance(value, list | range):
            added[flag] = [format_orders(value)]
        else:
            added[flag] = [] if value is True else [str(value).replace("None", "none")]
    if alternative.function == "estimate_cycles":
        added["--estimate"] = []
        dropped.append("--per")
    elif alternative.function:
        return None
    if not added.keys() <= options.keys():
        return None
    kept, rest = _without_flags(words, options, [*added, *dropped])
    return [*kept, *(word for flag, values in added.items() for word in (flag, *values)), *rest]


def _without_flags(
    words: Sequence[str], options: dict[str, Any], flags: list[str]
) -> tuple[list[str], list[str]]:
    """The words before any "--", less these options under any of their names; and the rest."""
    replaced = [options[flag] for flag in flags if flag in options]
    kept, rest = [], list(words)
    while rest and rest[0] != "--":
        word = rest.pop(0)
        flag = word.partition("=")[0] if word.startswith("--") else word[:2]
        option, option_words = options.get(flag), [word]
        if option is not None and word == flag and not option.is_flag:
            option_words.append(rest.pop(0))
        if not any(option is other for other in replaced):
            kept += option_words
    return kept, rest
