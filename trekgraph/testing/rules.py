"""Check a rule."""

import math
from collections import defaultdict
from collections.abc import Iterable, Mapping
from itertools import combinations_with_replacement, islice

import numpy as np

from trekgraph.analysis import sums
from trekgraph.analysis.covariance import solve
from trekgraph.analysis.summation import every_term
from trekgraph.analysis.trek_sum import TrekSum
from trekgraph.errors import NotApplicableError, SeriesError
from trekgraph.interfaces.rule import Rule
from trekgraph.model.model import Model
from trekgraph.model.trek import Edge, Term
from trekgraph.testing.samples import require, sample_models, treks_by_trial

#: Treks are found by trial up to this length, and sums by length are followed up to that.
_LISTED, _SUMMED = 6, 200


def check_rule(rule: Rule, models: Iterable[Model] | None = None, tol: float = 1e-8) -> None:
    """The terms sum to the solver's result, and every fast path agrees with the terms.

    It is tried on every pair of each small model, whose series should converge fast. The rule
    may refuse some of the models.
    """
    took_one = False
    for model in sample_models() if models is None else models:
        model = model.in_arithmetic("float")
        try:
            full = solve(model, rule, model.nodes)
        except NotApplicableError:
            continue
        took_one = True
        check = _Check(rule, tol)
        for i, j in combinations_with_replacement(model.nodes, 2):
            check.where = f"{rule.label}, for {i!r} and {j!r} of {model}:"
            check.equal(full[j, i], full[i, j], "the entry across the diagonal", "the entry")
            nodes = tuple(dict.fromkeys((j, i)))
            part = model.ancestral(nodes) if rule.local else model
            check.equal(solve(part, rule, nodes)[i, j], full[i, j], "its block", "the full matrix")
            check.entry(TrekSum(part, rule, i, j), full[i, j])
        try:
            exact = solve(model.in_arithmetic("exact"), rule, model.nodes)
        except (NotApplicableError, SeriesError):
            continue
        agree = np.allclose(exact.matrix.astype(float), full.matrix, rtol=tol, atol=tol)
        require(agree, f"{rule.label} gives another covariance in fractions than in floats.")
    require(took_one, f"{rule.label} applies to none of the models; pass some that it does.")


class _Check:
    def __init__(self, rule: Rule, tol: float) -> None:
        self.rule, self.tol, self.where = rule, tol, rule.label

    def equal(self, found: float, expected: float, what: str, source: str) -> None:
        close = math.isclose(found, expected, rel_tol=self.tol, abs_tol=self.tol)
        require(close, f"{self.where} {what} gives {found}, but {source} gives {expected}.")

    def entry(self, entry: TrekSum, covariance: float) -> None:
        space, rule = entry.space, entry.rule
        reach = _LISTED if space.cycle else 2 * len(space.graph.nodes)
        treks = treks_by_trial(space.graph, space.i, space.j, reach)
        terms = [entry.term(trek) for trek in treks if rule.admits(trek)]
        verdict = entry.series.verdict
        if not space.cycle:
            require(verdict == "finite", f"{self.where} a finite sum has the verdict {verdict}.")
            self.equal(sum(t.value for t in terms), covariance, "the sum of terms", "the solver")
        for length, total in enumerate(sums.by_length(entry, reach)):
            listed = sum(term.value for term in terms if term.trek.length == length)
            self.equal(total, listed, f"by_length at {length}", "the sum of those terms")
        if space.cycle:
            by_length = rule.by_length(entry.model, space)
            values = (t.value for t in every_term(entry)) if by_length is None else by_length
            total = sum(islice(values, None if by_length is None else _SUMMED))
            if verdict == "diverges":
                far = not math.isclose(total, covariance, rel_tol=self.tol)
                require(far, f"{self.where} the series converges, but its verdict is diverges.")
            else:
                self.equal(total, covariance, "the sum of terms", "the solver")
        if space.tops:
            self.shares(entry, terms, covariance)
            self.bound(entry, terms)

    def shares(self, entry: TrekSum, terms: list[Term], covariance: float) -> None:
        by_source = entry.rule.by_source(entry.model, entry.space)
        if by_source is not None:
            self.equal(sum(by_source.values()), covariance, "the sum of by_source", "the solver")
        if entry.space.cycle:
            return self.slopes(entry, entry.rule.by_edge(entry.model, entry.space) or {})
        tops: dict[Edge, float] = defaultdict(float)
        edges: dict[Edge, float] = defaultdict(float)
        for term in terms:
            tops[term.trek.top] += term.value
            for edge in term.trek.edges:
                edges[edge] += term.value
        by_edge = entry.rule.by_edge(entry.model, entry.space)
        for name, found, listed in (("by_source", by_source, tops), ("by_edge", by_edge, edges)):
            for key in () if found is None else {*found, *listed}:
                self.equal((found or {}).get(key, 0), listed[key], f"{name} at {key}", "listing")
        return None

    def slopes(self, entry: TrekSum, by_edge: Mapping[Edge, float]) -> None:
        """Where the terms cannot all be listed: each of length l is counted l times in all."""
        by_length = entry.rule.by_length(entry.model, entry.space)
        if by_edge and by_length is not None and entry.series.verdict != "diverges":
            counted = sum(n * total for n, total in enumerate(islice(by_length, _SUMMED)))
            self.equal(sum(by_edge.values()), counted, "the sum of by_edge", "by_length")

    def bound(self, entry: TrekSum, terms: list[Term]) -> None:
        bound = entry.rule.bound(entry.model, entry.space)
        if bound is None:
            return
        for term in terms:
            product = np.atleast_2d(bound.scale)
            for factors, side in zip((bound.left or {}, bound.right or {}), term.trek, strict=True):
                for node in filter(factors.__contains__, side):
                    product = product * factors[node]
            holds = abs(term.coefficient) <= product.sum(axis=1).min() * (1 + self.tol)
            require(holds, f"{self.where} the coefficient of {term.trek} is above the bound.")
