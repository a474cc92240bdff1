"""Random tables and steps give the same cells, errors and warnings in the command and in each library.

`DIALEX_COMMAND` is the path of the command. Without it, cargo builds one.
"""

import csv
import io
import json
import math
import os
import random
import re
import subprocess
import warnings

import numpy
import pandas
import polars
import pyarrow
import pytest

import dialex

CASES = int(os.environ.get("DIALEX_CASES", "40"))
ARITHMETIC = ["{} + {}", "{} - {}", "{} * {}", "{} / {}", "({} - 2) * {}", "{} > {}", "{} <= {}"]
NUMBERS = {
    "genesis": [*ARITHMETIC, "{} == {}", "{{abs {{{}}}}} + {}"],
    "pspp": [
        *ARITHMETIC,
        "MEAN({}, {})",
        "NMISS({}, {})",
        "VALUE(n) + {}",
        "LAG(k) - {}",
        "$CASENUM",
        "s = 'a'",
        "s + 1",
    ],
    "eden": [*ARITHMETIC, "{} > 1 ? {} : 0", 's == "a"', "k * 900000000"],
    "wrspice": ["{} + {}", "{} - {}", "{} * {}", "{} / {}", "abs({}) gt {}"],
    "spec": [*ARITHMETIC, "length(s) + {}", "{} && {}", "k = {}"],
}
TEXTS = {
    "genesis": ["s @ k"],
    "pspp": ["CONCAT(UPCASE(s), '!')"],
    "eden": ['s // "!"'],
    "wrspice": [],
    "spec": ['s ":" n'],
}


@pytest.fixture(scope="module")
def command(repository):
    if path := os.environ.get("DIALEX_COMMAND"):
        return path
    build = ["cargo", "build", "--quiet", "--bin", "dialex", "--message-format=json"]
    messages = subprocess.run(build, cwd=repository, check=True, capture_output=True, text=True).stdout.splitlines()
    return next(filter(None, (json.loads(message).get("executable") for message in reversed(messages))))


def random_table(rng):
    """The first row has no gap, so that the command finds the types that the frames have."""
    rows = rng.choice([1, 5, 70, 300])

    def column(first, values):
        return [first] + [rng.choice([*values, None]) if rng.random() < 0.9 else None for _ in range(rows - 1)]

    return {
        "id": list(range(rows)),
        "k": [rng.randint(1, 4) for _ in range(rows)],
        "n": column(1, [0, 1, 2, 3, 9, -7]),
        "body weight": column(0.5, [0.0, 1.0, 2.25, 99.0, -3.5]),
        "s": column("a", ["a", "bé", "long enough for a buffer"]),
    }


def random_steps(rng, dialect):
    names, steps = ["k", "n", "body_weight", "n", "body_weight"], []
    for number in range(rng.randint(1, 4)):
        operands = [rng.choice(names) if rng.random() < 0.98 else "wieght" for _ in range(2)]
        source = rng.choice(NUMBERS[dialect]).format(*operands)
        if rng.random() < 0.25:
            steps.append((None, source))
        elif rng.random() < 0.15 and TEXTS[dialect]:
            steps.append((f"t{number}", rng.choice(TEXTS[dialect])))
        else:
            steps.append((rng.choice([f"v{number}", f"v{number}", "body_weight"]), source))
            names.append(steps[-1][0])
    return steps


def essence(message):
    """What a warning says, without the interface's words for rows and options."""
    return re.search(r"`[^`]*` wraps around|\d+ rows? (is|are) [a-z ]+ missing value|$", message)[0] or message


def by_command(command, table, dialect, steps, missing):
    """The columns and the warnings, or else the error's message and the id of its row."""
    text = io.StringIO()
    csv.writer(text).writerows([table, *zip(*table.values(), strict=True)])
    flags = [
        part for name, source in steps for part in (["--let", f"{name} = {source}"] if name else ["--where", source])
    ]
    flags += [f"--missing={name}={codes}" for name, codes in missing.items()]
    arguments = [command, "table", "-d", dialect, "--type=s=text", "--raw-text", *flags]
    run = subprocess.run(arguments, input=text.getvalue(), capture_output=True, encoding="utf-8", check=False)
    if run.returncode:
        line = re.search(r"at line (\d+)", run.stderr)
        return re.search(r"^error: (.*)", run.stderr, re.MULTILINE)[1], line and int(line[1]) - 2
    titles, *rows = csv.reader(io.StringIO(run.stdout))
    columns = {title: [row[position] for row in rows] for position, title in enumerate(titles)}
    return comparable(columns), sorted(map(essence, re.findall(r"^warning: (.*)", run.stderr, re.MULTILINE)))


def comparable(columns):
    def cell(item, is_text):
        if item is None or item is pandas.NA or item == "" or isinstance(item, float) and math.isnan(item):
            return None
        return item if is_text else None if math.isnan(float(item)) else float(item)

    return {title: [cell(item, title[0] in "st") for item in items] for title, items in columns.items()}


def as_arrays(table):
    def array(items):
        present = next(item for item in items if item is not None)
        return numpy.ma.array(
            [present if item is None else item for item in items], mask=[item is None for item in items]
        )

    return {title: array(items) for title, items in table.items()}


def step_on_arrays(arrays, name, program):
    """NumPy has no frame, so the test keeps the columns itself. A program must see at least one."""
    if name is None:
        kept = numpy.broadcast_to(program.mask(arrays), arrays["id"].shape)
        return {title: array[kept] for title, array in arrays.items()}
    return arrays | {"body weight" if name == "body_weight" else name: program.eval(arrays)}


def step_on_frame(frame, name, program):
    return dialex.assign(frame, **{name: program}) if name else dialex.where(frame, program)


LIBRARIES = {
    "Arrow": (pyarrow.table, pyarrow.Table.to_pydict, step_on_frame),
    "pandas": (
        lambda table: pandas.DataFrame(table).astype({"n": "Int64"}),
        lambda frame: frame.to_dict("list"),
        step_on_frame,
    ),
    "Polars": (polars.DataFrame, lambda frame: frame.to_dict(as_series=False), step_on_frame),
    "NumPy": (as_arrays, lambda arrays: {title: array.tolist() for title, array in arrays.items()}, step_on_arrays),
}


def by_library(library, table, dialect, steps, missing):
    make, columns_of, take_step = LIBRARIES[library]
    frame = make(table)
    with warnings.catch_warnings(record=True) as caught:
        warnings.simplefilter("always")
        try:
            for name, source in steps:
                frame = take_step(frame, name, dialex.compile(source, dialect, missing=missing))
        except dialex.Error as error:
            return error.message, None if error.row is None else columns_of(frame)["id"][error.row]
    return comparable(columns_of(frame)), sorted(essence(warning.message.message) for warning in caught)


@pytest.mark.parametrize("dialect", dialex.DIALECTS)
def test_every_road_gives_the_same(command, dialect):
    errors = 0
    for seed in range(CASES):
        rng = random.Random(f"{dialect} {seed}")
        table, steps = random_table(rng), random_steps(rng, dialect)
        missing = rng.choice([{}, {"n": "9"}, {"n": "LO THRU -1", "body weight": "99"}])
        # The command stops at the first row that fails in any step, and a frame at the first step that fails.
        for count in range(1, len(steps) + 1):
            expected = by_command(command, table, dialect, steps[:count], missing)
            if has_failed := isinstance(expected[0], str):
                break
        errors += has_failed
        for library in LIBRARIES:
            wanted = expected
            # `eval` lets a program assign to a column, and does not count the results that are missing.
            if library == "NumPy" and "assigns to the column" in str(expected[0]):
                continue
            if library == "NumPy" and not has_failed:
                wanted = expected[0], [warning for warning in expected[1] if "missing value" not in warning]
            assert by_library(library, table, dialect, steps[:count], missing) == wanted, (seed, library, steps)
    assert errors < CASES * 0.7
