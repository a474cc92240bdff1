"""Mappings as frames, whose values may be arrays of any library, and scalars."""

import math
from collections.abc import Mapping, Sequence
from typing import Any

from ._columns import is_array, is_pandas_array
from ._frames import Frame, Selection, frame_of
from ._native import Dialect, Dictionary
from ._results import Arrow, Family, Lists, NumPy, Pandas, Polars
from ._values import is_instance, is_missing


class Columns(dict[str, Any]):
    """The arrays of a file, which `dialex.load_columns` gives: a `dict` that also has the file's dictionary.

    A user-missing value is missing in its array, but a program still sees its code.
    """

    _dictionary: Dictionary | None = None
    # For a column with user-missing values: its array, their rows in that, and their codes.
    _hidden: Mapping[str, tuple[Any, list[int], list[Any]]] = {}

    def _with_codes(self, name: str) -> Any:
        """The column as a program is to see it. The caller may have replaced it, or filled some of its gaps."""
        array, rows, codes = self._hidden.get(name, (None, [], []))
        if self[name] is not array:
            return self[name]
        array = array.copy()
        for row, code in zip(rows, codes, strict=True):
            if row < len(array) and is_missing(array[row]):
                array[row] = code
        return array

    def __reduce__(self) -> Any:
        described = None if self._dictionary is None else self._dictionary.variables()
        return _restore_columns, (dict(self), described, self._hidden)


def _restore_columns(items: dict[str, Any], described: Any, hidden: Any) -> Columns:
    columns = Columns(items)
    columns._dictionary, columns._hidden = None if described is None else Dictionary(described), hidden
    return columns


class MappingFrame(Frame):
    def __init__(self, mapping: Mapping[Any, Any], dialect: Dialect) -> None:
        self.mapping = mapping
        self.dialect = dialect
        self.keys = tuple(mapping)
        self._titles = tuple(map(str, self.keys))
        if isinstance(mapping, Columns):
            self._dictionary = mapping._dictionary

    def column_positions(self) -> list[int]:
        return [position for position, key in enumerate(self.keys) if self._is_column(self.mapping[key])]

    def _is_column(self, value: object) -> bool:
        """A list is one value in a dialect that has lists or vectors, and a column in the others."""
        if isinstance(value, (float, int, str)) or value is None:
            return False
        if isinstance(value, (list, tuple, range)):
            return not (self.dialect.has_lists or self.dialect.has_vectors)
        return is_array(value)

    def _select(self, positions: Sequence[int]) -> Selection:
        mapping, selection = self.mapping, Selection(None)
        for position in positions:
            key = self.keys[position]
            value = mapping._with_codes(key) if isinstance(mapping, Columns) else mapping[key]
            (selection.arrays if self._is_column(value) else selection.scalars)[position] = value
        arrays = list(selection.arrays.values())
        if not arrays:
            return selection
        shapes = {tuple(array.shape) if hasattr(array, "shape") else (len(array),) for array in arrays}
        shape = next(iter(shapes))
        if len(shapes) > 1 and self.dialect.has_vectors:
            selection.has_rows = False
        elif len(shapes) > 1 and all(is_instance(array, "numpy", "ndarray") for array in arrays):
            shape, selection.arrays = _broadcast(selection.arrays)
        elif len(shapes) > 1:
            raise ValueError(f"the columns differ in length: {', '.join(str(math.prod(each)) for each in shapes)}")
        selection.rows = math.prod(shape)
        selection.family = _family(arrays, shape)
        selection.nan_is_null = isinstance(mapping, Columns) or any(map(is_pandas_array, arrays))
        return selection


def view(data: Any, dialect: Dialect) -> Frame:
    """The view of anything that `eval` takes."""
    if is_instance(data, "xarray", "Dataset"):
        raise TypeError("an xarray Dataset has dimensions, not rows; pass its `to_dataframe()`")
    if isinstance(data, Mapping):
        return MappingFrame(data, dialect)
    if (frame := frame_of(data)) is not None:
        return frame
    if is_instance(data, "pandas", "Series"):
        return MappingFrame(data.to_dict(), dialect)
    if is_instance(data, "numpy", "ndarray") and data.dtype.names:
        return MappingFrame({name: data[name] for name in data.dtype.names}, dialect)
    raise TypeError(f"expected a mapping, a data frame or an Arrow table, not {type(data).__name__}")


def _broadcast(arrays: dict[int, Any]) -> tuple[tuple[int, ...], dict[int, Any]]:
    import numpy

    shape = numpy.broadcast_shapes(*(array.shape for array in arrays.values()))

    def stretch(array: Any) -> Any:
        if not numpy.ma.isMaskedArray(array):
            return numpy.broadcast_to(array, shape)
        return numpy.ma.array(stretch(array.data), mask=stretch(numpy.ma.getmaskarray(array)))

    return shape, {position: stretch(array) for position, array in arrays.items()}


def _family(arrays: list[Any], shape: tuple[int, ...]) -> Family:
    """That of the array which carries the most: an index, then nulls, then a shape."""
    if indexes := [array.index for array in arrays if is_instance(array, "pandas", "Series")]:
        if not all(index.equals(indexes[0]) for index in indexes):
            raise ValueError("the Series have different indexes; align them first")
        return Pandas(indexes[0])
    if any(is_instance(array, "polars", "Series") for array in arrays):
        return Polars()
    is_numpy = [is_instance(array, "numpy", "ndarray") or is_pandas_array(array) for array in arrays]
    if any(is_array(array) and not numpy for array, numpy in zip(arrays, is_numpy, strict=True)):
        return Arrow()
    if any(is_numpy):
        return NumPy(shape, any(is_instance(array, "numpy.ma", "MaskedArray") for array in arrays))
    return Lists()
