"""A graph that stays checked."""

import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from typing import Any, Literal, TypeAlias

from . import _native
from ._inputs import Input, Settings, sources
from ._report import as_graph
from ._terms import Term, Triple

Mode: TypeAlias = Literal["apply", "guard", "dry-run"]
_Path: TypeAlias = str | os.PathLike[str]


class Monitor:
    """Keeps a graph, and tells which violations each change raises and clears.

    Any thread may use it. Calls take effect one at a time, and release the GIL.

    Args:
        constraints: SHACL, RDD, rules or SPARQL. This, `data` and `ontology` are each a path, a
            text, an rdflib graph or dataset, or a list of those.
        data: The graph to start from. It is copied, and later changes to it are not seen.
        infer: "shacl", "rdfs" or "owl-rl", or several. Constraints also see what those derive.
        ontology: Triples that constraints see, and whose own nodes are not reported on.
        imports: The folder in which to find each `owl:imports`.
        fail_on: The lowest severity that a guard refuses.
        strict: Refuse shapes that are ill-formed, even where their meaning is plain.
        skip_bad_shapes: Leave out what cannot be compiled, with a warning.
        type_literals: Give plain literals the `sh:datatype` of their property.
        lenient: Skip the bad statements of data files, with a warning.
        base: What relative IRIs resolve against.
        contexts: The local file of each JSON-LD context, by its URL.
        workers: The number of threads.
        limits: Such as `{"max_memory": 2**30, "max_term": 2**20}`.
    """

    def __init__(
        self,
        constraints: Input,
        data: Input = None,
        infer: str | Iterable[str] | None = None,
        *,
        ontology: Input = None,
        imports: _Path | None = None,
        fail_on: Literal["violation", "warning", "info"] = "info",
        strict: bool = False,
        skip_bad_shapes: bool = False,
        type_literals: bool = False,
        lenient: bool = False,
        base: str | None = None,
        contexts: Mapping[str, _Path] | None = None,
        workers: int = 1,
        limits: Mapping[str, int] | None = None,
    ) -> None:
        if not 1 <= workers <= 256:
            raise ValueError("workers must be from 1 to 256")
        settings = Settings(
            constraints=sources(constraints, "constraints"),
            data=sources(data, "data"),
            ontology=sources(ontology, "ontology"),
            infer=[infer] if isinstance(infer, str) else list(infer or ()),
            fail_on=fail_on,
            imports=imports,
            strict=strict,
            skip_bad_shapes=skip_bad_shapes,
            type_literals=type_literals,
            lenient=lenient,
            base=base,
            contexts=list((contexts or {}).items()),
            workers=workers,
            limits=list((limits or {}).items()),
        )
        self._has_own_shapes = settings.has_own_shapes
        self._native = _native.Monitor(settings)

    def apply(
        self,
        add: Iterable[Sequence[Term]] = (),
        remove: Iterable[Sequence[Term]] = (),
        mode: Mode = "apply",
    ) -> _native.Commit:
        """Removes some triples and then adds some, as one transaction.

        With `mode="guard"` nothing changes if that would raise a violation, and with "dry-run"
        nothing changes at all. A fourth term names the graph of a triple.
        """
        return self._native.apply(add, remove, mode)

    def update(self, sparql: str, mode: Mode = "apply") -> _native.Commit:
        """The same for a SPARQL Update, which may use the prefixes of the constraints."""
        return self._native.update(sparql, mode)

    def follow(
        self, feed: _Path, *, wait: bool = False, skip_errors: bool = False
    ) -> Iterator[_native.Commit]:
        """Applies one transaction of a feed for each commit that is taken from the iterator.

        The feed is an RDF Patch, a SPARQL Update, an RDF file, a folder of those, or a URL of
        server-sent events. With `wait`, the iterator waits for more at its end. A bad transaction
        is an exception, or with `skip_errors` a warning.
        """
        return self._native.follow(feed, wait, skip_errors)

    def violations(self) -> list[_native.Violation]:
        """The violations that are open."""
        return self._native.violations()

    def report(self, format: Literal["graph", "turtle", "text"] = "graph") -> Any:
        """The `sh:ValidationReport` as an rdflib graph or in Turtle, or a text for people."""
        report = self._native.report()
        match format:
            case "graph":
                return as_graph(report, self._has_own_shapes)
            case "turtle":
                return report.turtle()
            case "text":
                return report.text()
        raise ValueError(f"format cannot be {format!r}: give one of graph, turtle, text")

    def query(self, sparql: str) -> bool | list[dict[str, Term]] | list[Triple]:
        """Answers a query, which may use the prefixes of the constraints.

        A SELECT gives a dict for each solution, with None for an unbound variable. An ASK or a
        CHECK gives a bool, and a CONSTRUCT or a DESCRIBE gives triples.
        """
        return self._native.query(sparql)

    def triples(self) -> list[Triple]:
        """The triples that are stated, in any graph."""
        return self._native.triples(False)

    def derived(self) -> list[Triple]:
        """The triples that rules derive, and that are not stated."""
        return self._native.triples(True)

    def close(self) -> None:
        """Frees the graph now, and not only when the monitor is collected."""
        self._native.close()

    def __len__(self) -> int:
        return self._native.size()

    def __bool__(self) -> bool:
        return True

    def __enter__(self) -> "Monitor":
        return self

    def __exit__(self, *_: object) -> None:
        self.close()
