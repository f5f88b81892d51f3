"""A script that runs Graphviz through pygraphviz, in a process that can be stopped.

It reads a JSON request on standard input and writes the outputs, in base64, as a JSON list.
It imports nothing of trekgraph, so it starts fast and needs no importable main module.
"""

import base64
import json
import sys

#: The exit status when pygraphviz cannot be loaded.
NO_LIBRARY = 3


def main() -> None:
    """Answer one request."""
    request = json.load(sys.stdin)
    sys.path[:] = request["path"]
    try:
        import pygraphviz
    except (ImportError, OSError) as error:
        print(error, file=sys.stderr)
        sys.exit(NO_LIBRARY)
    outputs = [
        pygraphviz.AGraph(string=source).draw(format=format, prog=engine)
        for source, engine, format in request["jobs"]
    ]
    # The line break parts the answer from anything that a start-up file has printed.
    print("\n" + json.dumps([base64.b64encode(output).decode() for output in outputs]))


if __name__ == "__main__":
    main()
