from fractions import Fraction

import pytest

import trekgraph as tg
from format_tools import arrows, assumptions, load, named, workbook

CLEAN = "source,target,weight,kind\nrain-fall,soil,0.5,directed\nsoil,crop,-1e-3,directed\n"
CLEAN += "crop,rain-fall,0.25,blunt\n"
MODEL = tg.Model.from_edges(
    {("rain-fall", "soil"): 0.5, ("soil", "crop"): -1e-3}, {("crop", "rain-fall"): 0.25}
)
LINES = CLEAN.split()

ORDINARY = {
    "clean": CLEAN,
    "from and to": CLEAN.replace("source,target,weight,kind", " From ,TO,Weight,Type"),
    "columns in another order": "\n".join(",".join(line.split(",")[::-1]) for line in LINES),
    "decimal commas": CLEAN.replace(",", ";").replace(".", ","),
    "white space": "# typed by hand\n" + CLEAN.replace(",", "  "),
    "title": "Field model, 2020\n,,,\n" + CLEAN,
    "kind left out": CLEAN.replace(",directed", ""),
    "no header": "\n".join(LINES[1:]),
    "row numbers": "\n".join(f"{k or ''},{line}" for k, line in enumerate(LINES)),
    "write.table": "\n".join(f"{k or ''} {line}".replace(",", " ") for k, line in enumerate(LINES)),
    "an edge twice alike": CLEAN + "rain-fall,crop,1/4,blunt\n",
    "workbook": workbook(edges=[line.split(",") for line in LINES]),
}


@pytest.mark.parametrize("variant", ORDINARY)
def test_ordinary_files_give_the_clean_result(variant):
    assert load(ORDINARY[variant]) == MODEL


def test_weights_are_decimals_fractions_names_or_missing():
    model = load("from,to,weight\n1,2,1/3\n2,3,beta\n3,4,\n4,5,NA\n5,5,0\n1,5,0\n")
    assert dict(arrows(model)) == {
        ("1", "2"): Fraction(1, 3),
        ("2", "3"): "beta",
        ("3", "4"): None,
        ("4", "5"): None,
    }
    assert list(model.loops.values()) == [-1, -1, -1, -1, 0]
    assert "A weight of zero is no edge: 1 → 5." in model.notes
    assert "The directed self-loop is the default, −1, at 4 nodes: 1, 2, 3, 4." in model.notes


@pytest.mark.parametrize(
    ("content", "message"),
    [
        (CLEAN + "soil,crop,2\n", "e.csv, line 5: The edge soil → crop is given twice"),
        (CLEAN + "soil,crop\n", "line 5: .*with -0.001 and with no weight"),
        (CLEAN + "rain-fall,crop,2,blunt\n", "line 5: .*given twice, with 0.25 and with 2"),
        (CLEAN + "soil,,2\n", "line 5: An edge needs a source and a target"),
        (CLEAN + "a,b,1,undirected\n", "line 5: The kind 'undirected' is neither"),
        (CLEAN + "a,b,__import__('os')\n", "line 5: .* is not a finite number"),
        (CLEAN + LINES[0], "line 5: The header is repeated"),
        ("from,to,weight\na,b,0,5\n", "line 2: This row has 4 cells"),
        ("from,to,weight\n1,2,0,5\n", "line 2: This row has 4 cells"),
        ("from,to,weight,beta\na,b,1,2\n", "line 1: More than one column could be 'weight'"),
        ("node1,node2\na,b\nb,c\n", "line 1: 'node1 node2' could be an edge or a header"),
        ("from to weight kind\na b blunt\n", "line 2: The cells are not in the order"),
        ("from to weight\na -> b\n", "line 2: The cells are not in the order"),
        ("from,to\n", "no nodes"),
    ],
)
def test_what_is_ambiguous_is_refused_with_its_place(content, message):
    with pytest.raises(tg.FormatError, match=message):
        load(content, "e.csv")


def test_what_may_be_a_mistake_is_pointed_out():
    assert "'Age' and 'age'" in assumptions(load("from,to\nAge,pay\nage,debt\n"))
    assert "'wieght'" in assumptions(load("from,to,wieght\na,b,2\n"))
    assert "With no header" in assumptions(load("a,b\nb,c\n"))
    assert assumptions(load(CLEAN)) == ""


def test_noise_needs_labels_and_no_rival():
    edges, noise = "from,to,weight\na,b,1\n", ",b,a\nb,2,0\na,0,3\n"
    assert load(edges, noise=named(noise, "c.csv")).C.tolist() == [[3, 0], [0, 2]]
    with pytest.raises(tg.FormatError, match="needs labels"):
        load(edges, noise=named("2,0\n0,3\n", "c.csv"))
    with pytest.raises(tg.FormatError, match="its own blunt edges"):
        load(CLEAN, noise=named(noise, "c.csv"))
    with pytest.raises(tg.ArgumentError, match="takes no option 'orientation'"):
        load(edges, orientation="row-source")


def test_a_long_list_stays_sparse():
    size = 12_000  # more nodes than a full matrix may have
    model = load("from,to,weight\n" + "".join(f"n{k},n{k + 1},0.5\n" for k in range(size)))
    assert len(model.drift.values) == 2 * size + 1
    found = tg.check(model)
    assert (found.cycle, found.stable.holds) == (None, True)
    assert "Not tried" in found.rules["lyapunov"].reason


@pytest.mark.parametrize("mark", "%#")
@pytest.mark.parametrize(
    "text",
    [
        "@ pipes, in spring\n@\na b 0.5\n@b x 0.1\nb c 2",
        '@ 5" pipes; new, not old\nfrom,to,weight\na,b,0.5\n@b,x,0.1\n@ b,y,3\nb,c,2',
        "from;to;weight\na;b;0,5\n  @b;x;0,1\nb;c;2\n@ end;;",
        "a\tb\t0.5\n@b\tx\t0.1\nb\tc\t2",
        "@ mine\na -> b 0.5 @ weak\n@b -> x 0.1\nb -> c 2",
        "@ a long preface, line by line\n" * 60 + "a,b,0.5\nb,c,2",
    ],
)
def test_comment_rows_are_no_edges(text, mark):
    assert load(text.replace("@", mark)) == tg.Model.from_edges({("a", "b"): 0.5, ("b", "c"): 2})


def test_a_mark_may_start_a_label():
    assert load('from,to\n"%fat",risk').nodes == ("%fat", "risk")
    assert load("from,to\n%fat,risk\nage,%fat").nodes == ("%fat", "risk", "age")
    assert load("from,to\n#1,#2").nodes == ("#1", "#2")
    assert load(",%fat,b\n% rates\n%fat,-1,0\nb,2,-1").edges["%fat", "b"] == 2
    for row in ("%fat,risk,0.5", "%fat,risk,"):
        assert "line 3 ('%fat')" in assumptions(load(f"from,to,weight\na,b,1\n{row}"))
