"""Read a graph drawing back from its SVG, sharing no code with the renderer."""

import re
import warnings
import xml.etree.ElementTree as ET
from functools import cache
from itertools import combinations
from pathlib import Path

import numpy as np

import trekgraph as tg

SVG = "{http://www.w3.org/2000/svg}"


@cache
def _advances():
    import matplotlib
    from fontTools.ttLib import TTFont

    # STIX has the widths of Times.
    font = TTFont(Path(matplotlib.get_data_path()) / "fonts" / "ttf" / "STIXGeneral.ttf")
    return {chr(code): font["hmtx"][name][0] / 1000 for code, name in font.getBestCmap().items()}


def _points(text):
    return np.array(
        [complex(float(x), float(y)) for x, y in re.findall(r"([-\d.]+),([-\d.]+)", text)]
    )


def _sampled(controls):
    t = np.linspace(0, 1, 60)[:, None]
    a, b, c, d = controls[:-1:3], controls[1::3], controls[2::3], controls[3::3]
    return (
        (1 - t) ** 3 * a + 3 * (1 - t) ** 2 * t * b + 3 * (1 - t) * t**2 * c + t**3 * d
    ).T.ravel()


class Part:
    """A node, an edge or a line of free text. Points are x + iy with y downward."""

    def __init__(self, group):
        self.texts = group.findall(f"{SVG}text")
        self.text = "".join(text.text or "" for text in self.texts)
        self.hint = group.findtext(f"{SVG}title")
        self.paths = group.findall(f"{SVG}path")
        self.strokes = [_sampled(_points(path.get("d"))) for path in self.paths]
        self.heads = [_points(head.get("points")) for head in group.findall(f"{SVG}polygon")]
        self.outline = group.find(f"{SVG}ellipse")
        shape = self.paths[0] if self.paths else self.outline
        if shape is not None:
            self.colour = shape.get("stroke")
            self.pen = float(shape.get("stroke-width", 1))
            self.dashed = "stroke-dasharray" in shape.attrib
        if self.outline is not None:
            x, y, self.rx, self.ry = (float(self.outline.get(k)) for k in ("cx", "cy", "rx", "ry"))
            self.centre = complex(x, y)

    def covers(self, points, margin=0.0):
        way = points - self.centre
        return np.hypot(way.real / (self.rx + margin), way.imag / (self.ry + margin)) < 1

    def boxes(self):
        """The left, right, top and bottom of each run of text."""
        for text in self.texts:
            size, x, y = (float(text.get(k)) for k in ("font-size", "x", "y"))
            width = size * sum(_advances().get(letter, 0.5) for letter in text.text)
            left = x - width / 2 if text.get("text-anchor") == "middle" else x
            yield left, left + width, y - 0.68 * size, y + 0.05 * size

    def text_points(self):
        grids = [
            np.linspace(left, right, 12)[:, None] + 1j * np.linspace(top, bottom, 5)
            for left, right, top, bottom in self.boxes()
        ]
        return np.ravel(grids)


class Drawing(dict):
    """The parts of a rendered subject by id, with the `notes` that rendering it gave."""

    def __init__(self, subject, **options):
        with warnings.catch_warnings(record=True) as caught:
            warnings.simplefilter("always", tg.RenderWarning)
            self.svg = tg.render(subject, format="svg", **options)
        self.notes = " ".join(str(w.message) for w in caught if w.category is tg.RenderWarning)
        self.root = ET.fromstring(self.svg)
        groups = [g for g in self.root.iter(f"{SVG}g") if g.get("class") in ("node", "edge")]
        super().__init__((group.get("id"), Part(group)) for group in groups)
        assert len(self) == len(groups)

    def matching(self, pattern):
        return {name: part for name, part in self.items() if re.fullmatch(pattern, name)}

    def lines(self, prefix):
        return [part.text for _, part in sorted(self.matching(rf"{prefix}\d+").items())]

    @property
    def caption(self):
        return " ".join(self.lines("caption"))

    def faults(self):
        """Every breach of the rules of clean geometry."""
        nodes, edges = self.matching(r"p\d+-n\d+"), self.matching(r"p\d+-[db]\d+-\d+")
        loops = self.matching(r"p\d+-[db](\d+)-\1")
        labelled = {name: part for name, part in self.items() if part.texts and name not in nodes}
        found = []
        for name, node in nodes.items():
            if not node.covers(node.text_points()).all():
                found.append(f"{name} does not hold its text")
            rim = node.centre + np.array([node.rx, -node.rx, 1j * node.ry, -1j * node.ry])
            found += [
                f"{name} lies on {other}"
                for other, part in nodes.items()
                if other != name and part.covers(rim).any()
            ]
            found += [
                f"{other} runs through {name}"
                for other, edge in edges.items()
                if node.covers(edge.strokes[0]).any()
            ]
        for name, part in labelled.items():
            points = part.text_points()
            found += [
                f"the label of {name} is on {k}" for k, n in nodes.items() if n.covers(points).any()
            ]
        boxes = {name: list(part.boxes()) for name, part in labelled.items()}
        for (a, first), (b, second) in combinations(boxes.items(), 2):
            if any(_overlap(p, q) for p in first for q in second):
                found.append(f"the labels of {a} and {b} overlap")
        for (a, first), (b, second) in combinations(loops.items(), 2):
            is_near = abs(first.strokes[0][0] - second.strokes[0][0]) < 80
            if is_near and gap(first.strokes[0], second.strokes[0]) < 2:
                found.append(f"the loops {a} and {b} touch")
        for (a, first), (b, second) in combinations(edges.items(), 2):
            if a not in loops and _ends(a) == _ends(b):
                apart = np.abs(first.strokes[0][:, None] - second.strokes[0]).min(axis=1)
                if np.median(apart) < 3:
                    found.append(f"{a} and {b} read as one edge")
        return found


def gap(points, others):
    return np.abs(points[:, None] - others).min()


def _ends(name):
    panel, *ends = re.findall(r"\d+", name)
    return panel, sorted(ends)


def _overlap(p, q):
    return p[0] < q[1] and q[0] < p[1] and p[2] < q[3] and q[2] < p[3]
