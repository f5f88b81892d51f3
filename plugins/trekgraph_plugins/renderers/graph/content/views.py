"""What each kind of subject puts in its panels. Nothing here knows how it will look."""

from collections.abc import Mapping
from dataclasses import dataclass, replace
from fractions import Fraction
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

    The `source` of its variances is the model as it was given, or a covariance that is at hand.
    `shares` are the sums of the terms of `why` by directed edge and by top. Both variances and
    shares cost a solve, so they are left for `stage` to add, once the size is known to be fit.
    In a gallery, the `trek` is drawn `alone`. `fit` is the fit that gave the model its weights.
    """

    model: tg.Model
    source: tg.Model | tg.Covariance
    rule: tg.Rule | None = None
    title: str | None = None
    variances: Mapping[tg.Node, tg.Scalar] | None = None
    correlation: tg.Scalar = None
    why: tg.Explanation | None = None
    shares: tuple[ByEdge, ByEdge] | None = None
    shaded: bool = False
    trek: tg.Trek | None = None
    term: tg.Term | None = None
    alone: bool = False
    fit: tg.Fit | None = None

    @property
    def pair(self) -> tg.Edge | None:
        """The two nodes that it is about, if any."""
        if self.trek is not None:
            return self.trek.left[-1], self.trek.right[-1]
        return None if self.why is None else (self.why.i, self.why.j)


def tell(subject: object, options: Options, remarks: Remarks) -> list[View]:
    """The views of a model or a result. What there is to say of them is added to `remarks`."""
    if isinstance(subject, tg.Model):
        views = _of_model(subject, options)
    elif options.rules is not None:
        raise tg.ArgumentError("`rules` is for a model: a result has its own rules.")
    elif isinstance(subject, tg.Explanation):
        count = GALLERY * options.highlight if options.gallery is None else options.gallery
        overview = _view(subject.model, subject.rule)
        views = _with_treks([overview], [subject], replace(options, gallery=count), remarks)
    elif isinstance(subject, tg.Comparison):
        views = _of_comparison(subject, options, remarks)
    elif isinstance(subject, tg.Fits):
        views = _of_fits(subject, options, remarks)
    else:
        assert isinstance(subject, tg.Fit)
        remarks.said.append(_estimated(subject.n))
        views = [_fitted(subject)]
    about_treks = options.trek is not None or options.gallery or options.labels == "shares"
    if about_treks and views[0].pair is None:
        raise tg.ArgumentError(
            "Terms and shares belong to a pair of nodes: draw an explanation, or a comparison "
            "of a pair."
        )
    return views


def unweighted(graph: tg.MixedGraph) -> tg.Model:
    """A model with just the edges of the graph."""
    no_loops: dict[tg.Edge, tg.Weight] = {(node, node): 0 for node in graph.nodes}
    directed, blunt = (no_loops | dict.fromkeys(edges) for edges in (graph.directed, graph.blunt))
    return tg.Model.from_edges(directed, blunt, graph.nodes)


def _view(model: tg.Model, rule: tg.Rule) -> View:
    return View(rule.reading(model), model, rule, rule.title)


def _of_model(model: tg.Model, options: Options) -> list[View]:
    views = [_view(model, tg.get_rule(rule)) for rule in options.rules or ()] or [
        View(model, model)
    ]
    if isinstance(trek := options.trek, tg.Trek):
        _require_trek(trek, [model, *(view.model for view in views)])
        views = [replace(view, trek=trek) for view in views]
    return views


def _require_trek(trek: tg.Trek, models: list[tg.Model]) -> None:
    def has(model: tg.Model) -> bool:
        tied = trek.top in model.blunt or trek.top[::-1] in model.blunt
        return tied and all(edge in model.edges for edge in trek.edges)

    if not (trek.left and trek.right and any(map(has, models))):
        raise tg.ArgumentError(f"{trek!r} is not a trek of this model.")


def _with_treks(
    views: list[View],
    whys: list[tg.Explanation],
    options: Options,
    remarks: Remarks,
    terms: Mapping[tg.Trek, Mapping[str, tg.Term | None]] | None = None,
) -> list[View]:
    """The views with an explanation in each, and then a gallery; or else with one trek."""
    views = [_overview(view, why) for view, why in zip(views, whys, strict=True)]
    listed = {(term.trek, why.rule.label): term for why in whys for term in why.terms}
    listed |= {(t, label): x for t, row in (terms or {}).items() for label, x in row.items() if x}
    picked, named = _pick(whys, options), len(whys) > 1
    panels = [
        replace(
            view,
            title=view.title if named else None,
            trek=trek,
            term=listed.get((trek, why.rule.label)),
            alone=options.trek is None,
            fit=None,
        )
        for trek in picked
        for view, why in zip(views, whys, strict=True)
    ]
    remarks.said += captions.on_series(whys)
    if options.trek is None:
        remarks.said += captions.on_gallery(_ranking(whys), picked, named) if picked else []
        return views + panels
    remarks.said += [] if isinstance(options.trek, tg.Trek) else captions.on_choice(_ranking(whys))
    return panels


def _of_comparison(both: tg.Comparison, options: Options, remarks: Remarks) -> list[View]:
    remarks.notes += skipped_notes(both)
    remarks.said += [*_not_applying(both), *pairing_notes(both)]
    numeric = all(both[rule.label].arithmetic != "symbolic" for rule in both.rules)
    views = []
    for rule in both.rules:
        model, covariance, correlation = both.models[rule.label], both[rule.label], None
        if not numeric:  # the edges bear the names that the formulas use
            model = model.with_values({})
        elif both.pair is not None and both.pair[0] != both.pair[1]:
            r = covariance.correlation()[both.pair]
            correlation = r if r == r else None  # NaN where a variance is zero
        views.append(replace(_view(model, rule), source=covariance, correlation=correlation))
    if both.pair is None:
        return views
    whys = [both.explanations[rule.label] for rule in both.rules]
    return _with_treks(views, whys, options, remarks, both.treks)


def _of_fits(fits: tg.Fits, options: Options, remarks: Remarks) -> list[View]:
    remarks.notes += skipped_notes(fits)
    remarks.said += [_estimated(fits.n), fits.verdict, *_not_applying(fits)]
    views = [_fitted(fit) for fit in fits.fits.values()]
    if fits.pair is None or fits.explanations.keys() != fits.fits.keys():
        return views
    if set(fits.pair) <= set(fits.nodes):
        value = fits.sample.item(*map(fits.nodes.index, fits.pair))
        entry = f"{entry_name(*fits.pair)} = {figure_number(value, options.digits + 1)}"
        remarks.said.insert(1, f"In the sample, {entry}.")
    return _with_treks(views, [fits.explanations[label] for label in fits.fits], options, remarks)


def _fitted(fit: tg.Fit) -> View:
    return replace(_view(fit.model, fit.rule), fit=fit)


def _estimated(cases: int) -> str:
    return f"The weights that are not fixed are estimated from {cases:,} cases."


def _not_applying(result: tg.Comparison | tg.Fits) -> list[str]:
    return [f"The rule {label} does not apply." for label in result.skipped]


def _overview(view: View, why: tg.Explanation) -> View:
    """The view with the explanation of its pair."""
    is_formula = value_of(why.total if why.covariance is None else why.covariance) is None
    if is_formula:  # the edges bear the names that the formulas use
        view = replace(view, model=why.rule.reading(why.model.with_values({})))
    return replace(view, why=why)


def with_variances(view: View, nodes: list[tg.Node]) -> View:
    """The view with the variances of these nodes, as far as they are known."""
    if isinstance(known := view.source, tg.Model):
        if free := known.ancestral(nodes).parameters:
            raise tg.ModelError(
                f"Variances need numeric weights, but {tg.some(free)} have none. Give them "
                "values, or draw a symbolic comparison."
            )
        known = tg.covariance(known, view.rule or "lyapunov", nodes=nodes)
    variances = {node: known[node, node] for node in known.nodes}
    return replace(view, variances={k: x for k, x in variances.items() if x == x})  # NaN: unknown


def with_shares(view: View, options: Options, remarks: Remarks) -> View:
    """The view with each edge's share in its covariance, if it has one and they are to be shown."""
    if (why := view.why) is None or view.trek:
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


def _pick(whys: list[tg.Explanation], options: Options) -> list[tg.Trek]:
    """The trek that was asked for, or the leading ones."""
    why = _ranking(whys)
    if isinstance(trek := options.trek, tg.Trek):
        _require_trek(trek, [why.rule.reading(why.model) for why in whys])
        if (trek.left[-1], trek.right[-1]) != (why.i, why.j):
            raise tg.ArgumentError(f"The trek {trek} does not run from {why.i} to {why.j}.")
        return [trek]
    leading = [term.trek for term in _by_size(why)]
    if trek is None:
        return leading[: options.gallery or 0]
    if trek > len(leading):
        raise tg.ArgumentError(
            f"There is no trek {trek}: {len(leading):,} are listed. List more with `top`."
        )
    return [leading[trek - 1]]
