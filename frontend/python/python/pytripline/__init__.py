"""Validates RDF, and tells which violations each change to a graph raises or clears.

`validate` takes the place of pySHACL's. A `Monitor` keeps a graph checked while it changes.
"""

from ._errors import CompileError, Error, MonitorError, ReadError, TriplineWarning
from ._monitor import Monitor
from ._native import VERSION, Commit, Violation
from ._terms import IRI, BlankNode, Literal
from ._validate import validate

__version__: str = VERSION

__all__ = [
    "IRI",
    "BlankNode",
    "Commit",
    "CompileError",
    "Error",
    "Literal",
    "Monitor",
    "MonitorError",
    "ReadError",
    "TriplineWarning",
    "Violation",
    "validate",
]
