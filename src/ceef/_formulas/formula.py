"""The public formula: C_m as a list of terms."""

from collections.abc import Iterable
from dataclasses import dataclass, field
from typing import TYPE_CHECKING

from ceef._base.figures import drawn
from ceef._base.query import one_order
from ceef._base.types import FilePath
from ceef._formulas import derivation
from ceef._formulas.derivation import Family
from ceef._formulas.merging import moebius_weight
from ceef._formulas.terms import FormulaData, TermData

if TYPE_CHECKING:
    from matplotlib.figure import Figure


@dataclass(frozen=True, eq=False)
class Term(TermData):
    """An integer times the full sum of a multigraph. Terms come from `formula`.

    Examples
    --------
    >>> term = formula(4).terms[-1]
    >>> term.coefficient, term.edges, term.expression
    (1, ((0, 1, 4),), 'sum((A * A * A * A) @ ones)')
    """

    def draw_pruning(self, path: FilePath | None = None) -> "Figure":
        """Draw each step of the pruning. This needs the plot extra.

        Parameters
        ----------
        path
            A .svg, .png or .pdf file to save the figure in.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ceef._formulas.rendering.drawing import draw_pruning

        return drawn(lambda: draw_pruning(self), path)


@dataclass(frozen=True)
class Formula(FormulaData):
    """C_m as a linear combination of full sums, from `formula` or `from_json`.

    Attributes
    ----------
    order : int
        The m of C_m.
    terms : tuple of Term
        From most nodes to fewest. Printed forms number them from 1: term 1 is the cycle itself.
    binary, bipartite, directed, approx : bool
        As given to `formula`.

    Examples
    --------
    >>> Formula.from_json(formula(5).to_json())
    Formula(order=5, binary=False, bipartite=False, directed=False, approx=False)
    """

    terms: tuple[Term, ...] = field(repr=False)

    def to_text(self, *, distinct: bool = False) -> str:
        """The formula as a table, with one line for each term.

        Parameters
        ----------
        distinct
            Write C_m as tr(A^m) minus distinct sums instead.

        Returns
        -------
        str
        """
        from ceef._formulas.rendering.text import formula_text

        return formula_text(self, distinct)

    def to_latex(
        self, *, document: bool = False, details: bool = False, distinct: bool = False
    ) -> str:
        """The formula in LaTeX that needs no package, and breaks across lines and pages.

        Parameters
        ----------
        document
            Give a whole document, not a fragment.
        details
            Add each term's class size, Moebius weight, layers and cost.
        distinct
            Write C_m as tr(A^m) minus distinct sums instead.

        Returns
        -------
        str
        """
        from ceef._formulas.rendering import latex

        fragment = latex.formula_latex(self, distinct, details)
        return latex.document({latex.heading(self): fragment}) if document else fragment

    def to_python(self) -> str:
        """A module that needs only NumPy and defines, for order 8, `C_8(A)`."""
        from ceef._formulas.rendering.python import python_module

        return python_module([self])

    def to_json(self) -> str:
        """Each term's multigraph and pruned expression, with a format version."""
        from ceef._formulas.rendering.json_format import dumps

        return dumps(self)

    @staticmethod
    def from_json(text: str | bytes) -> "Formula":
        """Load a formula. Nothing in it is executed; `ceef verify` checks that it is right.

        Parameters
        ----------
        text
            What `to_json` wrote.

        Returns
        -------
        Formula
        """
        from ceef._formulas.rendering.json_format import loads

        fields = vars(loads(text)).copy()
        fields["terms"] = tuple(Term(**vars(term)) for term in fields["terms"])
        return Formula(**fields)

    def draw(self, path: FilePath | None = None, *, terms: Iterable[int] | None = None) -> "Figure":
        """Draw the multigraphs with their coefficients. This needs the plot extra.

        Parameters
        ----------
        path
            A .svg, .png or .pdf file to save the figure in.
        terms
            The numbers of the terms to draw, from 1. By default all, up to 300.

        Returns
        -------
        matplotlib.figure.Figure
        """
        from ceef._formulas.rendering.drawing import draw_sheet

        return drawn(lambda: draw_sheet(self, terms), path)

    def __str__(self) -> str:
        return self.to_text().rstrip()

    def _repr_latex_(self) -> str:
        from ceef._formulas.rendering.latex import notebook_latex

        return notebook_latex(self)


def formula(
    m: int,
    *,
    binary: bool = False,
    bipartite: bool = False,
    directed: bool = False,
    approx: bool = False,
) -> Formula:
    """Derive C_m as a linear combination of full sums, for a matrix with a zero diagonal.

    A full sum runs over all indices, equal or not, so matrix products can compute it.

    Parameters
    ----------
    m
        The order, from 3 to 17: 3 more if bipartite, and 2 fewer each if directed or approximate.
    binary
        Assume entries 0 and 1, which shortens the formula.
    bipartite
        Assume a bipartite graph, which shortens it too.
    directed
        Do not assume a symmetric matrix.
    approx
        Give the O(n^3) approximation, which is exact up to order 7.

    Returns
    -------
    Formula

    Examples
    --------
    >>> [term.coefficient for term in formula(4).terms]
    [1, -2, 1]
    """
    order = one_order(m)
    family = Family(bool(binary), bool(bipartite), bool(directed), bool(approx))
    sizes = derivation.class_sizes(order, family)
    if binary:
        sizes = derivation.for_binary_matrices(sizes)
    terms = tuple(
        Term(value, sizes[graph], None if binary else moebius_weight(graph.block_sizes), graph)
        for graph, value in derivation.coefficients(order, family).items()
    )
    return Formula(order, terms, bool(binary), bool(bipartite), bool(directed), bool(approx))
