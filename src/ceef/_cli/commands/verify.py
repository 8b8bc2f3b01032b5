"""`ceef verify`: check formulas and the engine against an independent method."""

import statistics
import sys
from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

from typer import Argument, Exit, Option

from ceef._base.errors import InputError
from ceef._base.figures import drawn
from ceef._cli.command import command
from ceef._cli.formula_options import FormulaKind
from ceef._cli.options import OrdersOption, figure_option, parse_numbers
from ceef._cli.output import note, print_json, print_table

if TYPE_CHECKING:
    from ceef._formulas.formula import Formula
    from ceef._paper.verify.validation import Cell, Validation

_LARGEST_FILE = 500 * 10**6
_FAILURES_SHOWN = 20
_BAR_WIDTH = 40


@command("-m 3-5 --sizes 8")
def verify(
    kind: FormulaKind,
    file: Annotated[
        str | None,
        Argument(metavar="[FILE]", help="A formula's JSON to check instead, or - for stdin."),
    ] = None,
    full: Annotated[
        bool, Option("--full", help="The paper's run: 50 samples at each n from 13 to 16.")
    ] = False,
    orders: OrdersOption = None,
    sizes: Annotated[
        str | None, Option("--sizes", metavar="SIZES", help="Matrix sizes, such as 13-16.")
    ] = None,
    samples: Annotated[
        int | None,
        Option("--samples", metavar="N", min=1, max=10**5, help="Matrices per order and size."),
    ] = None,
    seed: Annotated[int, Option("--seed", metavar="N", min=0, help="Seeds the matrices.")] = 0,
    plot: Annotated[str | None, figure_option("Draw the histograms.")] = None,
    json: Annotated[bool, Option("--json", help="Print JSON.", rich_help_panel="Output")] = False,
) -> None:
    """Check the formulas and the engine by an independent method.

    Exits 1 on a failure.
    """
    from ceef._paper.verify.histograms import draw_histograms
    from ceef._paper.verify.samples import describe
    from ceef._paper.verify.validation import validate

    if file is not None and (orders is not None or kind != FormulaKind()):
        raise InputError("A formula's file states its order and kind; leave those options out.")
    formulas = kind.derive(parse_numbers(orders or "3-12")) if file is None else [_load(file)]
    usual = [max(size, formulas[-1].order) for size in ((13, 14, 15, 16) if full else (13, 16))]
    chosen = sorted(set(usual)) if sizes is None else parse_numbers(sizes, "--sizes", 0)
    samples = samples or (50 if full else 5)
    exact_samples = max(2, samples // 10)
    note(
        f"Comparing with dynamic programming on {describe(formulas[0]._family)} of size "
        f"{', '.join(map(str, chosen))}: for each order and size, {samples} in float64 and "
        f"{exact_samples} modulo primes near 2^31."
    )
    report = validate(
        formulas, chosen, samples=samples, exact_samples=exact_samples, seed=seed, engine=not file
    )
    if json:
        cells = [vars(cell) for cell in report.cells]
        print_json({"passed": not report.failures, "failures": report.failures, "cells": cells})
    else:
        _print_report(report)
    if plot:
        drawn(lambda: draw_histograms(report), plot)
    if report.failures:
        raise Exit(1)


def _load(file: str) -> "Formula":
    from ceef._formulas.formula import Formula

    if file == "-":
        text = sys.stdin.buffer.read(_LARGEST_FILE + 1)
    else:
        with Path(file).open("rb") as stream:
            text = stream.read(_LARGEST_FILE + 1)
    try:
        if len(text) > _LARGEST_FILE:
            raise InputError(f"A formula's file holds at most {_LARGEST_FILE // 10**6} MB.")
        return Formula.from_json(text)
    except InputError as error:
        raise InputError(f"{file}: {error}") from None


def _print_report(report: "Validation") -> None:
    from ceef._paper.verify.histograms import by_decade

    methods = list(report.cells[0].discrepancies)
    print("Largest discrepancy, its largest share of the tolerance, and median seconds a sample")
    columns = ["m", "n", *methods, "share", "modulo p"]
    columns += [f"{method} s" for method in (*methods, "subsets")]
    print_table(columns, [_row(cell, methods) for cell in report.cells])

    print("\nHistogram of discrepancies")
    decades = by_decade(report)
    tallest = max(counts.total() for counts in decades.values())
    rows = [
        [f"1e{power}", *(counts[method] for method in methods), _bar(counts.total() / tallest)]
        for power, counts in decades.items()
    ]
    print_table(["up to", *methods, ""], rows)

    print()
    for failure in report.failures[:_FAILURES_SHOWN]:
        print(failure)
    if len(report.failures) > _FAILURES_SHOWN:
        print(f"... and {len(report.failures) - _FAILURES_SHOWN} more; --json lists them all")
    print("FAILED" if report.failures else "Passed")


def _bar(fraction: float) -> str:
    return "#" * max(round(_BAR_WIDTH * fraction), 1) if fraction else ""


def _row(cell: "Cell", methods: list[str]) -> list[Any]:
    agreements = [agrees for method in methods for agrees in cell.residues_agree[method]]
    return [
        cell.order,
        cell.size,
        *(f"{max(map(abs, cell.discrepancies[method])):.1e}" for method in methods),
        f"{max(cell.fractions(method).max() for method in methods):.1e}",
        "equal" if all(agreements) else "DIFFERENT",
        *(f"{statistics.median(cell.seconds[method]):.1e}" for method in (*methods, "subsets")),
    ]
