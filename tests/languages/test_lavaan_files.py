from fractions import Fraction

import numpy as np
import pytest

import trekgraph as tg
from format_tools import arrows, assumptions, load, ties


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("y ~ 0.5*x", {"xy": 0.5}),
        ("f =~ 0.5*y", {"fy": 0.5}),
        ("f <~ 0.5*y", {"yf": 0.5}),
        ("y ~ (-.5)*u + -0.6*x + 1e-3*v + −2 * w", {"uy": -0.5, "xy": -0.6, "vy": 1e-3, "wy": -2}),
        ("f = ~ 2*y\nf < ~ 3*x\nd : = 1", {"fy": 2, "xf": 3}),
        ("y ~ (1/3)*x", {"xy": Fraction(1, 3)}),
        ("y ~ a*x + 0.5*x", {"xy": 0.5}),
        ("y ~ a*x + 0.5*x\nz ~ a*x + b*y", {"xy": 0.5, "xz": 0.5, "yz": "b"}),
        ('y ~ label("a")*x + "b"*z', {"xy": "a", "zy": "b"}),
        ('y ~ x + equal("y~x")*z', {"xy": "y.on.x", "zy": "y.on.x"}),
        ("y ~ NA*x + start(2)*z + 3?u + v", dict.fromkeys(["xy", "zy", "uy", "vy"])),
        ("y + z ~ 2*x", {"xy": 2, "xz": 2}),
        ("y ~ 2*x; z ~ 3*y ! y ~ u\n# y ~ v", {"xy": 2, "yz": 3}),
        (
            "y ~ 2*x +\n\n  3*u\n  + 4*v\nw +\nz ~\n5*x",
            {"xy": 2, "uy": 3, "vy": 4, "xw": 5, "xz": 5},
        ),
        ("y ~ 1 + a*x\nx ~ 0.3*1\nab := a*a +\n 2\na > 0\ny | t1", {"xy": "a"}),
        ("# my model\nmodel <- '\n y ~ 2*x\n'\n", {"xy": 2}),
    ],
)
def test_syntax(text, expected):
    assert arrows(load(text)) == {tuple(edge): weight for edge, weight in expected.items()}


def test_variances_and_latent_nodes():
    model = load("f =~ 1*a + 2*b\na ~~ 2*a + 0.3*b\nf ~~ f\ng =~ 0")
    assert (model.nodes, model.latent) == (("f", "a", "b", "g"), {"f", "g"})
    assert dict(model.blunt) == {
        ("f", "f"): None,
        ("a", "a"): 2,
        ("a", "b"): 0.3,
        ("b", "b"): 1,
        ("g", "g"): 1,
    }


def test_operators_may_have_spaces_in_them():
    assert load("a ~ ~ 0.5*b\ny ~ a : b") == load("a ~~ 0.5*b\ny ~ a:b")


def test_what_sem_would_add_is_stated():
    said = assumptions(load("f =~ a + b\ng =~ NA*c + d\ny + z ~ f + x + u"))
    assert "f ~~ g, x ~~ u, y ~~ z" in said
    assert "fixes it at 1: f =~ a." in said
    assert "variance that is not stated is 1" in said
    assert "sem() would add" not in assumptions(load("y ~ x + u\nx ~~ 0*u"))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("y ~ x\nz ~ well-being", "m.lav, line 2: Cannot read '-being'"),
        ("y ~ x +\n u v", "line 2: 'u v' has a space.*'uv'"),
        ("y ~ x +\nz ~ u", "line 1: The statement is not finished"),
        ("y ~ x\nstray", "line 2: The statement is not finished"),
        ("y ~ x*0.5", "the weight comes first"),
        ("y ~ 1*x\ny ~ 2*x", "line 2: .*given twice"),
        ("a ~~ 1*b\nb ~~ 2*a", "line 2: .*given twice"),
        ("y ~ a*x + 1*x + a*z + 2*z", "label 'a' is given two values"),
        ("y ~ sqrt(2)*x", r"sqrt\(\) is not worked out"),
        ("y ~ system('ls')*x", r"system\(\) is not worked out"),
        ("job stress ~ x", "'job stress' has a space"),
        ('y ~ x\nefa("e")*f + efa("e")*g =~ a + b', "line 2: efa.. marks an exploratory block"),
        ("y ~ y", "both sides"),
        ("y ~ x\nx -> z", "line 2: lavaan has no arrows"),
        ("y ~ c(1, 2)*x + c(1, 2, 3)*z", "one entry for every group"),
    ],
)
def test_syntax_faults(text, message):
    with pytest.raises(tg.FormatError, match=message):
        load(text, "m.lav")


@pytest.mark.parametrize(
    "text",
    [
        "y ~ c(0.5, -2)*x",
        "group: girls\ny ~ 0.5*x\ngroup: boys\ny ~ -2*x",
        "lhs,op,rhs,group,est\ny,~,x,1,0.5\ny,~,x,2,-2\nab,:=,a*b,0,1\n",
        "lhs,op,rhs,level,est\ny,~,x,within,0.5\ny,~,x,between,-2\n",
    ],
)
def test_groups_are_models_of_their_own(text):
    with pytest.raises(tg.FormatError, match=r"2 groups.*`group`"):
        load(text)
    assert [arrows(load(text, group=g))["x", "y"] for g in (1, "2")] == [0.5, -2]
    with pytest.raises(tg.UnknownNameError, match="group '3'"):
        load(text, group=3)


@pytest.mark.parametrize(
    "text",
    [
        '"","lhs","op","rhs","est","se"\n"1","f","=~","y",0.5,NA\n"2","y","~1","",3,1\n'
        '"3","y","~~","y",2,1\n',
        "LHS;OP;RHS;ustart;EST\nf;'=~;y;9;0,5\ny;~~;y;9;2\n",
        "  lhs op rhs est se\n1   f =~   y 0.5 0.1\n2   y ~1     3.0 0.1\n3   y ~~   y 2.0 0.1\n",
    ],
)
def test_tables(text):
    assert load(text) == tg.Model.from_edges({("f", "y"): 0.5}, {("y", "y"): 2}, latent="f")


def test_standardised_residual_covariances_are_correlations():
    table = "lhs,op,rhs,est.std\na,~,x,0.6\nb,~,x,0.8\na,~~,b,0.5\nx,~~,x,1\na,~~,a,0.64\n"
    model = load(table + "b,~~,b,0.36\n")
    assert ties(model) == {("a", "b"): pytest.approx(0.5 * 0.8 * 0.6)}
    assert np.asarray(tg.covariance(model, "lan")).diagonal() == pytest.approx([1, 1, 1])
    with pytest.raises(tg.FormatError, match=r"line 4: .*needs a row b ~~ b"):
        load(table)


def test_a_starting_value_is_no_weight():
    model = load("lhs,op,rhs,free,ustart,label\ny,~,a,0,2,\ny,~,b,1,3,\ny,~,c,2,NA,beta\n")
    assert arrows(model) == {("a", "y"): 2, ("b", "y"): None, ("c", "y"): "beta"}


@pytest.mark.parametrize(
    ("row", "message"),
    [("y,~,x,NA", "line 2: The est of y ~ x is 'NA'"), ("f,#NAME?,x,1", "line 2: .*as a formula")],
)
def test_table_faults(row, message):
    with pytest.raises(tg.FormatError, match=message):
        load(f"lhs,op,rhs,est\n{row}\n")


def test_a_printed_table_with_blank_labels_is_refused():
    with pytest.raises(tg.FormatError, match="line 3: A cell is blank"):
        load("lhs op rhs label est se\ny ~ x a 0.5 0.1\ny ~ z   0.7 0.2\n")


def test_written_syntax_leaves_sem_nothing_to_add(tmp_path):
    model = tg.Model.from_edges([("f", "a"), ("f", "b"), ("x", "y"), ("u", "y")], latent="f")
    tg.write(model, tmp_path / "m.lav")
    assert "x ~~ 0*u" in (tmp_path / "m.lav").read_text()
    assert tg.read(tmp_path / "m.lav").implied == ()
