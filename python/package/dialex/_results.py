"""Results in the family of the data that they came from."""

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from functools import cache
from typing import Any

from ._native import Column
from ._values import has_module


class Family(ABC):
    # Whether it needs only an array of floats, with NaN for a null.
    takes_nan = False
    # Whether it holds strings as views.
    takes_views = False

    @abstractmethod
    def of(self, column: Column) -> Any:
        """Converts a column."""

    @abstractmethod
    def of_objects(self, items: list[Any]) -> Any:
        """Converts results of which only the values tell the type."""

    def of_array(self, values: Any, is_null: Any = None) -> Any:
        """Converts a NumPy array with an item for each row, if the family can hold it. Under a null lies NaN."""
        if values.dtype.kind == "c":
            return values
        return self.of(Column.from_buffer(values, values.dtype.name, is_null))


def array_of(items: list[Any]) -> Any:
    """The narrowest NumPy array that holds these objects."""
    import numpy

    kinds = set(map(type, items))
    if kinds == {int}:
        return numpy.array(items, "int32")
    if kinds == {int, type(None)}:
        return numpy.ma.array([item or 0 for item in items], "int32", mask=[item is None for item in items])
    if kinds <= {int, float, complex, type(None)}:
        return numpy.array(
            [math.nan if item is None else item for item in items], complex if complex in kinds else float
        )
    return numpy.fromiter(items, object, len(items))


def as_numpy(column: Column) -> Any:
    """A null is NaN, NaT or `None`. Only ints and Booleans have no such value, and are then masked."""
    import numpy

    if parts := column.complex_parts():
        return as_numpy(parts[0]) + 1j * as_numpy(parts[1])
    if column.dtype is None:
        return numpy.fromiter(column.objects(), object, len(column))
    values = column.values()
    if (nulls := column.nulls()) is None:
        return values
    if values.dtype.kind in "biu":
        return numpy.ma.array(values, mask=nulls)
    numpy.copyto(values, numpy.array(math.nan if values.dtype.kind == "f" else "NaT", values.dtype), where=nulls)
    return values


def as_pyarrow(column: Column) -> Any:
    import pyarrow

    return pyarrow.chunked_array([pyarrow.array(part) for part in column.parts()])


@dataclass
class NumPy(Family):
    shape: tuple[int, ...]
    is_masked: bool = False

    def __post_init__(self) -> None:
        self.takes_nan = not self.is_masked

    def of(self, column: Column) -> Any:
        return self._shaped(as_numpy(column), column.nulls() if self.is_masked else None, column.dtype != "bool")

    def of_objects(self, items: list[Any]) -> Any:
        return self._shaped(array_of(items), [item is None for item in items] if self.is_masked else None, True)

    def of_array(self, values: Any, is_null: Any = None) -> Any:
        return values

    def _shaped(self, values: Any, is_null: Any, may_be_missing: bool) -> Any:
        if self.is_masked and may_be_missing:
            import numpy

            values = numpy.ma.array(values, mask=False if is_null is None else is_null)
        return values.reshape(self.shape)


@dataclass
class Pandas(Family):
    index: Any
    takes_nan = True

    def of(self, column: Column) -> Any:
        import pandas

        if column.type != "Utf8":
            return self.of_array(as_numpy(column))
        if hasattr(dtype := _dtype_of_strings(), "__from_arrow__") and has_module("pyarrow"):
            return self.of_array(dtype.__from_arrow__(as_pyarrow(column)))
        return pandas.Series(column.objects(), self.index, dtype)

    def of_objects(self, items: list[Any]) -> Any:
        return self.of_array(array_of(items))

    def of_array(self, values: Any, is_null: Any = None) -> Any:
        import numpy
        import pandas

        if isinstance(values, numpy.ma.MaskedArray):
            nullable = pandas.arrays.BooleanArray if values.dtype.kind == "b" else pandas.arrays.IntegerArray
            values = nullable(values.data, values.mask)
        return pandas.Series(values, self.index, copy=False)


@cache
def _dtype_of_strings() -> Any:
    import pandas

    return pandas.Series([""]).dtype


class Polars(Family):
    takes_views = True

    def of(self, column: Column) -> Any:
        import polars

        first, *later = (polars.Series("", part) for part in column.parts())
        for part in later:
            first.append(part)
        return first

    def of_objects(self, items: list[Any]) -> Any:
        import polars

        kinds = set(map(type, items)) - {type(None)}
        if kinds == {str}:
            return polars.Series(items, dtype=polars.String)
        if kinds <= {int, float}:
            return polars.Series(items, dtype=polars.Int32 if kinds == {int} else polars.Float64)
        return polars.Series(items, dtype=polars.Object)


class Arrow(Family):
    """Gives an array of pyarrow, or where that is not installed an object with `__arrow_c_array__`."""

    def of(self, column: Column) -> Any:
        if not has_module("pyarrow"):
            return column
        import pyarrow

        if column.type == "Utf8":
            return pyarrow.concat_arrays(
                as_pyarrow(column).cast("large_string").chunks or [pyarrow.array([], "large_string")]
            )
        return pyarrow.array(column)

    def of_objects(self, items: list[Any]) -> Any:
        return self.of(Column.from_objects(items))


class Lists(Family):
    def of(self, column: Column) -> Any:
        return column.values().tolist() if column.dtype == "bool" else column.objects()

    def of_objects(self, items: list[Any]) -> Any:
        return items

    def of_array(self, values: Any, is_null: Any = None) -> Any:
        return values
