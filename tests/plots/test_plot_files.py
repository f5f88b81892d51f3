import importlib.util
import os
import re
import struct
import subprocess
import sys
from pathlib import Path

import matplotlib
import pytest

import trekgraph as tg
from plot_tools import Plotted, texts
from trekgraph.display import figure_number

PATH = tg.examples.path(3)
DOCS = Path(__file__).parents[2] / "docs"


def test_the_same_input_gives_the_same_file_in_another_process_without_pyplot():
    script = (
        "import sys, trekgraph as tg; tg.plugins(); assert 'matplotlib' not in sys.modules;"
        "sys.stdout.buffer.write(tg.render(tg.covariance(tg.examples.path(3))));"
        "assert 'matplotlib.pyplot' not in sys.modules"
    )
    environment = os.environ | {"PYTHONHASHSEED": "7"}
    other = subprocess.run([sys.executable, "-c", script], capture_output=True, env=environment)
    assert other.returncode == 0, other.stderr
    mine = {"text.usetex": True, "font.size": 30, "svg.fonttype": "path", "savefig.bbox": "tight"}
    with matplotlib.rc_context(mine):
        before = dict.copy(matplotlib.rcParams)
        assert tg.render(tg.covariance(PATH)) == other.stdout
        assert dict.copy(matplotlib.rcParams) == before


def test_pdf_embeds_real_fonts_and_no_date():
    pdf = tg.render(tg.covariance(PATH), format="pdf")
    assert pdf.startswith(b"%PDF")
    assert b"/FontFile2" in pdf
    assert b"/Type3" not in pdf
    assert b"CreationDate" not in pdf


def test_size_dpi_and_titles():
    options = {"size": (3, 2), "titles": ["$a$\x07"]}
    png = tg.render(tg.variances(PATH), format="png", dpi=50, **options)
    assert struct.unpack(">II", png[16:24]) == pytest.approx((150, 100), abs=8)
    assert "$a$\\x07" in Plotted(tg.variances(PATH), **options).texts


def test_the_caption_hangs_below_the_legend_and_can_be_left_out():
    both = tg.compare(PATH, pair=(1, 2), pairing="steady")
    svg = tg.render(both, renderer="partial-sums").decode()
    legend, caption = (
        float(re.search(rf' y="([\d.]+)"[^>]*>{start}', svg)[1])
        for start in ("Partial sums", "Weights are matched")
    )
    assert legend + 10 < caption < float(re.search(r'height="([\d.]+)pt', svg)[1])
    assert b"matched" not in tg.render(both, renderer="partial-sums", caption=False)


def test_a_letter_without_a_font_is_reported_and_stays_text_in_svg():
    cov = tg.covariance(tg.Model.from_edges({("a", "\U0010fffd"): 1}))
    with pytest.warns(tg.RenderWarning, match="No font"):
        tg.render(cov, format="png", dpi=20)
    assert "\U0010fffd" in texts(tg.render(cov))


@pytest.mark.parametrize("renderer", ["heatmap", "correlations", "partial-sums", "variances"])
def test_formulas_and_unknown_options_are_refused(renderer):
    model = tg.examples.path(2, "zeta")
    subject = (
        tg.variances(model, arithmetic="symbolic")
        if renderer == "variances"
        else tg.compare(model, pair=(1, 2), arithmetic="symbolic")
    )
    with pytest.raises(tg.ArgumentError, match="formulas in zeta"):
        tg.render(subject, renderer=renderer)
    with pytest.raises(tg.UnknownNameError, match="Did you mean 'dpi'"):
        tg.render(subject, renderer=renderer, dpis=3)


@pytest.mark.parametrize(
    "option",
    [
        {"dpi": 0},
        {"dpi": True},
        {"log": "yes"},
        {"size": (1e9, 2)},
        {"titles": "a"},
        {"titles": []},
    ],
    ids=str,
)
def test_a_bad_value_is_refused_and_the_file_kept(option, tmp_path):
    (file := tmp_path / "plot.svg").write_text("old")
    with pytest.raises(tg.ArgumentError):
        tg.render(tg.variances(PATH), file, **option)
    assert file.read_text() == "old"


@pytest.mark.parametrize(
    ("value", "text"),
    [(-0.0, "0"), (999.6, "1000"), (99999.9, "1.00×10⁵"), (-1e-5, "−10⁻⁵"), (0.1996, "0.200")],
)
def test_numbers(value, text):
    assert figure_number(value) == text


@pytest.mark.parametrize(
    ("command", "expected"),
    [
        ("cov example:five-node --nodes 1,3 --correlation", "Correlation"),
        ("compare example:five-node --nodes 1,3 --renderer correlations", "Correlation"),
        ("explain example:five-node 1 3 --renderer partial-sums", "Partial sums"),
    ],
)
def test_command_line(command, expected, cli, tmp_path):
    assert cli(*command.split(), "-o", tmp_path / "plot.svg").status == 0
    assert expected in texts((tmp_path / "plot.svg").read_bytes())


def test_the_gallery_shows_exactly_what_its_script_makes():
    spec = importlib.util.spec_from_file_location("make", DOCS / "gallery" / "make.py")
    spec.loader.exec_module(script := importlib.util.module_from_spec(spec))
    shown = re.findall(r"\(gallery/([\w-]+\.svg)\)", (DOCS / "gallery.md").read_text("utf-8"))
    kept = [file.name for file in (DOCS / "gallery").glob("*.svg")]
    assert sorted(script.pictures()) == sorted(shown) == sorted(kept)
