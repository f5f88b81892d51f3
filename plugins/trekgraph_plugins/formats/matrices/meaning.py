"""The model that a matrix of directed edges and one of noise stand for."""

import re
from dataclasses import replace

import numpy as np
from numpy.typing import NDArray

import trekgraph as tg
from trekgraph_plugins.formats.common.draft import DEFAULTS, default_text
from trekgraph_plugins.formats.common.text import quoted
from trekgraph_plugins.formats.matrices import endpoints
from trekgraph_plugins.formats.matrices.square import FACTOR, Square, is_named_as_factor
from trekgraph_plugins.formats.tables.headers import row_role

ORIENTATIONS = ("row-target", "row-source")


def matrix_model(drift: Square, noise: Square | None, orientation: str | None) -> tg.Model:
    """The model of a matrix of directed edges and one of noise, with notes on their reading."""
    document, values, labels = drift.document, drift.values, drift.labels
    if orientation not in (None, *ORIENTATIONS):
        raise tg.UnknownNameError.among("orientation", orientation, ORIENTATIONS)
    if orientation is None and (role := row_role(drift.corner)):
        orientation = f"row-{role}"
        document.assume(
            f"Row = {role}, since the corner says {quoted(drift.corner)}. "
            "To read it the other way, give `orientation`."
        )
    elif orientation is not None:
        document.note(f"Row = {orientation.removeprefix('row-')}, as given.")
    if orientation == "row-source":
        values = values.T
    if labels is None and noise is not None and noise.values.shape == values.shape:
        labels = noise.labels
        if labels is not None:
            order = tg.some(labels, 3)
            document.assume(f"With no labels, the matrix is taken in the noise's order: {order}.")
    if labels is None:
        document.note(f"The matrix has no labels, so the nodes are 0 to {values.shape[0] - 1}.")
    is_lan = not any(weight != 0 for weight in values.diagonal())
    model = (tg.Model.from_lan if is_lan else tg.Model.from_lyapunov)(values, None, labels)

    edges = model.drift.off_diagonal()
    if is_lan and endpoints.fits(edges):
        if orientation is None:
            return endpoints.read(document, model, has_noise=noise is not None)
        document.assume("With `orientation`, the entries are weights and not causal-learn's codes.")
    if not drift.is_weighted:
        free = model.drift.map(lambda a, b, weight: weight if a == b and is_lan else None, None)
        model = replace(model, drift=free)
    if len(edges.values) and orientation is None:
        source, target = model.nodes[edges.columns[0]], model.nodes[edges.rows[0]]
        document.assume(
            f"Assumed row = target, so that {source} → {target} is an edge. "
            'For row = source, give `orientation="row-source"`.'
        )
    if is_lan:
        loop = default_text("directed")
        document.assume(f"The diagonal is zero, so this is read as B, with self-loops {loop}.")
    elif len(edges.values) and _is_like_covariance(model.drift):
        document.assume(
            "The matrix is symmetric with a positive diagonal, like a covariance, "
            "but is read as the weights of directed edges."
        )
    if noise is None:
        document.note("No noise matrix is given with `noise`, so C is the identity.")
        return model
    return with_noise(model, noise, by_position=True)


def _is_like_covariance(matrix: tg.Weights) -> bool:
    if matrix.arithmetic != "float" or not np.all(matrix.diagonal() > 0):
        return False
    return np.array_equal(matrix.columns, matrix.T.columns) and np.allclose(
        matrix.values, matrix.T.values, atol=0
    )


def _check_not_factor(noise: Square) -> None:
    """Refuse noise that is triangular, or that has no values."""
    document, (rows, columns) = noise.document, noise.values.nonzero()
    if not noise.is_weighted:
        raise document.error("The noise matrix is a pattern, without values.")
    if (rows > columns).any() != (rows < columns).any():
        raise tg.ModelError(f"C is not symmetric, but triangular. {FACTOR}")
    if is_named_as_factor(document) and (rows == columns).all():
        document.assume(
            "The diagonal is read as variances. ctsem's DIFFUSION, a Cholesky factor, has "
            "standard deviations there: give its DIFFUSIONcov."
        )


def with_noise(model: tg.Model, noise: Square, *, by_position: bool) -> tg.Model:
    """The model with this noise matrix, whose labels must be its nodes in any order."""
    document, values, size = noise.document, noise.values, len(model.nodes)
    if values.shape[0] != size:
        raise document.error(
            f"The noise matrix is {values.shape[0]} × {values.shape[0]}, "
            f"but the model has {size:,} nodes."
        )
    place = {str(label): k for k, label in enumerate(noise.labels or ())}
    texts = [str(node) for node in model.nodes]
    if place.keys() == set(texts):
        order = [place[text] for text in texts]
        values = values[order][:, order]
    elif not all(re.fullmatch(rf"V{k + 1}", text) for text, k in place.items()):
        known = set(texts)
        extra = tg.some((quoted(text) for text in place if text not in known), 3)
        lacking = tg.some((quoted(text) for text in texts if text not in place), 3)
        raise document.error(
            f"The labels of the noise matrix are not the nodes: it has {extra} and lacks {lacking}."
        )
    elif not by_position:
        raise document.error("The noise matrix needs labels, since an edge list has no set order.")
    elif model.nodes != tuple(range(size)):
        document.assume(f"With no labels, the noise is taken in the order {tg.some(texts, 3)}.")
    try:
        _check_not_factor(noise)
        checked = tg.Model.from_lyapunov(model.drift.pattern(), values, model.nodes)
    except tg.ModelError as error:
        raise tg.ModelError(f"In the noise from {document.name}: {error}") from None
    document.note("This gives the noise matrix C.")
    return replace(model, noise=checked.noise)


def with_unstated(model: tg.Model, marks: NDArray[np.bool_]) -> tg.Model:
    """The model with the marked self-loops of M and C not stated, unless they have been edited."""
    drift, noise = (
        replace(matrix, unstated=np.flatnonzero(row & (matrix.diagonal() == default)))
        for matrix, row, default in zip(
            (model.drift, model.noise), marks, DEFAULTS.values(), strict=True
        )
    )
    return replace(model, drift=drift, noise=noise)
