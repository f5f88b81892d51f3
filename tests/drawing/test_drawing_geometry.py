"""The rules of clean geometry, measured on the finished SVG."""

import os
import subprocess
import sys

import numpy as np
import pytest

import trekgraph as tg
from svg_drawing import Drawing, gap

NAMES = ["x", "lacZ", "Deposited Detritus", "β₁", "W", "Hypertension", "y12", "ind60"]


def random_model(seed):
    """Up to 12 nodes: acyclic or not, with short or long names, placed freely, on a grid or not."""
    rng = np.random.default_rng(seed)
    size = int(rng.integers(2, 13))
    names = [f"{rng.choice(NAMES)}{k}" if seed % 5 < 2 else k for k in range(size)]
    pairs = [(a, b) for k, a in enumerate(names) for b in names[k + 1 :]]
    arrows = pairs + [pair[::-1] for pair in pairs] * (seed % 2)
    density = min(rng.uniform(1, 3) * size / len(arrows), 0.8)
    edges = {pair: rng.normal() for pair in arrows if rng.random() < density}
    blunt = {pair: 0.05 for pair in pairs if rng.random() < 0.8 / size}
    blunt |= {(name, name): rng.uniform(1, 2) for name in names}
    places = [[], rng.random((size, 2)), [divmod(k, 4) for k in rng.permutation(12)]][seed % 3]
    return tg.Model.from_edges(
        edges, blunt, names, positions=dict(zip(names, places, strict=False))
    )


@pytest.mark.parametrize("seed", range(7))
def test_random_graphs_are_clean(seed):
    model = random_model(seed)
    drawing = Drawing(model, labels="weights", loops=True)
    assert drawing.faults() == []
    edges = drawing.matching(r"p0-[db].*").values()
    assert len(edges) == len(model.edges) + len(model.blunt)
    assert all(edge.text for edge in edges)


def test_edges_go_round_nodes_in_a_row():
    complete = {(a, b): 0.5 for a in range(5) for b in range(5) if a != b}
    model = tg.Model.from_edges(complete, {(0, 4): 0.1}, positions={k: (k, 0) for k in range(5)})
    assert Drawing(model).faults() == []


def test_the_papers_figure():
    drawing = Drawing(tg.examples.five_node())
    assert drawing.faults() == []
    assert drawing.notes == drawing.caption == ""
    one, two, three, four, five = (drawing[f"p0-n{k}"].centre for k in range(5))
    side = (two - one).real
    assert [three - two, five - one, 2 * (four - one)] == pytest.approx(
        [side * 1j, side * 1j, side + side * 1j], abs=0.1
    )

    there, back = drawing["p0-d0-1"], drawing["p0-d1-0"]
    assert (there.text, back.text) == ("−1", "0.5")
    assert gap(there.strokes[0], back.strokes[0]) > 5
    for edge, head in ((there, "p0-n1"), (back, "p0-n0")):
        (arrowhead,) = edge.heads
        assert drawing[head].covers(arrowhead, margin=4).any()

    for loop in drawing.matching(r"p0-b.*").values():
        curve, *bars = loop.strokes
        first, last = np.concatenate(bars[:2]), np.concatenate(bars[2:])
        assert not loop.heads
        assert gap(first, last) > 2.5, "the two tees must not merge"
        for bar, along in ((first, curve[1] - curve[0]), (last, curve[-1] - curve[-2])):
            across = (bar - bar[0]) / (along / abs(along))
            assert np.ptp(across.imag) > 6
            assert np.ptp(across.real) < 1


@pytest.mark.parametrize(("layout", "axes"), [("auto", (1, 1j)), ("down", (1j,)), ("right", (1,))])
def test_a_dag_flows_one_way(layout, axes):
    model = random_model(6)
    drawing = Drawing(model, layout=layout, loops=False)
    centre = {node: drawing[f"p0-n{k}"].centre for k, node in enumerate(model.nodes)}
    ways = np.array([centre[b] - centre[a] for a, b in model.edges if a != b])
    assert len(ways) > 5
    assert any(((ways / axis).real > 20).all() for axis in axes)


@pytest.mark.parametrize(
    "places",
    [[(0, 0)] * 3, [(0, 0), (1e-9, 0), (1, 1)], [(-1e308, 0), (1e308, 1e308), (1e308, 1e308)]],
)
def test_nodes_in_one_spot_are_moved_apart(places):
    drawing = Drawing(tg.Model.from_edges([(0, 1), (1, 2)], positions=dict(enumerate(places))))
    assert drawing.faults() == []
    assert "moved apart" in drawing.notes


def test_positions_for_only_some_nodes_are_not_used_in_silence():
    drawing = Drawing(tg.Model.from_edges([(0, 1)], positions={0: (0, 0)}))
    assert "Only 1 of the 2 nodes have a position" in drawing.notes


def test_a_plain_script_in_another_process_gives_the_same_svg(tmp_path):
    edges = {("a", "b"): 1, ("b", "c"): 2, ("c", "a"): -1, ("c", "d"): 0.5}
    script = tmp_path / "unguarded.py"
    script.write_text(
        f"import trekgraph as tg\ntg.render(tg.Model.from_edges({edges}), 'out.svg')\n"
    )
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    subprocess.run([sys.executable, script], cwd=tmp_path, env=environment, check=True)
    assert (tmp_path / "out.svg").read_bytes() == tg.render(tg.Model.from_edges(edges))


@pytest.mark.corpus
@pytest.mark.parametrize(
    "name",
    [
        "networks/ecoli70.json",
        "lavaan/political_democracy.fixed.lav",
        "drift/oyster-reef.csv",
        "dagitty/Polzer_et_al_2012.dagitty",
    ],
)
def test_published_models_are_clean(corpus, name):
    assert Drawing(tg.read(corpus / name)).faults() == []
