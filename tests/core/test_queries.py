"""Every combination of a query's options equals brute force, or is refused by name."""

import dataclasses
import itertools
import json
import math

import networkx as nx
import numpy as np
import pytest

import ceef
from ceef._base import query as queries
from ceef._counting.listing import Lister
from ceef._counting.options import settings_from
from ceef._counting.sums import exact_table
from ceef._engines import table
from support.command import ceef as run

N, WINDOW = 6, 7


def made_graph(seed, directed):
    """Two blocks and a loop. An entry is a weight, or so many parallel edges of its sign."""
    rng = np.random.default_rng(seed)
    matrix = rng.choice([-2, -1, 1, 1, 2, 3], (N, N)) * (rng.random((N, N)) < 0.8)
    matrix[N - 1, : N - 3] = matrix[: N - 3, N - 1] = 0
    np.fill_diagonal(matrix, [2, 0, 0, 0, 0, 0])
    return matrix if directed else np.triu(matrix) + np.triu(matrix, 1).T


def edges_of(matrix, directed, multigraph):
    """Tail, head and weight. A multigraph has an edge of weight 1 or -1 for each unit."""
    for (a, b), value in np.ndenumerate(matrix):
        if value and (directed or a <= b):
            value = int(value)
            yield from [(a, b, value // abs(value))] * abs(value) if multigraph else [(a, b, value)]


def time_of(edge_number):
    return edge_number * 5 % 11


def is_in_time_order(chosen):
    times = list(map(time_of, chosen))
    falls = sum(a >= b for a, b in zip(times, times[1:] + times[:1], strict=True))
    return falls == 1 and max(times) - min(times) <= WINDOW


def brute_force(matrix, directed, flags):
    """Each cycle as its edges, by trying every sequence of nodes and every choice of edges."""
    edges, cycles = list(edges_of(matrix, directed, "multigraph" in flags)), {}
    chordless = "chordless" in flags

    def between(a, b):
        pairs = {(a, b)} if directed else {(a, b), (b, a)}
        return [k for k, edge in enumerate(edges) if edge[:2] in pairs]

    for m in range(1, N + 1):
        for nodes in itertools.permutations(range(N), m):
            inside = sum(a != b and a in nodes and b in nodes for a, b, _ in edges)
            if nodes[0] != min(nodes) or (chordless and m > 2 and inside > m):
                continue
            for chosen in itertools.product(*map(between, nodes, nodes[1:] + nodes[:1])):
                if len(set(chosen)) == m and ("temporal" not in flags or is_in_time_order(chosen)):
                    cycles[frozenset(chosen)] = [edges[k] for k in chosen]
    return list(cycles.values())


def expected_sums(cycles, m, per, directed, value):
    sums = np.zeros({None: (), "node": N, "edge": (N, N)}[per], int)
    for cycle in cycles:
        if len(cycle) == m:
            ends = {edge[:2] for edge in cycle}
            where = {
                None: [()],
                "node": {node for pair in ends for node in pair},
                "edge": ends if directed else ends | {(b, a) for a, b in ends},
            }
            for index in where[per]:
                sums[index] += value(math.prod(edge[2] for edge in cycle))
    return sums.tolist()


COLUMNS = {
    "counts": lambda product: 1,
    "weights": lambda product: product,
    "balanced": lambda product: product > 0,
    "unbalanced": lambda product: product < 0,
}
FLAGS = "signed", "weighted", "multigraph", "chordless", "temporal"
CONFLICTS = [{"signed", "weighted"}, {"multigraph", "chordless"}, {"multigraph", "weighted"}]
CONFLICTS += [{"temporal", other} for other in ("signed", "weighted", "chordless")]
COMBINATIONS = [set(some) for k in range(6) for some in itertools.combinations(FLAGS, k)]


def reported(cycles, m, flags):
    if m != "all":
        return m
    return list(range(1 if "multigraph" in flags else 3, max(map(len, cycles), default=0) + 1))


def names_a_conflict(message, flags, conflicts=CONFLICTS):
    # The weights of a multigraph are refused in other words.
    named = {flag for flag in flags if flag.removesuffix("ted") in message}
    return any(conflict <= named for conflict in conflicts)


def as_graph(matrix, directed, multigraph):
    graph = nx.MultiDiGraph() if directed else nx.MultiGraph()
    graph.add_nodes_from(range(N))
    for number, (a, b, weight) in enumerate(edges_of(matrix, directed, multigraph)):
        graph.add_edge(a, b, weight=weight, time=time_of(number))
    return graph


def in_python(data, m, per, flags, engine):
    """By graph, column and length; None where no function takes these keywords."""
    keywords = dict.fromkeys(flags - {"signed"}, True) | {"engine": engine}
    if ("signed" in flags and per) or ("weighted" in flags and not per):
        return None
    if "temporal" in flags:
        if "signed" in flags or per == "edge":
            return None
        keywords["window"] = WINDOW
    function = {None: ceef.count_cycles, "node": ceef.node_cycles, "edge": ceef.edge_cycles}[per]
    results = (ceef.signed_cycles if "signed" in flags else function)(data, m, **keywords)

    def columns(result):
        if "signed" in flags:
            return {
                name: {m: getattr(cell, name) for m, cell in result.items()}
                for name in ("balanced", "unbalanced")
            }
        dense = {m: cell.toarray() if per == "edge" else cell for m, cell in result.items()}
        name = "weights" if "weighted" in flags else "counts"
        return {name: {m: np.array(cell).tolist() for m, cell in dense.items()}}

    return list(map(columns, results if isinstance(data, list) else [results]))


@pytest.mark.sampled(8)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("per", [None, "node", "edge"])
@pytest.mark.parametrize("engine", ["auto", *table.NAMES])
def test_each_call_equals_brute_force_or_is_refused_by_name(engine, per, directed):
    matrices, answered = [made_graph(seed, directed) for seed in (1, 2)], 0
    for flags in COMBINATIONS:
        graphs, cycles = (
            [as_graph(matrix, directed, "multigraph" in flags) for matrix in matrices],
            [],
        )
        if "temporal" in flags:
            graphs = [ceef.Graph(graph, time_from="time") for graph in graphs]
        if not any(conflict <= flags for conflict in CONFLICTS):
            cycles = [brute_force(matrix, directed, flags) for matrix in matrices]
        for data, m in itertools.product([graphs[0], graphs], ["all", [5, 3], [2, 4, 1]]):
            try:
                results = in_python(data, m, per, flags, engine)
            except ceef.InputError as error:
                special = flags & {"chordless", "temporal"}
                is_out_of_scope = special and engine not in ("auto", "listing")
                is_named = f"The {engine} engine cannot give {min(special, default='')}" in str(
                    error
                )
                assert (is_out_of_scope and is_named) or names_a_conflict(str(error), flags)
                continue
            assert cycles or results is None
            for result, its_cycles in zip(results or [], cycles, strict=False):
                answered += 1
                for name, column in result.items():
                    assert list(column) == reported(its_cycles, m, flags)
                    for length, value in column.items():
                        right = expected_sums(its_cycles, length, per, directed, COLUMNS[name])
                        assert value == right, (flags, m, name, length)
    assert answered >= 27


@pytest.mark.sampled(1)
@pytest.mark.parametrize("directed", [False, True])
@pytest.mark.parametrize("per", [None, "node", "edge"])
@pytest.mark.parametrize("estimate", [False, True])
def test_each_command_equals_brute_force_or_is_refused_by_name(estimate, per, directed, tmp_path):
    # An estimate takes positive weights, and is exact on so small a graph.
    matrix, path = made_graph(3, directed), tmp_path / "graph.graphml"
    for flags, m in itertools.product(COMBINATIONS, ["all", [2, 4, 5]]):
        multigraph = "multigraph" in flags
        given = abs(matrix) if estimate and "weighted" in flags else matrix
        nx.write_graphml(as_graph(given, directed, multigraph), path)
        words = [f"--{flag}" for flag in flags] + ["-m", "all" if m == "all" else "2,4,5"]
        if per:
            words += ["--per", per]
        if "temporal" in flags:
            words += ["--time-from", "time", "--window", str(WINDOW)]
        if estimate:
            words.append("--estimate")
        result = run("count", path, *words, "--json")
        conflicts = [*CONFLICTS]
        if estimate:
            conflicts += [{"chordless"}, {"signed", "multigraph"}, {"per"}, {"temporal"}]
        elif not per:
            conflicts.append({"weighted"})
        if per == "edge":
            conflicts.append({"temporal"})
        all_flags = flags | {"per"} if per else flags
        if any(conflict <= all_flags for conflict in conflicts):
            assert result.code == 2
            assert names_a_conflict(result.err, all_flags, conflicts), (flags, result.err)
            continue
        document = json.loads(result.out)
        cycles = brute_force(given, directed, flags)
        local = document.get(f"per_{per}", {})
        assert COLUMNS.keys() & document
        assert not per or COLUMNS.keys() & local
        for name in COLUMNS.keys() & document:
            assert list(map(int, document[name])) == reported(cycles, m, flags)
            for length, total in document[name].items():
                assert total == expected_sums(cycles, int(length), None, directed, COLUMNS[name])
        for name in COLUMNS.keys() & local:
            for length, values in local[name].items():
                right = np.array(expected_sums(cycles, int(length), per, directed, COLUMNS[name]))
                where = np.array(local[f"{per}s"], int)
                assert values == (right[where] if per == "node" else right[*where.T]).tolist()


@pytest.fixture
def query_with_a_new_option(monkeypatch):
    """A query as it would be once a field is added, and before any engine is taught it."""
    newer = dataclasses.make_dataclass(
        "Query", [("knotted", bool, False)], bases=(queries.Query,), frozen=True
    )
    monkeypatch.setattr(queries, "_FEATURES", [*queries._FEATURES, ("knotted", False)])
    return newer(knotted=True)


@pytest.mark.parametrize("m", [2, 3, "all"])
@pytest.mark.parametrize("engine", ["auto", *table.NAMES])
@pytest.mark.parametrize("graph", [nx.complete_graph(5), nx.windmill_graph(150, 3)])
def test_an_option_that_no_engine_declares_is_refused(graph, engine, m, query_with_a_new_option):
    with pytest.raises(ceef.InputError, match="knotted"):
        exact_table(graph, query_with_a_new_option.at(m), settings_from({"engine": engine}))


def test_a_list_refuses_such_an_option_too(query_with_a_new_option):
    with pytest.raises(ceef.InputError, match="knotted"):
        Lister.of(nx.complete_graph(5), None, query_with_a_new_option.at(3), None, None)


def test_each_engine_has_a_function_for_each_kind_that_it_declares():
    kinds = {"cycles", "blocks", "patterns", "plans", "tensors"}
    for engine in table.ENGINES:
        assert kinds & engine.supports
        for kind in kinds & engine.supports:
            assert callable(getattr(engine.load(), f"{kind.removesuffix('s')}_job"))
