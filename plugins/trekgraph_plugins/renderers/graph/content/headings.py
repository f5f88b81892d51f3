"""The text above a panel: its title, and its numbers."""

import unicodedata

import trekgraph as tg
from trekgraph.display import figure_number, printable
from trekgraph_plugins.renderers.graph import style
from trekgraph_plugins.renderers.graph.content.notation import is_cut, typeset
from trekgraph_plugins.renderers.graph.content.views import View
from trekgraph_plugins.renderers.text import Line, Span, joined
from trekgraph_plugins.renderers.wording import entry_name


def heading(view: View, digits: int) -> tuple[Line, ...]:
    """The lines above a view. A trek is spelt in the colours that it has on the graph."""
    look = style.HEADING if view.alone else style.TITLE
    lines: list[Line] = [(look._replace(text=printable(view.title)),)] if view.title else []
    if view.fit is not None:
        lines.append(_fit(view.fit))
    if view.trek is not None:
        lines.append(_trek(view.trek))
        if view.term is not None:
            lines.append(_term(view.term, digits + 1))
    elif (why := view.why) and why.covariance is None:
        lines.append((_text(f"{entry_name(why.i, why.j, _name)} is not known"),))
    elif why:
        entry = entry_name(why.i, why.j, _name)
        parts = [_text(f"{entry} = "), *_number(why.covariance, digits + 1)]
        if view.correlation is not None and not is_cut(view.correlation):
            parts += [_text(", correlation "), *_number(view.correlation, digits)]
        lines.append(joined(parts))
    return tuple(lines)


def _fit(fit: tg.Fit) -> Line:
    text = f"χ² = {figure_number(fit.chisq, decimals=2)} on {fit.df:,} df"
    if (p := fit.pvalue) is not None:
        text += ", p < 0.001" if p < 0.001 else f", p = {figure_number(p, decimals=3)}"
    return (_text(text + ("" if fit.converged else f" ({fit.outcome})")),)


def _name(node: tg.Node) -> str:
    """Fenced by left-to-right marks, if in Hebrew or Arabic: else names swap round an arrow."""
    text = printable(node)
    is_reversed = any(unicodedata.bidirectional(letter) in ("R", "AL") for letter in text)
    return f"\u200e{text}\u200e" if is_reversed else text


def _text(text: str, colour: str = "black") -> Span:
    return style.HEADING._replace(text=text, colour=colour)


def _number(scalar: tg.Scalar, digits: int) -> Line:
    return typeset(scalar, style.HEADING, digits)


def _trek(trek: tg.Trek) -> Line:
    left, right = ([_name(node) for node in walk] for walk in trek)
    return joined(
        [
            _text("".join(f"{name} ← " for name in reversed(left[1:])), style.LEFT),
            _text(f"{left[0]} ⊢⊣ {right[0]}", style.BLUNT),
            _text("".join(f" → {name}" for name in right[1:]), style.RIGHT_TEXT),
        ]
    )


def _term(term: tg.Term, digits: int) -> Line:
    coefficient, weight, value = (
        _number(scalar, digits) for scalar in (term.coefficient, term.weight, term.value)
    )
    return joined([*_factor(coefficient), _text(" × "), *_factor(weight), _text(" = "), *value])


def _factor(line: Line) -> Line:
    """In brackets if it has a sign or is a sum."""
    needs = line[0].text.startswith("−") or any(" " in span.text for span in line)
    return (_text("("), *line, _text(")")) if needs else line
