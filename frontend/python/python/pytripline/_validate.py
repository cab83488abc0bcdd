"""`validate`, with the arguments and the results of pySHACL's."""

import dataclasses
import os
from collections.abc import Mapping
from typing import Any

from . import _native
from ._inputs import Input, Settings, is_graph, sources
from ._report import as_graph
from ._terms import find_rdflib

_INFERENCE = {
    "none": [],
    "rdfs": ["rdfs"],
    "owlrl": ["owl-rl"],
    "both": ["owl-rl"],
    "all": ["owl-rl"],
}

# The arguments of pySHACL's that are taken only if they ask for nothing, and what to do instead.
_NOT_HONOURED = {
    "abort_on_error": "all results are found at once",
    "abort_on_first": "all results are found at once",
    "check_dash_result": "compare the report instead",
    "debug": "`tripline explain` shows what shapes mean",
    "do_owl_imports": "nothing is fetched; give a folder as imports=",
    "focus_nodes": "filter the results instead",
    "js": "there is no JavaScript",
    "max_validation_depth": "recursive shapes are followed to any depth",
    "meta_shacl": "ill-formed shapes get a warning, and strict=True refuses them",
    "multi_data_graphs_mode": "several graphs are combined; call this once for each instead",
    "sparql_mode": "the data must be local",
    "use_shapes": "leave the other shapes out, or deactivate them",
}


def validate(
    data_graph: Input,
    *,
    shacl_graph: Input = None,
    ont_graph: Input = None,
    advanced: bool | None = False,
    inference: str | None = None,
    inplace: bool | None = False,
    allow_infos: bool | None = False,
    allow_warnings: bool | None = False,
    data_graph_format: str | None = None,
    shacl_graph_format: str | None = None,
    ont_graph_format: str | None = None,
    serialize_report_graph: bool | str | None = False,
    iterate_rules: bool | None = False,
    imports: str | os.PathLike[str] | None = None,
    strict: bool = False,
    skip_bad_shapes: bool = False,
    type_literals: bool = False,
    lenient: bool = False,
    base: str | None = None,
    contexts: Mapping[str, str | os.PathLike[str]] | None = None,
    limits: Mapping[str, int] | None = None,
    **others: Any,
) -> tuple[bool, Any, str]:
    """Checks a graph against SHACL shapes. Gives whether it conforms, the report, and a text.

    Each graph is a path, a text, an open file, an rdflib graph or dataset, or a list of those.
    Without `shacl_graph`, the shapes are in the data. The report is an rdflib graph. With
    `serialize_report_graph` it is bytes, and without rdflib a text in Turtle.

    `advanced` applies `sh:rule`s, and always until nothing is new, whatever `iterate_rules` says.
    `inplace` adds what is derived to the data's rdflib graph.

    The arguments from `imports` on are not pySHACL's, and mean what they do for a `Monitor`.
    """
    _refuse(others)
    if (inference or "none") not in _INFERENCE:
        raise ValueError(f"inference cannot be {inference!r}: give one of {', '.join(_INFERENCE)}")
    if data_graph is None:
        raise TypeError("data_graph cannot be None")
    data = sources(data_graph, "data_graph", data_graph_format)
    shapes = sources(shacl_graph, "shacl_graph", shacl_graph_format)
    if shacl_graph is None:
        # What can be iterated only once is needed twice.
        data = shapes = [
            own if own.triples is None else dataclasses.replace(own, triples=list(own.triples))
            for own in data
        ]
    settings = Settings(
        constraints=shapes,
        data=data,
        ontology=sources(ont_graph, "ont_graph", ont_graph_format),
        infer=_INFERENCE[inference or "none"] + (["shacl"] if advanced else []),
        fail_on="violation" if allow_warnings else "warning" if allow_infos else "info",
        imports=imports,
        strict=strict,
        skip_bad_shapes=skip_bad_shapes,
        type_literals=type_literals,
        lenient=lenient,
        base=base,
        contexts=list((contexts or {}).items()),
        limits=list((limits or {}).items()),
    )
    if inplace and settings.infer and is_graph(data_graph):
        monitor = _native.Monitor(settings)
        report = monitor.report()
        for triple in monitor.triples(True):
            data_graph.add(triple)
    else:
        report = _native.check(settings)
    return report.conforms, _report(report, settings, serialize_report_graph), report.listing()


def _refuse(arguments: dict[str, Any]) -> None:
    for name, value in arguments.items():
        if name not in _NOT_HONOURED:
            raise TypeError(f"validate() got an unexpected keyword argument {name!r}")
        if value and (name, value) != ("multi_data_graphs_mode", "combine"):
            raise NotImplementedError(f"{name}={value!r} is not supported: {_NOT_HONOURED[name]}")


def _report(report: _native.Report, settings: Settings, serialize: bool | str | None) -> Any:
    syntax = serialize if isinstance(serialize, str) else "turtle"
    rdflib, graph = find_rdflib(), as_graph(report, settings.has_own_shapes)
    if not rdflib:
        if syntax not in ("turtle", "ttl"):
            raise ImportError(f"serialize_report_graph={syntax!r} needs rdflib")
        return graph.encode() if serialize else graph
    # As in pySHACL, results that are allowed leave sh:conforms true.
    node = graph.value(predicate=rdflib.RDF.type, object=rdflib.SH.ValidationReport)
    graph.set((node, rdflib.SH.conforms, rdflib.Literal(report.conforms)))
    return graph.serialize(format=syntax, encoding="utf-8") if serialize else graph
