import trekgraph as tg

RENDERERS: list[tg.Renderer] = []
