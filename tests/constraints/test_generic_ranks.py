"""Generic ranks against rational solves, other programs, and graphical criteria."""

import json
from itertools import combinations, permutations, product
from random import Random

import networkx as nx
import numpy as np
import pytest
from sympy import QQ
from sympy.polys.matrices import DomainMatrix

import trekgraph as tg
from trekgraph_plugins.ranks import LanRanks, LyapunovRanks
from trekgraph_plugins.ranks.field import random_prime
from trekgraph_plugins.ranks.sylvester import solve_lyapunov

RULES = ["lan", "lyapunov"]


def random_graph(seed, d, *, cyclic=True, blunt=True, silent=True):
    """A mixed graph in which some nodes may have no noise."""
    random = Random(seed)
    order = random.sample(range(d), d)
    pairs = permutations(order, 2) if cyclic else combinations(order, 2)
    edges = [pair for pair in pairs if random.random() < (1.2 if cyclic else 2.2) / d]
    noisy = [k for k in order if k == order[0] or not silent or random.random() < 0.8]
    ties = [pair for pair in combinations(noisy, 2) if blunt and random.random() < 0.1]
    loops = [(k, k) for k in range(d)]
    return tg.MixedGraph(range(d), edges + loops, ties + [(k, k) for k in noisy])


def rational(matrix):
    return DomainMatrix.from_list(np.asarray(matrix).tolist(), QQ)


def rational_covariance(graph, rule, equal_loops):
    """Σ at random integer weights, from the defining equations written out in full."""
    random, d = Random(1), len(graph.nodes)
    M, C, eye = np.zeros((d, d), int), np.zeros((d, d), int), np.eye(d, dtype=int)
    for a, b in graph.directed:
        M[b, a] = -77_777 if equal_loops and a == b else random.randrange(1, 10**6)
    for a, b in graph.blunt:
        C[a, b] = C[b, a] = random.randrange(1, 10**6)
    if rule == "lan":
        A = rational(eye - M * (1 - eye)).inv()
        return A * rational(C) * A.transpose()
    system = rational(np.kron(M, eye) + np.kron(eye, M))
    flat = system.lu_solve(rational(-C.reshape(-1, 1))).to_list_flat()
    return DomainMatrix.from_list_flat(flat, (d, d), QQ)


@pytest.mark.parametrize("seed", range(8))
@pytest.mark.parametrize(
    ("rule", "equal_loops"), [("lan", False), ("lyapunov", False), ("lyapunov", True)]
)
def test_ranks_are_those_of_a_rational_solve(rule, equal_loops, seed):
    graph, random = random_graph(seed, 5), Random(seed)
    Sigma = rational_covariance(graph, rule, equal_loops)
    for _ in range(12):
        A, B = (random.sample(range(5), random.randint(1, 4)) for _ in "AB")
        assert tg.rank(graph, A, B, rule, equal_loops=equal_loops) == Sigma.extract(A, B).rank()


@pytest.mark.parametrize("seed", range(6))
def test_fast_listings_are_the_plain_ones(seed):
    graph = random_graph(seed, 7, cyclic=seed % 2)
    for ranks in (LanRanks(graph), LyapunovRanks(graph, equal_loops=seed > 2, seed=0)):
        for given in [(), (0,), (3, 1), (6, 2, 4)]:
            rest = [k for k in range(7) if k not in given]
            assert ranks.independences(rest, given) == tg.Ranks.independences(ranks, rest, given)
            if len(given) == 2:
                assert ranks.tetrads(given, rest) == tg.Ranks.tetrads(ranks, given, rest)


@pytest.mark.parametrize("equal_loops", [False, True])
def test_modular_solution_satisfies_the_equation(equal_loops):
    # With equal self-loops the stars have repeated eigenvalues, and need several Krylov chains.
    stars = nx.disjoint_union(nx.star_graph(5), nx.star_graph(4)).to_directed()
    digraph = nx.disjoint_union(stars, nx.gnp_random_graph(25, 0.07, seed=3, directed=True))
    digraph.add_edges_from([(1, 7), (8, 12), (9, 20), (3, 30)])
    random, d = Random(0), len(digraph)
    p = random_prime(random)
    M, C = np.zeros((d, d), object), np.zeros((d, d), object)
    for a, b in digraph.edges:
        M[b, a] = random.randrange(p)
    for k in range(d):
        M[k, k], C[k, k] = 5 if equal_loops else random.randrange(p), random.randrange(p)
    C[2, 33] = C[33, 2] = 9
    condensed = nx.condensation(digraph)
    components = [sorted(condensed.nodes[k]["members"]) for k in nx.topological_sort(condensed)]
    rows = ([{j: x for j, x in enumerate(row) if x} for row in matrix] for matrix in (M, C))
    Sigma = solve_lyapunov(*rows, components, p)
    assert not ((M @ Sigma + Sigma @ M.T + C) % p).any()


def test_primes_are_prime_and_follow_the_seed():
    from sympy import isprime

    primes = [random_prime(Random(seed)) for seed in (0, 1, 2, 0)]
    assert all(isprime(p) and p.bit_length() == 120 for p in primes)
    assert len(set(primes)) == 3


def test_the_error_bound_is_below_the_documented_one_at_the_limit():
    loops = [(k, k) for k in range(20)]
    bound = LyapunovRanks(tg.MixedGraph(range(20), loops, loops), equal_loops=False, seed=0).error
    # At 2,000 nodes and rank 2,000 the degree is 10⁶ times as large, and its logarithm 2.1 times.
    assert 0 < bound(20) * 1e6 * 2.1 < 1e-25


@pytest.mark.parametrize("seed", range(8))
def test_separating_sets_meet_every_trek(seed):
    graph, random = random_graph(seed, 7), Random(seed)
    A, B = random.sample(range(7), 3), random.sample(range(7), 3)
    C_A, C_B = tg.trek_separation(graph, A, B)

    def tops(ends, blocked):
        rest = nx.restricted_view(graph.digraph, blocked, [])
        return {top for end in ends if end in rest for top in nx.ancestors(rest, end) | {end}}

    left, right = tops(A, C_A), tops(B, C_B)
    assert not any((a, b) in graph.blunt or (b, a) in graph.blunt for a, b in product(left, right))
    assert len(C_A) + len(C_B) == rational_covariance(graph, "lan", False).extract(A, B).rank()


def lyapunov_separated(dag, A, B, S):
    """Join nodes that share an ancestor; every path must leave A ∪ B ∪ S."""
    above = {k: nx.ancestors(dag, k) | {k} for k in (*A, *B, *S)}
    joined = nx.empty_graph(above)
    joined.add_edges_from((a, b) for a, b in combinations(above, 2) if above[a] & above[b])
    return not any(nx.has_path(joined, a, b) for a, b in product(A, B))


def test_independence_agrees_with_the_graphical_tests():
    seen = set()
    for seed in range(8):
        graph = random_graph(seed, 9, cyclic=False, blunt=False, silent=False)
        dag, random = graph.base().digraph, Random(seed)
        for _ in range(10):
            order, a, b = random.sample(range(9), 9), random.randint(1, 2), random.randint(3, 4)
            A, B, S = set(order[:a]), set(order[2:b]), set(order[4 : random.randint(4, 8)])
            answers = tuple(tg.independent(graph, A, B, S, rule) for rule in RULES)
            assert answers == (nx.is_d_separator(dag, A, B, S), lyapunov_separated(dag, A, B, S))
            seen.add(answers)
        for row in tg.constraints(graph, kinds="independence", max_given=1).rows:
            assert ("lan" in row.holds) == nx.is_d_separator(dag, *row.A, *row.B, set(row.given))
            assert ("lyapunov" in row.holds) == lyapunov_separated(dag, row.A, row.B, row.given)
    assert seen == {(True, True), (True, False), (False, False)}


def test_the_factor_model_loses_its_tetrads():
    model, all_three = tg.examples.factor(), [((2, 3), (4, 5)), ((2, 4), (3, 5)), ((2, 5), (3, 4))]
    assert tg.vanishing_tetrads(model, "lan") == all_three
    for rule in ("lyapunov", "lyapunov-loops"):
        assert tg.vanishing_tetrads(model, rule) == []
        assert tg.vanishing_tetrads(model, rule, equal_loops=True) == all_three
    assert len(tg.vanishing_tetrads(model, "lan", nodes=model.nodes)) == 15


def test_a_path_has_its_independence_under_lan_only():
    model = tg.Model.from_edges([(1, 2), (2, 3)])
    assert tg.independent(model, 1, 3, given=2, rule="lan") is True
    assert tg.independent(model, [1], {3}, given=(2,)) is False
    assert tg.independent(model, 1, 3, given=2, equal_loops=True) is False


def test_conditioning_on_a_singular_set():
    # b is a multiple of a, so Σ[S, S] has rank 1 and comparing with |S| would be wrong.
    model = tg.Model.from_edges([("a", "b"), ("x", "y"), ("a", "z")], {("b", "b"): 0})
    assert not tg.independent(model, "x", "y", ["a", "b"], "lan")
    assert tg.independent(model, "x", "z", ["a", "b"], "lan")
    assert tg.independent(model, "a", "z", "b", "lan")
    assert not tg.independent(model, "a", "z", "b", "lyapunov")


def test_a_missing_directed_self_loop_stays_zero():
    spring = tg.Model.from_lyapunov([[0, 1], [-2, -1]], [[0, 0], [0, 1]], ["x", "v"])
    assert tg.covariance(spring, arithmetic="exact")["x", "v"] == 0
    assert tg.independent(spring, "x", "v")
    assert tg.independent(spring.graph, "x", "v")
    assert not tg.independent(spring.graph.base(), "x", "v")


@pytest.mark.parametrize(
    ("M", "message"),
    [
        ([[-1, 0], [1, 0]], "nothing damps 1"),
        ([[-1, 1, 1], [1, 0, 0], [1, 0, 0]], "add up to zero.*1, 2"),
    ],
)
def test_graphs_that_cannot_be_stable_are_refused(M, message):
    model = tg.Model.from_lyapunov(M)
    with pytest.raises(tg.NotApplicableError, match=message):
        tg.rank(model, 0, 1)
    assert tg.rank(model, 0, 1, "lan") == 1


def test_labels():
    model = tg.Model.from_edges([((0, 1), "ab"), (0, 1)])
    for rule in RULES:
        assert tg.rank(model, (0, 1), "ab", rule) == 1
        assert tg.rank(model, [0, 1], "ab", rule) == 0
        assert tg.rank(model, np.array([0, 0]), iter([0, 1]), rule) == 1
        assert tg.rank(model, [], [0], rule) == tg.rank(model, [], [], rule) == 0


def test_mistakes():
    model = tg.examples.path(3)
    with pytest.raises(tg.UnknownNameError, match="Unknown node '1'"):
        tg.rank(model, "1", 2)
    with pytest.raises(tg.ArgumentError, match="overlap: 1"):
        tg.independent(model, 1, 2, given=[1, 3])
    with pytest.raises(tg.ArgumentError, match="seed"):
        tg.rank(model, 1, 2, seed=None)
    with pytest.raises(tg.ArgumentError, match="Model or a MixedGraph"):
        tg.rank(nx.DiGraph([(1, 2)]), 1, 2)
    with pytest.raises(tg.ModelError, match="no noise"):
        tg.rank(tg.MixedGraph([1, 2], [(1, 2)]), 1, 2)
    with pytest.raises(tg.ModelError, match="blunt edge: 2"):
        tg.rank(tg.MixedGraph([1, 2], [], [(1, 1), (1, 2)]), 1, 2)
    with pytest.raises(tg.NotApplicableError, match="Trek separation"):
        tg.trek_separation(model, 1, 2, "lyapunov")


def test_only_ancestors_count_towards_the_limit():
    model = tg.examples.path(2001)
    assert tg.rank(model, [1, 2], [3, 4]) == 2
    assert tg.rank(model, [1, 2], [2000, 2001], "lan") == 1
    with pytest.raises(tg.LimitError, match="2,001"):
        tg.rank(model, 1, 2001)


class Damped(tg.Rule):
    """LAN with every edge scaled, so its ranks are LAN's."""

    name = "damped"

    def __init__(self, factor):
        self.factor = factor

    def coefficient(self, model, trek):
        return self.factor**trek.length


def test_a_rule_without_ranks_is_decided_from_its_exact_covariance():
    from fractions import Fraction

    for seed in range(3):
        graph = random_graph(seed, 6, cyclic=False)
        both = tg.constraints(graph, ["lan", Damped(Fraction(2, 3))], max_given=1)
        assert {row.holds for row in both.rows} == {("lan", "damped")}
        assert both.error == {"lan": 0, "damped": None}
    assert len(tg.vanishing_tetrads(tg.examples.factor(), Damped(0.5))) == 3


def test_a_rule_without_an_exact_covariance_is_refused():
    with pytest.raises(tg.NotApplicableError, match="cannot decide generic ranks"):
        tg.rank(tg.examples.five_node(), 1, 2, Damped(0.5))
    with pytest.raises(tg.NotApplicableError, match="cannot decide generic ranks"):
        tg.rank(tg.examples.path(), 1, 2, "lyapunov-horizon:s=1")
    # Rounded powers of 0.9 would break the constraints that the true ones keep.
    with pytest.raises(tg.NotApplicableError, match="cannot decide generic ranks"):
        tg.independent(tg.examples.path(8), 6, 8, 7, Damped(0.9))


@pytest.mark.corpus
def test_ranks_of_semid(corpus):
    cases = json.loads((corpus / "semid" / "ranks.json").read_text())
    assert len(cases) == 30
    for case in cases:
        edges, blunt = ((np.argwhere(case[key]) + 1).tolist() for key in "LO")
        model = tg.Model.from_edges(edges, blunt, range(1, len(case["L"]) + 1))
        for query in case["queries"]:
            assert tg.rank(model, query["A"], query["B"], "lan") == query["rank"]


@pytest.mark.corpus
def test_tetrads_of_dagitty(corpus):
    def unordered(tetrads):
        return {frozenset(map(frozenset, tetrad)) for tetrad in tetrads}

    counts = {}
    for name, case in json.loads((corpus / "dagitty" / "expected.json").read_text()).items():
        if "vanishing_tetrads" in case:
            edges, blunt = ([(a, b) for a, s, b in case["edges"] if s == x] for x in ("->", "<->"))
            model = tg.Model.from_edges(edges, blunt, case["nodes"], latent=case["latent"])
            found = tg.vanishing_tetrads(model, "lan")
            assert unordered(found) == unordered(case["vanishing_tetrads"]), name
            counts[name] = len(found)
    assert counts["Shrier_Platt_2008"] == 589
