"""Times short conditions as masks: on NumPy arrays against NumPy, and on Arrow columns against Polars.

    python python/benches/masks.py [--further]

All run on one thread, and their time includes allocating the mask. In the second half of the Arrow runs, one cell
in 20 is null. `--further` runs a second set of conditions.
"""

import argparse
import math
import os
import statistics
import timeit
from collections.abc import Callable
from functools import partial
from typing import Any

import numpy

import dialex

ROWS = 1_000_000
RUNS = 15

# PSPP's text, spec's, and that for NumPy and Polars.
CONDITIONS = [
    ("age >= 18", "age >= 18", "age >= 18"),
    ("sex = 2", "sex == 2", "sex == 2"),
    ("before < after", "before < after", "before < after"),
    ("age >= 18 AND age < 65", "age >= 18 && age < 65", "(age >= 18) & (age < 65)"),
    ("age >= 18 AND income < 30000", "age >= 18 && income < 30000", "(age >= 18) & (income < 30000)"),
    ("age < 18 OR sex = 2", "age < 18 || sex == 2", "(age < 18) | (sex == 2)"),
    (
        "age >= 18 AND (sex = 2 OR income < 30000)",
        "age >= 18 && (sex == 2 || income < 30000)",
        "(age >= 18) & ((sex == 2) | (income < 30000))",
    ),
    ("RANGE(age, 18, 64)", None, "(age >= 18) & (age <= 64)"),
    ("ANY(age, 20, 30, 40)", None, "(age == 20) | (age == 30) | (age == 40)"),
]

FURTHER = [
    ("sex <> 1", "sex != 1", "sex != 1"),
    ("NOT (income > 50000)", "!(income > 50000)", "~(income > 50000)"),
    ("after - before > 5", "after - before > 5", "after - before > 5"),
    ("before < 0 AND after >= 0", "before < 0 && after >= 0", "(before < 0) & (after >= 0)"),
    ("ABS(before) < 10", "fabs(before) < 10", "abs(before) < 10"),
    (
        "age < 5 OR age > 80 OR income < 2000",
        "age < 5 || age > 80 || income < 2000",
        "(age < 5) | (age > 80) | (income < 2000)",
    ),
]


def speedups(peer: Callable[[], Any], ours: list[Callable[[], Any]]) -> tuple[float, list[float]]:
    """The peer's nanoseconds a row, and ours. A missing result of the peer counts as false."""
    expected = numpy.asarray(result.fill_null(False) if hasattr(result := peer(), "fill_null") else result)
    if not all(numpy.array_equal(numpy.asarray(engine()), expected) for engine in ours):
        raise ValueError("the masks differ")
    times = [math.inf] * (1 + len(ours))
    for _ in range(RUNS):
        for position, engine in enumerate([peer, *ours]):
            times[position] = min(times[position], timeit.timeit(engine, number=2) * 1e9 / (2 * ROWS))
    return times[0], times[1:]


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--further", action="store_true")
    conditions = FURTHER if parser.parse_args().further else CONDITIONS
    os.environ["POLARS_MAX_THREADS"] = "1"
    import polars

    rng = numpy.random.default_rng(1)
    arrays = {
        "age": rng.integers(0, 100, ROWS).astype(float),
        "sex": rng.integers(1, 3, ROWS).astype(float),
        "income": rng.uniform(1000, 90000, ROWS),
        "before": rng.uniform(-80, 40, ROWS),
        "after": rng.uniform(-80, 40, ROWS),
    }
    with_gaps = {name: numpy.where(rng.random(ROWS) < 0.05, math.nan, array) for name, array in arrays.items()}
    columns = {name: polars.col(name) for name in arrays}
    families: list[tuple[str, Any]] = [
        ("NumPy", arrays),
        ("Polars", polars.DataFrame(arrays)),
        ("Polars, with nulls", polars.DataFrame(with_gaps, nan_to_null=True)),
    ]
    for family, data in families:
        ratios = []
        for pspp, spec, text in conditions:
            code = compile(text, "condition", "eval")
            if data is arrays:
                peer = partial(eval, code, dict(arrays))
            else:
                peer = partial(lambda frame, test: frame.select(test).to_series(), data, eval(code, dict(columns)))
            # spec has no missing value, so a row with a null has no result there.
            sources = {"pspp": pspp, "spec": None if "nulls" in family else spec}
            programs = [dialex.compile(source, dialect) for dialect, source in sources.items() if source]
            theirs, ours = speedups(peer, [partial(program.mask, data, threads=1) for program in programs])
            ratios.append(theirs / statistics.geometric_mean(ours))
            print(
                f"  {pspp}: {ratios[-1]:.2f} (peer {theirs:.2f} ns, ours {', '.join(f'{time:.2f}' for time in ours)})"
            )
        print(f"times as fast as {family}: {statistics.geometric_mean(ratios):.2f}; least {min(ratios):.2f}")


if __name__ == "__main__":
    main()
