"""One view of each library's frames: titles, columns on request, and a new frame with what steps changed."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

from ._columns import stream_of
from ._native import Column, Dictionary, Stream
from ._results import Arrow, Family, Pandas, Polars, as_pyarrow
from ._values import is_instance, require


@dataclass
class Selection:
    """Some columns of a frame, by their positions. With no family they are all scalars."""

    family: Family | None
    rows: int = 0
    arrays: dict[int, Any] = field(default_factory=dict)
    scalars: dict[int, Any] = field(default_factory=dict)
    # Whether NaN stands for a null in every dialect, as it does in pandas.
    nan_is_null: bool = False
    # Only WRspice takes arrays that do not agree, as vectors.
    has_rows: bool = True


@dataclass
class Changes:
    """What steps did to a frame."""

    rows: int
    # Marks the rows that are left, unless all are.
    kept: Column | None
    # For each column of the result: its title, its position in the frame if it has one, and its values if they are new.
    columns: list[tuple[str, int | None, Column | None]]
    # It describes those columns, in their order.
    dictionary: Dictionary

    def presented(self) -> Iterator[tuple[str, int | None, Column | None]]:
        """The columns for a frame that has no dictionary, with dates as dates and strings without padding."""
        for position, (title, source, column) in enumerate(self.columns):
            yield title, source, None if column is None else self.dictionary.present(position, column)


class Frame(ABC):
    """Its members have an underscore since `dialex.Table` is a frame too, and they are not for its users."""

    _titles: tuple[str, ...]
    _dictionary: Dictionary | None = None

    @abstractmethod
    def _select(self, positions: Sequence[int]) -> Selection:
        """The columns at these positions. A stream can give them only once."""

    def _with_changes(self, changes: Changes) -> Any:
        """A frame of the same kind."""
        raise NotImplementedError


class PandasFrame(Frame):
    """The named levels of the index come before the columns, unless a column hides them."""

    def __init__(self, frame: Any) -> None:
        require("pandas")
        self.frame = frame
        self.labels = frame.columns.tolist()
        titles = tuple(map(str, self.labels))
        self.is_by_label = frame.columns.is_unique and frame.columns.nlevels == 1
        names = frame.index.names
        self.levels = [level for level, name in enumerate(names) if name is not None and str(name) not in titles]
        self._titles = tuple(str(names[level]) for level in self.levels) + titles

    def _select(self, positions: Sequence[int]) -> Selection:
        arrays = {position: self._array(self.frame, position) for position in positions}
        return Selection(Pandas(self.frame.index), len(self.frame), arrays, nan_is_null=True)

    def _array(self, frame: Any, position: int) -> Any:
        if position < len(self.levels):
            return frame.index.get_level_values(self.levels[position])
        position -= len(self.levels)
        # Asking by label takes half the time.
        return frame[self.labels[position]] if self.is_by_label else frame.iloc[:, position]

    def _with_changes(self, changes: Changes) -> Any:
        import pandas

        frame = self.frame if changes.kept is None else self.frame[changes.kept.values()]
        family, old_labels = Pandas(frame.index), [None] * len(self.levels) + self.labels
        labels: list[Any] = []
        # For each place in the result: the position of an unchanged column, or else the new values.
        old, new = {}, {}
        for title, source, column in changes.presented():
            is_renamed = source is None or title != self._titles[source]
            if column is not None:
                new[len(labels)] = family.of(column).array
            elif source is not None and source >= len(self.levels):
                old[len(labels)] = source - len(self.levels)
            elif source is not None and is_renamed:
                new[len(labels)] = self._array(frame, source).array
            else:
                continue
            labels.append(title if source is None or is_renamed or old_labels[source] is None else old_labels[source])
        is_whole = list(old.values()) == list(range(frame.shape[1]))
        result = frame.copy(deep=False) if is_whole else frame.iloc[:, list(old.values())]
        if new:
            result = pandas.concat([result, pandas.DataFrame(new, frame.index, copy=False)], axis=1)
        if (order := [*old, *new]) != sorted(order):
            result = result.iloc[:, sorted(range(len(order)), key=order.__getitem__)]
        if labels != result.columns.tolist():
            result.columns = pandas.Index(labels, name=frame.columns.name)
        result.attrs = frame.attrs
        return result


class PolarsFrame(Frame):
    """With `titles`, the frame has only those of them that will be asked for."""

    def __init__(self, frame: Any, titles: tuple[str, ...] | None = None) -> None:
        require("polars")
        self.frame = frame
        self._titles = titles or tuple(frame.columns)

    def _select(self, positions: Sequence[int]) -> Selection:
        arrays = {position: self.frame.get_column(self._titles[position]) for position in positions}
        return Selection(Polars(), self.frame.height, arrays)

    def _with_changes(self, changes: Changes) -> Any:
        import polars

        old = self.frame if changes.kept is None else self.frame.filter(Polars().of(changes.kept))
        series = old.get_columns()
        return polars.DataFrame(
            [
                (series[source or 0] if column is None else Polars().of(column)).alias(title)
                for title, source, column in changes.presented()
            ]
        )


class StreamFrame(Frame):
    def __init__(self, stream: Stream, titles: list[str]) -> None:
        self.stream = stream
        self._titles = tuple(titles)

    def _select(self, positions: Sequence[int]) -> Selection:
        rows, columns = self.stream.read_table(positions)
        return Selection(Arrow(), rows, dict(zip(positions, columns, strict=True)))


class PyArrowFrame(Frame):
    """A table or a record batch of pyarrow."""

    def __init__(self, table: Any) -> None:
        require("pyarrow")
        self.table = table
        self._titles = tuple(table.schema.names)

    def _select(self, positions: Sequence[int]) -> Selection:
        return Selection(
            Arrow(), self.table.num_rows, {position: self.table.column(position) for position in positions}
        )

    def _with_changes(self, changes: Changes) -> Any:
        import pyarrow

        old = self.table if changes.kept is None else self.table.filter(Arrow().of(changes.kept))
        is_batch = isinstance(old, pyarrow.RecordBatch)
        arrays, fields = [], []
        for title, source, column in changes.presented():
            if column is None:
                arrays.append(old.column(source))
                fields.append(old.schema.field(source).with_name(title))
            else:
                arrays.append(as_pyarrow(column).combine_chunks() if is_batch else as_pyarrow(column))
                fields.append(pyarrow.field(title, arrays[-1].type))
        return type(old).from_arrays(arrays, schema=pyarrow.schema(fields, old.schema.metadata))


def frame_of(data: Any) -> Frame | None:
    """The view of a frame of any library. A mapping is none."""
    if isinstance(data, Frame):
        return data
    if is_instance(data, "pandas", "DataFrame"):
        return PandasFrame(data)
    if is_instance(data, "polars", "DataFrame"):
        return PolarsFrame(data)
    if is_instance(data, "pyarrow", "Table") or is_instance(data, "pyarrow", "RecordBatch"):
        return PyArrowFrame(data)
    if is_instance(data, "polars", "LazyFrame"):
        raise TypeError("a lazy frame has no rows yet; use `dialex.assign`, `dialex.where` or `Program.to_polars`")
    if is_instance(data, "dask.dataframe", "DataFrame"):
        raise TypeError("a Dask frame has no rows yet; use `dialex.assign`, `dialex.where` or its `map_partitions`")
    if hasattr(data, "__arrow_c_stream__") and not is_instance(data, "pandas", "Series"):
        stream = stream_of(data)
        return None if (titles := stream.names) is None else StreamFrame(stream, titles)
    return None
