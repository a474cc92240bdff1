"""Takes the partitions of a Dask frame through a step, each with what it needs of the rows before it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import partial
from typing import TYPE_CHECKING, Any

import dask
import dask.dataframe
import pandas

from ._frames import PandasFrame
from ._native import RowOrder
from ._rows import row_order_error

if TYPE_CHECKING:
    from ._steps import Step

# Takes rows, the number of the first, and how many at the start are only there for `LAG`. It gives the others' results.
Apply = Callable[[Any, int, int], Any]


@dataclass(frozen=True)
class _Context:
    """What lies before a partition: how many rows, and the last of them."""

    offset: int
    last_rows: Any


def apply_step(frame: Any, step: "Step") -> Any:
    step, order = step.prepared(PandasFrame(frame._meta))
    return by_partition(frame, partial(_changed, step), order)


def _changed(step: "Step", rows: Any, first_row: int, earlier_rows: int) -> Any:
    frame = PandasFrame(rows)
    changes = step.changes(frame, threads=1, first_row=first_row)
    left_out = earlier_rows if changes.kept is None else int(changes.kept.values()[:earlier_rows].sum())
    return frame._with_changes(changes).iloc[left_out:]


def by_partition(frame: Any, apply: Apply, order: RowOrder | None) -> Any:
    if order is None or order.is_sequential:
        raise row_order_error(is_beyond_help=True)
    meta = apply(frame._meta, 0, 0)
    if order.is_by_row:
        return frame.map_partitions(apply, 0, 0, meta=meta)

    # Dask may cut a frame differently for each query, so the partitions are fixed before they are counted.
    partitions, context, results = frame.to_delayed(), _Context(0, frame._meta), []
    for partition in partitions:
        results.append(dask.delayed(_in_context)(apply, partition, context))
        ending = dask.delayed(_ending)(partition, order.earlier_rows)
        context = dask.delayed(_extend)(context, ending, order.earlier_rows)
    divisions = frame.divisions if frame.known_divisions and frame.npartitions == len(partitions) else None
    return dask.dataframe.from_delayed(results, meta=meta, divisions=divisions, verify_meta=False)


def _in_context(apply: Apply, partition: Any, context: _Context) -> Any:
    before = len(context.last_rows)
    return apply(
        pandas.concat([context.last_rows, partition]) if before else partition, context.offset - before, before
    )


def _ending(partition: Any, overlap: int) -> _Context:
    return _Context(len(partition), partition.tail(overlap).copy())


def _extend(context: _Context, ending: _Context, overlap: int) -> _Context:
    """Partitions may be shorter than the overlap, which then reaches across several."""
    parts = [rows for rows in (context.last_rows, ending.last_rows) if len(rows)]
    last_rows = pandas.concat(parts).tail(overlap) if parts else context.last_rows
    return _Context(context.offset + ending.offset, last_rows)
