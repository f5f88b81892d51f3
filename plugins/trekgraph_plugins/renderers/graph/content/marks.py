"""How one view looks: the colour, width and label of each of its nodes and edges."""

import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from fractions import Fraction
from itertools import pairwise
from typing import Literal

import trekgraph as tg
from trekgraph.display import printable
from trekgraph_plugins.renderers.graph import style
from trekgraph_plugins.renderers.graph.content.notation import is_cut, typeset, value_of
from trekgraph_plugins.renderers.graph.content.views import View
from trekgraph_plugins.renderers.graph.options import Options
from trekgraph_plugins.renderers.graph.scene import EdgeMark, Link, NodeMark
from trekgraph_plugins.renderers.text import Line, Span, folded

_COLOURS = {"d": (style.DIRECTED, "black"), "b": (style.BLUNT, style.BLUNT_TEXT)}
_LIGHTEST = 0.48


@dataclass
class Painter:
    """Makes the marks of each view, under options in which nothing is left to choose.

    `unstated` has the default weights of self-loops that are drawn only where a trek needs them,
    or a view has another weight. `cut` says that some formula was too long to show whole, and
    `hidden` collects the self-loops that were not drawn.
    """

    nodes: Mapping[tg.Node, int]
    options: Options
    unstated: Mapping[Link, tg.Weight] = field(default_factory=dict)
    cut: bool = False
    hidden: set[Link] = field(default_factory=set)

    def link(self, kind: Literal["d", "b"], a: tg.Node, b: tg.Node) -> Link:
        """An edge by the numbers of its nodes."""
        k, l = self.nodes[a], self.nodes[b]
        return Link(kind, *(sorted((k, l)) if kind == "b" else (k, l)))

    def _by_link(
        self, directed: Mapping[tg.Edge, tg.Weight], blunt: Mapping[tg.Edge, tg.Weight]
    ) -> Iterator[tuple[Link, tg.Weight]]:
        kinds: dict[Literal["d", "b"], Mapping[tg.Edge, tg.Weight]] = {"d": directed, "b": blunt}
        for kind, edges in kinds.items():
            for (a, b), weight in edges.items():
                if a in self.nodes and b in self.nodes:
                    yield self.link(kind, a, b), weight

    def weights(self, model: tg.Model) -> dict[Link, tg.Weight]:
        """The edges between the nodes that are drawn."""
        return dict(self._by_link(model.edges, model.blunt))

    def _typeset(self, scalar: tg.Weight, look: Span) -> Line:
        self.cut |= is_cut(scalar)
        return typeset(scalar, look, self.options.digits)

    def node_marks(self, view: View) -> dict[int, NodeMark]:
        """The pair stands out; along a trek, its ends and its top take their colours."""
        fills = dict.fromkeys(view.model.latent, style.LATENT_FILL)
        fills |= dict.fromkeys(view.pair or (), style.PAIR_FILL)
        on_trek = view.trek and {*view.trek.left, *view.trek.right}
        if view.trek:
            fills |= dict.fromkeys(view.trek.top, style.tint(style.BLUNT, 0.16))
        marks = {}
        for node in filter(self.nodes.__contains__, view.model.nodes):
            faded = on_trek is not None and node not in on_trek
            if faded and view.alone:
                continue
            name = printable(node)
            colour = style.FADED_TEXT if faded else "black"
            marks[self.nodes[node]] = NodeMark(
                folded(style.NAME._replace(text=name, colour=colour), style.NAME_WIDTH),
                self._typeset((view.variances or {}).get(node), style.VARIANCE),
                hint=name,
                colour=style.FADED if faded else "black",
                fill=fills.get(node, "white"),
                pen=1.7 if node in (view.pair or ()) else 0.9,
                dashed=node in view.model.latent,
            )
        return marks

    def edge_marks(self, view: View) -> dict[Link, EdgeMark]:
        """Every edge that the options leave in, and always those of a trek that is picked out."""
        options, weights = self.options, self.weights(view.model)
        names = {k: printable(node) for node, k in self.nodes.items()}
        sides, shares = self._sides(view.trek), self._shares(view)
        texts = self._label_values(view, weights, shares)
        wanted = set() if view.alone else self._shown(view, weights, {*sides, *shares})
        shown = [link for link in weights if link in wanted or link in sides]
        # The tops add up to the covariance and the directed edges do not: each has its own scale.
        by_share = _relative(shares, "d") | _relative(shares, "b") if view.shaded else None
        # Self-loops often dwarf the other weights, and are too small to draw thick.
        by_size = _relative({link: weights[link] for link in shown if not link.is_loop})
        importance = by_share or _relative({link: weights[link] for link in shown})
        marks = {}
        for link in shown:
            colours, pen, layer, ink = _stroke(link, sides, by_share)
            if options.widths and link in by_size:
                pen = style.THINNEST + (style.THICKEST - style.THINNEST) * by_size[link]
            text = None if sides and link not in sides else texts.get(link)
            label = self._typeset(text, style.WEIGHT._replace(colour=ink))
            bidirected = options.bidirected and view.rule is not None and view.rule.bidirected
            sign = "→" if link.kind == "d" else "↔" if bidirected else "⊢⊣"
            weight = "" if weights[link] is None else f": {self._hint(weights[link])}"
            marks[link] = EdgeMark(
                label,
                hint=f"{names[link.tail]} {sign} {names[link.head]}{weight}",
                colours=colours,
                pen=pen,
                dashed=bool(options.signs) and (value_of(weights[link]) or 0) < 0,
                ends="arrow" if link.kind == "d" else "arrows" if bidirected else "tees",
                layer=layer,
                importance=importance.get(link, 0),
            )
        return marks

    def _shown(self, view: View, links: Mapping[Link, tg.Weight], needed: set[Link]) -> set[Link]:
        """The links without the self-loops that the options or the model's silence leave out."""
        options = self.options
        shown = {
            link
            for link in links
            if not link.is_loop or (options.loops and not (options.base and link.kind == "d"))
        }
        unstated = {x for x in shown & self.unstated.keys() if links[x] == self.unstated[x]}
        if view.why and not view.trek and unstated:
            tops = tg.TrekSpace(view.model.graph, view.why.i, view.why.j).tops
            needed = needed | {self.link("b", a, b) for a, b in tops if a == b and a in self.nodes}
            used = {edge for term in view.why.terms for edge in term.trek.edges}
            needed |= {self.link("d", a, b) for a, b in used if a == b and a in self.nodes}
        self.hidden |= (hidden := unstated - needed)
        return shown - hidden

    @staticmethod
    def _hint(weight: tg.Weight) -> str:
        if value_of(weight) is None:
            return printable(weight)
        parts = typeset(weight, style.WEIGHT, 6)
        return "".join("^" * (part.script == "sup") + part.text for part in parts)

    def _sides(self, trek: tg.Trek | None) -> dict[Link, tuple[str, ...]]:
        """The colours of each edge of a trek: two, if both sides use it."""
        if trek is None:
            return {}
        sides: dict[Link, tuple[str, ...]] = {self.link("b", *trek.top): (style.BLUNT,)}
        for walk, colour in ((trek.right, style.RIGHT), (trek.left, style.LEFT)):
            for link in {self.link("d", a, b) for a, b in pairwise(walk)}:
                sides[link] = (colour, *sides.get(link, ()))
        return sides

    def _shares(self, view: View) -> dict[Link, tg.Scalar]:
        """A blunt edge tops treks in both directions, and has the sum of the two."""
        shares: dict[Link, tg.Scalar] = {}
        for link, share in self._by_link(*(view.shares or ({}, {}))):
            shares[link] = shares.get(link, 0) + share
        return shares

    def _label_values(
        self, view: View, weights: dict[Link, tg.Weight], shares: dict[Link, tg.Scalar]
    ) -> dict[Link, tg.Weight]:
        labels = self.options.labels
        if labels == "shares" and not view.trek:
            return shares
        if labels == "symbols":
            return self.weights(view.model.with_symbols())
        if labels != "auto":
            return {} if labels == "none" else weights
        # As in the paper, unit noise goes without saying; so do the loops of a bare diagram.
        between = [weight for link, weight in weights.items() if not link.is_loop]
        usual = {"b": 1, "d": -1} if between and all(w is None for w in between) else {"b": 1}
        for kind, default in usual.items():
            loops = [link for link in weights if link.is_loop and link.kind == kind]
            if all(value_of(weights[link]) == default for link in loops):
                weights = weights | dict.fromkeys(loops)
        return weights


def _stroke(
    link: Link, sides: Mapping[Link, tuple[str, ...]], by_share: Mapping[Link, float] | None
) -> tuple[tuple[str, ...], float, float, str]:
    """The colours, pen and layer of an edge, and the colour of its label."""
    colour, ink = _COLOURS[link.kind]
    if link in sides:
        return sides[link], style.TREK_PEN, 1, ink
    if not sides and by_share is None:
        return (colour,), style.PEN, 1, ink
    if by_share and link in by_share:
        share = by_share[link]
        strength = _LIGHTEST + (1 - _LIGHTEST) * math.sqrt(share)
        return (style.tint(colour, strength),), style.FINE_PEN + 1.4 * share, share, ink
    if by_share and link.kind == "d" and link.is_loop:
        # On no base trek, yet part of every coefficient: pale, but not greyed out.
        return (style.tint(colour, _LIGHTEST),), style.FINE_PEN, 0, style.MUTED
    return (style.FADED,), style.FINE_PEN, -1, style.FADED_TEXT


def _relative(scalars: Mapping[Link, tg.Weight], kinds: str = "db") -> dict[Link, float]:
    """For the edges of these kinds, the size of each number as a fraction of the largest."""
    values = {link: value_of(scalar) for link, scalar in scalars.items() if link.kind in kinds}
    sizes = {link: abs(value) for link, value in values.items() if value is not None}
    largest = max(sizes.values(), default=0) or Fraction(1)
    return {link: float(size / largest) for link, size in sizes.items()}
