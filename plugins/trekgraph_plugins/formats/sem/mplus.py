"""The input and output files of Mplus."""

import re

import trekgraph as tg
from trekgraph_plugins.formats.common.text import HEAD, tidy
from trekgraph_plugins.formats.r.choice import is_script
from trekgraph_plugins.formats.sem.mplus_commands import Commands
from trekgraph_plugins.formats.sem.mplus_model import read_model
from trekgraph_plugins.formats.sem.mplus_results import read_results

_OUTPUT = re.compile(
    r"(?m)^[ \t]*+(?:Mplus (?:DEVELOPMENT|VERSION)|(?:INPUT INSTRUCTIONS|MODEL RESULTS)[ \t]*+$)"
)
_INPUT = re.compile(
    r"(?im)^[ \t]*+(?:(?:vari\w*+|montecarlo)\s*+:[^:]{0,2000}?\bname"
    r"|mode\w?\s*+:[^:]{0,2000}?(?:\s(?:by|p?on|p?with)\s|\|)[^:;]{1,2000}+;)"
)


class Mplus(tg.Format):
    """The MODEL command of an input file, or the MODEL RESULTS of an output file."""

    name = "mplus"
    extensions = ("inp", "out")

    def recognizes(self, document: tg.Document) -> bool:
        head = tidy(document.text[:HEAD])
        if _OUTPUT.search(head):
            return True
        return bool(_INPUT.search(re.sub("!.*", "", head))) and not is_script(document)

    def read(self, document: tg.Document, *, group: str | int | None = None) -> tg.Model:
        text = tidy(document.text)
        if _OUTPUT.search(text):
            return read_results(document, text, group)
        if document.extension == "out":
            raise document.error("This is not the output of Mplus: it has no MODEL RESULTS.")
        return read_model(Commands(document, text), group)
