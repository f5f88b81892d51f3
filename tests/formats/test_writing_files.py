import csv
import io
import re
import warnings
from fractions import Fraction
from itertools import pairwise

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import trekgraph as tg
from format_tools import load, named

FLOATS = st.floats(allow_nan=False, allow_infinity=False, width=64)
NAMES = st.sampled_from(["a", "beta_1", "ζ", "x.y"])
ANY_WEIGHT = FLOATS | st.fractions(max_denominator=50) | NAMES | st.none()
WORDS = st.from_regex(r"[a-mß][a-z0-9_.]{0,4}", fullmatch=True).filter(
    lambda word: word not in ("if", "in", "for", "else", "break", "graph")
)
AWKWARD = ["=1+1", "+a", "-1", "@x", "'=y", "a,b", "a;b", 'say "hi"', "#1", "a b", "7", "0.5"]
AWKWARD += ["a->b", "y ~ x", "NA", "from", "to", "{", "é", "a|b", ".", "%fat", "% x"]
LABELS = WORDS | st.sampled_from(AWKWARD)


@st.composite
def models(draw, labels, weights, *, loops=True, noise=True, marks=()):
    nodes = draw(st.lists(labels, min_size=1, max_size=6, unique=True))
    pairs = [(a, b) for a in nodes for b in nodes if a != b]
    edges = draw(st.dictionaries(st.sampled_from(pairs), weights, max_size=8)) if pairs else {}
    blunt = {}
    if loops:  # the first stays −1, since a matrix with a zero diagonal would be B
        edges |= {(a, a): draw(weights) for a in nodes[1:] if draw(st.booleans())}
    if noise:
        blunt = {(a, a): draw(st.floats(1, 9)) for a in nodes if draw(st.booleans())}
        blunt |= {pair: draw(st.floats(-1, 1)) for pair in pairs[:1]}
    some = st.lists(st.sampled_from(nodes), unique=True)
    positions = {n: draw(st.tuples(FLOATS, FLOATS)) for n in draw(some) if "positions" in marks}
    latent = draw(some) if "latent" in marks else ()
    return tg.Model.from_edges(edges, blunt, nodes, positions=positions, latent=latent)


NOT_MISSING = FLOATS | st.fractions(max_denominator=50) | NAMES
ANY_LABEL = st.recursive(
    st.text() | st.integers() | FLOATS | st.booleans() | st.fractions() | st.binary() | st.dates(),
    lambda parts: st.tuples(parts, parts) | st.frozensets(parts, max_size=2),
    max_leaves=3,
)
BOTH = ("positions", "latent")
HOLDS = {
    ("json", "json"): models(ANY_LABEL, ANY_WEIGHT, marks=BOTH),
    ("edges", "csv"): models(LABELS, ANY_WEIGHT),
    ("edges", "tsv"): models(LABELS, ANY_WEIGHT),
    ("edges", "xlsx"): models(LABELS, ANY_WEIGHT),
    ("matrix", "csv"): models(LABELS, NOT_MISSING, noise=False),
    ("matrix", "tsv"): models(LABELS, NOT_MISSING, noise=False),
    ("matrix", "xlsx"): models(LABELS, NOT_MISSING),
    ("numpy", "npz"): models(LABELS, FLOATS),
    ("dagitty", "dagitty"): models(LABELS, FLOATS | NAMES | st.none(), loops=False, marks=BOTH),
    ("lavaan", "lav"): models(WORDS, FLOATS | NAMES | st.none(), loops=False, marks=["latent"]),
}


def written(model, name, format=None):
    """The content of the file, and what was said of its losses."""
    file = named(b"", name)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        tg.write(model, file, format)
    return file.getvalue(), " ".join(
        str(w.message) for w in caught if w.category is tg.FormatWarning
    )


@pytest.mark.parametrize(("format", "extension"), HOLDS)
@settings(max_examples=15)
@given(data=st.data())
def test_what_a_format_holds_reads_back_and_is_recognised(format, extension, data):
    model = data.draw(HOLDS[format, extension])
    content, said = written(model, f"m.{extension}", format)
    back = load(content, f"m.{extension}")
    of_fits = r"'matrix' states the default .*? fixed|'lavaan' is fitted with .*?(?:\)|more)"
    said = re.sub(rf"The format (?:{of_fits})\. ?", "", said)
    assert (back, said) == (model, "")
    assert [*map(type, back.nodes)] == [*map(type, model.nodes)]


@pytest.mark.parametrize("format", ["edges", "matrix", "numpy", "dagitty", "lavaan"])
@given(model=models(st.text(max_size=4) | st.integers(0, 9), ANY_WEIGHT, marks=BOTH))
def test_nothing_is_lost_in_silence(format, model):
    try:
        content, said = written(model, "m", format)
    except (tg.FormatError, tg.AccuracyError):
        return
    assert said or load(content, format=format) == model


RICH = tg.Model.from_edges(
    {(1, "a b"): Fraction(1, 3), (1, 1): -2, ("a b", "c"): None},
    {(1, "c"): 0.5},
    positions={1: (0, 0)},
    latent=["c"],
)


@pytest.mark.parametrize(
    ("format", "losses"),
    [
        ("edges", ["1 reads back as '1'", "latent marks of c", "positions of 1"]),
        ("matrix", ["blunt edges: 1 ⊢⊣ c (0.5)", "names the missing weights of a b → c"]),
        ("dagitty", ["self-loops: 1 → 1 (-2.0) reads back as -1.0", "rounds to floats"]),
        ("lavaan", ["'a b' reads back as 'a_b'", "self-loops", "positions"]),
    ],
)
def test_each_loss_is_named(format, losses):
    _, said = written(RICH, "m", format)
    assert [loss for loss in losses if loss not in said] == []


def test_the_extension_picks_the_format():
    model = tg.Model.from_edges({("a", "b"): 0.5})
    picked = {"json": "json", "CSV": "edges", "xlsx": "matrix", "npy": "numpy", "lav": "lavaan"}
    for extension, format in picked.items():
        assert repr(format) in load(written(model, f"m.{extension}")[0]).notes[0]
    with pytest.raises(tg.FormatError, match="name a format"):
        written(model, "m.docx")
    with pytest.raises(tg.FormatError, match="can be read, but not written"):
        written(model, "m.txt", "tetrad")


def test_a_matrix_and_its_noise_go_to_two_files(tmp_path):
    model = tg.Model.from_edges({("a", "b"): 0.5}, {("a", "b"): 0.25, ("b", "b"): 3})
    tg.write(model, tmp_path / "m.csv", "matrix", noise=tmp_path / "c.csv")
    assert (tmp_path / "c.csv").read_text() == ",a,b\na,1,0.25\nb,0.25,3\n"
    assert tg.read(tmp_path / "m.csv", noise=tmp_path / "c.csv") == model
    with pytest.raises(tg.ArgumentError, match="Only a matrix"):
        tg.write(model, tmp_path / "m.json", noise=tmp_path / "c.csv")


@pytest.mark.parametrize("format", ["edges", "matrix"])
def test_no_cell_is_a_formula_or_a_control_code(format):
    labels = ["=1+1", "+a", "-b", "@c", "\x1b[2Jd"]
    model = tg.Model.from_edges(dict.fromkeys(pairwise(labels), "-beta"))
    content, _ = written(model, "m.csv", format)
    cells = [cell for row in csv.reader(io.StringIO(content.decode())) for cell in row]
    assert [cell for cell in cells if cell[:1] in tuple("=+-@") and cell != "-1"] == []
    assert b"\x1b" not in content
    assert load(content).nodes[:4] == tuple(labels[:4])
    assert load(content).edges["=1+1", "+a"] == tg.as_weight("-beta")


def test_a_failed_write_leaves_the_old_file(tmp_path, monkeypatch):
    (path := tmp_path / "m.npz").write_text("old")
    with pytest.raises(tg.FormatError, match="holds only numbers"):
        tg.write(RICH, path)
    with pytest.raises(tg.FormatError, match="2 nodes would become 1"):
        tg.write(tg.Model.from_edges([(1, "1")]), path, "edges")

    def full_disk(_):
        raise OSError(28, "No space left on device")

    monkeypatch.setattr("os.fsync", full_disk)
    with pytest.raises(tg.FileError, match="No space"):
        tg.write(RICH, path, "json")
    assert [(file.name, file.read_text()) for file in tmp_path.iterdir()] == [("m.npz", "old")]


@pytest.mark.parametrize("locked", ["m.csv", "c.csv"])
def test_a_read_only_file_is_kept_and_so_is_its_partner(tmp_path, locked):
    for name in ("m.csv", "c.csv"):
        (tmp_path / name).write_text("old")
    (tmp_path / locked).chmod(0o444)
    with pytest.raises(tg.FileError, match=f"{locked}: the file is read-only"):
        tg.write(RICH, tmp_path / "m.csv", "matrix", noise=tmp_path / "c.csv")
    assert [file.read_text() for file in tmp_path.iterdir()] == ["old", "old"]


def test_no_room_for_the_temporary_files_of_a_workbook(tmp_path, monkeypatch):
    monkeypatch.setattr("tempfile.tempdir", str(tmp_path / "gone"))
    with pytest.raises(tg.FileError, match="temporary files"):
        tg.write(RICH, tmp_path / "m.xlsx")
    assert list(tmp_path.iterdir()) == []


def test_an_open_file_on_a_full_disk():
    class Full(io.BytesIO):
        def flush(self):
            raise OSError(28, "No space left on device")

    with pytest.raises(tg.FileError, match="No space left"):
        tg.write(RICH, Full(), "json")
