"""A formula in LaTeX, in the paper's notation. Fragments need no package."""

import re
from collections.abc import Sequence

from ceef._base.units import counted
from ceef._formulas.rendering.notation import as_latex
from ceef._formulas.rendering.text import Line, assumption, sum_of_terms, summary, term_groups
from ceef._formulas.terms import FormulaData

_IFS_MARK = r"\quad\star\star"
_NOTEBOOK_TERMS = 50


def formula_latex(formula: FormulaData, distinct: bool = False, details: bool = False) -> str:
    """The formula as a list of terms in running mathematics, so that TeX breaks lines and pages."""
    groups = list(term_groups(formula, distinct))
    text = [rf"\noindent {_introduction(formula, distinct, details)}"]
    widest = max((len(str(abs(line.coefficient))) for _, g in groups for line in g), default=0)
    text += _definitions(formula, distinct)
    for nodes, group in groups:
        text += [
            "",
            rf"\medskip\noindent\textbf{{{nodes} nodes}}\nopagebreak",
            rf"\begin{{list}}{{}}{{\settowidth{{\labelwidth}}{{$+{'0' * widest}$}}"
            r"\setlength{\leftmargin}{\labelwidth}\addtolength{\leftmargin}{\labelsep}%",
            r"  \setlength{\topsep}{2pt}\setlength{\itemsep}{2pt}\setlength{\parsep}{0pt}}",
            # The second penalty keeps the heading on the page of the first term.
            r"\raggedright\interlinepenalty=10000 \csname @beginparpenalty\endcsname=10000",
        ]
        for line in group:
            note = _details(line) if details and not distinct else ""
            text.append(rf"\item[${line.coefficient:+d}$] ${_body(line, distinct)}${note}")
        text.append(r"\end{list}")
    return "\n".join(text) + "\n"


def _introduction(formula: FormulaData, distinct: bool, details: bool) -> str:
    name, m = f"C_{{{formula.order}}}", formula.order
    given = f"Let $A$ be {assumption(formula)}."
    if not formula.terms:
        return f"{given} Then ${name} = 0$."
    if distinct:
        rest = counted(len(formula.terms) - 1, "distinct sum")
        return rf"{given} Then ${name}$ is $\mathrm{{tr}}(A^{{{m}}})$ plus {rest}."
    text = f"{given} Then ${name}$ is {sum_of_terms(formula)}"
    text += ", grouped here by the nodes of their multigraphs."
    if any(term.layers > 1 for term in formula.terms):
        text += r" IFS terms are marked $\star\star$."
    if details:
        text += r" After each term come its number, class size $d$, M\"obius weight $\mu$"
        text += r" where it has one, layers $\ell$ and cost."
    return text


def _definitions(formula: FormulaData, distinct: bool) -> list[str]:
    """A sentence for each symbol. They define no macro, so fragments can be put side by side."""
    m = formula.order
    sentences = [
        rf"Here $A$ is $n \times n$, and $C_{{{m}}}$ is the sum of"
        rf" $A_{{i_1 i_2}} A_{{i_2 i_3}} \cdots A_{{i_{{{m}}} i_1}}$"
        " over distinct indices from $1$ to $n$."
    ]
    if not formula.terms:
        return sentences
    entrywise = r"$\circ$ is the entry-wise product, $X'$ the transpose of $X$,"
    if distinct:
        return [
            *sentences,
            rf"The symbol {entrywise} and $\mathrm{{tr}}$ the trace.",
            r"A sum marked $(\mathrm{dist})$ runs over distinct indices.",
        ]
    return [
        *sentences,
        rf"The symbol $\cdot$ is the matrix product, {entrywise}",
        r"$\mathbf{1}_n$ the vector of $n$ ones,"
        r" and $\mathrm{d}(v)$ the diagonal matrix of a vector $v$.",
        "An SEA term needs only these operations; an IFS term keeps nested sums (its layers),",
        "each from $1$ to $n$. Each term is multiplied by the integer before it.",
    ]


def _body(line: Line, distinct: bool = False) -> str:
    mark = _IFS_MARK if line.term.layers > 1 and not distinct else ""
    return as_latex(line.expression, distinct) + mark


def _details(line: Line) -> str:
    term = line.term
    weight = "" if term.moebius_weight is None else rf"\mu={term.moebius_weight},\ "
    facts = rf"d={term.class_size},\ {weight}\ell={term.layers},\ O(n^{term.cost_exponent})"
    return rf" \hspace*{{0pt plus 1filll}}\mbox{{\scriptsize\quad[{line.number}]\ ${facts}$}}"


def summary_latex(formulas: Sequence[FormulaData]) -> str:
    def row(name: str, numbers: Sequence[int]) -> str:
        return " & ".join([re.sub(r"O\(.*\)", r"$\g<0>$", name), *map(str, numbers)]) + r" \\"

    lines = [
        rf"\noindent\begin{{tabular}}{{l{'r' * len(formulas)}}}",
        r"\hline",
        row("$m$", [formula.order for formula in formulas]),
        r"\hline",
        *(row(name, counts) for name, counts in summary(formulas).items()),
        r"\hline",
        r"\end{tabular}",
    ]
    return "\n".join(lines) + "\n"


def document(sections: dict[str, str]) -> str:
    """A whole document, from fragments by their headings."""
    lines = [r"\documentclass{article}", r"\usepackage[margin=2cm]{geometry}", r"\begin{document}"]
    for heading, fragment in sections.items():
        lines += [rf"\section*{{{heading}}}", fragment]
    return "\n".join([*lines, r"\end{document}"]) + "\n"


def heading(formula: FormulaData) -> str:
    return f"The formula for $C_{{{formula.order}}}$"


def notebook_latex(formula: FormulaData) -> str:
    """The first terms for a notebook, since MathJax and KaTeX stall on hundreds."""
    shown = FormulaData(formula.order, formula.terms[:_NOTEBOOK_TERMS])
    rows = [
        rf"& {line.coefficient:+d} \; {_body(line)}".replace(r" \allowbreak", "")
        for _, group in term_groups(shown)
        for line in group
    ]
    if hidden := len(formula.terms) - len(rows):
        rows.append(rf"& + \text{{{counted(hidden, 'more term')}; print() shows all}}")
    relation = r"\approx" if formula.approx else "="
    body = " \\\\\n".join(rows or ["& 0"])
    return f"$$\\begin{{aligned}}\nC_{{{formula.order}}} {relation} {{}} {body}\n\\end{{aligned}}$$"
