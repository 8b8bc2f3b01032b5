"""What a formula and its terms hold. The renderers read these; `formula.py` adds the methods."""

from dataclasses import dataclass, field
from functools import cached_property
from numbers import Integral

from ceef._base.errors import InputError
from ceef._formulas.derivation import Family
from ceef._formulas.expression import Expression, pruned
from ceef._formulas.multigraph import Edge, Multigraph
from ceef._formulas.pruning import fixing_choices, unpruned_nodes
from ceef._formulas.rendering.notation import as_numpy


@dataclass(frozen=True, eq=False)
class TermData:
    """The fields and derived facts of a `Term`."""

    coefficient: int
    """The multiplier of the full sum."""
    class_size: int
    """How many partitions of the cycle's indices induce this multigraph."""
    moebius_weight: int | None
    """Each such partition's weight. None in a binary formula, where classes share a term."""
    _graph: Multigraph = field(repr=False)
    _loaded: Expression | None = field(default=None, repr=False)
    """The expression as loaded from a file, unchecked."""

    @property
    def nodes(self) -> int:
        """The number of nodes of the multigraph."""
        return self._graph.size

    @property
    def edges(self) -> tuple[Edge, ...]:
        """The triples (a, b, multiplicity) on nodes 0, 1, ...; if directed, from a to b."""
        return self._graph.edges

    @cached_property
    def layers(self) -> int:
        """The number of nested sums of an IFS term, or 1 for an SEA term."""
        return len(unpruned_nodes(self._graph.neighbours)) or 1

    @cached_property
    def cost_exponent(self) -> int:
        """The term costs O(n^cost_exponent). Fixing a node often makes this less than `layers`."""
        neighbours = self._graph.neighbours
        is_tree = sum(mask.bit_count() for mask in neighbours) == 2 * (self.nodes - 1)
        return 2 if is_tree else 3 + len(fixing_choices(neighbours)[0])

    @property
    def expression(self) -> str:
        """The pruned full sum, in terms of A, `ones`, and NumPy's `sum`, `diag` and `einsum`."""
        return as_numpy(self._pruned)

    @cached_property
    def _pruned(self) -> Expression:
        return self._loaded or pruned(self._graph)

    def __eq__(self, other: object) -> bool:
        if not isinstance(other, TermData):
            return NotImplemented
        names = "coefficient", "class_size", "moebius_weight", "_graph", "expression"
        return all(getattr(self, name) == getattr(other, name) for name in names)

    def __hash__(self) -> int:
        return hash((self.coefficient, self._graph))


@dataclass(frozen=True)
class FormulaData:
    """The fields of a `Formula`."""

    order: int
    terms: tuple[TermData, ...] = field(repr=False)
    binary: bool = False
    bipartite: bool = False
    directed: bool = False
    approx: bool = False

    @property
    def _family(self) -> Family:
        return Family(self.binary, self.bipartite, self.directed, self.approx)

    def _index(self, number: object) -> int:
        """The index in `terms` of the term that is printed with this number."""
        if not isinstance(number, Integral) or not 1 <= int(number) <= len(self.terms):
            raise InputError(
                f"There is no term {number!r}: this formula has {len(self.terms):,}, "
                "numbered from 1."
            )
        return int(number) - 1
