"""The kinds of problem, and the choice of an engine for one by branch and bound on its cost."""

import math
from collections.abc import Callable, Set
from dataclasses import dataclass, replace
from functools import partial
from typing import Any, Generic, Protocol, TypeVar, cast

import numpy as np

from ceef._base.errors import InputError, TooExpensive
from ceef._base.progress import check_deadline
from ceef._base.query import Query
from ceef._choice.overrun import watched
from ceef._engines.table import NAMES, NEGLIGIBLE_SECONDS, Engine, ProblemSize, supporting
from ceef._formulas.derivation import Family
from ceef._graph.adjacency import Adjacency
from ceef._jobs.job import Answer, Job
from ceef._jobs.plan_jobs import (
    Operands,
    Outputs,
    PatternQuery,
    chordless_by_formula,
    family_for,
    job_with_planning,
    plan_to_run,
)
from ceef._plans import library
from ceef._plans.compiler import MOST_NODES
from ceef._plans.steps import Plan
from ceef._running.resources import Resources

_Result = TypeVar("_Result")

_ROUGH_ERROR = 4
"""How many times too high a rough estimate may be."""
_SAMPLED_ONE_IN, _HOPELESS_SECONDS = 32, 1e9
_PLANNED = {"patterns", "chordless"}
"""The features of problems whose formulas are derived while they are costed."""
_LEAVE_OPEN = 'Leave the choice open with engine="auto" (--engine auto).'
_PHRASES = {
    "approximate": "the approximation",
    "chordless": "chordless cycles",
    "temporal": "temporal cycles",
}


class Problem(Protocol[_Result]):
    """Something to compute: cycles, patterns, a given plan, or tensors."""

    @property
    def size(self) -> ProblemSize: ...

    @property
    def features(self) -> Set[str]:
        """The problem's kind, and all else that an engine must support to be handed it."""

    def job(
        self, engine: Engine, resources: Resources, planning_budget: float
    ) -> Job[_Result] | None:
        """The engine's job; None if it has none, or if planning would outlast the budget."""

    def impossible(self, engine: Engine | None) -> Exception:
        """The error for when the engine that was asked for gives no job, or when none does."""


@dataclass(frozen=True)
class Choice(Generic[_Result]):
    """The chosen engine and its job, and the job of every engine that was asked."""

    engine: Engine
    best: Job[_Result]
    jobs: tuple[Job[_Result], ...]

    @property
    def subtracts(self) -> bool:
        """Whether its floats can suffer cancellation between a formula's terms."""
        return self.engine.by_formula and not self.best.is_direct


def check_engine(engine: Any) -> None:
    if engine not in ("auto", *NAMES):
        raise InputError(f"engine must be one of auto, {', '.join(NAMES)}; got {engine!r}.")


def choose(
    problem: Problem[_Result], resources: Resources, name: str = "auto", thorough: bool = False
) -> Choice[_Result]:
    """The quickest job that fits the memory limit, or else the smallest. No limit is enforced here.

    `thorough` also costs the engines that cannot win, for a report; it changes no choice.
    """
    able = supporting(problem.features)
    if choice := _cheapest(problem, able, resources, name, thorough):
        return choice
    raise problem.impossible(next((e for e in supporting({"cycles"}) if e.name == name), None))


def _cheapest(
    problem: Problem[_Result], able: list[Engine], resources: Resources, name: str, thorough: bool
) -> Choice[_Result] | None:
    """Cost the able engines in turn, and skip those whose lower bound cannot win."""
    size, limit = problem.size, resources.max_seconds or math.inf
    jobs: dict[Engine, Job[_Result]] = {}
    for_report: list[Job[_Result]] = []

    def rank(engine: Engine) -> tuple[int, bool, float]:
        job = jobs[engine]
        surcharge = engine.seconds_per_byte * job.memory
        return max(job.memory, resources.memory_limit), job.seconds > limit, job.seconds + surcharge

    def to_beat() -> float:
        fitting = (job.seconds for job in jobs.values() if job.memory <= resources.memory_limit)
        return min(fitting, default=math.inf)

    def is_settled(candidate: Engine | None = None) -> bool:
        """Whether to keep the best job so far without asking the candidate, or any engine."""
        if to_beat() == math.inf:
            return False
        best = min(jobs, key=rank)
        bound = candidate.least_seconds(size, resources) if candidate else 0
        return jobs[best].seconds <= max(NEGLIGIBLE_SECONDS, best.wins_within(size), bound)

    waiting = _candidates(able, size, name)
    # A pattern's formula is first planned only if that is quick, and again if the others are slow.
    hurried = {*waiting} if name == "auto" and problem.features & _PLANNED else set()
    for engine in waiting:
        check_deadline()
        if any(job.engine == engine.name for job in (*jobs.values(), *for_report)):
            continue
        settled = is_settled(engine)
        if settled and not thorough:
            continue
        planning_budget = min(limit, to_beat())
        short_budget = engine.wins_within(size) if engine in hurried and engine.by_formula else 0
        hurried.discard(engine)
        if job := problem.job(engine, resources, min(planning_budget, short_budget or math.inf)):
            if settled:
                for_report.append(job)
            else:
                jobs[engine] = job
        elif 0 < short_budget < planning_budget:
            waiting.append(engine)
        if not thorough and is_settled():
            break
    if not jobs:
        return None
    # Best first: a closer estimate can put a rough one out of reach, or bring one within it.
    # Each later refinement costs more, so it is made only for a job that would otherwise run.
    refined: set[Engine] = set()

    def may_win(engine: Engine) -> bool:
        if engine in refined:
            return engine is min(jobs, key=rank)
        return jobs[engine].seconds <= _ROUGH_ERROR * to_beat()

    while rough := {e: job.refine for e, job in jobs.items() if job.refine and may_win(e)}:
        check_deadline()
        first = min(rough, key=rank)
        refined.add(first)
        jobs[first] = rough[first]()
    best = min(jobs, key=rank)
    choice = Choice(best, jobs[best], (*jobs.values(), *for_report))
    next_best = partial(_next_best, problem, able, choice, resources, name)
    return Choice(best, watched(choice.best, resources, next_best), choice.jobs)


def _next_best(
    problem: Problem[_Result],
    able: list[Engine],
    late: Choice[_Result],
    resources: Resources,
    name: str,
) -> Job[_Result] | None:
    """The best job of the other engines, for when the chosen one runs late."""
    others = [engine for engine in able if engine.name != late.engine.name]
    if "weights" in problem.features and not late.subtracts:
        # The result will not be checked for a formula's cancellation.
        others = [engine for engine in others if not engine.by_formula]
    # Costing may take memory too, while the late job still holds its own.
    room = replace(resources, memory_limit=max(resources.memory_limit - late.best.memory, 1))
    choice = _cheapest(problem, others, room, name, thorough=False)
    return choice.best if choice and choice.best.memory <= room.memory_limit else None


def _candidates(able: list[Engine], size: ProblemSize, name: str) -> list[Engine]:
    """The engines to ask, with the likely winners first."""
    if name != "auto":
        return [engine for engine in able if engine.name == name]
    candidates = [engine for engine in able if engine.is_candidate(size)] or able
    return sorted(candidates, key=lambda engine: not engine.is_likely(size))


def _graph_features(graph: Adjacency) -> set[str]:
    flags = {"weights": graph.numbers != "binary", "directions": graph.directed}
    return {feature for feature, is_set in flags.items() if is_set}


@dataclass(frozen=True)
class CycleProblem:
    """A query on one graph, whose lengths are at most n."""

    adjacency: Adjacency
    query: Query

    @property
    def size(self) -> ProblemSize:
        graph = self.adjacency
        longest = min(self.query.lengths[-1], graph.n)
        return ProblemSize(graph.n, graph.nonzeros, longest, graph.directed)

    @property
    def features(self) -> Set[str]:
        return {"cycles"} | self.query.features | _graph_features(self.adjacency)

    def job(
        self, engine: Engine, resources: Resources, planning_budget: float
    ) -> Job[Answer] | None:
        def costed(graph: Adjacency = self.adjacency) -> Job[Answer] | None:
            if self.query.chordless and engine.by_formula:
                pattern_job = engine.load().pattern_job
                return chordless_by_formula(
                    pattern_job, graph, self.query, resources, planning_budget
                )
            job = engine.load().cycle_job(graph, self.query, resources)
            return self.scaled(job, engine) if job else None

        graph = self.adjacency
        if not (graph.is_huge and engine.is_slow_to_cost):
            return costed()
        from ceef._graph.blocks import around_hub, cyclic_part

        # What is beyond the engine on a subgraph is beyond it on the graph.
        sample = cyclic_part(around_hub(graph, graph.nonzeros // _SAMPLED_ONE_IN)).adjacency
        if sample.n < self.size.order:
            return costed()
        if not (bound := costed(sample)):
            return None
        if bound.seconds < max(_HOPELESS_SECONDS, 1000 * (resources.max_seconds or math.inf)):
            return costed()
        return replace(bound, run=lambda: cast(Job[Answer], costed()).run(), refine=None)

    def scaled(self, job: Job[Answer], engine: Engine) -> Job[Answer]:
        """The job, with its totals turned from C_m to a count of cycles or back, as asked."""
        if self.query.quantity != "total" or self.query.statistic == engine.by_formula:
            return job

        def convert(m: int, total: Any) -> Any:
            repeats = m if self.adjacency.directed else 2 * m
            if self.query.statistic:
                return total * repeats
            return total / repeats if isinstance(total, float) else total // repeats

        return job.then(
            lambda answer: Answer(
                {m: convert(m, total) for m, total in answer.values.items()},
                {m: convert(m, float(error)) for m, error in answer.rounding.items()},
            )
        )

    def impossible(self, engine: Engine | None) -> Exception:
        query, highest = self.query, self.size.order
        features = sorted(query.features - {query.quantity})
        what = " with ".join(_PHRASES.get(feature, feature) for feature in features)
        what = what or f"{query.quantity} results"
        if engine:
            return _out_of_scope(engine, f"give {what} up to order {highest}")
        if not supporting(self.features):
            wanted = " and ".join(sorted(self.features - {"cycles"}))
            return InputError(f"No engine supports {wanted}.")
        return _past_formulas(highest, family_for(self.adjacency, query), what)


@dataclass(frozen=True)
class PatternProblem:
    """The copies of some motifs in a 0/1 graph."""

    adjacency: Adjacency
    query: PatternQuery

    @property
    def size(self) -> ProblemSize:
        largest = max(motif.shape.size for motif in self.query.motifs)
        return ProblemSize(self.adjacency.n, self.adjacency.nonzeros, largest)

    @property
    def features(self) -> Set[str]:
        return {"patterns"} | _graph_features(self.adjacency)

    def job(
        self, engine: Engine, resources: Resources, planning_budget: float
    ) -> Job[list[Any]] | None:
        pattern_job: Callable[..., Job[list[Any]] | None] = engine.load().pattern_job
        return pattern_job(self.adjacency, self.query, resources, planning_budget)

    def impossible(self, engine: Engine | None) -> Exception:
        assert engine is not None  # The search takes any pattern.
        if "patterns" not in engine.supports:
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
    def size(self) -> ProblemSize:
        return ProblemSize(self.operands.n, self.operands.nonzeros, self.order)

    @property
    def features(self) -> Set[str]:
        return {"plans", "weights", "directions"}

    def job(
        self, engine: Engine, resources: Resources, planning_budget: float
    ) -> Job[Outputs] | None:
        job: Job[Outputs] | None = engine.load().plan_job(self.plan, self.operands, resources)
        return job

    def impossible(self, engine: Engine | None) -> Exception:
        assert engine is not None  # The dense engine takes any plan.
        return _out_of_scope(engine, "run this sum")


@dataclass(frozen=True)
class TensorProblem:
    """The outputs of `plan_to_run` on a framework's tensor, whose values may be unknown."""

    tensor: Any
    load: Callable[[], Any]
    """Gives the checked matrices, of shape (batch, n, n). Only a job that runs calls it."""
    query: Query
    directed: bool
    advice: str
    """How the caller can reach the other engines."""

    @property
    def size(self) -> ProblemSize:
        n = self.tensor.shape[-1]
        return ProblemSize(n, n * n, max(self.query.lengths))

    @property
    def features(self) -> Set[str]:
        return {"tensors"} | self.query.features | _graph_features(self._stand_in)

    @property
    def _stand_in(self) -> Adjacency:
        """An empty graph of the tensor's kind, which is all that planning needs."""
        return Adjacency(np.zeros((0, 0)), self.directed, "real")

    def job(
        self, engine: Engine, resources: Resources, planning_budget: float
    ) -> Job[list[Any]] | None:
        family = family_for(self._stand_in, self.query)

        def planned(query: Query) -> Any:
            plan = plan_to_run(library.plan_for(query.lengths, family), self._stand_in, query)
            return engine.load().tensor_job(plan, self.tensor, self.load, resources)

        return job_with_planning(planned, self.query, family, resources)

    def impossible(self, engine: Engine | None) -> Exception:
        family = family_for(self._stand_in, self.query)
        advice = f" For a sparse graph, {self.advice}."
        return _past_formulas(self.size.order, family, "a float tensor's result", advice)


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
