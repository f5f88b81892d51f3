"""Check a rule."""

import math
from collections import defaultdict
from collections.abc import Iterable
from itertools import combinations_with_replacement, islice

import numpy as np

from trekgraph.analysis.covariance import solve
from trekgraph.engine import sums
from trekgraph.engine.terms import Terms
from trekgraph.errors import NotApplicableError, SeriesError
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.trek import Edge, Term
from trekgraph.registry import get_rule
from trekgraph.testing.samples import require, sample_models, treks_by_trial

#: Treks are found by trial up to this length, and sums by length are followed up to that.
_LISTED, _SUMMED = 6, 300
#: Stable, but with a cycle too strong for base treks.
_DIVERGING = Model.from_edges({(1, 2): 2, (2, 1): -1.5})


def check_rule(rule: str | Rule, models: Iterable[Model] | None = None, tol: float = 1e-8) -> None:
    """The terms sum to the solver's result, and every fast path agrees with the terms.

    Parameters
    ----------
    rule : str or Rule
    models : iterable of Model, optional
        Small models, whose series converge fast or not at all. Every pair of each is tried. The
        rule may refuse some of them.
    tol : float
        How far two floats may differ.

    Raises
    ------
    AssertionError
        With the model, the pair and the two numbers that disagree.

    Examples
    --------
    >>> check_rule("lan")
    """
    rule, took_one = get_rule(rule), False
    if models is None:
        has_solver = _has_solver(rule, sample_models()[0])
        models = [*sample_models(), *[_DIVERGING] * has_solver]
    for model in models:
        model = model.in_arithmetic("float")
        try:
            full = solve(rule.bind(model), model.nodes)
        except NotApplicableError:
            continue
        except SeriesError:
            if model is _DIVERGING:
                continue
            raise
        took_one = True
        check = _Check(rule, tol)
        for i, j in combinations_with_replacement(model.nodes, 2):
            check.where = f"{rule.label}, for {i!r} and {j!r} of {model}:"
            check.equal(full[j, i], full[i, j], "the entry across the diagonal", "the entry")
            nodes = tuple(dict.fromkeys((j, i)))
            part = model.ancestral(nodes) if rule.local else model
            block = solve(rule.bind(part), nodes)
            check.equal(block[i, j], full[i, j], "its block", "the full matrix")
            check.entry(Terms(rule.bind(part).entry(i, j)), full[i, j])
        check.pullback(model)
        bounds = None if model.graph.cycle() else rule.variance_bounds(model, full.matrix)
        for node, least in zip(model.nodes, bounds or (), strict=False):
            holds = isinstance(least, str) or least <= full[node, node] + tol
            require(holds, f"{rule.label} bounds the variance of {node!r} by {least}, too high.")
        try:
            exact = solve(rule.bind(model.in_arithmetic("exact")), model.nodes)
        except (NotApplicableError, SeriesError):
            continue
        agree = np.allclose(exact.matrix.astype(float), full.matrix, rtol=tol, atol=tol)
        require(agree, f"{rule.label} gives another covariance in fractions than in floats.")
    require(took_one, f"{rule.label} applies to none of the models; pass some that it does.")


def _has_solver(rule: Rule, model: Model) -> bool:
    try:
        return rule.bind(model).solve(model.nodes) is not None
    except NotApplicableError:
        return True


class _Check:
    def __init__(self, rule: Rule, tol: float) -> None:
        self.rule, self.tol, self.where = rule, tol, rule.label

    def equal(self, found: float, expected: float, what: str, source: str) -> None:
        close = math.isclose(found, expected, rel_tol=self.tol, abs_tol=self.tol)
        require(close, f"{self.where} {what} gives {found}, but {source} gives {expected}.")

    def pullback(self, model: Model) -> None:
        """Hold the gradient to a difference of two covariances, in one direction."""
        size, draw = len(model.nodes), np.random.default_rng(0)
        W, in_M = draw.normal(size=(2, size, size))
        if (gradient := self.rule.bind(model).pullback(W)) is None:
            return
        scales = np.diag(draw.normal(size=size))
        in_M, in_C, step = in_M * model.M, scales @ model.C + model.C @ scales, 1e-6
        ends = []
        for t in (step, -step):
            grown = np.eye(size) + t * scales
            moved = Model.from_lyapunov(model.M + t * in_M, grown @ model.C @ grown, model.nodes)
            ends.append((W * solve(self.rule.bind(moved), moved.nodes).matrix).sum())
        slope = (ends[0] - ends[1]) / (2 * step)
        found = (gradient.M * in_M + gradient.C * in_C).sum()
        close = math.isclose(found, slope, rel_tol=1e-4, abs_tol=1e-7 * (1 + abs(ends[0])))
        require(close, f"{self.rule.label}: pullback gives the slope {found}, not {slope}.")

    def entry(self, every: Terms, covariance: float) -> None:
        space, rule, verdict = every.space, every.rule, every.entry.series.verdict
        by_source = every.entry.by_source() if space.tops else None
        if by_source is not None:
            self.equal(sum(by_source.values()), covariance, "the sum of by_source", "the solver")
        if not every.entry.series.has_terms:
            return
        reach = 2 * len(space.graph.nodes) if space.finite else _LISTED
        treks = treks_by_trial(space.graph, space.i, space.j, reach, paths=space.paths)
        terms = [every.of(trek) for trek in treks if rule.admits(trek)]
        if space.finite:
            require(verdict == "finite", f"{self.where} a finite sum has the verdict {verdict}.")
            self.equal(sum(t.value for t in terms), covariance, "the sum of terms", "the solver")
        for length, total in enumerate(sums.by_length(every, reach)):
            listed = sum(term.value for term in terms if term.trek.length == length)
            self.equal(total, listed, f"by_length at {length}", "the sum of those terms")
        if space.tops:
            self.bound(every, terms)
            if space.finite or self.series(every, covariance):
                self.shares(every, terms, covariance)

    def series(self, every: Terms, covariance: float) -> bool:
        """Hold the verdict and the solver to a long sum. Returns whether that sum settled."""
        verdict: str = every.entry.series.verdict
        by_length = every.entry.by_length()
        try:
            values = list(islice(by_length, _SUMMED)) if by_length else None
            total = sum(values or (term.value for term in sums.every_term(every)))
            settled = not values or sum(map(abs, values[-20:])) < self.tol
        except SeriesError:
            # Single terms need not sum when the series is conditional.
            total, settled, verdict = math.nan, False, verdict.replace("conditional", "unknown")
        if settled or verdict in ("finite", "converges", "conditional"):
            what = f"the sum of terms, with the verdict {verdict},"
            self.equal(total, covariance, what, "the solver")
            is_possible = verdict not in ("finite", "diverges")
            require(is_possible, f"{self.where} the verdict is {verdict}.")
        return settled

    def shares(self, every: Terms, terms: list[Term], covariance: float) -> None:
        tops: dict[Edge, float] = defaultdict(float)
        edges: dict[Edge, float] = defaultdict(float)
        for term in terms:
            tops[term.trek.top] += term.value
            for edge in term.trek.edges:
                edges[edge] += term.value
        # Where the terms have no end, the longest that are listed tell how much the rest can be.
        last = [abs(term.value) for term in terms if term.trek.length >= _LISTED - 1]
        unlisted = sum(last) + abs(covariance - sum(tops.values())) if not every.space.finite else 0
        for name, found, listed, leeway in (
            ("by_source", every.entry.by_source(), tops, 3 * unlisted),
            ("by_edge", every.entry.by_edge(), edges, 5 * _LISTED * unlisted),
        ):
            for key in () if found is None else {*found, *listed}:
                share = (found or {}).get(key, 0)
                if abs(share - listed[key]) > leeway:
                    self.equal(share, listed[key], f"{name} at {key}", "listing")

    def bound(self, every: Terms, terms: list[Term]) -> None:
        bound = every.entry.bound()
        if bound is None:
            return
        for term in terms:
            product = np.atleast_2d(bound.scale)
            for factors, side in zip((bound.left or {}, bound.right or {}), term.trek, strict=True):
                for node in filter(factors.__contains__, side):
                    product = product * factors[node]
            holds = abs(term.coefficient) <= product.sum(axis=1).min() * (1 + self.tol)
            require(holds, f"{self.where} the coefficient of {term.trek} is above the bound.")
