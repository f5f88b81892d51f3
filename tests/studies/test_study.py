"""Studies: their figures, their executors, and the command."""

import csv
import socket
import sys
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

import trekgraph as tg
from trekgraph_plugins.renderers.plots.study import draw

SMALL = ["study", "-d", "6,8", "--graph", "erdos-renyi,cyclic", "--models", 7, "--seed", 5]


def small(**options):
    return tg.study([6, 8], graph=["erdos-renyi", "cyclic"], models=7, seed=5, **options)


@pytest.mark.parametrize(
    ("rule", "rates", "expected"),
    [("lan", 1, 0.984), ("lyapunov", 1, 0.983), ("lyapunov", (0.5, 2), 0.948)],
)
def test_mean_varsortability_is_that_scored_with_causaldisco(rule, rates, expected):
    result = tg.study(50, models=300, rules=rule, rates=rates)
    error = result.standard_errors[0, 0, 0]
    assert 0.0005 < error < 0.0025
    # The reference is a mean over 300 other graphs, with a standard error of the same size.
    assert result.means[0, 0, 0] == pytest.approx(expected, abs=3 * 2**0.5 * error)


def test_any_model_of_a_study_can_be_drawn_again():
    result = small()
    for s, setting in enumerate(result.settings):
        model = tg.random_model(**setting._asdict(), seed=(5, 6))
        for r, rule in enumerate(result.rules):
            scores = [tg.varsortability(model, rule), tg.r2_sortability(model, rule)]
            assert result.scores[s, r, :, 6].tolist() == scores


def test_threads_change_nothing():
    with ThreadPoolExecutor(3) as pool:
        assert small(executor=pool).to_dict() == small().to_dict()


def test_processes_change_nothing(cli):
    assert cli(*SMALL, "--jobs", 2, "--format", "json").json == small().to_dict()


def test_a_dask_cluster_changes_nothing(cli):
    distributed = pytest.importorskip("distributed")
    options = {"host": "127.0.0.1", "dashboard_address": None, "threads_per_worker": 1}
    # Without its own address, the scheduler's status server would listen on every interface.
    quiet = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    with (
        distributed.LocalCluster(
            n_workers=2, processes=False, protocol="tcp://", scheduler_kwargs=quiet, **options
        ) as cluster,
        distributed.Client(cluster, set_as_default=False) as client,
    ):
        serial = small().to_dict()
        assert small(executor=client.get_executor()).to_dict() == serial
        done = client.run(lambda dask_worker: dask_worker.state.executed_count)
        assert sum(done.values()) == 8
        run = cli(*SMALL, "--scheduler", cluster.scheduler_address, "--format", "json")
        assert run.json == serial


def test_a_scheduler_that_does_not_answer(cli):
    pytest.importorskip("distributed")
    timeout = pytest.importorskip("dask").config.set({"distributed.comm.timeouts.connect": "50ms"})
    with socket.socket() as silent, timeout:
        silent.bind(("127.0.0.1", 0))
        run = cli("study", "--scheduler", f"127.0.0.1:{silent.getsockname()[1]}")
    assert run.status == 2
    assert "Cannot reach a Dask scheduler" in run.err


def test_the_table_has_means_and_standard_errors(cli):
    rows = list(csv.DictReader(cli(*SMALL, "--format", "csv").out.splitlines()))
    last, scores = rows[-1], small().scores[-1, -1, 1]
    assert (len(rows), last["graph"], last["d"], last["rule"]) == (8, "cyclic", "8", "lyapunov")
    assert float(last["r2_sortability"]) == pytest.approx(sum(scores) / 7)
    assert float(last["r2_sortability_se"]) == pytest.approx(np.sqrt(np.cov(scores) / 7))


def test_pairs_that_cannot_be_ordered_are_noted():
    result = tg.study(10, edges_per_node=0.1, models=2, rules="lyapunov-horizon:s=1")
    assert "r2_sortability by up to 0.5" in result.notes[0]


def test_a_failure_names_its_model():
    class Refusing(tg.Rule):
        name = "refusing"

        def coefficient(self, model, trek):
            raise tg.NotApplicableError("Not this one.")

    with (
        ThreadPoolExecutor(1) as pool,
        pytest.raises(tg.NotApplicableError, match=r"seed=\(0, 0\).*Not this one"),
    ):
        tg.study(6, rules=Refusing(), executor=pool)


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (["-d", "1.5"], "whole numbers"),
        (["--edges-per-node", "0"], "needs a directed edge"),
        (["--rates", "1,2,3"], "--rates must be"),
        (["--jobs", "2", "--scheduler", "unused"], "Choose --jobs"),
        (["--scheduler", "unused"], "needs Dask"),
    ],
)
def test_mistakes(cli, monkeypatch, options, message):
    monkeypatch.setitem(sys.modules, "distributed", None)
    run = cli("study", *options)
    assert (run.status, run.out) == (2, "")
    assert message in run.err


def test_the_plot_puts_each_mean_in_its_place():
    from matplotlib.figure import Figure

    result, figure = small(), Figure()
    draw(figure, result)
    for m, axes in enumerate(figure.axes):
        marks = [line.get_xdata() for line in axes.lines if line.get_marker() in ("s", "o")]
        assert np.array_equal(marks, result.means[:, :, m].T)
    assert "cyclic, d = 8" in figure.axes[0].get_yticklabels()[-1].get_text()


def test_the_command_saves_the_plot(cli, tmp_path):
    assert cli(*SMALL, "-o", tmp_path / "study.svg").status == 0
    picture = (tmp_path / "study.svg").read_text(encoding="utf-8")
    assert all(text in picture for text in ("R²-sortability", "lyapunov", "7 models a setting"))


def test_the_answer_comes_first_and_a_long_table_is_cut(cli):
    first = cli("study", "-d", 8, "--models", 3).out.splitlines()[0]
    lan, lyapunov = tg.study(8, models=3).means[0, :, 0]
    assert first == f"Mean varsortability: {lan:.3f} under lan, {lyapunov:.3f} under lyapunov."
    many = ["study", "-d", ",".join(map(str, range(6, 19))), "--models", 2]
    assert cli(*many).out.count("erdos-renyi") == 24
    assert "For every row, use --all" in cli(*many).out
    assert cli(*many, "--all").out.count("erdos-renyi") == 26


@pytest.mark.parametrize(
    "ask",
    [
        lambda: tg.study(models=10**12),
        lambda: tg.study(20_000),
        lambda: tg.random_model(10**8),
        lambda: tg.random_model(10**400),
        lambda: tg.random_model(10**5, edges_per_node=10**4),
        lambda: tg.sample(tg.examples.path(3), 10**11),
        lambda: tg.standardize(tg.examples.path(200, 0.5), "exact"),
    ],
)
def test_too_much_is_refused(ask):
    with pytest.raises(tg.LimitError):
        ask()
