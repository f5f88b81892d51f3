"""dagitty, DOT, Tetrad and pgmpy."""

import json

import pytest

import trekgraph as tg
from format_tools import arrows, assumptions, load, ties


@pytest.mark.parametrize(
    "text",
    [
        "dag { a -> b -> c  a -> c }",
        "a -> b; b -> c; a -> c",
        'DAG study {\nbb="0,0,1,1"\n"a" -> {b -> c}\n}',
        "a\nb\nc <- {a b}  # two causes\nb<-a",
        "g <- dagitty('dag {\n a->b->c<-a \n}')",
        'dag { graph [bb="0,0,1,1"] a [exposure] b [adjusted] c [outcome] a -> {b c} b -> c }',
    ],
)
def test_dagitty_spellings(text):
    assert load(text) == tg.Model.from_edges([("a", "b"), ("b", "c"), ("a", "c")])


def test_dagitty_attributes():
    model = load(
        'dag { "heart rate" [eps=2, pos="1,2"] u [latent] u -> "heart rate" [beta=1e-3]'
        ' x <- u [beta="-.5"] x <-> u [beta=0.25, pos="0,0"] x <- u x -> well-being [beta=1e+2] }'
    )
    assert arrows(model) == {("u", "heart rate"): 1e-3, ("u", "x"): -0.5, ("x", "well-being"): 100}
    assert ties(model) == {("u", "x"): 0.25}
    assert model.C.diagonal().tolist() == [2, 1, 1, 1]
    assert (model.latent, dict(model.positions)) == ({"u"}, {"heart rate": (1, -2)})
    for difference in ("`standardize`", "adds its size to both variances", "well-being"):
        assert difference in assumptions(model)
    assert assumptions(load("a -> b")) == ""
    assert "'weight'" in assumptions(load("a -> b [weight=2]"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        *(
            (f"pag {{\na {e} b }}", f"line 2: The edge a {e} b")
            for e in ("--", "@->", "<-@", "@-@")
        ),
        ("a -> b [beta=1]\na -> b [beta=2]", "line 2: .*given twice"),
        ("a -> b [beta=0,5]", "decimals with a point"),
        ("a -> b [beta]", "not a finite number"),
        ("a -> b\nc -> d, e", "line 2: Cannot read ', e'"),
        ("dag {\na -> b\n", "not finished"),
        ('a [pos="1"] a -> b', "pos="),
        ("dag { a } dag { b }", "one graph"),
        ("E E @1,2\nD O @2,2\n\nE D", "old model code"),
        ("nothing of a graph", "neither dag"),
    ],
)
def test_dagitty_faults(text, message):
    with pytest.raises(tg.FormatError, match=message):
        load(text, "g.dagitty")


def test_beta_on_a_group_is_pointed_out():
    model = load("u -> {x y} [beta=0.5]")
    assert arrows(model) == {("u", "x"): 0.5, ("u", "y"): 0.5}
    assert "last only: u -> y" in assumptions(model)
    assert "last only" not in assumptions(load("u -> x -> y [beta=0.5]"))


@pytest.mark.parametrize(
    "body",
    [
        'a -> b [label="0.5"]; b -> c [label=-2]',
        'a -> b [label=" .50** "] b -> c [color=red][xlabel="β = −2 (0.3)"]',
        "a -> b [label=<<b>0,5</b>>]; c -> b [dir=back, taillabel=-2]",
        "a -> b [weight=0.5]; b -> c [weight=-2.0, label=-2]",
        'a -> b [beta=0.5, label="strong"]; b -> c [beta=-2]; a -> c [style=invis]',
        "/* a -> c */ rankdir=LR; node [shape=box]\n"
        'subgraph cluster_1 { edge [label=0.5]; a:e -> b:w } // }\n"b" -> {c} [label="-2"]',
    ],
)
def test_dot_weights(body):
    model = load(f'// a model\nstrict digraph "m" {{\n{body}\n}}')
    assert model == tg.Model.from_edges({("a", "b"): 0.5, ("b", "c"): -2})


def test_dot_says_what_it_takes_for_a_weight():
    model = load(
        'digraph { a -> b, c [label="causes", weight=5]; b -> c [dir=both, label=0.25]\n'
        'c -> c [dir=both, label=2]; a [latent=true, pos="1,2!"] }'
    )
    assert (arrows(model), ties(model)) == (
        {("a", "b"): None, ("a", "c"): None},
        {("b", "c"): 0.25},
    )
    assert (model.blunt["c", "c"], model.latent, model.positions["a"]) == (2, {"a"}, (1, 2))
    for said in ("no weight: 'causes'", "Ignored 'weight'", "two heads", "label of an edge"):
        assert said in assumptions(model)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("graph {\na -- b }", "line 2: The edge a -- b has no direction"),
        ("digraph { a -> b [arrowhead=none] }", "no direction"),
        ("digraph { a -> b [dir=both, arrowtail=odot] }", "a circle"),
        ("digraph { a -> b [weight=0.5, label=0.7] }", "is 0.5, but also 0.7"),
        ("digraph { a -> b [label=0,5] }", "decimals with a point"),
        ("digraph { a -> b }\ndigraph { b -> c }", "line 2: Cannot read"),
    ],
)
def test_dot_faults(text, message):
    with pytest.raises(tg.FormatError, match=message):
        load(text)


TETRAD = """Graph Nodes:
X;Y-1;(L);alone

Graph Edges:
1. X --> Y-1 dd nl
2. X <-- L
3. L <-> Y-1 [L <-> Y-1]:0.9;[no edge]:0.1

Graph Attributes:
BIC: -12.5

Ambiguous triples (i.e. list of triples for which there is ambiguous data):
<X, L, Y-1>
"""


@pytest.mark.parametrize("mark", ";,")
def test_tetrad(mark):
    assert load(TETRAD.replace(";", mark)) == tg.Model.from_edges(
        [("X", "Y-1"), ("L", "X")], [("L", "Y-1")], ["X", "Y-1", "L", "alone"], latent="L"
    )


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("<--", "o->", "line 6: The edge X o-> L has no meaning"),
        ("<--", "---", "line 6: The edge X --- L"),
        ("X <--", "Z <--", "line 6: 'Z' is not listed"),
        ("alone", "X", "line 2: The node 'X' is listed twice"),
        ("Graph Edges:", "", "line 5: This edge is not under"),
        ("2. X <-- L", "2. X <-- L --> alone", "line 6: Cannot read"),
    ],
)
def test_tetrad_faults(old, new, message):
    with pytest.raises(tg.FormatError, match=message):
        load(TETRAD.replace(old, new))


def test_tetrad_names_with_spaces_and_selection_nodes():
    model = load(
        "Graph Nodes:\nheart rate;(old age);[in study]\n\nGraph Edges:\n"
        "1. old age --> heart rate dd nl\n2. in study <-- heart rate [no edge]:0.1\n"
    )
    assert arrows(model).keys() == {("old age", "heart rate"), ("heart rate", "in study")}
    assert model.latent == {"old age"}
    assert "selection node 'in study'" in assumptions(model)


PGMPY = json.dumps(
    {
        "nodes": ["b.1", 7],
        "arcs": [[7, "b.1"]],
        "cpds": {
            "7": {"coefficients": {"(Intercept)": [3]}, "variance": [4], "parents": []},
            "b.1": {"coefficients": {"(Intercept)": [1], "7": [-0.5]}, "variance": 0.25},
        },
    }
)


def test_pgmpy_variances_are_not_deviations():
    assert load(PGMPY) == tg.Model.from_lan([[0, -0.5], [0, 0]], [[0.25, 0], [0, 4]], ["b.1", "7"])


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ('[[7, "b.1"]]', '[["b.1", 7]]', "The arc b.1 → 7 has no coefficient"),
        ('[[7, "b.1"]]', "[]", '7 → b.1 has a coefficient, but is not in "arcs"'),
        ('"variance": [4]', '"std": [2]', "'7' has no \"variance\""),
        ("[4]", "[4, 5]", "not one number"),
        ("[4]", "[NaN]", "not one number"),
        ('"parents": []', '"variance": 1', "'variance' is given twice"),
        ('"coefficients"', '"probabilities"', "must be Gaussian"),
        ("7],", "7,\n],", "line [12]: This is not valid JSON"),
    ],
)
def test_pgmpy_faults(old, new, message):
    with pytest.raises(tg.FormatError, match=message):
        load(PGMPY.replace(old, new))


@pytest.mark.parametrize("suffix", ["dot", "dagitty", "txt"])
@pytest.mark.parametrize("opening", ["dag {", "digraph hive {", "strict digraph\n{"])
def test_a_title_is_never_read_as_nodes(tmp_path, suffix, opening):
    path = tmp_path / f"m.{suffix}"
    path.write_text(f"\nMy model\n{opening}\na -> b\n}}\n")
    with pytest.raises(tg.FormatError, match="line 2: This stands before"):
        tg.read(path)
