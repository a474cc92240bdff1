"""From each library's arrays to native columns, without a copy where the layout allows."""

import sys
from functools import cache
from typing import Any

from ._native import Column, Stream
from ._values import is_instance, require

_TIME_UNITS = ("s", "ms", "us", "ns")


def is_array(value: object) -> bool:
    """Whether it is an array of some library, and not a scalar."""
    if is_instance(value, "numpy", "ndarray"):
        return getattr(value, "ndim", 0) > 0
    if (
        is_instance(value, "polars", "Series")
        or is_instance(value, "pyarrow", "ChunkedArray")
        or is_pandas_array(value)
    ):
        return True
    return hasattr(value, "__arrow_c_stream__") or hasattr(value, "__arrow_c_array__")


def is_pandas_array(value: object) -> bool:
    return (
        is_instance(value, "pandas", "Series")
        or is_instance(value, "pandas", "Index")
        or is_instance(value, "pandas.api.extensions", "ExtensionArray")
    )


def is_complex(values: Any) -> bool:
    if isinstance(values, Column):
        return bool(values.complex_parts())
    return getattr(getattr(values, "dtype", None), "kind", None) == "c"


def stream_of(data: Any) -> Stream:
    # The first releases of Polars with this interface have no default for the schema.
    is_polars = type(data).__module__.startswith("polars.")
    return Stream(data.__arrow_c_stream__(None) if is_polars else data.__arrow_c_stream__())


def column_of(values: Any) -> Column:
    if isinstance(values, Column):
        return values
    if is_instance(values, "numpy", "ndarray"):
        return _from_numpy(values)
    if is_instance(values, "polars", "Series"):
        require("polars")
        # Older releases hand over dates and categories only as the columns of a frame.
        is_plain = (dtype := values.dtype).is_numeric() or dtype == sys.modules["polars"].String
        return stream_of(values).read_column() if is_plain else stream_of(values.to_frame()).read_table([0])[1][0]
    if is_pandas_array(values):
        require("pandas")
        if is_instance(values.dtype, "numpy", "dtype"):
            return _from_numpy(values.to_numpy())
        return _from_pandas(getattr(values, "array", values))
    if hasattr(values, "__arrow_c_array__"):
        return Column.from_arrow_array(*values.__arrow_c_array__())
    if type(values).__module__.startswith("pyarrow."):
        require("pyarrow")
    if hasattr(values, "__arrow_c_stream__"):
        return stream_of(values).read_column()
    if is_instance(values, "pyarrow", "ChunkedArray"):
        # It has the stream interface only from pyarrow 16 on.
        return column_of(values.combine_chunks())
    return Column.from_objects(list(values))


def _from_numpy(values: Any, is_null: Any = None) -> Column:
    import numpy

    require("numpy")
    if is_instance(values, "numpy.ma", "MaskedArray"):
        if values.dtype.kind in "OSTU":
            return Column.from_objects(values.reshape(-1).tolist())
        values, is_null = values.data, numpy.ma.getmaskarray(values)
    kind, dtype = values.dtype.kind, values.dtype
    if kind in "OSTU":
        return Column.from_objects(values.reshape(-1).tolist())
    if kind == "c":
        parts = [_from_numpy(part.astype(float), is_null) for part in (values.real, values.imag)]
        return Column.from_complex_parts(*parts)
    if kind not in "biufMm":
        raise TypeError(f"a column of this dialect cannot hold {dtype}")
    if kind in "Mm":
        is_null = numpy.isnat(values) if is_null is None else is_null | numpy.isnat(values)
        unit, count = numpy.datetime_data(dtype)
        if unit not in _TIME_UNITS or count != 1:
            dtype = numpy.dtype(f"{kind}8[{'s' if unit in 'YMWDhm' else 'ns'}]")
    elif dtype.itemsize > 8:
        dtype = numpy.dtype(float)
    if not dtype.isnative:
        dtype = dtype.newbyteorder("=")
    items = numpy.ascontiguousarray(values, dtype)
    return Column.from_buffer(
        items.view("i8") if kind in "Mm" else items,
        _name_of(dtype),
        None if is_null is None else numpy.ascontiguousarray(is_null),
    )


def _from_pandas(array: Any) -> Column:
    import numpy
    import pandas

    if isinstance(array, pandas.Categorical):
        codes = _from_numpy(array.codes, array.codes < 0)
        return Column.from_codes(codes, _from_numpy(numpy.asarray(array.categories)))
    if isinstance(array, pandas.arrays.ArrowExtensionArray):
        return column_of(array.__arrow_array__())
    if isinstance(array, (pandas.arrays.IntegerArray, pandas.arrays.FloatingArray, pandas.arrays.BooleanArray)):
        dtype = array.dtype.numpy_dtype
        return _from_numpy(array.to_numpy(dtype, na_value=dtype.type(0)), array.isna())
    if getattr(array, "tz", None) is not None:
        array = array.tz_convert(None)
    return _from_numpy(numpy.asarray(array))


@cache
def _name_of(dtype: Any) -> str:
    """NumPy works the name out anew each time, which takes longer than a short column does."""
    return str(dtype.name)
