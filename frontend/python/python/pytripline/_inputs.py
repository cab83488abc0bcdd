"""Tells paths, texts and graphs apart, and describes them for the native module."""

import os
import sys
import urllib.parse
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any, TypeAlias, cast

from ._errors import error

# A path, a text as str or bytes, an open file, an rdflib graph or dataset, or a list of those or
# of triples.
Input: TypeAlias = Any

# By the names and the media types that rdflib knows.
_SYNTAXES = {
    "nt": "nt ntriples nt11 application/n-triples",
    "nquads": "nquads nq application/n-quads",
    "turtle": "turtle ttl n3 text/turtle text/n3",
    "trig": "trig application/trig",
    "xml": "xml rdfxml application/rdf+xml",
    "json-ld": "json-ld jsonld application/ld+json",
}


@dataclass
class Source:
    name: str
    syntax: str | None = None
    path: str | None = None
    content: bytes | None = None
    triples: Iterable[Any] | None = None
    prefixes: Sequence[tuple[str, str]] = ()


@dataclass
class Settings:
    constraints: list[Source]
    data: list[Source]
    ontology: list[Source]
    infer: list[str]
    fail_on: str
    imports: str | os.PathLike[str] | None = None
    strict: bool = False
    skip_bad_shapes: bool = False
    type_literals: bool = False
    lenient: bool | None = None
    base: str | None = None
    folder_url: str = field(default_factory=lambda: Path.cwd().as_uri().rstrip("/") + "/")
    contexts: Sequence[tuple[str, str | os.PathLike[str]]] = ()
    workers: int = 1
    limits: Sequence[tuple[str, int]] = ()

    @property
    def has_own_shapes(self) -> bool:
        """Whether the blank nodes of the shapes are the caller's."""
        return all(source.triples is not None for source in self.constraints)


def is_graph(value: object) -> bool:
    rdflib = sys.modules.get("rdflib")
    return rdflib is not None and isinstance(value, rdflib.Graph)


def sources(given: Input, name: str, format: str | None = None) -> list[Source]:
    """Describes an argument that is called `name`."""
    syntax = None
    if format not in (None, "auto"):
        syntax = next((own for own, names in _SYNTAXES.items() if format in names.split()), None)
        if not syntax:
            raise ValueError(
                f"{name}_format cannot be {format!r}: give one of {', '.join(_SYNTAXES)}"
            )
    if given is None:
        return []
    if not isinstance(given, list | tuple | set):
        return [_source(given, name, syntax)]
    if all(isinstance(item, tuple) for item in given):
        return [Source(name, triples=given)]
    return [_source(item, name, syntax) for item in given]


def _source(given: Input, name: str, syntax: str | None) -> Source:
    if is_graph(given):
        prefixes = [(prefix, str(namespace)) for prefix, namespace in given.namespaces()]
        triples = _quads(given) if given.context_aware else _triples(given)
        return Source(name, triples=triples, prefixes=prefixes)
    if isinstance(given, os.PathLike):
        return Source(name, syntax, path=os.fsdecode(given))
    if hasattr(given, "read"):
        own = getattr(given, "name", None)
        name, given = own if isinstance(own, str) else name, given.read()
    elif isinstance(given, str) and not _is_text(given):
        return Source(name, syntax, path=_path(given))
    if not isinstance(given, str | bytes):
        kind = type(given).__name__
        raise TypeError(f"{name} must be a path, a text, an rdflib graph or a list, not {kind}")
    return Source(name, syntax, content=given.encode() if isinstance(given, str) else given)


def _is_text(given: str) -> bool:
    is_like_text = any(mark in given for mark in '<{"') or " ." in given or ": " in given
    return "\n" in given or not given or (is_like_text and not os.path.exists(given))


def _path(given: str) -> str:
    if given.startswith(("http://", "https://")):
        message = f"{given}: nothing is fetched: save it to a file, and give that"
        raise error("ReadError", message, given, None, None)
    if given.startswith("file:"):
        from urllib.request import url2pathname

        return url2pathname(urllib.parse.urlparse(given).path)
    return given


def _triples(graph: Any) -> Iterable[Any]:
    """rdflib's usual store gives its triples in no order, which takes three times as long to load
    as its index by subject. That index is private, so it is used only if it has just this graph."""
    index = getattr(graph.store, "_Memory__spo", None)
    is_plain = type(graph) is sys.modules["rdflib"].Graph and type(graph.store).__name__ == "Memory"
    if is_plain and isinstance(index, dict) and len(graph) == len(graph.store):
        count = sum(len(values) for own in index.values() for values in own.values())
        if count == len(graph):
            return ((s, p, o) for s, own in index.items() for p, each in own.items() for o in each)
    return cast("Iterable[Any]", graph)


def _quads(dataset: Any) -> Iterator[tuple[Any, ...]]:
    for subject, predicate, value, graph in dataset.quads((None, None, None, None)):
        name = getattr(graph, "identifier", graph)
        is_default = name is None or str(name) == "urn:x-rdflib:default"
        yield subject, predicate, value, None if is_default else name
