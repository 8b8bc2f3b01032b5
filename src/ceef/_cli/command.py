"""How a command is declared, and how its `--help` is laid out.

A *group* is a dataclass whose fields are Typer options. A function under `@command` takes a whole
group as one parameter:

    @command("network.csv -m 3-8")
    def count(file: File, reading: Reading, output: Output) -> None: ...

In `--help`, a group's options stand under its `heading`.
"""

import dataclasses
import functools
import inspect
from collections.abc import Callable
from typing import Any, get_type_hints

from typer.core import TyperCommand, TyperGroup

from ceef._base.progress import within
from ceef._cli import advice
from ceef._cli.options import TimeLimit

Function = Callable[..., None]


def command(*examples: str) -> Callable[[Function], Function]:
    """Declare a command. Each example is the arguments of a line in its help."""

    def declare(function: Function) -> Function:
        hints = get_type_hints(function, include_extras=True)
        groups: dict[str, Any] = {x: hints[x] for x in hints if dataclasses.is_dataclass(hints[x])}
        parameters = [
            parameter.replace(kind=parameter.KEYWORD_ONLY, annotation=hints[name])
            for name, parameter in inspect.signature(function).parameters.items()
            if name not in groups
        ]
        headings = {}
        for name, group in groups.items():
            for field in inspect.signature(group).parameters.values():
                own_name = f"{name}_{field.name}"
                parameters.append(field.replace(name=own_name, kind=field.KEYWORD_ONLY))
                headings[own_name] = group.heading

        @functools.wraps(function)
        def flattened(**values: Any) -> None:
            for name, group in groups.items():
                fields = inspect.signature(group).parameters
                values[name] = group(*(values.pop(f"{name}_{field}") for field in fields))
            _run(function, values)

        signature = inspect.Signature(parameters)
        vars(flattened).update(__signature__=signature, headings=headings, examples=examples)
        flattened.__annotations__ = {each.name: each.annotation for each in parameters}
        return flattened

    return declare


def _run(function: Function, values: dict[str, Any]) -> None:
    """Run a command within its timeout, and tell its reader what the other groups hold."""
    if reading := values.get("reading"):
        reading.directed = values["direction"].directed
        reading.memory_limit = getattr(values.get("running"), "memory_limit", None)
    limit = next((x for x in values.values() if isinstance(x, TimeLimit)), TimeLimit())
    with within(limit.deadline()):
        function(**values)


class Program(TyperGroup):
    """The whole program, whose help lists the commands under headings."""

    def format_commands(self, ctx: Any, formatter: Any) -> None:
        sections: dict[str, list[tuple[str, str]]] = {}
        for name, each in self.commands.items():
            row = f"{name:14}", each.get_short_help_str(200)
            sections.setdefault(vars(each)["rich_help_panel"], []).append(row)
        for heading, rows in sections.items():
            with formatter.section(heading):
                formatter.write_dl(rows)

    def resolve_command(self, ctx: Any, args: list[str]) -> Any:
        if args[0] not in self.commands and not ctx.resilient_parsing:
            advice.on_unknown_command(ctx, args)
        return super().resolve_command(ctx, args)


class Command(TyperCommand):
    """A command whose help has examples and sections, and whose usage errors give advice."""

    allow_extra_args = True  # `parse_args` refuses them, with advice.

    def format_options(self, ctx: Any, formatter: Any) -> None:
        declared: Any = self.callback
        with formatter.section("Examples"):
            for line in declared.examples:
                formatter.write(f"  {ctx.command_path} {line}".rstrip() + "\n")
        headings = ["Arguments", "Options", *declared.headings.values()]
        sections: dict[str, list[tuple[str, str]]] = {heading: [] for heading in headings}
        for each in self.get_params(ctx):
            if each.param_type_name == "argument":
                heading = "Arguments"
            else:
                heading = getattr(each, "rich_help_panel", None) or declared.headings.get(each.name)
            if record := each.get_help_record(ctx):
                sections.setdefault(heading or "Options", []).append(record)
        for heading in filter(sections.get, sections):
            with formatter.section(heading):
                formatter.write_dl(sections[heading], col_max=24)

    def parse_args(self, ctx: Any, args: list[str]) -> list[str]:
        given = list(args)
        try:
            extra = super().parse_args(ctx, args)
        except Exception as error:  # Typer's versions keep `UsageError` in different modules.
            if hasattr(error, "format_message"):
                advice.on_usage_error(ctx, given, error)
            raise
        if extra and not ctx.resilient_parsing:
            advice.on_extra_arguments(ctx, given, extra)
        return extra
