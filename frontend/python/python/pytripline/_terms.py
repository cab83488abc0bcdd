"""The classes of terms: rdflib's where that is installed, and otherwise those that are here."""

import datetime
import decimal
import functools
import math
import sys
from types import ModuleType
from typing import Any, TypeAlias

# An IRI, a blank node or a literal, of rdflib's or of ours. A triple term is a tuple.
Term: TypeAlias = Any
Triple: TypeAlias = tuple[Term, Term, Term]

_XSD = "http://www.w3.org/2001/XMLSchema#"


class IRI(str):
    """An IRI, for programs that do without rdflib."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"IRI({str(self)!r})"


class BlankNode(str):
    """The blank node with a label."""

    __slots__ = ()

    def __repr__(self) -> str:
        return f"BlankNode({str(self)!r})"


class Literal(str):
    """A text, perhaps with a datatype or a language."""

    datatype: str | None
    language: str | None

    def __new__(
        cls, text: str, datatype: str | None = None, language: str | None = None
    ) -> "Literal":
        made = super().__new__(cls, text)
        made.datatype, made.language = datatype, language
        return made

    def _key(self) -> tuple[str, str | None, str | None]:
        return str(self), self.datatype, self.language

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Literal) and self._key() == other._key()

    def __ne__(self, other: object) -> bool:
        return not self == other

    def __hash__(self) -> int:
        return hash(self._key())

    def __repr__(self) -> str:
        named = {"datatype": self.datatype, "language": self.language}
        rest = "".join(f", {name}={value!r}" for name, value in named.items() if value)
        return f"Literal({str(self)!r}{rest})"


@functools.cache
def find_rdflib() -> ModuleType | None:
    """rdflib, if it is installed. It is imported only once one of its objects is wanted."""
    try:
        import rdflib
    except ImportError:
        return None
    return rdflib


@functools.cache
def kind_of(cls: type) -> int:
    """0 for a class of IRIs, 1 for one of blank nodes, 2 for one of literals, and otherwise 3."""
    rdflib = sys.modules.get("rdflib")
    classes: list[Any] = [IRI, BlankNode, Literal]
    if rdflib:
        classes += [rdflib.URIRef, rdflib.BNode, rdflib.Literal]
    return next((at % 3 for at, own in enumerate(classes) if issubclass(cls, own)), 3)


def as_literal(value: object) -> Literal:
    """The literal for a number, a truth value, a date or a time."""
    match value:
        case bool():
            text, datatype = str(value).lower(), "boolean"
        case int():
            text, datatype = str(int(value)), "integer"
        case float() if math.isnan(value):
            text, datatype = "NaN", "double"
        case float():
            text, datatype = repr(float(value)).replace("inf", "INF"), "double"
        case decimal.Decimal():
            text, datatype = f"{value:f}", "decimal"
        case datetime.datetime():
            text, datatype = value.isoformat(), "dateTime"
        case datetime.date():
            text, datatype = value.isoformat(), "date"
        case datetime.time():
            text, datatype = value.isoformat(), "time"
        case str():
            raise TypeError(
                f"{value!r} could be an IRI or a text: wrap it in IRI, URIRef or Literal"
            )
        case _:
            raise TypeError(f"{value!r} is no term of RDF")
    return Literal(text, _XSD + datatype)


def iri(text: str) -> Term:
    rdflib = find_rdflib()
    return rdflib.URIRef(text) if rdflib else IRI(text)


def blank(label: str) -> Term:
    rdflib = find_rdflib()
    return rdflib.BNode(label) if rdflib else BlankNode(label)


def literal(text: str, datatype: str | None, language: str | None) -> Term:
    rdflib = find_rdflib()
    if not rdflib:
        return Literal(text, datatype, language)
    # rdflib has no place for the direction of a text.
    language = language and language.split("--")[0]
    # These stand for the ill-typed booleans that rdflib has rewritten.
    normalize = text in ("TRUE", "FALSE") and datatype == _XSD + "boolean"
    return rdflib.Literal(text, lang=language, datatype=datatype, normalize=normalize)
