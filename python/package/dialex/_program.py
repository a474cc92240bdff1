"""Programs, and the choice of how to evaluate one on given data."""

import itertools
import operator
import uuid
from collections.abc import Mapping
from dataclasses import dataclass, field
from functools import lru_cache, partial
from typing import Any, Self, Unpack

from . import _native
from ._columns import column_of
from ._compilations import Compilations, Outline
from ._env import Env
from ._errors import Error, Warning, expect, warn_all
from ._frames import Frame, Selection
from ._mappings import MappingFrame, view
from ._options import Options, as_stored
from ._results import Lists
from ._rows import Call, eval_rows, type_of
from ._values import plain, require
from ._vectors import eval_vectors, positions_for_vectors

_PICKLE_VERSION = 1
_MOST_SHORTCUTS = 8


@dataclass(frozen=True)
class Execution:
    """How a program runs.

    Attributes:
        executor: `general`, `numeric` or `columns`, from the slowest to the fastest.
        slow_part: The part of the source that keeps it from a faster executor, or that this one is slow at.
        reason: Why that part is slow.
    """

    executor: str = "general"
    slow_part: str | None = None
    reason: str | None = None


@dataclass(frozen=True)
class Explanation:
    """How a dialect reads a source text.

    Attributes:
        parenthesized: The source with parentheses around each operation.
        result_type: `float`, `int`, `number`, `string` or `any`, if the variables have their declared types.
        lazy_operands: The operands that are evaluated only if they are needed.
        rows: How it runs for one row at a time.
        columns: How it runs over the columns of a frame.
    """

    parenthesized: str
    result_type: str
    lazy_operands: tuple[str, ...]
    rows: Execution = field(default=Execution(), compare=False)
    columns: Execution = field(default=Execution(), compare=False)

    def __str__(self) -> str:
        return self.parenthesized


class Program(_native.Evaluator):
    """A compiled formula, made by `dialex.compile`. Threads may share it, and it can be pickled."""

    def __new__(cls, source: str, dialect: str, options: dict[str, Any]) -> Self:
        return super().__new__(cls)

    def __init__(self, source: str, dialect: str, options: dict[str, Any]) -> None:
        expect(source, str, "source")
        self._dialect = _native.Dialect(dialect)
        self._options = options
        self._compilations = Compilations(source, self._dialect, options)
        # Numbers the evaluations on scalars, for a program that draws.
        self._next_row = itertools.count()
        self._shortcuts: set[tuple[Any, ...]] = set()

    @property
    def source(self) -> str:
        """The text that it was compiled from."""
        return self._compilations.source

    @property
    def dialect(self) -> str:
        """The name of its dialect."""
        return self._dialect.name

    @property
    def inputs(self) -> dict[str, str]:
        """The variables that it reads, each with its declared type or `any`. Of `a TO b` it knows only the ends."""
        return dict(self._without_data().inputs)

    @property
    def warnings(self) -> list[Warning]:
        """What the compiler found legal but suspicious."""
        return [Warning(*each) for each in self._without_data().warnings]

    def disassemble(self, stage: str = "bytecode") -> str:
        """Lists the `bytecode` for the declared types, or the `plan`, the `steps` or the `passes` that it becomes.

        For the last three, a variable that is not declared counts as a float. With `optimize=False` the text of the
        bytecode is stable between releases; all other listings may change.
        """
        compiled = self._without_data() if stage == "bytecode" else self._assuming_floats()
        return compiled.listing(stage, self.source)

    def explain(self) -> Explanation:
        """How the dialect reads the source, and how it runs if each variable that is not declared is a float."""
        compiled = self._without_data()
        rows, columns = (
            Execution(executor, *(slow or ())) for executor, slow in self._assuming_floats().executions(self.source)
        )
        return Explanation(compiled.parenthesized, compiled.result_type, tuple(compiled.lazy_operands), rows, columns)

    def _assuming_floats(self) -> _native.Compiled:
        types = {name: "float" if kind == "any" else kind for name, kind in self.inputs.items()}
        try:
            return self._compilations.compile(types, for_rows=False)
        except Error:
            return self._without_data()

    def to_polars(self, *, mask: bool = False, return_dtype: Any = None) -> Any:
        """A Polars expression that gives what `eval` would on the frame, or with `mask` what `mask` would.

        It cannot know which columns it will meet, and so takes all. `dialex.assign` and `dialex.where` take only those
        that the program reads. Where the type of the results depends on the data, as it may in GENESIS and EDEN,
        Polars finds it by a trial unless `return_dtype` gives it.
        """
        import polars

        require("polars")
        compiled = self._compilations.without_data(strict=False)
        dtypes = {"float": polars.Float64, "number": polars.Float64, "int": polars.Int32, "string": polars.String}
        known = None if isinstance(compiled, Error) else dtypes.get(compiled.result_type)

        def evaluate(rows: Any) -> Any:
            result = (self.mask if mask else self.eval)(rows.struct.unnest())
            # WRspice's `mean(x)` is one number.
            return polars.repeat(result, len(rows), eager=True) if isinstance(result, (bool, float)) else result

        return polars.struct(polars.all()).map_batches(
            evaluate,
            return_dtype=polars.Boolean if mask else return_dtype or known,
            is_elementwise=not isinstance(compiled, Error) and not compiled.needs_all_rows,
        )

    def __repr__(self) -> str:
        return f"<dialex.Program of {self.dialect}: {self.source!r}>"

    def __reduce__(self) -> Any:
        if "seed" not in self._options and "token" not in self._options:
            compiled = self._compilations.without_data(strict=False)
            if isinstance(compiled, Error) or compiled.draws:
                # Dask takes programs that pickle alike for one, but two that have no seed must draw apart.
                self._options = self._options | {"token": uuid.uuid4().hex}
        return _restore_program, (_PICKLE_VERSION, self.source, self.dialect, self._options)

    def _without_data(self) -> _native.Compiled:
        compiled = self._compilations.without_data(strict=False)
        if isinstance(compiled, Error):
            raise compiled
        return compiled

    def _evaluate(
        self, data: Any, as_mask: bool, env: Env | None, threads: Any, first_row: Any, partition_info: Any
    ) -> Any:
        """What `eval` and `mask` do where they have no shortcut."""
        counts = _count(threads, "threads", 1), _count(first_row, "first_row", 0)
        call = Call(self, as_mask, env, *counts, is_partition=partition_info is not None)
        if isinstance(data, Env) and env is None:
            data, call.env = None, data
        if call.env is not None:
            expect(call.env, Env, "env")
        frame, compilations = view({} if data is None else data, self._dialect), self._compilations
        titles = frame._titles
        if call.env is not None:
            own = set(map(compilations.fold, titles))
            titles += tuple(name for name in call.env if compilations.fold(name) not in own)
        outline = compilations.outline(titles, frame._dictionary)
        selection = frame._select(self._needed(frame, outline))

        # A variable of the environment that holds a user-missing code is missing for this call alone.
        outside = [each for each in outline.used if each >= len(frame._titles)]
        values = {
            each: call.env.get(titles[each])
            for each in outside
            if outline.dictionary.has_missing_values(each) and call.env
        }
        codes = {each: value for each, value in values.items() if outline.dictionary.is_missing(each, value)}
        selection.scalars |= codes
        try:
            return self._eval_selection(frame, outline, selection, call)
        finally:
            if codes and call.env is not None:
                call.env.update({titles[position]: value for position, value in codes.items()})

    def _needed(self, frame: Frame, outline: Outline) -> list[int]:
        """The positions in use, with all that a computed name may mean, or with a column that shows there are rows."""
        compiled, width = outline.compiled, len(frame._titles)
        used = [position for position in outline.used if position < width]
        if self._dialect.has_vectors:
            used = sorted({*used, *positions_for_vectors(frame, outline)})
        is_misspelt = outline.has_unknown_names and self._options.get("strict", True)
        if not (compiled.computes_names or is_misspelt or compiled.counts_rows or compiled.draws):
            return used
        columns = frame.column_positions() if isinstance(frame, MappingFrame) else list(range(width))
        if compiled.computes_names and columns:
            return list(range(width))
        return used if not isinstance(frame, MappingFrame) or set(used) & set(columns) else sorted(used + columns[:1])

    def _eval_selection(self, frame: Frame, outline: Outline, selection: Selection, call: Call) -> Any:
        compilations, scalars = self._compilations, selection.scalars
        if selection.family is not None and self._dialect.has_vectors:
            eval_once = partial(self._eval_once, outline, None, call)
            return eval_vectors(compilations, frame, outline, selection, call, eval_once)
        if selection.family is not None:
            return eval_rows(compilations, frame, outline, selection, call)
        assert isinstance(frame, MappingFrame)
        # Missing values and value labels belong to columns, so with those the scalars are a table of one row.
        is_described = "missing" in self._options or "dictionary" in self._options
        is_row = is_described and self.dialect == "pspp" and call.env is None
        if not (is_row or any(itertools.starmap(outline.dictionary.is_missing, scalars.items()))):
            try:
                return self._eval_once(outline, frame.mapping, call, scalars)
            except Error as error:
                # PSPP takes a missing string for an empty one, which only a column of nulls can stand for.
                has_null = any(plain(scalar) is None for scalar in scalars.values())
                if not (error.kind == "type" and has_null and self.dialect == "pspp" and call.env is None):
                    raise
        return eval_rows(compilations, frame, outline, Selection(Lists(), 1, {}, scalars), call)[0]

    def _row_order(self, frame: Frame) -> _native.RowOrder | None:
        """`None` if it takes whole vectors."""
        outline = self._compilations.outline(frame._titles, None)
        if not outline.compiled.is_elementwise:
            return None
        arrays = frame._select(self._needed(frame, outline)).arrays
        columns = {position: column_of(array) for position, array in arrays.items()}
        return self._compilations.bind_expression(outline, columns, {})[0].row_order

    def _eval_once(self, outline: Outline, mapping: Mapping[str, Any] | None, call: Call, given: dict[int, Any]) -> Any:
        compilations, untyped = self._compilations, dict.fromkeys(outline.names, "any")
        values = {outline.names[position]: value for position, value in given.items()}
        compiled = compilations.compile(untyped, for_rows=False, strict=bool(self._options.get("strict")))
        env: _native.Env | None = call.env
        if env is None:
            env = _native.Env(self._dialect, self._options.get("limits", {}))
            if mapping is not None and not self._dialect.ignores_case:
                env._fall_back_on(mapping)
        elif mapping:
            values = dict(mapping) | values
        assign = env._lend if call.env is None else env._set
        for name, value in values.items():
            try:
                assign(name, _as_declared(value, compilations.declared_type(name, type_of(value))))
            except Error as error:
                raise Error(error.kind, f"variable `{name}`: {error.message}", help=error.help) from None
        if compiled.draws and (call.first_row is not None or call.env is None):
            env._set_next_row(next(self._next_row) if call.first_row is None else call.first_row)
        # The next dict might hold a user-missing code, or an array, beside which an unknown name is an error.
        needs_checks = outline.has_unknown_names or any(map(outline.dictionary.has_missing_values, given))
        is_plain = call.env is None and not compiled.draws and not needs_checks
        if is_plain and type(mapping) is dict and list(mapping) == outline.names:
            self._leave_shortcut(mapping, outline.names, values, compiled)
        try:
            return env._eval(compiled, call.as_mask)
        except Error as error:
            if error.kind == "unknown_name" and error.help is None and call.env is None:
                # The environment has only the names in use, and the compiler can suggest from all.
                compilations.compile(untyped, for_rows=False, strict=True)
            raise

    def _leave_shortcut(
        self, mapping: dict[str, Any], names: list[str], values: dict[str, Any], untyped: _native.Compiled
    ) -> None:
        """Lets the native `eval` serve the next dict of these names and types by itself."""
        kinds = tuple(map(type, values.values()))
        signature = (len(mapping), tuple(values), kinds)
        if signature in self._shortcuts or not all(issubclass(kind, (float, int, str, type(None))) for kind in kinds):
            return
        if len(self._shortcuts) >= _MOST_SHORTCUTS:
            self._shortcuts.clear()
        self._shortcuts.add(signature)
        compilations = self._compilations
        types = {name: _input_type(value) for name, value in values.items()}
        types = {name: compilations.declared_type(name, kind) or kind for name, kind in types.items()}
        try:
            # Where the other keys change the program, as they do for `a TO b`, each dict needs its own.
            if (
                compilations.compile(dict.fromkeys(values, "any"), for_rows=False).disassemble()
                != untyped.disassemble()
            ):
                return
            if compilations.has_range:
                return
            typed = compilations.compile(types, for_rows=False)
        except Error:
            return
        if not typed.is_numeric and "types" in self._options:
            return
        # Another key could hide a predefined name, or a command of GENESIS.
        is_closed = set(untyped.reads) <= values.keys() and self.dialect != "genesis"
        inputs = [(name, position, kind) for position, (name, kind) in enumerate(types.items())]
        required = [] if is_closed else [name for name in names if name not in values]
        self._add_shortcut(typed if typed.is_numeric else untyped, len(mapping), inputs, required)


def _as_declared(value: Any, declared: str | None) -> Any:
    if declared == "float" and type_of(value) == "int":
        return float(value) if float(value) == value else value
    return int(value) if declared == "int" and type_of(value) == "float" and float(value).is_integer() else value


def _input_type(value: Any) -> str:
    return "float" if plain(value) is None else type_of(value)


def _count(value: Any, name: str, least: int) -> int | None:
    if value is not None and not least <= operator.index(value) < 2**53:
        raise ValueError(f"`{name}` must be at least {least}, and below 2**53")
    return None if value is None else operator.index(value)


def _restore_program(version: int, source: str, dialect: str, options: dict[str, Any]) -> Program:
    """Pickles of every release call this, as `dialex._restore_program`."""
    if version > _PICKLE_VERSION:
        raise Error("data", f"the program was pickled in format {version}, by a later release of dialex")
    return Program(source, dialect, options)


def compile(source: str, dialect: str, **options: Unpack[Options]) -> Program:
    """Compiles a formula. Its warnings go through `warnings`.

    Args:
        source: The formula.
        dialect: `genesis`, `pspp`, `eden`, `wrspice` or `spec`.
        types: `float`, `int` or `str` for some variables, or with `*` for all. The others take the types of the data.
        constants: Values by name, which fold like literals.
        functions: Host functions by name, each a callable or a `Function`.
        missing: For some columns, or with `*` for all, their user-missing values: a list of numbers, strings and pairs
            of a lowest and a highest, or a text such as `"-9, 97 THRU HI"`.
        dictionary: The labels and missing values of the data: pyreadstat's metadata, or a `Variable` for some titles.
        limits: What one evaluation may use.
        strict: Whether a name that the data lacks is an error even in spec and EDEN. By default it is one for
            columns, and not for scalars. With `types` too, a name that those lack is an error at once.
        seed: Fixes the random numbers, as a function of the row's number.
        now: Fixes the clock, at a `datetime` or in Unix seconds. Dates are then in its zone, or else in UTC.
        optimize: Whether to optimise, which never changes a result.
        tkeden_equality: Gives EDEN the `==` of the tkeden program instead of its manual's.

    Raises:
        Error: The source is not a formula of the dialect.
    """
    program = Program(source, dialect, as_stored(**options))
    compiled = program._compilations.without_data(strict=bool(options.get("strict") and options.get("types")))
    if not isinstance(compiled, Error):
        warn_all(compiled.warnings)
    return program


def evaluate(source: str, data: Any = None, dialect: str | None = None, **options: Unpack[Options]) -> Any:
    """Compiles a formula, with the options of `compile`, and evaluates it on `data`, as `Program.eval` does.

    An `Env` knows its dialect; other data needs `dialect`.
    """
    if dialect is None and not isinstance(data, Env):
        raise TypeError("`dialect` is needed, unless the data is an Env")
    dialect = dialect or data.dialect
    program = Program(source, dialect, as_stored(**options)) if options else _recent_program(source, dialect)
    # The names of the data may decide how the source is read, so it is not compiled without them.
    result = program.eval(data)
    warn_all(program._compilations.latest.warnings)
    return result


@lru_cache(maxsize=256)
def _recent_program(source: str, dialect: str) -> Program:
    return Program(source, dialect, {})
