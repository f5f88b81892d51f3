"""The classical trek rule, for linear additive noise models."""

from collections.abc import Iterator
from dataclasses import replace

import trekgraph as tg
from trekgraph_plugins.rules.common import Solving
from trekgraph_plugins.solvers import Solver, lan_solver


class _Entry(tg.Entry):
    def judge(self) -> tg.Series | None:
        if self.space.finite:
            return None
        from trekgraph_plugins.series.verdicts import judge_lan, unjudged

        floats = self.in_floats()
        return judge_lan(floats.owner.model, floats.space) if floats else unjudged(self.owner.model)

    def by_length(self) -> Iterator[tg.Scalar]:
        return self.space.sum_by_length()

    def bound(self) -> tg.TermBound:
        return tg.TermBound()


class BoundLan(Solving):
    def new_solver(self) -> Solver:
        return lan_solver(self.model)

    def entry(self, i: tg.Node, j: tg.Node) -> tg.Entry:
        return _Entry(self, i, j)


class Lan(tg.Rule):
    """X = BX + ε: base treks with coefficient 1 sum to (I − B)⁻¹ Ω (I − B)⁻ᵀ."""

    name = "lan"
    title = "Linear additive noise"
    local = True
    bidirected = True
    binding = BoundLan

    def over_paths(self) -> tg.Rule | None:
        """A subclass may differ in any way, so it must name its own form over path treks."""
        return tg.get_rule("lan-paths") if type(self) is Lan else super().over_paths()

    def coefficient(self, model: tg.Model, trek: tg.Trek) -> tg.Scalar:
        return 1

    def reading(self, model: tg.Model) -> tg.Model:
        return replace(model, drift=model.drift.off_diagonal())

    def matched(self, model: tg.Model) -> tg.Model:
        """Bᵢⱼ = mᵢⱼ / −mᵢᵢ and Ωᵢⱼ = cᵢⱼ / −(mᵢᵢ + mⱼⱼ)."""
        loops = model.drift.diagonal().tolist()
        symbolic = model.arithmetic == "symbolic"
        wrong = [
            repr(node)
            for node, loop in zip(model.nodes, loops, strict=True)
            if (loop.is_nonnegative if symbolic else loop >= 0)
        ]
        if wrong:
            raise tg.NotApplicableError(
                f"The steady pairing needs negative self-loops, but not so at {tg.some(wrong)}."
            )
        drift = model.drift.map(lambda i, _, m: m / -loops[i], model.arithmetic)
        noise = model.noise.map(lambda i, j, c: c / -(loops[i] + loops[j]), model.arithmetic)
        return replace(model, drift=drift, noise=noise)

    def ranks(self, graph: tg.MixedGraph, *, equal_loops: bool, seed: int) -> tg.Ranks:
        from trekgraph_plugins.ranks import LanRanks

        return LanRanks(graph)

    def family(self) -> "tg.Family":
        from trekgraph_plugins.inference import LanFamily

        return LanFamily()
