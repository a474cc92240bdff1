"""Times Polars and numexpr on one formula and one thread, for the `columns` section.

Usage: columns.py FORMULA ROWS SUM. Prints the nanoseconds a row of each, as a JSON array,
after checking that its results add up to SUM.
"""

import json
import math
import os
import sys
import time
from collections.abc import Callable
from typing import Any

RUNS = 21


def best_time(evaluate: Callable[[], Any], expected_sum: float) -> float:
    if not math.isclose(float(evaluate().sum()), expected_sum, rel_tol=1e-9):
        sys.exit("wrong results")
    best = math.inf
    for _ in range(RUNS):
        start = time.perf_counter_ns()
        evaluate()
        best = min(best, time.perf_counter_ns() - start)
    return best


def main() -> None:
    # Both libraries read these when they are imported.
    os.environ["POLARS_MAX_THREADS"] = os.environ["NUMEXPR_NUM_THREADS"] = "1"
    import numexpr  # type: ignore[import-untyped]
    import numpy
    import polars

    formula, rows, expected_sum = sys.argv[1], int(sys.argv[2]), float(sys.argv[3])
    strides = {"a": 7919, "b": 4099, "c": 613}
    columns = {name: 0.5 + (numpy.arange(rows) * stride % 10_007) / 5003.5 for name, stride in strides.items()}
    frame, out = polars.DataFrame(columns), numpy.empty(rows)
    functions = {"sqrt": polars.Expr.sqrt, "exp": polars.Expr.exp, "sin": polars.Expr.sin}
    expression = eval(formula, functions | {name: polars.col(name) for name in columns})

    peers: list[Callable[[], Any]] = [
        lambda: frame.select(expression).to_series(),
        lambda: numexpr.evaluate(formula, local_dict=columns, out=out),
    ]
    print(json.dumps([best_time(peer, expected_sum) / rows for peer in peers]))


if __name__ == "__main__":
    main()
