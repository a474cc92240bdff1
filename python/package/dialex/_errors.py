"""Errors and warnings, which show their place in the source."""

import sys
import warnings
from collections.abc import Iterable
from types import FrameType
from typing import Any

_LINE_WIDTH = 72
_CONTEXT = 24


class Error(Exception):
    """Why a program did not compile or run, or a file could not be loaded.

    Attributes:
        kind: A kind of the JSON protocol, such as `syntax` or `division_by_zero`; or `host`, `data`, `options`,
            `row_order`, `query` or `internal`. Match on this: the wording may change.
        message: What went wrong.
        source: The text of the program, if one is at fault.
        span: The start and the end of the fault, as indexes of `source`.
        row: The first row that failed, from 0.
        help: How to mend it, such as the nearest known name.
    """

    def __init__(
        self,
        kind: str,
        message: str | None = None,
        source: str | None = None,
        span: tuple[int, int] | None = None,
        row: int | None = None,
        help: str | None = None,
    ) -> None:
        if message is None:
            # Polars raises an error of the same class in place of one from a lazy query, with its text alone.
            kind, message = "query", kind
        super().__init__(kind, message, source, span, row, help)
        self.kind = kind
        self.message = message
        self.source = source
        self.span = span
        self.row = row
        self.help = help

    def __str__(self) -> str:
        heading = self.message if self.row is None else f"row {self.row}: {self.message}"
        return _report(heading, self.source, self.span, self.help)


class Warning(UserWarning):
    """Something legal but rarely meant, or a guess about a file. Its attributes are those of `Error`."""

    def __init__(
        self, message: str, source: str | None = None, span: tuple[int, int] | None = None, help: str | None = None
    ) -> None:
        super().__init__(message, source, span, help)
        self.message = message
        self.source = source
        self.span = span
        self.help = help

    def __str__(self) -> str:
        return _report(self.message, self.source, self.span, self.help)


def warn(warning: Warning) -> None:
    """Issues a warning from the line that called into the package."""
    frame: FrameType | None = sys._getframe()
    level = 1
    while frame is not None and frame.f_globals.get("__package__") == __package__:
        frame, level = frame.f_back, level + 1
    warnings.warn(warning, stacklevel=level)


def warn_all(warnings: Iterable[tuple[Any, ...]]) -> None:
    """Issues the warnings of the native module, which gives the arguments of each."""
    for arguments in warnings:
        warn(Warning(*arguments))


def expect(value: Any, kind: type, name: str) -> None:
    """Refuses an argument of the wrong type."""
    if not isinstance(value, kind):
        raise TypeError(f"`{name}` must be of type {kind.__name__}, not {type(value).__name__}")


def _report(heading: str, source: str | None, span: tuple[int, int] | None, help: str | None) -> str:
    lines = [heading]
    if source is not None and span is not None:
        lines += _underlined(source, *span)
    if help is not None:
        lines.append(f"help: {help}")
    return "\n".join(lines)


def _underlined(source: str, start: int, end: int) -> list[str]:
    """The line on which a fault starts, cut to what matters, and the marks below it."""
    before = source[:start].rpartition("\n")[2]
    line = source[start:].partition("\n")[0]
    fault, after = line[: end - start], line[end - start :]
    if len(before) + len(line) > _LINE_WIDTH:
        before = before if len(before) <= _CONTEXT else "…" + before[-_CONTEXT:]
        after = after if len(after) <= _CONTEXT else after[:_CONTEXT] + "…"
        fault = fault if len(fault) <= 2 * _CONTEXT else f"{fault[:_CONTEXT]}…{fault[-_CONTEXT:]}"
    shown = "".join(letter if letter.isprintable() else " " for letter in before + fault + after)
    return [f"    {shown}", f"    {' ' * len(before)}{'^' * max(len(fault), 1)}"]
