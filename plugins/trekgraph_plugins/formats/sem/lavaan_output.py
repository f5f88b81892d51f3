"""What lavaan prints of a fit, other than its parameter tables."""

import trekgraph as tg
from trekgraph_plugins.formats.common.text import HEAD
from trekgraph_plugins.formats.sem import printed
from trekgraph_plugins.formats.sem.lavaan_matrices import read_matrices
from trekgraph_plugins.formats.sem.lavaan_summary import read_summary


class LavaanOutput(tg.Format):
    """The text of ``summary(fit)``, or of ``inspect(fit, "est")``."""

    name = "lavaan-output"
    extensions = ("txt", "out", "rout", "log", "md")

    def recognizes(self, document: tg.Document) -> bool:
        return bool(printed.SUMMARY.search(document.text[:HEAD])) or printed.has_matrices(document)

    def read(self, document: tg.Document, *, group: str | int | None = None) -> tg.Model:
        if printed.SUMMARY.search(document.text):
            return read_summary(document, group)
        if printed.has_matrices(document):
            return read_matrices(document, group)
        raise document.error(
            "The file has neither the estimates of summary(fit), under headings such as "
            '"Regressions:", nor the matrices of inspect(fit, "est").'
        )
