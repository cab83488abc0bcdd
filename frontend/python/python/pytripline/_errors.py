"""Exceptions and warnings."""

import os
import re
import sys
import warnings
from types import FrameType


class Error(Exception):
    """Anything that tripline refuses. `file`, `line` and `column` are None where not known."""

    file: str | None = None
    line: int | None = None
    column: int | None = None


class ReadError(Error):
    """A file or a text cannot be read, or has a mistake in its syntax."""


class CompileError(Error):
    """A constraint or a query has a mistake."""


class MonitorError(Error):
    """A transaction or a query is past a limit, and has changed nothing."""


class TriplineWarning(UserWarning):
    """Something is probably not as it was meant, such as a shape that has no effect."""


# The engine's messages name the flags of the command.
_ARGUMENTS = {
    "--base": "base=",
    "--context": "contexts=",
    "--imports": "imports=",
    "--infer shacl": 'infer="shacl", or advanced=True,',
    "--lenient": "lenient=True",
    "--ontology": "ontology= or ont_graph=",
    "--skip-bad-shapes": "skip_bad_shapes=True",
    "--type-literals": "type_literals=True",
    " with -c too": " too",
    " (--profile lists them)": "",
    " (`check --all` lists them)": "",
}
_FLAG = re.compile("|".join([*map(re.escape, _ARGUMENTS), r"--(max-[a-z]+)"]))


def _for_python(message: str) -> str:
    return _FLAG.sub(
        lambda flag: _ARGUMENTS.get(flag[0], (flag[1] or "").replace("-", "_")), message
    )


def error(kind: str, message: str, file: str | None, line: int | None, column: int | None) -> Error:
    """An exception of the class with this name."""
    made: Error = globals()[kind](_for_python(message.removeprefix("error: ")))
    made.file, made.line, made.column = file, line, column
    return made


def warn(message: str) -> None:
    """Gives a warning, at the line that has called this package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and os.path.dirname(frame.f_code.co_filename) == os.path.dirname(__file__):
        frame, level = frame.f_back, level + 1
    warnings.warn(_for_python(message), TriplineWarning, stacklevel=level)
