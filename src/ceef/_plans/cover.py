"""Choose a cheap set of matrix products from which every term can be computed.

This is a weighted set cover with prerequisites: a term is covered by any one of several sets of
products, and a product may itself need others. It is solved by a seeded local search (ruin and
recreate): remove a few products, cover the gaps greedily, drop what has become redundant, and keep
the result unless it costs more.
"""

import math
import random
from collections import Counter, defaultdict
from collections.abc import Iterable

from ceef._base.progress import check_deadline

Alternatives = tuple[frozenset[int], ...]
"""Sets of products, any one of which is enough."""

_ALWAYS = -1
"""A product that costs nothing and is always chosen."""
_SAMPLE = 192
"""A candidate is scored on at most this many of the unmet requirements."""


def minimal(options: Iterable[frozenset[int]]) -> Alternatives:
    """The options that contain no other option, smallest first."""
    kept: list[frozenset[int]] = []
    for option in sorted(set(options), key=lambda option: (len(option), sorted(option))):
        if not any(map(option.issuperset, kept)):
            kept.append(option)
    return tuple(kept)


def choose_products(
    terms: list[Alternatives],
    recipes: dict[int, Alternatives],
    costs: dict[int, float],
    effort: float,
) -> set[int]:
    """A cheap set of products that covers every term.

    `recipes[p]` are product p's prerequisites. The search takes `effort` rounds for each product.
    """
    search = _CoverSearch(terms, recipes, costs)
    search.repair(list(range(search.term_count)), banned=None)
    search.drop_redundant(sorted(search.chosen - search.forced))
    for _ in range(int(effort * len(search.chosen))):
        search.try_a_move()
    return search.chosen - {_ALWAYS}


class _CoverSearch:
    """The products chosen so far, and the moves that change them."""

    def __init__(
        self, terms: list[Alternatives], recipes: dict[int, Alternatives], costs: dict[int, float]
    ) -> None:
        self.recipes, self.costs = recipes, costs | {_ALWAYS: 0.0}
        self.random = random.Random(0)
        self.forced = {_ALWAYS}.union(*(frozenset.intersection(*options) for options in terms))
        self.chosen = set(self.forced)
        # Each requirement is a product and its prerequisites, which apply only if it is chosen.
        # A term's requirement belongs to _ALWAYS.
        open_terms = dict.fromkeys(minimal(o - self.forced for o in options) for options in terms)
        self.requirements = [(_ALWAYS, options) for options in open_terms]
        self.requirements += [
            (product, recipes[product]) for product in sorted(self.forced - {_ALWAYS})
        ]
        self.term_count = len(self.requirements)
        self.requirements += [item for item in recipes.items() if item[0] not in self.forced]
        self.users: defaultdict[int, list[int]] = defaultdict(list)
        for number, (_, options) in enumerate(self.requirements):
            for product in frozenset().union(*options):
                self.users[product].append(number)
        self.witness: dict[int, int] = {}

    def cost(self, products: Iterable[int]) -> float:
        return math.fsum(map(self.costs.__getitem__, products))

    def unmet(self, requirement: int) -> bool:
        owner, options = self.requirements[requirement]
        return owner in self.chosen and not any(map(self.chosen.issuperset, options))

    def additions(
        self, option: frozenset[int], banned: int | None, known: dict[int, frozenset[int]]
    ) -> frozenset[int]:
        """The option's missing products, with the cheapest of their prerequisites."""
        missing = option - self.chosen
        for product in missing - known.keys():
            ways = [self.additions(recipe, banned, known) for recipe in self.recipes[product]]
            known[product] = min(ways, key=lambda way: (banned in way, self.cost(way)))
        return missing.union(*map(known.__getitem__, missing))

    def repair(self, requirements: list[int], banned: int | None) -> None:
        """Add products greedily until the requirements are met, if possible without `banned`."""
        unmet = [requirement for requirement in requirements if self.unmet(requirement)]
        while unmet:
            check_deadline()
            # Most constrained first: the others may then use the products that it adds.
            unmet.sort(
                key=lambda requirement: (
                    len(self.requirements[requirement][1]) + 2 * self.random.random()
                )
            )
            known: dict[int, frozenset[int]] = {}
            candidates = [
                self.additions(option, banned, known) for option in self.requirements[unmet[0]][1]
            ]
            candidates = [
                candidate for candidate in candidates if banned not in candidate
            ] or candidates
            cheapest = min(map(self.cost, candidates))
            candidates = [
                candidate for candidate in candidates if self.cost(candidate) <= 3 * cheapest
            ]
            met = self.requirements_met(candidates, unmet[:: 1 + len(unmet) // _SAMPLE])
            self.chosen |= min(
                candidates,
                key=lambda candidate: (
                    self.cost(candidate) * (1 + self.random.random() / 2) / met[candidate]
                ),
            )
            unmet = [requirement for requirement in unmet if self.unmet(requirement)]

    def requirements_met(
        self, candidates: list[frozenset[int]], requirements: list[int]
    ) -> dict[frozenset[int], int]:
        """How many of the requirements each candidate would meet."""
        met: Counter[frozenset[int]] = Counter()
        for candidate in candidates:
            with_candidate = (self.chosen | candidate).issuperset
            met[candidate] = sum(
                any(map(with_candidate, self.requirements[requirement][1]))
                for requirement in requirements
            )
        return met

    def drop_redundant(self, products: list[int]) -> None:
        """Remove, in this order, each product that no requirement needs."""
        for product in products:
            check_deadline()
            self.chosen.remove(product)
            # The requirement that last proved a product necessary usually does so again.
            if product not in self.witness or not self.unmet(self.witness[product]):
                requirement = next(filter(self.unmet, self.users[product]), None)
                if requirement is None:
                    continue
                self.witness[product] = requirement
            self.chosen.add(product)

    def try_a_move(self) -> None:
        """Remove up to three products and repair the cover. Undo that if it costs more."""
        before = set(self.chosen)
        optional = sorted(before - self.forced, key=lambda _: self.random.random())
        removed = optional[: 1 + int(3 * self.random.random())]
        if not removed:
            return
        self.chosen.difference_update(removed)
        hurt = {requirement for product in removed for requirement in self.users[product]}
        self.repair(sorted(hurt), banned=removed[0])
        self.drop_redundant(
            [p for p in optional if p in self.chosen] + sorted(self.chosen - before)
        )
        if self.cost(self.chosen) > self.cost(before):
            self.chosen = before
