"""A damaged file gives a model or a FormatError. Set TREKGRAPH_MUTATIONS for a longer run."""

import io
import os
import random
import zipfile
from contextlib import suppress
from pathlib import Path

import numpy as np
import pytest

import printed_fits
import trekgraph as tg
from format_tools import load, named, workbook
from trekgraph.files.data import read_data
from trekgraph.testing.formats import damage

ROUNDS = int(os.environ.get("TREKGRAPH_MUTATIONS", "100"))
M = np.array([[-1, 0, 0.25], [0.5, -2, 0], [0, -0.002, -1.5]])
np.savez(ARRAYS := io.BytesIO(), M=M, C=np.eye(3), unstated=np.ones((2, 3), bool))
SHEET = [["Title"], [None, "x", "y"], ["x", -1, None], ["y", 0.5, -2]]
MODELS = {
    "matrix": 'Title\n"";a;b\na;-1;.\n% no\nb;0,5;-1\n',
    "parameters": ",a,b\na,-1,0\nb,x,-1\n",
    "codes": "0 -1 0\n1 0 5\n0 4 0\n",
    "printed": f"M = {M!r}",
    "blocks": "  a \\\na -1\nb 2\n\n  b\na 0\nb -1\n",
    "commented": "% to from weight\n---\nb a 0.5 # so\nc b 2\n",
    "coordinates": "%%MatrixMarket matrix coordinate real general\n%\n2 2 2\n1 1 -1\n2 1 5E-1\n",
    "columns": "%%MatrixMarket matrix array real symmetric\n2 2\n-1\n0.5\n-2\n",
    "edges": "from,to,weight,kind,stated\na,a,-1,,no\n#a,c\na,b,1/2,blunt,yes\n",
    "arrows": "% mine\na -> b 0.5\nb ↔ c, 0.1\n",
    "networkx": "a b {'weight': 0.5}\nb c {}\n",
    "model file": Path(__file__).with_name("version-1.json").read_bytes(),
    "implied": '{"format": "trekgraph", "version": 1, "nodes": [{"label": 1}], '
    '"implied": [{"kind": "blunt", "source": 1, "target": 1, "weight": null}]}',
    "arrays": ARRAYS.getvalue(),
    "workbook": workbook(["A1:C1", "C3:C4"], M=SHEET),
}
#: By the name of the file.
LANGUAGES = {
    "table.txt": printed_fits.WRAPPED,
    "semopy.txt": printed_fits.SEMOPY,
    "summary.txt": printed_fits.SUMMARY,
    "matrices.txt": printed_fits.MATRICES,
    "standardized.csv": "lhs,op,rhs,est.std\nf,=~,a,0.6\nf,=~,b,0.8\na,~~,b,0.5\n"
    "a,~~,a,0.64\nb,~~,b,0.36\nf,~~,f,1\n",
    "m.out": printed_fits.OUTPUT,
    "m.inp": "VARIABLE: NAMES = y1-y3 x; ! so\nMODEL: f BY y1 y2*2 (a)\ny3@.5; f ON x (1);\n"
    "i s | y1@0 y2@1; y1-y2 PWITH y2-y3; [y1]; y3;",
    "m.lav": "f =~ a + u*b + v*c; f ~ start(1)*x + equal('f=~b')*z\na ~~ 0.1*b\nu == v\nv == 2\n",
    "m.R": "k <- 'b ~ 0.5*a\\n' # so\nm <- paste0(k, sprintf('c ~ %d*b', 2), r\"(; d ~ c)\")\n"
    "if (TRUE) { fit <- m |> cfa(data = d[, 1], std.lv = TRUE) }\n",
    "m.Rmd": "Text ~ here\n```{r}\ng <- dagify(y ~ x + u, x ~~ z, latent = c('u'))\n```\n",
    "m.dot": 'digraph g { /* so */ edge [color=red]; a:n -> {b "c d"} [label="0.5"];\n'
    "subgraph s { b -> e [dir=both, label=<0.1>] } }",
    "m.dagitty": 'dag { u [latent, pos="0,1"]; y [eps=2]\nu -> {x y} [beta=0.6]; x <-> y }',
    "tetrad.txt": "Graph Nodes:\na b;(c);[d]\n\nGraph Edges:\n1. a b --> c\n2. c <-> d\n",
}
DATA = {
    "observations": 'Title\n"";x;y\n1;1,5;NA\n# no\n2;-2;"3"\n;;\n3;0,1;7\nThe end\n',
    "printed": "  x y\n1 0.5 2\n2 1 .\n3 4 5\n",
    "triangle": "  x y z\nx 2\ny .5 3\nz 0 1 4\n",
    "matrix": "x,y\n2,.5\n.5,3\n",
    "workbook": MODELS["workbook"],
}


def mutants(content):
    """Damaged copies. An archive is damaged inside, since its checksums would stop the rest."""
    rng = random.Random(0)
    content = content.encode() if isinstance(content, str) else content
    if not content.startswith(b"PK"):
        yield from (damage(content, rng) for _ in range(ROUNDS))
        return
    with zipfile.ZipFile(io.BytesIO(content)) as archive:
        parts = {name: archive.read(name) for name in archive.namelist() if "theme" not in name}
    for _ in range(ROUNDS // 2):
        victim = rng.choice([name for name in parts if "Props" not in name])
        with zipfile.ZipFile(file := io.BytesIO(), "w") as archive:
            for name, part in parts.items():
                archive.writestr(name, damage(part, rng) if name == victim else part)
        yield file.getvalue()


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("content", MODELS.values(), ids=MODELS)
def test_damaged_models(content):
    load(content)
    for mutant in mutants(content):
        with suppress(tg.FormatError, tg.LimitError):
            assert isinstance(load(mutant, "m.csv"), tg.Model)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("name", LANGUAGES)
def test_damaged_languages(name):
    load(LANGUAGES[name], name)
    for mutant in mutants(LANGUAGES[name]):
        with suppress(tg.FormatError, tg.LimitError):
            assert isinstance(load(mutant, name), tg.Model)


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("content", DATA.values(), ids=DATA)
def test_damaged_data(content):
    assert read_data(named(content, "d"), "xy").names == ("x", "y")
    for mutant in mutants(content):
        with suppress(tg.FormatError, tg.LimitError):
            data = read_data(named(mutant, "d"), "xy")
            assert data.values.shape[1] == len(data.names)
            assert not np.isinf(data.values).any()
