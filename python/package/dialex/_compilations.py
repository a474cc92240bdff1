"""A program is compiled anew for the names and types of its data. This keeps the results."""

import re
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from typing import Any, TypeVar

from . import _native
from ._errors import Error
from ._native import Column, Dictionary
from ._options import arity

Declarations = tuple[tuple[str, str], ...]
Bound = TypeVar("Bound")

_MOST_KEPT = 64
_MOST_GUESSES = 256
_WORD = re.compile(r"[^\W\d][\w.$#@]*")


@dataclass
class Outline:
    """What a program makes of one list of titles."""

    titles: tuple[str, ...]
    job: _native.Job
    # Compiled for rows, with no types.
    compiled: _native.Compiled
    # It has the missing values of each title.
    dictionary: Dictionary
    # What the program calls each title.
    names: list[str]
    # The positions of those that it reads or assigns.
    used: list[int]
    has_unknown_names: bool
    # For the types of the columns and variables: the expression, and the positions of the columns that it reads.
    bound: dict[Any, tuple[_native.Expression, list[int]]] = field(default_factory=dict)


class Compilations:
    # The one that was compiled last.
    latest: _native.Compiled | _native.Expression

    def __init__(self, source: str, dialect: _native.Dialect, options: Mapping[str, Any]) -> None:
        self.source = source
        self.dialect = dialect
        self.options = options
        self.has_functions = "functions" in options
        self.types = {name: kind for name, kind in options.get("types", {}).items() if name != "*"}
        self._folded_types = {self.fold(name): kind for name, kind in options.get("types", {}).items()}
        hosts = options.get("functions", {}).items()
        self._compiler = _native.Compiler(
            dialect,
            list(options.get("constants", {}).items()),
            [(name, call, *arity(call), is_numeric, is_pure) for name, (call, is_numeric, is_pure) in hosts],
            options.get("limits", {}),
            options.get("optimize", True),
            options.get("tkeden_equality", False),
        ).fixing(options.get("seed"), options.get("now"), options.get("utc_offset"), bool(options.get("strict")))
        self._dictionary = Dictionary(options["dictionary"]) if "dictionary" in options else None
        self._compiled: dict[tuple[Declarations, bool, bool], _native.Compiled] = {}
        self._outlines: dict[tuple[tuple[str, ...], Dictionary | None], Outline] = {}

    @property
    def has_range(self) -> bool:
        return self.dialect.name == "pspp" and "TO" in _WORD.findall(self.source.upper())

    def fold(self, name: str) -> str:
        return name.lower() if self.dialect.ignores_case else name

    def declared_type(self, name: str, own_type: str = "any") -> str | None:
        """The type that the user gave a variable, by its name or, if it is a number, with `*`."""
        for_all = self._folded_types.get("*") if own_type in ("float", "int") else None
        return self._folded_types.get(self.fold(name), for_all if for_all != "string" else None)

    def compile(self, types: Mapping[str, str], *, for_rows: bool, strict: bool = False) -> _native.Compiled:
        """Compiles with these variables, in their order. A type that the user declared wins."""
        key = (tuple(types.items()), for_rows, strict)
        if (compiled := self._compiled.get(key)) is None:
            compiled = self._compiler.compile(self.source, [*key[0], *self.types.items()], for_rows, strict)
            _keep(self._compiled, key, compiled)
            self.latest = compiled
        return compiled

    def job(self, dictionary: Dictionary | None) -> _native.Job:
        """A job with no steps, for data with this dictionary, unless the options have one."""
        types, missing = (list(self.options.get(option, {}).items()) for option in ("types", "missing"))
        is_strict = bool(self.options.get("strict", True))
        return _native.Job(self._compiler, types, missing, is_strict, self._dictionary or dictionary)

    def outline(self, titles: tuple[str, ...], dictionary: Dictionary | None) -> Outline:
        if (outline := self._outlines.get((titles, dictionary))) is None:
            job = self.job(dictionary)
            compiled, described, used, has_unknown_names = job.outline(self.source, titles)
            names = described.names
            for position, variable in used:
                names[position] = variable
            positions = sorted({position for position, _ in used})
            outline = Outline(titles, job, compiled, described, names, positions, has_unknown_names)
            _keep(self._outlines, (titles, dictionary), outline)
            self.latest = compiled
        return outline

    def bind_expression(
        self, outline: Outline, columns: dict[int, Column], variables: Mapping[int, str]
    ) -> tuple[_native.Expression, list[int]]:
        """`variables` has the type of each title that is no column. Gives the positions of those that it reads too."""

        def bind() -> tuple[_native.Expression, list[int]]:
            key = (*((position, column.type) for position, column in columns.items()), None, *variables.items())
            if (bound := outline.bound.get(key)) is None:
                positions = [position for position in range(len(outline.titles)) if position not in variables]
                named = {outline.names[position]: kind for position, kind in variables.items()}
                self.latest = expression = outline.job.bind_expression(
                    self.source,
                    [outline.titles[position] for position in positions],
                    {index: columns[position] for index, position in enumerate(positions) if position in columns},
                    [(name, self.declared_type(name, kind) or kind) for name, kind in named.items()],
                )
                bound = expression, [positions[index] for index in expression.reads]
                # Binding stops the clock, so that all rows of a call see one time.
                if not outline.compiled.reads_clock:
                    _keep(outline.bound, key, bound)
            return bound

        return with_empty_columns(bind, columns)

    def without_data(self, strict: bool) -> _native.Compiled | Error:
        """Compiles with no names but the declared ones, and raises what no data could mend.

        Some sources, such as `LAG(x)` and `a TO b`, compile only where their names are known to be variables. So
        the words of a fault are taken for variables, and an error that may depend on the rest is given, not raised.
        """
        try:
            return self.compile({}, for_rows=False, strict=strict)
        except Error as error:
            first = latest = error
        guesses: dict[str, str] = {}
        for attempt in range(_MOST_GUESSES):
            words = self._possible_variables(latest)
            if attempt > 0 and guesses.keys() >= set(words) or strict and not words:
                break
            guesses |= dict.fromkeys(() if strict else words, "any")
            try:
                return self.compile(guesses, for_rows=True, strict=strict)
            except Error as error:
                latest = error
        # What lies between the ends of `a TO b` may mend the fault.
        if guesses and self.has_range and latest.kind != "unknown_name":
            return latest
        raise latest if strict or self.dialect.ignores_case else first

    def _possible_variables(self, error: Error) -> list[str]:
        words = _WORD.findall(self.source[slice(*error.span)] if error.span else "")
        if error.kind == "unknown_name":
            return list(filter(self.dialect.is_name, words))
        return words if error.kind == "syntax" and set(words) <= set(self.dialect.function_names()) else []


def with_empty_columns(bind: Callable[[], Bound], columns: dict[int, Column]) -> Bound:
    """NumPy and pandas hold a column without any value as floats. If that is a type error, it becomes one of nulls."""
    try:
        return bind()
    except Error as error:
        empty = {position: len(column) for position, column in columns.items() if column.is_all_nan}
        if error.kind != "type" or not empty:
            raise
    columns |= {position: Column.repeated(None, rows) for position, rows in empty.items()}
    return bind()


def _keep(cache: dict[Any, Any], key: Any, value: Any) -> None:
    if len(cache) >= _MOST_KEPT:
        cache.clear()
    cache[key] = value
