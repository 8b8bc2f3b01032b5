"""`ceef formula`: print or draw the formula for C_m."""

import io
import json
import sys
from dataclasses import dataclass
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option

from ceef._base.errors import InputError
from ceef._base.progress import track
from ceef._cli.command import command
from ceef._cli.formula_options import FormulaKind
from ceef._cli.options import figure_option, parse_numbers
from ceef._cli.output import note

if TYPE_CHECKING:
    from ceef._formulas.formula import Formula

_COMBINATIONS = (
    *(
        {"several orders", "--format latex", "--document", option}
        for option in ("--details", "--distinct", "--summary")
    ),
    {"several orders", "--format json", "--summary"},
    {"several orders", "--format python"},
    {"--draw", "--prune"},
    {"--draw", "--terms"},
)
"""The largest sets of options that go together."""


class Notation(StrEnum):
    text = "text"
    latex = "latex"
    json = "json"
    python = "python"


@dataclass(frozen=True)
class View:
    """What to show of the formula."""

    heading = "Output"
    format: Annotated[Notation, Option("--format", help="How to print it.")] = Notation.text
    document: Annotated[bool, Option("--document", help="A whole LaTeX document.")] = False
    details: Annotated[
        bool, Option("--details", help="Class size, Moebius weight, layers and cost in LaTeX too.")
    ] = False
    distinct: Annotated[bool, Option("--distinct", help="As tr(A^m) less distinct sums.")] = False
    summary: Annotated[bool, Option("--summary", help="Only the table of term counts.")] = False
    prune: Annotated[
        int | None,
        Option("--prune", metavar="TERM", help="The pruning of this term, step by step."),
    ] = None
    draw: Annotated[str | None, figure_option("Draw it instead.", "--draw")] = None
    terms: Annotated[
        str | None, Option("--terms", metavar="RANGE", help="The terms to draw, such as 1-100.")
    ] = None

    def check(self, orders: list[int]) -> None:
        """Refuse an option that would have no effect, before any long derivation."""
        given = {
            f"--format {self.format}": self.format != Notation.text,
            **{f"--{name}": value not in (None, False) for name, value in vars(self).items()},
            "--prune": self.prune is not None,
            "several orders": len(orders) > 1,
        }
        flags = {flag for flag, is_given in given.items() if is_given} - {"--format"}
        if not any(flags <= allowed for allowed in _COMBINATIONS):
            raise InputError(f"These do not go together: {', '.join(sorted(flags))}.")
        if flags & {"--document", "--details"} and self.format != Notation.latex:
            raise InputError("--document and --details need --format latex.")
        if flags == {"--format json", "several orders"}:
            raise InputError("A JSON file holds one formula. Give one order, or add --summary.")
        if self.terms is not None and self.draw is None:
            raise InputError("--terms chooses what to draw, so it needs --draw FILE.")


@command("5", "6 --format latex")
def formula(
    orders: Annotated[
        str, Argument(metavar="M", help="The order, such as 8; or several, such as 3-12.")
    ],
    kind: FormulaKind,
    view: View,
) -> None:
    """Print or draw the formula for C_m."""
    wanted = parse_numbers(orders, "M")
    view.check(wanted)
    if view.draw is not None:
        _draw(kind.derive(wanted)[0], view.draw, view)
        return
    text = _printed(kind.derive(wanted), view)
    if isinstance(sys.stdout, io.TextIOWrapper):
        sys.stdout.reconfigure(encoding="utf-8")  # No legacy code page has the paper's symbols.
    sys.stdout.write(text)


def _draw(chosen: "Formula", path: str, view: View) -> None:
    with track("Drawing"):
        if view.prune is not None:
            chosen.terms[chosen._index(view.prune)].draw_pruning(path)
        else:
            numbers = None if view.terms is None else parse_numbers(view.terms, "--terms", 0)
            chosen.draw(path, terms=numbers)
    note(f"Wrote {path}")


def _printed(formulas: "list[Formula]", view: View) -> str:
    from ceef._formulas.rendering import latex, python, text

    if view.format == Notation.latex:
        if view.summary:
            sections = {"Terms of the formula for $C_m$": latex.summary_latex(formulas)}
        else:
            sections = {
                latex.heading(each): each.to_latex(details=view.details, distinct=view.distinct)
                for each in formulas
            }
        return latex.document(sections) if view.document else "\n".join(sections.values())
    if view.format == Notation.python:
        return python.python_module(formulas)
    if view.format == Notation.json and view.summary:
        return json.dumps({each.order: text.term_counts(each) for each in formulas}) + "\n"
    if view.format == Notation.json:
        return formulas[0].to_json()
    if view.summary:
        return text.summary_text(formulas)
    if view.prune is not None:
        return text.pruning_text(formulas[0].terms[formulas[0]._index(view.prune)])
    return "\n".join(each.to_text(distinct=view.distinct) for each in formulas)
