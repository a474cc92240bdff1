"""Times formulas on text that differs from row to row against Polars' own expressions, on one thread.

    python python/benches/text.py [--further]

Both get a Polars frame and give a Polars series, whose allocation is timed. `--further` runs a second set of
formulas.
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

ROWS = 500_000
RUNS = 5

# A name, the text for each dialect, and Polars' expression.
Formula = tuple[str, dict[str, str], str]

FORMULAS: list[Formula] = [
    ("one code", {"pspp": "code = 'AB-1234'", "spec": 'code == "AB-1234"'}, "code == 'AB-1234'"),
    ("two columns alike", {"pspp": "first = last", "eden": "first == last"}, "first == last"),
    (
        "one of three codes",
        {"pspp": "ANY(code, 'AB-1234', 'CD-77', 'XY-9')"},
        "code.is_in(['AB-1234', 'CD-77', 'XY-9'])",
    ),
    ("range of names", {"pspp": "RANGE(last, 'F', 'M')"}, "last.is_between(lit('F'), lit('M'))"),
    (
        "prefix",
        {"pspp": "SUBSTR(code, 1, 2)", "eden": "substr(code, 1, 2)", "genesis": "{substring {code} 0 1}"},
        "code.str.slice(0, 2)",
    ),
    ("test of a prefix", {"pspp": "CHAR.SUBSTR(code, 1, 1) = 'A'"}, "code.str.slice(0, 1) == 'A'"),
    (
        "full name",
        {"pspp": "CONCAT(first, ' ', last)", "spec": 'first " " last', "genesis": 'first @ " " @ last'},
        "concat_str(first, lit(' '), last)",
    ),
    ("amount", {"pspp": "NUMBER(amount, F10)", "eden": "float(amount)"}, "amount.cast(Float64)"),
    ("serial number", {"pspp": "NUMBER(SUBSTR(code, 4), F8)"}, "code.str.slice(3).cast(Float64)"),
    (
        "place of the at sign",
        {"pspp": "INDEX(email, '@')", "spec": 'index(email, "@")'},
        "email.str.find('@', literal=True) + 1",
    ),
    ("has a word", {"pspp": "CHAR.INDEX(email, '.org') > 0"}, "email.str.contains('.org', literal=True)"),
    (
        "without the dash",
        {"pspp": "REPLACE(code, '-', '')", "genesis": '{strsub {code} "-" "" -all}'},
        "code.str.replace_all('-', '', literal=True)",
    ),
    ("capitals", {"pspp": "UPCASE(last)", "spec": "toupper(last)"}, "last.str.to_uppercase()"),
    ("trimmed", {"pspp": "LTRIM(RTRIM(padded))", "eden": "trimstr(padded)"}, "padded.str.strip_chars(' ')"),
    ("length", {"pspp": "CHAR.LENGTH(email)"}, "email.str.len_chars()"),
    ("number as text", {"pspp": "STRING(id, N7)", "spec": 'sprintf("%07d", id)'}, "id.cast(String).str.zfill(7)"),
]

FURTHER: list[Formula] = [
    ("before a name", {"pspp": "last < 'K'", "genesis": 'last < "K"'}, "last < 'K'"),
    ("text and a number", {"pspp": "id > 5000 AND first <> 'Ann'"}, "(id > 5000) & (first != 'Ann')"),
    (
        "domain",
        {"pspp": "SUBSTR(email, INDEX(email, '@') + 1)", "spec": 'substr(email, index(email, "@") + 1)'},
        "email.str.slice(email.str.find('@', literal=True) + 1)",
    ),
    (
        "initials",
        {"pspp": "CONCAT(SUBSTR(first, 1, 1), '.', SUBSTR(last, 1, 1), '.')"},
        "concat_str(first.str.slice(0, 1), lit('.'), last.str.slice(0, 1), lit('.'))",
    ),
    ("small letters", {"pspp": "LOWER(email)", "spec": "tolower(email)"}, "email.str.to_lowercase()"),
    (
        "another domain",
        {"pspp": "REPLACE(email, 'example', 'sample')"},
        "email.str.replace_all('example', 'sample', literal=True)",
    ),
    ("filled up", {"pspp": "LPAD(amount, 12, '0')"}, "amount.str.pad_start(12, '0')"),
    (
        "either name",
        {"eden": "id > 500000 ? first : last", "spec": "id > 500000 ? first : last"},
        "when(id > 500000).then(first).otherwise(last)",
    ),
    ("bytes", {"eden": "email#", "genesis": "{strlen {email}}"}, "email.str.len_bytes()"),
    ("key", {"pspp": "CONCAT(code, '/', LTRIM(STRING(id, F8)))"}, "concat_str(code, lit('/'), id.cast(String))"),
    ("same in any case", {"pspp": "UPCASE(first) = 'ANN'"}, "first.str.to_uppercase() == 'ANN'"),
]


def people() -> Any:
    import polars

    rng = numpy.random.default_rng(1)

    def words(shortest: int, longest: int) -> list[str]:
        letters = rng.integers(ord("a"), ord("z") + 1, (ROWS, longest), "uint8")
        lengths = rng.integers(shortest, longest + 1, ROWS)
        return [row[:length].tobytes().decode() for row, length in zip(letters, lengths, strict=True)]

    first, last = ([word.title() for word in words(3, longest)] for longest in (8, 14))
    numbers = rng.integers(1, 10**6, ROWS)
    return polars.DataFrame(
        {
            "first": first,
            "last": last,
            "code": [f"{word.upper()}-{number % 10**5}" for word, number in zip(words(2, 2), numbers, strict=True)],
            "email": [f"{word}@example.{('org', 'com')[len(word) % 2]}" for word in words(4, 16)],
            "padded": [f"{' ' * (len(word) % 3)}{word}".ljust(16) for word in words(3, 12)],
            "amount": [f"{number / 100:.2f}" for number in numbers],
            "id": numbers,
        }
    )


def best_times(engines: dict[str, Callable[[], Any]]) -> dict[str, float]:
    """Nanoseconds a row. The engines must agree, and take turns."""
    expected = engines["Polars"]()
    for name, engine in engines.items():
        if not (engine().cast(expected.dtype) == expected).all():
            raise ValueError(f"{name} gives other results")
    times = dict.fromkeys(engines, math.inf)
    for _ in range(RUNS):
        for name, engine in engines.items():
            times[name] = min(times[name], timeit.timeit(engine, number=1) * 1e9 / ROWS)
    return times


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--further", action="store_true")
    further = parser.parse_args().further
    os.environ["POLARS_MAX_THREADS"] = "1"
    import polars

    frame, ratios = people(), []
    for name, sources, spelling in FURTHER if further else FORMULAS:
        expression = eval(spelling, vars(polars) | {column: polars.col(column) for column in frame.columns})
        engines: dict[str, Callable[[], Any]] = {"Polars": lambda each=expression: frame.select(each).to_series()}  # type: ignore[misc]
        for dialect, source in sources.items():
            engines[dialect] = partial(dialex.compile(source, dialect).eval, frame, threads=1)
        times = best_times(engines)
        ratios.append(statistics.geometric_mean(times["Polars"] / times[dialect] for dialect in sources))
        print(
            f"{name}: {ratios[-1]:.2f} (" + ", ".join(f"{engine} {time:.1f} ns" for engine, time in times.items()) + ")"
        )
    print(f"times as fast as Polars: {statistics.geometric_mean(ratios):.2f}; least {min(ratios):.2f}")


if __name__ == "__main__":
    main()
