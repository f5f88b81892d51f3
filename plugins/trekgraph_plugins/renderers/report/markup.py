"""Build HTML in which text is escaped unless it is known to be markup."""

import base64
import hashlib
import html
import string
from importlib import resources

from trekgraph.display import printable
from trekgraph_plugins.renderers import fonts


class Markup(str):
    """HTML that is ready for the page."""


def join(*parts: object) -> Markup:
    """The parts in a row. None stands for nothing, and all else but markup is text."""
    present = (part for part in parts if part is not None)
    return Markup("".join(x if isinstance(x, Markup) else _escape(x) for x in present))


def tag(name: str, *content: object, **attributes: object) -> Markup:
    """An element. Classes follow its name after dots, and an attribute that is None is left out.

    >>> print(tag("td.left", "<b>", data_node='"'))
    <td class="left" data-node="&quot;">&lt;b&gt;</td>
    """
    name, *classes = name.split(".")
    given = {"class": " ".join(classes) or None} | attributes
    pairs = (f' {k.replace("_", "-")}="{_escape(x)}"' for k, x in given.items() if x is not None)
    return Markup(f"<{name}{''.join(pairs)}>{join(*content)}</{name}>")


def _escape(text: object) -> str:
    return html.escape(printable(text))


def document(title: str, body: Markup) -> str:
    """The whole page, under a policy that lets it load nothing and run only its own script."""
    style, script = (
        resources.files(__package__).joinpath(name).read_text(encoding="utf-8")
        for name in ("report.css", "report.js")
    )
    # The script writes some text of its own.
    letters = body + string.ascii_letters + string.digits + string.punctuation
    faces = "\n".join(fonts.font_face(letters, face) for face in ("Regular", "Italic", "Bold"))
    digest = base64.b64encode(hashlib.sha256(script.encode()).digest()).decode()
    policy = (
        f"default-src 'none'; script-src 'sha256-{digest}'; style-src 'unsafe-inline'; "
        "img-src data:; font-src data:; base-uri 'none'; form-action 'none'"
    )
    return f"""<!DOCTYPE html>
<html lang="en">
<head>
<meta charset="utf-8">
<meta http-equiv="Content-Security-Policy" content="{policy}">
<meta name="viewport" content="width=device-width, initial-scale=1">
{tag("title", title)}
<style>{faces}
:root {{ --serif: {fonts.CSS_FAMILIES}; }}
{style}</style>
</head>
<body>
{body}
<script>{script}</script>
</body>
</html>
"""
