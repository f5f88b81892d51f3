"""What each kind of subject puts in its panels. Nothing here knows how it will look."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, replace
from fractions import Fraction
from functools import partial
from typing import TypeAlias

import trekgraph as tg
from trekgraph.display import figure_number
from trekgraph_plugins.renderers.graph.content import captions
from trekgraph_plugins.renderers.graph.content.notation import value_of
from trekgraph_plugins.renderers.graph.options import Options
from trekgraph_plugins.renderers.graph.scene import Remarks
from trekgraph_plugins.renderers.wording import entry_name, pairing_notes, skipped_notes

#: How many leading treks stand beside an explanation's overview, unless told.
GALLERY = 5

ByEdge: TypeAlias = Mapping[tg.Edge, tg.Scalar]


@dataclass(frozen=True)
class View:
    """One panel: a model as a rule reads it, and what is known about it.

    `solve` gives the covariance of some nodes, and `variances` holds those that are shown.
    `shares` are the sums of the terms of `why` by directed edge and by top. Both variances and
    shares cost a solve, so they are left for `stage` to add, once the size is known to be fit.
    In a gallery, the `trek` is drawn `alone`. `fit` is the fit that gave the model its weights.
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
    alone: bool = False
    fit: tg.Fit | None = None


@dataclass(frozen=True)
class Story:
    """The views of a subject, whose `model` numbers the nodes, and remarks for the caption."""

    model: tg.Model
    views: list[View]
    pair: tg.Edge | None = None
    remarks: tuple[str, ...] = ()
    #: Whether variances are shown unless the options say otherwise.
    variances: bool = False


def tell(subject: object, options: Options, remarks: Remarks) -> Story:
    """The story of a subject. Rules that it leaves out are noted in `remarks`."""
    if isinstance(subject, tg.MixedGraph):
        subject = _unweighted(subject)
    if isinstance(subject, tg.Model):
        story = _of_model(subject, options)
    elif options.rules is not None:
        raise tg.ArgumentError("`rules` is for a model: a result has its own rules.")
    elif isinstance(subject, tg.Explanation):
        story = _of_explanation(subject, options)
    elif isinstance(subject, tg.Comparison):
        story = _of_comparison(subject, options, remarks)
    elif isinstance(subject, tg.Fits):
        story = _of_fits(subject, options, remarks)
    else:
        assert isinstance(subject, tg.Fit)
        story = Story(subject.model, [_fitted(subject)], remarks=(_estimated(subject.n),))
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
    count = GALLERY * options.highlight if options.gallery is None else options.gallery
    story = Story(why.model, [_view(why.model, why.rule)])
    return _with_treks(story, [why], count, options)


def _with_treks(
    story: Story,
    whys: list[tg.Explanation],
    count: int,
    options: Options,
    terms: Mapping[tg.Trek, Mapping[str, tg.Term | None]] | None = None,
) -> Story:
    """The story with an explanation in each view, and then one trek or a gallery of `count`."""
    views = [_overview(view, why) for view, why in zip(story.views, whys, strict=True)]
    listed = {(term.trek, why.rule.label): term for why in whys for term in why.terms}
    listed |= {(t, label): x for t, row in (terms or {}).items() for label, x in row.items() if x}
    picked, named = _pick(whys, count, options), len(whys) > 1
    panels = [
        View(
            view.model,
            view.solve,
            view.rule,
            view.title if named else None,
            pair=view.pair,
            trek=trek,
            term=listed.get((trek, why.rule.label)),
            alone=options.trek is None,
        )
        for trek in picked
        for view, why in zip(views, whys, strict=True)
    ]
    said = [*story.remarks, *captions.on_series(whys)]
    story = replace(story, pair=(whys[0].i, whys[0].j))
    if options.trek is None:
        said += captions.on_gallery(_ranking(whys), picked, named) if picked else []
        return replace(story, views=views + panels, remarks=tuple(said))
    said += [] if isinstance(options.trek, tg.Trek) else captions.on_choice(_ranking(whys))
    return replace(story, views=panels, remarks=tuple(said), variances=False)


def _of_comparison(both: tg.Comparison, options: Options, remarks: Remarks) -> Story:
    remarks.notes += skipped_notes(both)
    said = (*_not_applying(both), *pairing_notes(both))
    numeric = all(both[rule.label].arithmetic != "symbolic" for rule in both.rules)
    views = []
    for rule in both.rules:
        model, covariance, correlation = both.models[rule.label], both[rule.label], None
        if not numeric:  # the edges bear the names that the formulas use
            model = model.with_values({})
        elif both.pair is not None and both.pair[0] != both.pair[1]:
            r = covariance.correlation()[both.pair]
            correlation = r if r == r else None  # NaN where a variance is zero
        solve = partial(_known, covariance)
        views.append(replace(_view(model, rule), solve=solve, correlation=correlation))
    story = Story(both.model, views, remarks=said, variances=numeric)
    if both.pair is None:
        return story
    whys = [both.explanations[rule.label] for rule in both.rules]
    return _with_treks(story, whys, options.gallery or 0, options, both.treks)


def _of_fits(fits: tg.Fits, options: Options, remarks: Remarks) -> Story:
    remarks.notes += skipped_notes(fits)
    said = [_estimated(fits.n), fits.verdict, *_not_applying(fits)]
    views = {label: _fitted(fit) for label, fit in fits.fits.items()}
    if fits.pair is None or fits.explanations.keys() != views.keys():
        return Story(fits.model, [*views.values()], remarks=tuple(said))
    if set(fits.pair) <= set(fits.nodes):
        value = fits.sample.item(*map(fits.nodes.index, fits.pair))
        entry = entry_name(*fits.pair)
        said.insert(1, f"In the sample, {entry} = {figure_number(value, options.digits + 1)}.")
    story = Story(fits.model, [*views.values()], remarks=tuple(said))
    whys = [fits.explanations[label] for label in views]
    return _with_treks(story, whys, options.gallery or 0, options)


def _fitted(fit: tg.Fit) -> View:
    return replace(_view(fit.model, fit.rule), fit=fit)


def _estimated(cases: int) -> str:
    return f"The weights that are not fixed are estimated from {cases:,} cases."


def _not_applying(result: tg.Comparison | tg.Fits) -> list[str]:
    return [f"The rule {label} does not apply." for label in result.skipped]


def _known(covariance: tg.Covariance, _: Sequence[tg.Node]) -> tg.Covariance:
    return covariance


def _overview(view: View, why: tg.Explanation) -> View:
    """The view with the pair's covariance."""
    is_formula = value_of(why.total if why.covariance is None else why.covariance) is None
    if is_formula:  # the edges bear the names that the formulas use
        view = replace(view, model=why.rule.reading(why.model.with_values({})))
    return replace(view, pair=(why.i, why.j), covariance=why.covariance, why=why)


def with_shares(view: View, options: Options, remarks: Remarks) -> View:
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
        remarks.omit(f"Under the rule {why.rule.label}, edges are not shaded.", str(error))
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
            f"There is no trek {trek}: {len(leading):,} are listed. List more with `top`."
        )
    return [leading[trek - 1]]
