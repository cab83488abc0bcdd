"""A report as a graph of rdflib's."""

from typing import Any

from ._native import Report
from ._terms import find_rdflib


def as_graph(report: Report, has_own_shapes: bool) -> Any:
    """The `sh:ValidationReport`. Without rdflib, it is a text in Turtle."""
    rdflib = find_rdflib()
    if not rdflib:
        return report.turtle()
    graph = rdflib.Graph()
    graph.bind("sh", rdflib.SH)
    # Two reports must not share a node.
    fresh: dict[Any, Any] = {}

    def own(term: Any) -> Any:
        if type(term) is rdflib.BNode and term.startswith("report-") and term in subjects:
            return fresh.get(term) or fresh.setdefault(term, rdflib.BNode())
        # rdflib has no triple terms.
        return rdflib.Literal(repr(term)) if type(term) is tuple else term

    triples = report.triples(has_own_shapes)
    subjects = {subject for subject, _, _ in triples}
    add = graph.store.add
    for subject, predicate, value in triples:
        add((own(subject), predicate, own(value)), graph)
    return graph
