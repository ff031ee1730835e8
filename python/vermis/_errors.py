"""Exceptions and warnings."""

import difflib
import sys
import warnings
from collections.abc import Iterable
from pathlib import Path
from types import FrameType
from typing import TYPE_CHECKING

if TYPE_CHECKING:
    from ._result import Result


class Error(Exception):
    """Something failed through no fault of the input, such as a full disk. Also the base of `BadInput`."""

    __module__ = "vermis"


class BadInput(Error, ValueError):
    """A fault in a description, a table, an option or an argument. The message gives its place.

    Where only some trials of a run failed, `result` holds the results of the others.
    """

    __module__ = "vermis"
    result: "Result | None" = None


class UnknownName(BadInput, KeyError):
    """A name that a mapping lacks."""

    __str__ = Exception.__str__  # KeyError would put the message in quotes


class InputWarning(UserWarning):
    """A likely mistake in the input, or a doubt about the results. `strict=True` makes these errors."""

    __module__ = "vermis"


def unknown(name: object, what: str, names: Iterable[str], fix: str = "") -> UnknownName:
    """The error for a name that is not among `names`, with the nearest one."""
    known = list(names)
    near = difflib.get_close_matches(str(name), known, n=1, cutoff=0.75)
    if near:
        hint = f"did you mean '{near[0]}'?"
    else:
        hint = f"there are: {', '.join(known[:20])}" if known else "there are none"
        hint += f" and {len(known) - 20} more" if len(known) > 20 else ""
        hint += f". {fix}" if fix else ""
    return UnknownName(f"{name!r} is not {what}; {hint}")


def warn(text: str) -> None:
    """Warns at the nearest line outside this package."""
    package = str(Path(__file__).parent)
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame and frame.f_code.co_filename.startswith((package, warnings.__file__)):
        frame, level = frame.f_back, level + 1
    warnings.warn(text, InputWarning, stacklevel=level)
