"""Times pytripline and pySHACL: `package.py SHAPES DATA PATCH`. It prints seconds, as JSON."""

import json
import sys
from collections.abc import Callable
from pathlib import Path
from statistics import median
from time import perf_counter
from typing import Any

import pyshacl
import pytripline
from rdflib import SH, Graph


def validation(
    validate: Callable[..., Any], data: str | Graph, shapes: str | Graph, runs: int
) -> tuple[float, int]:
    """The median time, and the number of results."""
    times = []
    for _ in range(runs):
        started = perf_counter()
        _, report, _ = validate(data, shacl_graph=shapes)
        times.append(perf_counter() - started)
    return median(times), len(list(report.objects(None, SH.result)))


def commit(shapes: str, data: str, patch: str) -> float:
    """The median time of a transaction, whose one triple is rdflib's."""
    rows = [row for row in Path(patch).read_text().splitlines() if row[0] in "AD"]
    edits = [([*Graph().parse(data=row[2:], format="nt")], row[0] == "A") for row in rows]
    monitor, times = pytripline.Monitor(shapes, data), []
    for triples, is_added in edits:
        started = perf_counter()
        monitor.apply(add=triples) if is_added else monitor.apply(remove=triples)
        times.append(perf_counter() - started)
    return median(times)


def main(shapes: str, data: str, patch: str) -> None:
    apply = commit(shapes, data, patch)
    files, count = validation(pytripline.validate, data, shapes, 5)
    graphs = Graph().parse(data), Graph().parse(shapes)
    graph, ours = validation(pytripline.validate, *graphs, 5)
    peer, theirs = validation(pyshacl.validate, *graphs, 1)
    if not count == ours == theirs:
        sys.exit(f"{count} results from files, {ours} from a graph, and {theirs} from pySHACL")
    print(json.dumps({"files": files, "graph": graph, "pyshacl": peer, "apply": apply}))


if __name__ == "__main__":
    main(*sys.argv[1:])
