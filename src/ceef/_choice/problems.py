"""The kinds of problem that the chooser takes: cycles, patterns, a given plan, and tensors."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np

from ceef._base.errors import InputError, TooExpensive
from ceef._formulas.derivation import Family
from ceef._formulas.multigraph import Multigraph
from ceef._graph.adjacency import Adjacency
from ceef._jobs import plan_jobs
from ceef._jobs.engine import Engine, Outline
from ceef._jobs.job import Answer, Job, Request
from ceef._jobs.plan_jobs import Operands, Outputs, family_for, plan_to_run
from ceef._plans import library
from ceef._plans.steps import Plan
from ceef._running.resources import Resources

_LEAVE_OPEN = 'Leave the choice open with engine="auto" (--engine auto).'


def _out_of_scope(engine: Engine, what: str) -> InputError:
    scope = engine.scope and f": it takes {engine.scope}"
    return InputError(
        f"The {engine.name} engine cannot {what} for this input{scope}. {_LEAVE_OPEN}"
    )


def _past_formulas(highest: int, family: Family, subject: str, advice: str = "") -> TooExpensive:
    return TooExpensive(
        f"Order {highest} is too large: {subject} can only come from a formula, and formulas for "
        f"this input go up to order {library.highest_plannable(family)}.{advice}"
    )


@dataclass(frozen=True)
class CycleProblem:
    adjacency: Adjacency
    request: Request

    @property
    def outline(self) -> Outline:
        graph, request = self.adjacency, self.request
        return Outline(
            graph.n,
            graph.nonzeros,
            min(request.orders[-1], graph.n),
            is_chordless=request.chordless,
            is_plain_count=graph.is_simple_graph and not request.chordless,
            quantity=request.quantity,
        )

    def price(self, engine: Engine, resources: Resources, patience: float) -> Job[Answer] | None:
        job: Job[Answer] | None = None
        if self.request.chordless:
            price_chordless = engine.function("price_chordless_cycles")
            job = price_chordless and price_chordless(self.adjacency, self.request, resources)
        elif price_cycles := engine.function("price_cycles"):
            job = price_cycles(self.adjacency, self.request, resources)
        elif price_plan := engine.function("price_plan"):
            job = plan_jobs.cycles_by_formula(price_plan, self.adjacency, self.request, resources)
        return job

    def impossible(self, engine: Engine | None) -> Exception:
        request, highest = self.request, self.outline.order
        what = "the approximation" if request.approximate else f"{request.quantity} results"
        if engine:
            what = "chordless cycles" if request.chordless else what
            return _out_of_scope(engine, f"give {what} up to order {highest}")
        return _past_formulas(highest, family_for(self.adjacency, request), what)


@dataclass(frozen=True)
class PatternProblem:
    """The copies of each shape in a 0/1 graph. The shapes are in a `connected_order`."""

    adjacency: Adjacency
    shapes: list[Multigraph]

    @property
    def outline(self) -> Outline:
        largest = max(shape.size for shape in self.shapes)
        return Outline(self.adjacency.n, self.adjacency.nonzeros, largest)

    def price(self, engine: Engine, resources: Resources, patience: float) -> Job[list[int]] | None:
        from ceef._jobs.plan_jobs import patterns_by_formula

        job: Job[list[int]] | None = None
        if price_patterns := engine.function("price_patterns"):
            job = price_patterns(self.adjacency, self.shapes, resources)
        elif price_plan := engine.function("price_plan"):
            price_homomorphisms = engine.function("price_homomorphisms")
            job = patterns_by_formula(
                price_plan, self.adjacency, self.shapes, resources, patience, price_homomorphisms
            )
        return job

    def impossible(self, engine: Engine | None) -> Exception:
        from ceef._plans.compiler import MOST_NODES

        assert engine is not None  # The search takes any pattern.
        if not engine.function("price_plan"):
            return _out_of_scope(engine, "count patterns")
        return TooExpensive(
            f"The {engine.name} engine cannot count this pattern. It takes up to {MOST_NODES} "
            "nodes, if their formula suits it and can be planned within max_seconds. "
            f"{_LEAVE_OPEN}"
        )


@dataclass(frozen=True)
class PlanProblem:
    """The outputs of a plan that sums over `order` indices."""

    plan: Plan
    operands: Operands
    order: int

    @property
    def outline(self) -> Outline:
        return Outline(self.operands.n, self.operands.nonzeros, self.order)

    def price(self, engine: Engine, resources: Resources, patience: float) -> Job[Outputs] | None:
        price_plan = engine.function("price_plan")
        return price_plan(self.plan, self.operands, resources) if price_plan else None

    def impossible(self, engine: Engine | None) -> Exception:
        assert engine is not None  # The dense engine takes any plan.
        return _out_of_scope(engine, "run this sum")


@dataclass(frozen=True)
class TensorProblem:
    """The outputs of `plan_to_run` on a framework's tensor, whose values may be unknown."""

    tensor: Any
    load: Callable[[], Any]
    """Gives the checked matrices, of shape (batch, n, n). Only a job that runs calls it."""
    request: Request
    directed: bool
    advice: str
    """How the caller can reach the other engines."""

    @property
    def outline(self) -> Outline:
        n = self.tensor.shape[-1]
        return Outline(n, n * n, max(self.request.orders), is_tensor=True)

    @property
    def _kind(self) -> Adjacency:
        return Adjacency(np.zeros((0, 0)), self.directed, "real")

    def price(self, engine: Engine, resources: Resources, patience: float) -> Job[list[Any]] | None:
        if not (price_plan := engine.function("price_tensor_plan")):
            return None
        family = family_for(self._kind, self.request)

        def price(request: Request) -> Any:
            plan = plan_to_run(library.plan_for(request.orders, family), self._kind, request)
            return price_plan(plan, self.tensor, self.load, resources)

        return plan_jobs.price_with_planning(price, self.request, family, resources)

    def impossible(self, engine: Engine | None) -> Exception:
        family = family_for(self._kind, self.request)
        advice = f" For a sparse graph, {self.advice}."
        return _past_formulas(self.outline.order, family, "a float tensor's result", advice)
