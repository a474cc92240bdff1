"""`assign`, `where` and `transform`: the steps of `dialex table`, on a frame of any library."""

import os
import uuid
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any, Self, Unpack

from . import _native
from ._columns import column_of
from ._compilations import Compilations, with_empty_columns
from ._errors import Error, expect, warn_all
from ._frames import Changes, Frame, PolarsFrame, Selection, StreamFrame, frame_of
from ._native import Column
from ._options import Options, as_stored
from ._program import Program
from ._results import Polars
from ._rows import threads_for
from ._table import Table
from ._values import is_instance


def assign(frame: Any, /, **programs: Program) -> Any:
    """A frame of the same kind, with a column for each program, as `dialex table --let` computes it.

    `frame` is one of pandas, Polars (eager or lazy), pyarrow or Dask, or a `Table`. Any other Arrow stream gives a
    `Table`. A column of the same name is replaced. A later program reads what an earlier one gave.

    >>> frame = pandas.DataFrame({"x": [1.0, 2.0]})
    >>> dialex.assign(frame, total=dialex.compile("SUM(LAG(total), x)", "pspp"))["total"].tolist()
    [1.0, 3.0]
    """
    for name, program in programs.items():
        expect(program, Program, name)
        frame = apply(frame, ProgramStep(program, name))
    return frame


def where(frame: Any, condition: Program) -> Any:
    """The rows for which a program is true, as `dialex table --where` keeps them. It takes what `assign` does."""
    expect(condition, Program, "condition")
    return apply(frame, ProgramStep(condition, None))


def transform(
    frame: Any,
    syntax: str | os.PathLike[str],
    *,
    lines: tuple[int, int] | Iterable[tuple[int, int]] = (),
    **options: Unpack[Options],
) -> Any:
    """Runs the transformations of SPSS syntax, as `dialex table --syntax` does. It takes what `assign` does.

    Only a `Table` keeps the labels and missing values that the syntax declares.

    >>> frame = pandas.DataFrame({"age": [12, 40]})
    >>> dialex.transform(frame, "RECODE age (LO THRU 17 = 0) (ELSE = 1) INTO adult.")["adult"].tolist()
    [0.0, 1.0]

    Args:
        syntax: The commands, or a `Path` to a file of them.
        lines: The first and the last line to run, from 1, or several such pairs.
        options: Those of `dialex.compile`, such as `dictionary`, `missing` and `seed`.
    """
    name, text = ("the syntax", syntax) if isinstance(syntax, str) else (os.fspath(syntax), Path(syntax).read_bytes())
    if isinstance(text, str) and text.lower().endswith(".sps") and "\n" not in text:
        raise ValueError(f"a string is taken for the commands themselves; pass `pathlib.Path({text!r})`")
    given: list[Any] = list(lines)
    ranges = [(first, last) for first, last in ([given] if given and not isinstance(given[0], Iterable) else given)]
    if not all(1 <= first <= last for first, last in ranges):
        raise ValueError("`lines` must have a first line, from 1, and a last that is not before it")
    return apply(frame, SyntaxStep(name, text, ranges, as_stored(**options)))


@dataclass
class Step:
    """What is to be done to a frame. It can be pickled, for the workers of a cluster."""

    # Dask takes steps that pickle alike for one, but two that draw without a seed must draw apart.
    token: str = field(default_factory=lambda: uuid.uuid4().hex, kw_only=True)
    has_warned: bool = field(default=False, kw_only=True)

    @property
    def compilations(self) -> Compilations:
        raise NotImplementedError

    def job(self, frame: Frame) -> _native.Job:
        raise NotImplementedError

    def needs(self, frame: Frame) -> Sequence[int]:
        """The positions of the columns whose types it depends on."""
        return range(len(frame._titles))

    def is_elementwise(self, frame: Frame) -> bool:
        return True

    def bind(self, frame: Frame) -> tuple[_native.Plan, dict[int, Column], Selection]:
        selection, columns, refusals = frame._select(self.needs(frame)), {}, {}
        for position, array in selection.arrays.items():
            try:
                columns[position] = column_of(array)
            except (Error, TypeError) as refusal:
                refusals[position] = refusal
        job = self.job(frame)
        plan = with_empty_columns(lambda: job.bind(frame._titles, columns), columns)
        # A column that no library could hand over matters only if a step reads it.
        for position in refusals.keys() & plan.reads:
            raise refusals[position]
        return plan, columns, selection

    def prepared(self, empty: Frame) -> tuple[Self, _native.RowOrder | None]:
        """For rows that come later, in parts: the step with its warnings issued, and what a part must heed.

        That is `None` if it takes whole vectors.
        """
        if not self.is_elementwise(empty):
            return self, None
        plan = self.bind(empty)[0]
        warn_all(self.worth_a_warning(plan.warnings))
        return replace(self, has_warned=True), plan.row_order

    def changes(self, frame: Frame, threads: int | None = None, first_row: int = 0) -> Changes:
        plan, columns, selection = self.bind(frame)
        warn_all([] if self.has_warned else self.worth_a_warning(plan.warnings))
        threads = 1 if self.compilations.has_functions else threads_for(plan.row_order, threads)
        read = [columns[position] for position in plan.reads]
        rows, kept, computed, warnings = plan.apply(read, selection.rows, selection.nan_is_null, threads, first_row)
        warn_all(warnings)
        dictionary, values = plan.dictionary, iter(computed)
        described = zip(dictionary.titles, plan.columns, strict=True)
        output = [(title, source, next(values) if is_new else None) for title, (source, is_new) in described]
        return Changes(rows, kept, output, dictionary)

    def worth_a_warning(self, warnings: list[Any]) -> list[Any]:
        return warnings


@dataclass
class SyntaxStep(Step):
    name: str
    text: str | bytes
    lines: list[tuple[int, int]]
    options: dict[str, Any]

    @property
    def compilations(self) -> Compilations:
        return Compilations("", _native.Dialect("pspp"), self.options)

    def job(self, frame: Frame) -> _native.Job:
        return self.compilations.job(frame._dictionary).syntax(self.name, self.text, self.lines)


@dataclass
class ProgramStep(Step):
    program: Program
    # The column that it gives, or `None` for a filter.
    name: str | None

    @property
    def compilations(self) -> Compilations:
        return self.program._compilations

    def job(self, frame: Frame) -> _native.Job:
        job, source = self.compilations.job(frame._dictionary), self.program.source
        return job.filter(source) if self.name is None else job.compute(self.name, source)

    def _outline(self, frame: Frame) -> Any:
        try:
            return self.compilations.outline(frame._titles, frame._dictionary)
        except Error:
            if self.name is None:
                raise
            # A new column may read its own earlier rows, and have missing values.
            return self.compilations.outline((*frame._titles, self.name), frame._dictionary)

    def needs(self, frame: Frame) -> Sequence[int]:
        outline, everything = self._outline(frame), super().needs(frame)
        return everything if outline.compiled.computes_names else [each for each in outline.used if each in everything]

    def is_elementwise(self, frame: Frame) -> bool:
        return bool(self._outline(frame).compiled.is_elementwise)

    def worth_a_warning(self, warnings: list[Any]) -> list[Any]:
        """`dialex.compile` has warned of the source."""
        return [warning for warning in warnings if warning[1] is None]

    def changes(self, frame: Frame, threads: int | None = None, first_row: int = 0) -> Changes:
        if self.is_elementwise(frame):
            return super().changes(frame, threads, first_row)
        # WRspice's `x - mean(x)` needs each column as one vector. A constant takes its place in the steps, which so
        # still decide where the column goes.
        import numpy

        rows = frame._select([]).rows
        result = self.program.mask(frame) if self.name is None else self.program.eval(frame)
        if numpy.ndim(result) > 0 and len(result) != rows:
            raise Error("type", f"the result has {len(result)} elements, but the frame has {rows} rows")
        column = column_of(numpy.full(rows, result) if numpy.ndim(result) == 0 else result)
        changes = ProgramStep(Program("1", self.program.dialect, {}), self.name).changes(frame)
        if self.name is None:
            return Changes(int(column.values().sum()), column, changes.columns, changes.dictionary)
        changes.columns = [(title, source, None if old is None else column) for title, source, old in changes.columns]
        return changes


def apply(data: Any, step: Step) -> Any:
    if is_instance(data, "dask.dataframe", "DataFrame"):
        from ._partitions import apply_step

        return apply_step(data, step)
    if is_instance(data, "polars", "LazyFrame"):
        return _apply_lazily(data, step)
    if is_instance(data, "pyarrow", "RecordBatchReader"):
        return apply(data.read_all(), step).to_reader()
    if (frame := frame_of(data)) is None:
        raise TypeError(f"expected a data frame, an Arrow table or a dialex.Table, not {type(data).__name__}")
    if isinstance(frame, StreamFrame):
        frame = Table(frame)
    return frame._with_changes(step.changes(frame))


def _apply_lazily(lazy: Any, step: Step) -> Any:
    import polars

    empty = PolarsFrame(polars.DataFrame(schema=lazy.collect_schema()))
    step, order = step.prepared(empty)
    is_by_row = order is not None and order.is_by_row
    if not isinstance(step, ProgramStep):
        return lazy.map_batches(
            lambda frame: apply(frame, step),
            schema=apply(empty.frame, step).schema,
            predicate_pushdown=False,
            projection_pushdown=False,
            slice_pushdown=False,
            streamable=is_by_row,
        )

    # As an expression over the columns that it reads, the step leaves Polars free to skip the others.
    def result_of(changes: Changes) -> tuple[str, Any]:
        if changes.kept is not None:
            return "", Polars().of(changes.kept)
        return next((title, Polars().of(column)) for title, _, column in changes.presented() if column is not None)

    constant = ProgramStep(Program("1", step.program.dialect, {}), step.name)
    title, sample = result_of((constant if order is None else step).changes(empty))
    names = [empty._titles[position] for position in step.needs(empty)] if order else empty._titles
    columns = polars.struct([polars.nth(empty._titles.index(name)) for name in names or empty._titles[:1]])
    expression = columns.map_batches(
        lambda rows: result_of(step.changes(PolarsFrame(rows.struct.unnest(), empty._titles)))[1],
        return_dtype=sample.dtype,
        is_elementwise=is_by_row,
    )
    return lazy.filter(expression) if step.name is None else lazy.with_columns(expression.alias(title))
