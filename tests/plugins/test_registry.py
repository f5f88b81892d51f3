import importlib
import sys
import types
from functools import cache

import pytest

import trekgraph as tg
from specimens import Damped
from trekgraph import registry

DAMPED = """
import trekgraph as tg

class Damped(tg.Rule):
    name = "damped"

    def coefficient(self, model, trek):
        return 0.5 ** trek.length

@tg.hookimpl
def trekgraph_rules():
    return [Damped()]
"""


@pytest.fixture
def install(tmp_path, monkeypatch):
    """Put a distribution with one entry point on the path, and have plugins looked for anew."""
    monkeypatch.syspath_prepend(tmp_path)
    monkeypatch.delenv("TREKGRAPH_DISABLE_PLUGINS", raising=False)
    names = []

    def put(name, source):
        (tmp_path / f"{name}.py").write_text(source)
        info = tmp_path / f"{name}-1.0.dist-info"
        info.mkdir(exist_ok=True)
        (info / "METADATA").write_text(f"Metadata-Version: 2.1\nName: {name}\nVersion: 1.0\n")
        (info / "entry_points.txt").write_text(f"[trekgraph]\n{name} = {name}\n")
        importlib.invalidate_caches()
        monkeypatch.setattr(registry, "_installed", cache(registry.load_installed))
        names.append(name)

    yield put
    for name in names:
        sys.modules.pop(name, None)


def test_built_ins_are_found_through_all_four_hooks(cli):
    listed = cli("plugins", "--format", "json").json["plugins"]
    kinds = {row["kind"] for row in listed if row["origin"] == "built in"}
    assert kinds == {"enumerator", "rule", "renderer", "format"}


def test_an_installed_rule_works_in_the_commands(install, cli):
    install("damping", DAMPED)
    path = "example:path"
    assert cli("cov", path, "--rule", "damped", "--format", "json").json["matrix"][1][1] == 1.25
    assert cli("explain", path, 1, 3, "--rule", "damped", "--format", "json").json["total"] == 0.25
    both = cli("compare", path, 1, 3, "--rules", "lan,damped", "--format", "json").json
    assert both["treks"][0]["values"] == {"lan": 1, "damped": 0.25}
    assert "damping 1.0" in cli("plugins").out


@pytest.mark.parametrize(
    "command",
    [
        "compare example:path",
        "cov example:path",
        "explain example:path 1 2",
        "treks example:path 1 2",
        "variances example:path",
        "draw example:path -o path.dot",
        "check example:path",
        "convert example:path path.json",
        "constraints example:path",
        "plugins",
    ],
)
def test_a_plugin_that_raises_on_import_warns_once(install, cli, command, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    install("faulty", "raise ImportError('no such luck')")
    run = cli(*command.split())
    assert run.status == 0
    assert run.err.count("'faulty' (faulty 1.0) is left out: ImportError: no such luck") == 1


@pytest.mark.parametrize(
    ("source", "failure"),
    [
        (DAMPED.replace("def trekgraph_rules", "def trekgraph_rule"), "mean 'trekgraph_rules'"),
        (DAMPED.replace("@tg.hookimpl", ""), "lacks the @trekgraph.hookimpl"),
        (DAMPED.replace('"damped"', '"lan"'), "name 'lan', which the plugin 'rules'"),
        (DAMPED.replace("[Damped()]", "[Damped]"), "list of Rule instances"),
        (DAMPED.replace("rules()", "rules(model)"), "model"),
        ("raise SystemExit(3)", "SystemExit"),
    ],
)
def test_a_faulty_plugin_is_reported_and_the_rest_goes_on(install, cli, source, failure):
    install("faulty", source)
    rows = cli("plugins", "--format", "json").json["plugins"]
    assert (rows[-1]["kind"], rows[-1]["name"]) == ("not loaded", "faulty")
    assert failure in rows[-1]["about"]
    assert tg.covariance(tg.examples.path(2), "lan")[2, 2] == 2


def test_outside_plugins_can_be_turned_off(install, cli, monkeypatch):
    monkeypatch.setenv("TREKGRAPH_DISABLE_PLUGINS", "1")
    install("faulty", "raise ImportError")
    run = cli("plugins")
    assert "turned off by TREKGRAPH_DISABLE_PLUGINS" in run.out
    assert run.err == ""


def test_using_registers_for_one_block():
    module = types.ModuleType("notebook")
    module.trekgraph_rules = tg.hookimpl(lambda: [Damped()])
    for plugin in (Damped(), module):
        with tg.using(plugin):
            assert tg.covariance(tg.examples.path(2), "damped")[1, 2] == 0.5
        with pytest.raises(tg.UnknownNameError):
            tg.get_rule("damped")
    with pytest.raises(tg.PluginError, match="already has"), tg.using(Damped(), Damped()):
        pass


def test_an_outside_enumerator_takes_the_jobs_that_suit_it():
    class Nothing(tg.Enumerator):
        name = "nothing"

        def treks(self, space, max_length):
            return iter(())

        def suits(self, space, max_length):
            return max_length == 7

    with tg.using(Nothing()):
        assert [len(list(tg.treks(tg.examples.path(), 1, 2, n))) for n in (7, 8)] == [0, 1]


@pytest.mark.parametrize("options", [{"rat": 1, "lag": 1}, {"lag": 1}])
def test_an_unknown_or_missing_option_names_those_of_the_rule(options):
    class Lagged(tg.LengthRule):
        name = "lagged"

        def configure(self, rate, lag=0):
            return self

        def of_lengths(self, n, m):
            return 1

    assert tg.get_rule(Lagged(), rate=1).name == "lagged"
    with pytest.raises(tg.ArgumentError, match=r"takes rate=…, lag=…, but was given .*lag"):
        tg.get_rule(Lagged(), **options)
