"""Annotations of a model's drawing, in Python and on the command line."""

import numpy as np
import pytest

import trekgraph as tg
from svg_drawing import Drawing

MODEL = tg.Model.from_edges(
    {("a", "b"): 2, ("b", "c"): -0.5, ("a", "d"): 1, ("c", "c"): -3},
    {("b", "c"): 0.25},
    positions={"a": (0, 1), "b": (1, 1), "c": (2, 1), "d": (0, 0)},
    latent=["a"],
)


def test_the_default_drawing():
    drawing = Drawing(MODEL)
    labels = {name[3:]: part.text for name, part in drawing.matching(r"p0-[db].*").items()}
    assert labels == {
        "d0-1": "2",
        "d1-2": "−0.5",
        "d0-3": "1",
        "b1-2": "0.25",
        "d2-2": "−3",
    }
    assert [drawing[f"p0-n{k}"].dashed for k in range(4)] == [True, False, False, False]
    blue, red = (bytes.fromhex(drawing[name].colour[1:]) for name in ("p0-d0-1", "p0-b1-2"))
    assert (np.argmax(list(blue)), np.argmax(list(red))) == (2, 0)
    assert drawing["p0-b1-2"].hint == "b ⊢⊣ c: 0.25"


def test_widths_signs_symbols_and_the_base_graph():
    drawing = Drawing(MODEL, widths=True, signs=True, labels="symbols", base=True, loops=True)
    edges = [drawing[name] for name in ("p0-d1-2", "p0-d0-3", "p0-d0-1")]
    assert edges[0].pen < edges[1].pen < edges[2].pen
    assert [edge.dashed for edge in edges] == [True, False, False]
    assert [edge.text for edge in edges] == ["mcb", "mda", "mba"]
    assert "p0-d0-0" not in drawing
    assert drawing["p0-b0-0"].text == "caa"
    assert "Dashed edges are negative" in drawing.caption


def test_panels_for_rules_with_their_variances():
    drawing = Drawing(MODEL, rules=["lan", "lyapunov"], variances=True, bidirected=True)
    # Var(b) is 1 + 2² under LAN, and 1/2 + 2²/4 under Lyapunov.
    assert [drawing[f"p{k}-n1"].texts[1].text for k in (0, 1)] == ["5", "1.5"]
    assert [f"p{k}-d2-2" in drawing for k in (0, 1)] == [False, True]
    assert [len(drawing[f"p{k}-b1-2"].heads) for k in (0, 1)] == [2, 0]


def test_a_mixed_graph_has_only_its_own_loops():
    graph = tg.MixedGraph("ab", [("a", "b"), ("a", "a")], [("b", "b")])
    drawing = Drawing(graph, rules=["lyapunov", "lan"], titles=["(A)", "(B)"])
    assert set(drawing.matching(r"p0-[db].*")) == {"p0-d0-1", "p0-d0-0", "p0-b1-1"}
    assert drawing.lines(r"p\d-heading") == ["(A)", "(B)"]


def test_focus_keeps_the_treks_of_a_pair_and_the_numbers_of_the_nodes():
    drawing = Drawing(MODEL, focus=("b", "d"))
    assert set(drawing.matching(r"p0-n.*")) == {"p0-n0", "p0-n1", "p0-n3"}
    assert "3 of 4 nodes" in drawing.caption


def test_a_large_graph_drops_loops_and_labels_and_says_so():
    drawing = Drawing(tg.examples.path(30))
    edges = drawing.matching(r"p0-[db].*")
    assert len(edges) == 29
    assert not any(edge.text for edge in edges.values())
    assert "Self-loops and weights are left out" in drawing.notes
    assert "Self-loops and weights are left out" in drawing.caption


@pytest.mark.parametrize(
    ("options", "error", "message"),
    [
        ({"lables": "none"}, tg.UnknownNameError, "Did you mean 'labels'"),
        ({"labels": "symbol"}, tg.UnknownNameError, "Did you mean 'symbols'"),
        ({"layout": "sping"}, tg.UnknownNameError, "Did you mean 'spring'"),
        ({"focus": ("a", "z")}, tg.UnknownNameError, "Unknown node 'z'"),
        ({"focus": "ab"}, tg.ArgumentError, "a pair of nodes"),
        ({"focus": True}, tg.ArgumentError, "no pair"),
        ({"loops": "no"}, tg.ArgumentError, "True or False"),
        ({"digits": 0}, tg.ArgumentError, "from 1 to 17"),
        ({"time_limit": float("nan")}, tg.ArgumentError, "positive number"),
        ({"rules": "lan"}, tg.ArgumentError, "a list of rules"),
        ({"titles": ["A", "B"]}, tg.ArgumentError, "one title for each panel"),
        ({"gallery": 3}, tg.ArgumentError, "belong to a pair"),
        ({"trek": tg.Trek(("d", "a"), ("d",))}, tg.ArgumentError, "not a trek of this model"),
    ],
)
def test_bad_options(options, error, message):
    with pytest.raises(error, match=message):
        tg.render(MODEL, **options)


def test_flags_are_the_python_options(cli, tmp_path):
    file = tmp_path / "five.dot"
    flags = "--rules lan,lyapunov --focus 1 3 --widths --no-loops --title A --title B"
    run = cli("draw", "example:five-node", "-o", file, *flags.split(), "--label-digits", 2)
    assert run.status == 0, run.err
    options = {"focus": (1, 3), "widths": True, "loops": False, "titles": ["A", "B"], "digits": 2}
    assert file.read_bytes() == tg.render(
        tg.examples.five_node(), format="dot", rules=["lan", "lyapunov"], **options
    )


@pytest.mark.parametrize(
    ("arguments", "message"),
    [
        ("draw example:path", "-o graph.svg"),
        ("compare example:path --no-loops", "--no-loops needs a file"),
        ("draw example:path -o x.svg --focus 1 2 --whole", "Choose --focus"),
    ],
)
def test_mistakes_on_the_command_line(cli, arguments, message):
    run = cli(*arguments.split())
    assert run.status == 2
    assert message in run.err
