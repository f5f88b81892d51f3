"""The classical trek rule, for linear additive noise models."""

from collections.abc import Iterator, Sequence
from dataclasses import replace

import trekgraph as tg
from trekgraph_plugins.rules import lazy
from trekgraph_plugins.series.steps import shares


class Lan(tg.Rule):
    """X = BX + ε: base treks with coefficient 1 sum to (I − B)⁻¹ Ω (I − B)⁻ᵀ."""

    name = "lan"
    local = True
    bidirected = True

    @property
    def title(self) -> str:
        return "Linear additive noise"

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

    def solve(self, model: tg.Model, nodes: Sequence[tg.Node]) -> tg.Solution:
        return lazy.solvers.solve_lan(model, nodes)

    def series(self, model: tg.Model, space: tg.TrekSpace) -> tg.Series | None:
        return lazy.verdicts.judge_lan(model, space) if space.cycle else None

    def by_length(self, model: tg.Model, space: tg.TrekSpace) -> Iterator[tg.Scalar]:
        return space.weigh_by_length(model.top_weight, model.edges.__getitem__)

    def by_source(self, model: tg.Model, space: tg.TrekSpace) -> dict[tg.Edge, tg.Scalar]:
        return lazy.solvers.lan_sources(model, space)

    def by_edge(self, model: tg.Model, space: tg.TrekSpace) -> dict[tg.Edge, tg.Scalar]:
        return shares(model, lazy.solvers.lan_gradient(model, space))

    def bound(self, model: tg.Model, space: tg.TrekSpace) -> tg.TermBound:
        return tg.TermBound()

    def ranks(self, graph: tg.MixedGraph, *, equal_loops: bool, seed: int) -> tg.Ranks:
        return lazy.ranks.LanRanks(graph)
