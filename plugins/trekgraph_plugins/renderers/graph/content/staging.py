"""Decide what a picture shows and leaves out, and build its panels."""

from dataclasses import replace

import trekgraph as tg
from trekgraph import limits
from trekgraph.display import figure_number, printable
from trekgraph_plugins.renderers.checks import titled
from trekgraph_plugins.renderers.graph.content.headings import heading
from trekgraph_plugins.renderers.graph.content.marks import Painter
from trekgraph_plugins.renderers.graph.content.notation import is_cut
from trekgraph_plugins.renderers.graph.content.views import View, with_shares, with_variances
from trekgraph_plugins.renderers.graph.options import Options
from trekgraph_plugins.renderers.graph.scene import Link, Panel, Remarks


def stage(model: tg.Model, views: list[View], options: Options, remarks: Remarks) -> list[Panel]:
    """The panels, with nodes as the model numbers them. Their key and gaps go in `remarks`."""
    everything = {node: k for k, node in enumerate(model.nodes)}
    nodes = everything
    if pair := _focus(model, views[0], options):
        kept = _on_treks(views, pair)
        nodes = {node: k for node, k in everything.items() if node in kept}
        if len(nodes) < len(everything):
            what = (
                f"Only the {len(nodes):,} of {len(everything):,} nodes that matter to "
                f"{' and '.join(dict.fromkeys(map(printable, pair)))} are drawn"
            )
            remarks.lacking.append(f"{what}.")
            if options.focus is None:
                remarks.notes.append(f"{what}. For all, use `focus=False`.")

    weights = Painter(nodes, options).weights
    edges = len({e for view in views for e in weights(view.model) if not e.is_loop})
    _require_size(len(nodes), edges)
    for text in map(printable, (*nodes, *(options.titles or ()))):
        if len(text) > limits.DRAWN_TEXT:
            raise tg.LimitError(
                f"A name or title in a drawing may have {limits.DRAWN_TEXT:,} characters, but "
                f"{text[:20]}… has {len(text):,}. Shorten it."
            )
    large = len(nodes) > limits.LABELLED_NODES or edges > limits.LABELLED_EDGES
    unlabelled = large and options.labels == "auto"
    dropped = {"self-loops": "`loops=True`"} if large and options.loops is None else {}
    if unlabelled and any(w is not None for (a, b), w in model.edges.items() if a != b):
        dropped["weights"] = '`labels="weights"`'
    if dropped:
        remarks.omit(
            f"{' and '.join(dropped).capitalize()} are left out of this large graph.",
            f"To draw them, use {' and '.join(dropped.values())}.",
        )
    unstated = {} if options.loops else _unstated(model, everything)
    # A trek alone is small, however large its graph.
    small = Painter(nodes, options)
    options = replace(
        options,
        labels="none" if unlabelled else options.labels,
        loops=not large if options.loops is None else options.loops,
        signs=unlabelled if options.signs is None else options.signs,
    )

    views = [with_shares(view, options, remarks) for view in views]
    at_hand = all(
        isinstance(x.source, tg.Covariance) and x.source.arithmetic != "symbolic" for x in views
    )
    if at_hand if options.variances is None else options.variances:
        views = [view if view.trek else with_variances(view, list(nodes)) for view in views]
    painter = Painter(nodes, options, unstated)
    if options.titles is not None:
        views = [replace(view, title=title) for view, title in titled(views, options.titles)]
    panels = [_panel(view, small if view.alone else painter) for view in views]
    headed = [x for view in views if view.term for x in view.term[1:]]
    headed += [view.why.covariance for view in views if view.why and not view.trek]
    if painter.cut or small.cut or any(map(is_cut, headed)):
        remarks.omit(f"Formulas of more than {limits.DRAWN_FORMULA} characters are cut short.")
    if painter.hidden:
        kinds = {"d": "directed", "b": "blunt"}
        lost = {
            f"{kinds[x.kind]} self-loops of {figure_number(unstated[x])}" for x in painter.hidden
        }
        but = ", except on treks" if views[0].pair else ""
        remarks.lacking.append(f"The default {' and '.join(sorted(lost))} are not drawn{but}.")
    remarks.said += _key(views, panels, options)
    return panels


def _unstated(model: tg.Model, number: dict[tg.Node, int]) -> dict[Link, tg.Weight]:
    loops = {Link("d", number[x], number[x]): model.edges.get((x, x)) for x in model.unstated_loops}
    noise = {Link("b", number[x], number[x]): model.blunt.get((x, x)) for x in model.unstated_noise}
    return loops | noise


def _panel(view: View, painter: Painter) -> Panel:
    alone = None
    if view.alone and view.trek:
        left, right = (tuple(painter.nodes[node] for node in walk) for walk in view.trek)
        alone = left, right
    lines = heading(view, painter.options.digits)
    return Panel(lines, painter.node_marks(view), painter.edge_marks(view), alone)


def _focus(model: tg.Model, view: View, options: Options) -> tg.Edge | None:
    if isinstance(options.focus, list | tuple):
        i, j = (model.nodes[model.index(node)] for node in options.focus)
        return i, j
    if options.focus and view.why is None:
        raise tg.ArgumentError("There is no pair to focus on: name one with `focus`.")
    automatic = options.focus is None and len(model.nodes) > limits.FOCUS_NODES
    return view.pair if view.why and (options.focus or automatic) else None


def _on_treks(views: list[View], pair: tg.Edge) -> set[tg.Node]:
    kept = set(pair)
    for model in {id(view.model): view.model for view in views}.values():
        space = tg.TrekSpace(model.graph, *pair)
        kept.update(space.left, space.right)
    return kept.union(*(walk for view in views for walk in view.trek or ()))


def _require_size(nodes: int, edges: int) -> None:
    if nodes > limits.DRAWN_NODES or edges > limits.DRAWN_EDGES:
        raise tg.LimitError(
            f"A graph of {nodes:,} nodes and {edges:,} edges is past the limit for a drawing, "
            f"{limits.DRAWN_NODES:,} nodes and {limits.DRAWN_EDGES:,} edges. Draw the part for one "
            "pair with `focus`, or a subgraph."
        )


def _key(views: list[View], panels: list[Panel], options: Options) -> list[str]:
    """A sentence for each convention that the picture uses and a reader could not guess."""
    dashed = any(edge.dashed for panel in panels for edge in panel.edges.values())
    variances = "Variances" if views[0].rule else "Lyapunov variances"
    stronger = "Darker" if options.widths else "Heavier"
    conventions = {
        f"{variances} are under the names.": any(view.variances for view in views),
        f"{stronger} edges carry more of the covariance.": any(view.shaded for view in views),
        "An edge's number is the sum of the terms through it.": options.labels == "shares",
        "Terms are coefficient × weight.": any(view.term for view in views),
        "Wider edges have larger weights.": options.widths,
        "Dashed edges are negative.": dashed,
    }
    return [sentence for sentence, used in conventions.items() if used]
