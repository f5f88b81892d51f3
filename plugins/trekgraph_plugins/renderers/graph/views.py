"""What each kind of subject puts in its panels. Nothing here knows how it will look."""

from __future__ import annotations

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import TypeAlias

import trekgraph as tg
from trekgraph_plugins.renderers.graph.notation import value_of
from trekgraph_plugins.renderers.graph.options import Options
from trekgraph_plugins.renderers.wording import pairing_notes, skipped_notes

#: How many leading treks stand beside an explanation's overview, unless told.
GALLERY = 5

ByEdge: TypeAlias = Mapping[tg.Edge, tg.Scalar]


@dataclass(frozen=True)
class View:
    """One panel: a model as a rule reads it, and what is known about it.

    `solve` gives the covariance of some nodes, and `variances` holds those that are shown.
    `shares` are the sums of the terms of `why` by directed edge and by top. Both variances and
    shares cost a solve, so they are left for `stage` to add, once the size is known to be fit.
    """

    model: tg.Model
    solve: Callable[[Sequence[tg.Node]], tg.Covariance]
    rule: tg.Rule | None = None
    title: str | None = None
    variances: Mapping[tg.Node, tg.Scalar] | None = None
    pair: tg.Edge | None = None
    covariance: tg.Scalar = None
    correlation: tg.Scalar = None
    why: tg.Explanation | None = None
    shares: tuple[ByEdge, ByEdge] | None = None
    shaded: bool = False
    trek: tg.Trek | None = None
    term: tg.Term | None = None


@dataclass(frozen=True)
class Story:
    """The views of a subject, whose `model` numbers the nodes, and remarks for the caption."""

    model: tg.Model
    views: list[View]
    pair: tg.Edge | None = None
    remarks: tuple[str, ...] = ()
    columns: int | None = None
    #: Whether variances are shown unless the options say otherwise.
    variances: bool = False


def tell(subject: object, options: Options, notes: list[str]) -> Story:
    """The story of a subject. What it leaves out, it adds to `notes`."""
    if isinstance(subject, tg.MixedGraph):
        subject = _unweighted(subject)
    if isinstance(subject, tg.Model):
        story = _of_model(subject, options)
    elif options.rules is not None:
        raise tg.ArgumentError("The option rules is for a model: a result has its own rules.")
    elif isinstance(subject, tg.Explanation):
        story = _of_explanation(subject, options)
    else:
        assert isinstance(subject, tg.Comparison)
        story = _of_comparison(subject, options, notes)
    about_treks = options.trek is not None or options.gallery or options.labels == "shares"
    if about_treks and story.pair is None and not any(view.trek for view in story.views):
        raise tg.ArgumentError(
            "Terms and shares belong to a pair of nodes: draw an explanation, or a comparison "
            "of a pair."
        )
    return story


def _unweighted(graph: tg.MixedGraph) -> tg.Model:
    no_loops: dict[tg.Edge, tg.Weight] = {(node, node): 0 for node in graph.nodes}
    directed, blunt = (no_loops | dict.fromkeys(edges) for edges in (graph.directed, graph.blunt))
    return tg.Model.from_edges(directed, blunt, graph.nodes)


def _solve(model: tg.Model, rule: tg.Rule | None, nodes: Sequence[tg.Node]) -> tg.Covariance:
    if free := model.ancestral(nodes).parameters:
        raise tg.ModelError(
            f"Variances need numeric weights, but {tg.some(free)} have none. Give them values, "
            "or draw a symbolic comparison."
        )
    return tg.covariance(model, rule or "lyapunov", nodes=nodes)


def _view(model: tg.Model, rule: tg.Rule) -> View:
    return View(rule.reading(model), partial(_solve, model, rule), rule, rule.title)


def _of_model(model: tg.Model, options: Options) -> Story:
    if options.rules is None:
        views = [View(model, partial(_solve, model, None))]
    else:
        views = [_view(model, tg.get_rule(rule)) for rule in options.rules]
    if isinstance(trek := options.trek, tg.Trek):
        _require_trek(trek, [model, *(view.model for view in views)])
        views = [replace(v, trek=trek, pair=(trek.left[-1], trek.right[-1])) for v in views]
    return Story(model, views)


def _require_trek(trek: tg.Trek, models: list[tg.Model]) -> None:
    def has(model: tg.Model) -> bool:
        tied = trek.top in model.blunt or trek.top[::-1] in model.blunt
        return tied and all(edge in model.edges for edge in trek.edges)

    if not (trek.left and trek.right and any(map(has, models))):
        raise tg.ArgumentError(f"{trek!r} is not a trek of this model.")


def _of_explanation(why: tg.Explanation, options: Options) -> Story:
    overview = _overview(_view(why.model, why.rule), why)
    count = options.gallery
    if count is None:
        count = GALLERY if options.highlight else 0
    picked = _pick([why], count, options)
    terms = {term.trek: term for term in why.terms}
    panels = [_picked(overview, trek, terms.get(trek)) for trek in picked]
    views = panels if options.trek is not None else [overview, *panels]
    remarks = () if options.trek is not None else _left_out(why, len(picked))
    return Story(why.model, views, (why.i, why.j), remarks + _caveat(why, picked, options))


def _of_comparison(both: tg.Comparison, options: Options, notes: list[str]) -> Story:
    missing = skipped_notes(both)
    notes += missing
    remarks = tuple(note.split(". ")[0].rstrip(".") + "." for note in missing)
    remarks += tuple(pairing_notes(both))
    views = [
        replace(_view(both.models[rule.label], rule), solve=partial(_known, both[rule.label]))
        for rule in both.rules
    ]
    numeric = all(both[rule.label].arithmetic != "symbolic" for rule in both.rules)
    if not numeric:  # the edges bear the names that the formulas use
        named = (rule.reading(both.models[rule.label].with_values({})) for rule in both.rules)
        views = [replace(view, model=model) for view, model in zip(views, named, strict=True)]
    story = Story(both.model, views, both.pair, remarks, variances=numeric)
    if both.pair is None:
        return story
    whys = [both.explanations[rule.label] for rule in both.rules]
    views = [_overview(view, why) for view, why in zip(views, whys, strict=True)]
    if numeric and both.pair[0] != both.pair[1]:
        correlations = (both[rule.label].correlation()[both.pair] for rule in both.rules)
        views = [
            replace(view, correlation=r if r == r else None)  # NaN where a variance is zero
            for view, r in zip(views, correlations, strict=True)
        ]
    picked = _pick(whys, options.gallery or 0, options)
    panels = [
        _picked(view, trek, both.treks.get(trek, {}).get(rule.label))
        for trek in picked
        for view, rule in zip(views, both.rules, strict=True)
    ]
    story = replace(story, remarks=(*remarks, *_caveat(_ranking(whys), picked, options)))
    if options.trek is not None:
        titled = [replace(p, title=view.title) for p, view in zip(panels, views, strict=True)]
        return replace(story, views=titled, variances=False)
    return replace(story, views=views + panels, columns=len(views) if panels else None)


def _known(covariance: tg.Covariance, _: Sequence[tg.Node]) -> tg.Covariance:
    return covariance


def _overview(view: View, why: tg.Explanation) -> View:
    """The view with the pair's covariance."""
    if value_of(why.covariance) is None:  # the edges bear the names that the formulas use
        view = replace(view, model=why.rule.reading(why.model.with_values({})))
    return replace(view, pair=(why.i, why.j), covariance=why.covariance, why=why)


def with_shares(view: View, options: Options, notes: list[str]) -> View:
    """The view with each edge's share in its covariance, if it has one and they are to be shown."""
    if (why := view.why) is None:
        return view
    shade = options.highlight and value_of(why.covariance) is not None
    if not (shade or options.labels == "shares"):
        return view
    try:
        shares = why.by_edge(), why.by_source()
    except tg.TrekgraphError as error:
        if options.labels == "shares":
            raise
        notes.append(f"Under {why.rule.label}, edges are not shaded by their share. {error}")
        return view
    return replace(view, shares=shares, shaded=shade and bool(shares[1]))


def _by_size(why: tg.Explanation) -> list[tg.Term]:
    """The listed terms, largest first. Formulas have no size, and keep their order."""
    if any(value_of(term.value) is None for term in why.terms):
        return list(why.terms)
    return sorted(why.terms, key=lambda term: abs(value_of(term.value) or Fraction()), reverse=True)


def _ranking(whys: list[tg.Explanation]) -> tg.Explanation:
    """The explanation whose terms rank the treks: the first that lists any."""
    return next((why for why in whys if why.terms), whys[0])


def _pick(whys: list[tg.Explanation], count: int, options: Options) -> list[tg.Trek]:
    """The trek that was asked for, or the leading ones."""
    why = _ranking(whys)
    if isinstance(trek := options.trek, tg.Trek):
        _require_trek(trek, [why.rule.reading(why.model) for why in whys])
        if (trek.left[-1], trek.right[-1]) != (why.i, why.j):
            raise tg.ArgumentError(f"The trek {trek} does not run from {why.i} to {why.j}.")
        return [trek]
    leading = [term.trek for term in _by_size(why)]
    if trek is None:
        return leading[:count]
    if trek > len(leading):
        raise tg.ArgumentError(
            f"There is no trek {trek}: {len(leading):,} are listed. List more with top= (--top)."
        )
    return [leading[trek - 1]]


def _picked(view: View, trek: tg.Trek, term: tg.Term | None) -> View:
    return View(view.model, view.solve, view.rule, pair=view.pair, trek=trek, term=term)


def _caveat(why: tg.Explanation, picked: list[tg.Trek], options: Options) -> tuple[str, ...]:
    """The largest of the listed terms need not be the largest of all."""
    certain = why.selection == "all" or (why.selection == "largest" and why.max_length is None)
    if certain or not picked or isinstance(options.trek, tg.Trek):
        return ()
    return (f"Chosen from {why.scope}.",)


def _left_out(why: tg.Explanation, shown: int) -> tuple[str, ...]:
    """A gallery must not look like the whole sum when it is not."""
    terms = _by_size(why)
    if not shown or (shown == len(terms) and value_of(why.remainder) == 0):
        return ()
    whole, parts = value_of(why.covariance), [value_of(term.value) for term in terms[:shown]]
    treks = "trek shown gives" if shown == 1 else f"{shown} treks shown give"
    if not whole or None in parts:
        return (f"The {treks} only part of the covariance.",)
    share = sum(filter(None, parts)) / whole
    if shown == len(terms) and abs(share - 1) < 1e-12:
        return ()
    percent = "nearly 100%" if 0.995 <= share < 1 else f"{round(100 * share):,}%"
    return (f"The {treks} {percent.replace('-', '−')} of the covariance.",)
