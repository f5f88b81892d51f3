"""Where models and results get their picture in a notebook, without knowing of renderers."""

from collections.abc import Callable

#: The picture of a subject as HTML, or None. The package sets it when it is imported.
picture: Callable[[object], str | None]
