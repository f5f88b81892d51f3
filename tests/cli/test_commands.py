import contextlib
import csv
import io
import os
import signal
import subprocess
import sys

import pytest

from trekgraph.cli.app import COMMANDS

FIVE = "example:five-node"
PROGRAM = [sys.executable, "-m", "trekgraph"]
posix = pytest.mark.skipif(os.name != "posix", reason="needs POSIX terminals and signals")


def test_cov_as_json(cli):
    found = cli("cov", FIVE, "--rule", "lan", "--exact", "--nodes", "3,1", "--format", "json").json
    assert (found["rule"], found["nodes"], found["matrix"][0]) == ("lan", [3, 1], ["6", "22/15"])


def test_explain_as_json(cli):
    found = cli("explain", FIVE, 1, 3, "--max-length", 5, "--format", "json").json
    assert found["total"] == pytest.approx(0.07890625)
    assert found["covariance"] == pytest.approx(found["total"] + found["remainder"])
    assert (found["series"], len(found["terms"])) == ("converges", 12)
    term = {"left": [4, 1], "right": [4, 3], "weight": 0.1, "coefficient": 0.25, "value": 0.025}
    assert term | {"length": 2} in found["terms"]


@pytest.mark.parametrize("format", ["table", "json", "csv", "latex"])
@pytest.mark.parametrize(
    ("command", "number"),
    [
        (f"compare {FIVE}", "1.4666"),
        (f"compare {FIVE} 1 3 --top 2", "0.01875"),
        (f"compare {FIVE} 1 3 --by source", "0.8"),
        (f"compare {FIVE} 1 3 --by length --exact", "80"),
        (f"cov {FIVE} --correlation", "0.1903"),
        (f"cov {FIVE} --rule lyapunov-horizon:s=2", "0.04593"),
        (f"explain {FIVE} 1 3 --by edge --rule lan", "4.1333"),
        (f"explain {FIVE} 1 3 --tol 0.05", "0.01875"),
        ("explain example:path 2 2 --symbols all", "21"),
        (f"treks {FIVE} 1 3 --count --max-length 20", "515"),
        (f"treks {FIVE} 1 3 --max-length 4 --rule lyapunov", "0.01875"),
        ("variances example:path", "0.9375"),
    ],
)
def test_every_format_of_every_result(cli, command, number, format):
    run = cli(*command.split(), "--format", format)
    assert run.status == 0, run.err
    assert number in run.out
    if format == "json":
        assert isinstance(run.json, dict)
    if format == "csv":
        assert len({len(row) for row in csv.reader(io.StringIO(run.out))}) == 1


@pytest.mark.parametrize("format", ["table", "json", "csv", "latex"])
@pytest.mark.parametrize("command", ["treks", "explain", "compare"])
def test_a_cut_list_says_so(cli, command, format):
    run = cli(command, FIVE, 1, 3, "--format", format)
    assert "infinitely many" in run.out + run.err or '"count": "inf"' in run.out


@pytest.mark.parametrize("command", ["explain", "compare"])
def test_the_picture_of_sums_by_length_is_their_plot(cli, command, tmp_path):
    cli(command, FIVE, 1, 3, "--by", "length", "--max-length", 60, "-o", tmp_path / "sums.svg")
    assert ">60<" in (tmp_path / "sums.svg").read_text(encoding="utf-8")


def test_a_whole_list_does_not(cli):
    run = cli("treks", FIVE, 1, 3, "--max-length", 5, "--limit", 12, "--format", "json")
    assert (len(run.json["treks"]), run.json["complete"], run.err) == (12, True, "")


@pytest.mark.parametrize(
    ("command", "message"),
    [
        (f"explain {FIVE} 1 9", "Unknown node '9'"),
        (f"cov {FIVE} --rule lyapunow", "Did you mean 'lyapunov'"),
        (f"cov {FIVE} --exact --symbolic", "Choose"),
        (f"cov {FIVE} --rule lyapunov-horizon", "needs a time"),
        (f"compare {FIVE} 1", "two nodes"),
        (f"compare {FIVE} --top 3", "name the pair"),
        (f"compare {FIVE} --by edge", "name the pair"),
        (f"compare {FIVE} --rules lan,lan", "named twice"),
        (f"compare {FIVE} -o figure.jpg", "cannot be rendered as .jpg"),
        (f"compare {FIVE} -o missing/figure.dot", "Cannot write"),
        (f"treks {FIVE} 1 3 --enumerator acyclic", "lies on a trek"),
        (f"variances {FIVE}", "cycle"),
        ("cov missing.csv", "missing.csv"),
    ],
)
def test_a_mistake_gets_one_message(cli, command, message, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    run = cli(*command.split())
    assert (run.status, run.out, run.err.count("Error: ")) == (2, "", 1)
    assert message in run.err


@pytest.mark.parametrize("command", COMMANDS)
def test_help(cli, command):
    run = cli(command, "--help")
    assert (run.status, run.out.split()[:3]) == (0, ["Usage:", "trekgraph", command])


def test_help_needs_no_numpy_and_plugins_load_no_heavy_library():
    code = """
import sys, trekgraph.cli
trekgraph.cli.main(["--help"])
assert "numpy" not in sys.modules
trekgraph.plugins()
assert not {"scipy", "networkx", "sympy", "matplotlib", "lark", "graphviz"} & set(sys.modules)
"""
    subprocess.run([sys.executable, "-c", code], check=True, capture_output=True)


ENDLESS = [*PROGRAM, "treks", FIVE, "1", "3", "--max-length", "100000"]


@posix
def test_a_file_may_be_a_pipe():
    command = [*PROGRAM, "convert", "example:path", "/dev/stdout", "--to", "edges"]
    assert subprocess.run(command, capture_output=True).stdout.startswith(b"source,target")


@posix
def test_a_closed_pipe_ends_a_listing_quietly():
    with subprocess.Popen(ENDLESS, stdout=subprocess.PIPE, stderr=subprocess.PIPE) as process:
        process.stdout.readline()
        process.stdout.close()
        assert process.stderr.read() == b""


@posix
def test_progress_shows_on_a_terminal_and_ctrl_c_stops_cleanly():
    screen, terminal = os.openpty()
    # A shell may have started the tests with Ctrl-C ignored.
    heed = {"preexec_fn": lambda: signal.signal(signal.SIGINT, signal.SIG_DFL)}
    with subprocess.Popen(ENDLESS, stdout=subprocess.DEVNULL, stderr=terminal, **heed) as process:
        os.close(terminal)
        shown = b""
        while b"Listing treks" not in shown:
            shown += os.read(screen, 1000)
        process.send_signal(signal.SIGINT)
        with contextlib.suppress(OSError):
            while more := os.read(screen, 1000):
                shown += more
        assert process.wait() == 130
    os.close(screen)
    assert b"Traceback" not in shown


def test_csv_leaves_the_remainder_to_a_note(cli):
    run = cli("compare", FIVE, 1, 3, "--by", "length", "--format", "csv")
    assert "0.0014261" in run.err.partition("Remainder: ")[2].partition("\n")[0]


def test_streamed_terms_start_at_once_and_report_their_rescaling(cli):
    options = "--rule lyapunov-loops:s=0.5 --limit 2 --max-length 99999999999999999999"
    run = cli("treks", FIVE, 1, 3, *options.split())
    assert (len(run.out.splitlines()), "s = 0.5" in run.err) == (3, True)


def test_lost_digits_are_said_once(cli):
    run = cli("compare", "-", stdin=b",a,b\na,-1,0\nb,1,-1e-10\n")
    assert (run.status, run.err.count("ill-conditioned")) == (0, 1)
