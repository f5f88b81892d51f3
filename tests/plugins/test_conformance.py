"""Deliberately wrong plugins fail the checks."""

import itertools
from html import escape

import numpy as np
import pytest

import trekgraph as tg
from specimens import SELF_EXCITING, Damped
from trekgraph.testing import check_enumerator, check_renderer, check_rule

Lan = type(tg.get_rule("lan"))


def altered(base, **methods):
    return type("Wrong", (base,), methods)()


def doubled(shares):
    return {key: 2 * value for key, value in shares.items()}


def swapped_on_cycles(model, space):
    shares = Lan().by_source(model, space)
    return dict(zip(shares, reversed(shares.values()), strict=True)) if space.cycle else shares


def test_a_rule_with_only_a_coefficient_passes():
    check_rule(Damped())
    check_rule("lyapunov", [SELF_EXCITING])


@pytest.mark.parametrize(
    ("methods", "fault"),
    [
        (
            {"coefficient": lambda self, model, trek: 1 + (trek.length == 2), "solve": Lan.solve},
            "sum of terms",
        ),
        (
            {"solve": lambda self, model, nodes: Lan.solve(self, model, model.nodes[: len(nodes)])},
            "block",
        ),
        ({"by_length": lambda self, model, space: iter([1])}, "by_length"),
        ({"by_source": lambda self, *given: doubled(Lan.by_source(self, *given))}, "by_source"),
        ({"by_edge": lambda self, *given: doubled(Lan.by_edge(self, *given))}, "by_edge"),
        ({"bound": lambda self, model, space: tg.TermBound(0.5)}, "above the bound"),
        ({"series": lambda self, model, space: tg.Series("diverges", "")}, "verdict"),
        (
            {"series": lambda self, model, space: space.cycle and tg.Series("converges", "")},
            "verdict",
        ),
        ({"by_source": lambda self, *given: swapped_on_cycles(*given)}, "by_source at"),
        ({"variance_bounds": lambda self, model, sigma: [1e9] * len(sigma)}, "too high"),
    ],
)
def test_wrong_rules_fail(methods, fault):
    with pytest.raises(AssertionError, match=fault):
        check_rule(altered(Lan, **methods))


def test_a_rule_that_is_not_local_may_not_say_so():
    wrong = altered(Damped, local=True, coefficient=lambda self, model, trek: len(model.nodes))
    with pytest.raises(AssertionError, match="block"):
        check_rule(wrong)


def listing(change):
    def treks(self, space, max_length):
        (cyclic,) = [x for plugin in tg.plugins() for x in plugin.parts if x.name == "cyclic"]
        return iter(change(list(itertools.islice(cyclic.treks(space, max_length), 2000))))

    return altered(tg.Enumerator, name="wrong", treks=treks)


@pytest.mark.parametrize(
    ("change", "fault"),
    [
        (lambda treks: treks[:1] + treks, "more than once"),
        (lambda treks: [trek for trek in treks if trek.length != 3], "misses"),
        (lambda treks: treks[::-1], "shortest first"),
        (lambda treks: [*treks, tg.Trek(tuple("x" * 40), ("y",))], "not asked for"),
        (lambda treks: map(tuple, treks), "not a Trek"),
    ],
)
def test_wrong_enumerators_fail(change, fault):
    with pytest.raises(AssertionError, match=fault):
        check_enumerator(listing(change))


def picture(content):
    return altered(
        tg.Renderer,
        name="names",
        formats=("svg",),
        accepts=lambda self, subject: isinstance(subject, tg.Model),
        render=lambda self, subject, format: content(" ".join(subject.nodes)),
    )


def test_a_small_renderer_passes():
    check_renderer(picture(lambda names: f"<svg>{escape(names)}</svg>".encode()))


@pytest.mark.parametrize(
    ("content", "fault"),
    [
        (lambda names: "<svg/>", "bytes"),
        (lambda names: f"<svg>{names}</svg>".encode(), "markup"),
        (lambda names: b"<svg>", "well formed"),
        (lambda names: b"<svg>%f</svg>" % np.random.default_rng().random(), "run to run"),
    ],
)
def test_wrong_renderers_fail(content, fault):
    with pytest.raises(AssertionError, match=fault):
        check_renderer(picture(content))
