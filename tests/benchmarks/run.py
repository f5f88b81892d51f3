"""Time trekgraph beside its peers, and print a Markdown table that marks any missed target.

Each row runs in a fresh process. A time is the best of several runs, or of one that is slow.
"""

import argparse
import os
import platform
from concurrent.futures import ProcessPoolExecutor
from importlib.metadata import version
from importlib.util import find_spec
from pathlib import Path

import dense_rows
import fit_rows
import listing_rows
import path_rows
import sparse_rows

ROWS = dense_rows.ROWS | sparse_rows.ROWS | listing_rows.ROWS | path_rows.ROWS | fit_rows.ROWS
PACKAGES = "numpy", "scipy", "control", "slycot", "pymor", "semopy"


def measure(name):
    return [str(row) for row in ROWS[name]()]


def machine():
    info = Path("/proc/cpuinfo")
    lines = info.read_text().splitlines() if info.exists() else []
    named = (line.partition(":")[2].strip() for line in lines if line.startswith("model name"))
    packages = [name for name in PACKAGES if find_spec(name)]
    return (
        f"{next(named, platform.machine())}, {os.cpu_count()} cores, {platform.system()}; Python "
        f"{platform.python_version()}, {', '.join(f'{x} {version(x)}' for x in packages)}."
    )


def main():
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("rows", nargs="*", help=f"any of {', '.join(ROWS)}; all by default")
    chosen = parser.parse_args().rows or list(ROWS)
    if unknown := [name for name in chosen if name not in ROWS]:
        parser.error(f"there is no row {unknown[0]}; choose from {', '.join(ROWS)}")
    print(machine(), end="\n\n")
    print("| work | time | peak memory | measured |\n|---|--:|--:|---|", flush=True)
    with ProcessPoolExecutor(1, max_tasks_per_child=1) as fresh:
        for name in chosen:
            for line in fresh.submit(measure, name).result():
                print(line, flush=True)


if __name__ == "__main__":
    main()
