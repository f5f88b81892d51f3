import math
import tracemalloc
from collections import deque
from itertools import islice

import numpy as np
import pytest

import trekgraph as tg
from specimens import complete_dag, random_model
from trekgraph.testing import check_enumerator

FIVE = tg.examples.five_node()


@pytest.mark.parametrize("name", ["acyclic", "cyclic", "bounded"])
def test_enumerators_conform(name):
    check_enumerator(name)
    check_enumerator(name, [random_model(1, 4), random_model(2, 4, cyclic=True)])


@pytest.mark.parametrize("self_loops", [False, True])
@pytest.mark.parametrize("seed", range(6))
def test_counts_are_those_of_matrix_powers(seed, self_loops):
    model = random_model(seed, cyclic=seed % 2)
    A, tops = (model.M != 0).astype(int), (model.C != 0).astype(int)
    A -= np.diag(A.diagonal()) * (not self_loops)
    powers = [np.linalg.matrix_power(A, n) for n in range(6)]
    counts = sum(powers[n] @ tops @ powers[m].T for n in range(6) for m in range(6 - n))
    for (i, j), expected in np.ndenumerate(counts):
        assert tg.count_treks(model, i, j, 5, self_loops=self_loops) == expected
        assert len(set(tg.treks(model, i, j, 5, self_loops=self_loops))) == expected


def test_counts_are_exact_however_large():
    assert tg.count_treks(complete_dag(30, 1), 29, 29) == 1 + sum(4**k for k in range(29))
    assert tg.count_treks(complete_dag(90, 1), 89, 89) == 1 + sum(4**k for k in range(89))
    assert tg.count_treks(FIVE, 1, 3) == math.inf


def test_acyclic_refuses_only_a_cycle_on_a_trek_and_names_it():
    model = tg.Model.from_edges([("a", "b"), ("b", "c"), ("c", "d"), ("d", "c"), ("x", "y")])
    assert len(list(tg.treks(model, "a", "b", enumerator="acyclic"))) == 1
    assert list(tg.treks(model, "d", "y", enumerator="acyclic")) == []
    with pytest.raises(tg.NotApplicableError, match=r"c → d → c|d → c → d"):
        tg.treks(model, "a", "d", enumerator="acyclic")


def test_a_cycle_above_every_top_is_on_no_trek():
    silent = {(1, 1): 0, (2, 2): 0}
    model = tg.Model.from_edges([(1, 2), (2, 1), (2, 3)], blunt=silent)
    assert list(tg.treks(model, 3, 3, enumerator="cyclic")) == [tg.Trek((3,), (3,))]


def test_endless_treks_come_lazily_and_shortest_first():
    lengths = [trek.length for trek in islice(tg.treks(FIVE, 1, 3), 516)]
    assert lengths == sorted(lengths)
    assert lengths[-2:] == [20, 21]


@pytest.mark.parametrize("enumerator", ["acyclic", "cyclic"])
def test_dead_ends_are_not_explored(enumerator):
    maze = [(a, b) for b in range(60) for a in range(b)]
    model = tg.Model.from_edges([*maze, (59, "j"), ("top", "i"), ("top", "j")])
    assert [trek.top for trek in tg.treks(model, "i", "j", None, enumerator)] == [("top", "top")]


@pytest.mark.parametrize("enumerator", ["acyclic", "cyclic"])
def test_a_long_path_needs_no_recursion(enumerator):
    (trek,) = tg.treks(tg.examples.path(5000), 1, 5000, enumerator=enumerator)
    assert trek.right == tuple(range(1, 5001))


def test_listing_takes_constant_memory():
    treks = tg.treks(complete_dag(30, 1), 29, 29)
    tracemalloc.start()
    deque(islice(treks, 30_000), maxlen=0)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < 1_500_000


@pytest.mark.parametrize("max_length", [-1, 2.5, "3", True])
def test_a_bad_length_is_refused_at_the_call(max_length):
    with pytest.raises(tg.ArgumentError, match="max_length"):
        tg.treks(FIVE, 1, 3, max_length)


def test_weighing_by_length_leaves_out_the_nodes_off_the_treks():
    space = tg.TrekSpace(tg.Model.from_edges({(1, 2): 0.5, (3, 4): 0.5}), 2, 2, self_loops=False)
    assert list(space.weigh_by_length(lambda top: 1, lambda edge: 3)) == [1, 0, 9]
