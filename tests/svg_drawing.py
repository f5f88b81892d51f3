"""Read a graph drawing back from its SVG, sharing no code with the renderer."""

import base64
import io
import re
import xml.etree.ElementTree as ET
from itertools import combinations

import numpy as np
from fontTools.ttLib import TTFont
from scipy.spatial import KDTree

import trekgraph as tg

SVG = "{http://www.w3.org/2000/svg}"


def carried_fonts(document):
    """The width of each letter in the fonts that an SVG or a page holds, by style."""
    fonts = {}
    for code in re.findall(r"data:font/woff;base64,([^)]*)", document):
        font = TTFont(io.BytesIO(base64.b64decode(code)))
        fonts[font["name"].getDebugName(2).lower()] = {
            chr(letter): font["hmtx"][name][0] / font["head"].unitsPerEm
            for letter, name in font.getBestCmap().items()
        }
    return fonts


def _points(text):
    return np.array(
        [complex(float(x), float(y)) for x, y in re.findall(r"([-\d.]+),([-\d.]+)", text)]
    )


def _sampled(controls):
    t = np.linspace(0, 1, 60 + int(np.abs(np.diff(controls)).max()))[:, None]
    a, b, c, d = controls[:-1:3], controls[1::3], controls[2::3], controls[3::3]
    return (
        (1 - t) ** 3 * a + 3 * (1 - t) ** 2 * t * b + 3 * (1 - t) * t**2 * c + t**3 * d
    ).T.ravel()


class Part:
    """A node, an edge or a line of free text. Points are x + iy with y downward."""

    def __init__(self, group, fonts):
        self.fonts = fonts
        self.texts = group.findall(f"{SVG}text")
        self.text = "".join(piece for text in self.texts for piece in text.itertext())
        self.hint = group.findtext(f"{SVG}title")
        self.paths = group.findall(f"{SVG}path")
        self.controls = _points(" ".join(path.get("d") for path in self.paths[:1]))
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
            rows = [[row] for row in text if row.get("x")] or [list(text) or [text]]
            for row in rows:
                x, y = (float(row[0].get(k, text.get(k))) for k in "xy")
                size, width = float(text.get("font-size")), 0
                for span in row:
                    letters = self.fonts[span.get("font-style", "regular")]
                    ems = sum(letters.get(letter, 1) for letter in span.text or "")
                    width += float(span.get("font-size", size)) * ems
                trailing = size / 4 * (len(rows) > 1 and row[0].text.endswith(" "))
                yield x - width / 2, x + width / 2 - trailing, y - 0.68 * size, y + 0.05 * size

    def distance(self, points):
        """From the text to the nearest of the points."""
        left, right, top, bottom = np.array([*self.boxes()]).T[..., None]
        x, y = points.real, points.imag
        return np.hypot(x - x.clip(left, right), y - y.clip(top, bottom)).min()

    @property
    def ink(self):
        return np.concatenate([*self.strokes, *self.heads])

    def text_points(self):
        grids = [
            np.linspace(left, right, 12)[:, None] + 1j * np.linspace(top, bottom, 5)
            for left, right, top, bottom in self.boxes()
        ]
        return np.ravel(grids)


class Drawing(dict):
    """The parts of a rendered subject by id, with the `notes` that rendering it gave."""

    def __init__(self, subject, **options):
        with tg.collecting(tg.RenderWarning) as notes:
            self.svg = tg.render(subject, format="svg", **options)
        self.notes, fonts = " ".join(notes), carried_fonts(self.svg.decode())
        self.root = ET.fromstring(self.svg)
        self.width, self.height = map(float, self.root.get("viewBox").split()[2:])
        groups = [g for g in self.root.iter(f"{SVG}g") if g.get("class") in ("node", "edge")]
        super().__init__((group.get("id"), Part(group, fonts)) for group in groups)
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
                if node.covers(np.concatenate(edge.strokes)).any()
            ]
        for name, part in labelled.items():
            points = part.text_points()
            found += [
                f"the label of {name} is on {k}" for k, n in nodes.items() if n.covers(points).any()
            ]
        inks = {name: edge.ink for name, edge in edges.items()}
        for name in labelled.keys() & edges.keys():
            apart = {other: edges[name].distance(ink) for other, ink in inks.items()}
            own = apart.pop(name)
            found += [f"{name} touches its label"] * int(own < 1.5)
            found += [f"{name} is far from its label"] * int(own > 9)
            found += [
                f"the label of {name} could be {k}'s" for k, x in apart.items() if x < own + 1
            ]
        for name, loop in loops.items():
            foot = loop.strokes[0][0]
            near = (k for k in edges.keys() - loops.keys() if np.abs(inks[k] - foot).min() < 60)
            found += [f"{k} crosses {name}" for k in near if gap(loop.strokes[0], inks[k]) < 1]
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
    tree = KDTree(np.column_stack([others.real, others.imag]))
    return tree.query(np.column_stack([points.real, points.imag]))[0].min()


def _ends(name):
    panel, *ends = re.findall(r"\d+", name)
    return panel, sorted(ends)


def _overlap(p, q):
    return p[0] < q[1] and q[0] < p[1] and p[2] < q[3] and q[2] < p[3]
