"""Times `dialex.transform` on a Polars frame against the same scoring written by hand in Polars.

    python python/benches/syntax.py [--threads N]

The script has 200 commands, in 20 scales of five items each, and the frame has 500,000 rows. Polars gets each scale as
few expressions as one would write, on a lazy frame, and its best engine counts.
"""

import argparse
import os
import timeit
from typing import Any

import numpy

import dialex

ROWS = 500_000
SCALES = 20
RUNS = 3


def items_of(scale: int) -> list[str]:
    return [f"q{scale}_{item}" for item in range(1, 6)]


def commands(scale: int) -> str:
    first, second, third, fourth, fifth = items_of(scale)
    return f"""
RECODE {first} (1 = 5) (2 = 4) (3 = 3) (4 = 2) (5 = 1) INTO r{scale}.
COUNT gaps{scale} = {first} TO {fifth} (MISSING).
COMPUTE mean{scale} = MEAN.3(r{scale}, {second}, {third}, {fourth}, {fifth}).
COMPUTE z{scale} = (mean{scale} - 3) / 0.7.
IF (gaps{scale} > 1) z{scale} = 0.
DO IF mean{scale} >= 3.5.
COMPUTE band{scale} = 2.
ELSE.
COMPUTE band{scale} = (mean{scale} >= 2.5).
END IF.
"""


def by_hand(lazy: Any) -> Any:
    from polars import Float64, col, mean_horizontal, sum_horizontal, when

    reversed_items, gaps, means, results = [], [], [], []
    for scale in range(SCALES):
        first, *others = items_of(scale)
        item, mean, scored = col(first), col(f"mean{scale}"), [f"r{scale}", *others]
        reversed_items.append(when(item.is_between(1, 5)).then(6 - item).alias(f"r{scale}"))
        gaps.append(sum_horizontal(col(first, *others).is_null()).cast(Float64).alias(f"gaps{scale}"))
        means.append(when(col(f"gaps{scale}") <= 2).then(mean_horizontal(scored)).alias(f"mean{scale}"))
        results.append(when(col(f"gaps{scale}") > 1).then(0.0).otherwise((mean - 3) / 0.7).alias(f"z{scale}"))
        results.append(when(mean >= 3.5).then(2.0).otherwise((mean >= 2.5).cast(Float64)).alias(f"band{scale}"))
    return lazy.with_columns(*reversed_items, *gaps).with_columns(means).with_columns(results)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--threads", type=int, default=1, help="for both")
    threads = parser.parse_args().threads
    os.sched_setaffinity(0, sorted(os.sched_getaffinity(0))[:threads])
    os.environ["POLARS_MAX_THREADS"] = str(threads)
    import polars
    from polars.testing import assert_frame_equal

    rng, answers = numpy.random.default_rng(1), [1, 2, 3, 4, 5, numpy.nan]
    names = [name for scale in range(SCALES) for name in items_of(scale)]
    frame = polars.DataFrame(
        {name: rng.choice(answers, ROWS, p=[0.19] * 5 + [0.05]) for name in names}, nan_to_null=True
    )
    syntax = "".join(map(commands, range(SCALES)))
    assert_frame_equal(dialex.transform(frame, syntax), by_hand(frame.lazy()).collect(), check_column_order=False)

    engines = {
        "dialex": lambda: dialex.transform(frame, syntax),
        "Polars in memory": lambda: by_hand(frame.lazy()).collect(engine="in-memory"),
        "Polars streaming": lambda: by_hand(frame.lazy()).collect(engine="streaming"),
    }
    times = {name: min(timeit.repeat(engine, number=1, repeat=RUNS)) for name, engine in engines.items()}
    print(", ".join(f"{name} {seconds:.3f} s" for name, seconds in times.items()))
    ours = times.pop("dialex")
    print(f"times as fast as Polars: {min(times.values()) / ours:.2f}")


if __name__ == "__main__":
    main()
