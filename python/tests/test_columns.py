"""Arrays and frames of each library."""

import datetime
import decimal
import math
import tracemalloc

import numpy
import pandas
import polars
import pyarrow
import pytest
from numpy.testing import assert_array_equal

import dialex

SCORE = dialex.compile("MEAN.2(q1, q2, q3) * 10", "pspp")
ANSWERS = {"Q1": [4, None, 1], "q2": [None, None, 2], "q3": [5.0, 3.0, 3.0], "other": [[1], [], None]}
FRAMES = [pandas.DataFrame, polars.DataFrame, pyarrow.table]


def as_list(result):
    if isinstance(result, pandas.Series):
        return [None if pandas.isna(item) else item for item in result.tolist()]
    return result.to_pylist() if isinstance(result, pyarrow.Array) else result.to_list()


def test_each_family_gives_its_own():
    frame = pandas.DataFrame(ANSWERS, index=[7, 7, 3])
    pandas.testing.assert_series_equal(SCORE.eval(frame), pandas.Series([45, None, 20], [7, 7, 3], float))
    assert SCORE.eval(dict(frame.items())).index.tolist() == [7, 7, 3]
    assert SCORE.eval(polars.DataFrame(ANSWERS)).equals(polars.Series([45.0, None, 20.0]))
    table = pyarrow.table(ANSWERS)
    for data in (table, table.to_reader(1), table.to_batches()[0], {name: table[name] for name in ANSWERS}):
        assert SCORE.eval(data) == pyarrow.array([45.0, None, 20.0])
    assert SCORE.eval(ANSWERS) == [45, None, 20]
    assert_array_equal(SCORE.eval(frame.to_records()), [45, math.nan, 20])


@pytest.mark.parametrize("make", FRAMES)
def test_results_of_every_type(make):
    frame = make({"n": [7, 2, 3], "x": [0.5, None, 2.0], "s": ["a", "é", None]})
    for dialect, source, expected in [
        ("eden", "n / 2", [3, 1, 1]),
        ("genesis", "x > 1", [0, None, 1]),
        ("pspp", "CONCAT(s, '!')", ["a!", "é!", "!"]),
        ("spec", "s n", ["a7", "é2", None]),
        ("eden", "n > 2 ? s : @", ["a", None, None]),
        ("pspp", "$CASENUM + LAG(n)", [None, 9, 5]),
        ("pspp", "SUM(n TO x)", [7.5, 2, 5]),
        ("spec", "3", [3, 3, 3]),
        ("wrspice", "x * 2", [1, None, 4]),
    ]:
        assert as_list(dialex.evaluate(source, frame, dialect)) == expected, source
    assert as_list(dialex.compile("x", "genesis").mask(frame)) == [False, False, True]
    assert len(dialex.evaluate("UPCASE(s)", frame[:0], "pspp")) == len(dialex.evaluate("x", frame[:0], "pspp")) == 0


@pytest.mark.parametrize(
    "column",
    [
        numpy.array([1.0, 9, 0, 9])[::2],
        numpy.array([0.0, 1.0])[::-1],
        numpy.frombuffer(b"." + numpy.array([1.0, 0.0]).tobytes(), offset=1),
        *(numpy.array([1, 0], dtype) for dtype in ("?", "i1", "u2", ">i4", "u8", "q", "f2", "f4", ">f8", "g", "O")),
        numpy.array([1, 0], "m8[s]"),
        pandas.Series([True, False], dtype="boolean"),
        pandas.Series([1, 0], dtype="category"),
        pandas.Series([1, 0], dtype="int16[pyarrow]"),
        pandas.Series([1, 0], dtype="Sparse[int]"),
        pandas.Series([decimal.Decimal(1), decimal.Decimal(0)]),
        polars.Series([1, 0], dtype=polars.Decimal(9, 2)),
        pyarrow.chunked_array([[1], [], [0]]),
        pyarrow.array([9, 1, 0]).dictionary_encode()[1:],
    ],
    ids=lambda column: f"{type(column).__name__} of {getattr(column, 'dtype', 'Arrow')}",
)
def test_numbers_in_any_layout(column):
    assert numpy.asarray(dialex.evaluate("x + 1", {"x": column}, "pspp")).tolist() == [2, 1]


@pytest.mark.parametrize(
    "column",
    [
        numpy.ma.array(["a", "b", "c"], mask=[False, True, False]),
        numpy.array([b"a", None, b"c"], object),
        *(pandas.Series(["a", None, "c"], dtype=dtype) for dtype in (None, object, "string[python]", "category")),
        *(
            polars.Series(["a", None, "c"], dtype=dtype)
            for dtype in (None, polars.Categorical, polars.Enum(["c", "a"]))
        ),
    ],
)
def test_strings_in_any_layout(column):
    assert list(dialex.evaluate("CONCAT(s, '.')", {"s": column}, "pspp")) == ["a.", ".", "c."]


@pytest.mark.parametrize(
    "column",
    [
        *(numpy.array(["2024-02-29", "NaT"], f"M8[{unit}]") for unit in ("D", "h", "s", "ns")),
        pandas.Series([datetime.date(2024, 2, 29), pandas.NaT]),
        pandas.Series(pandas.to_datetime(["2024-02-29T01:00+01:00", None])),
        polars.Series([datetime.date(2024, 2, 29), None]),
    ],
)
def test_dates_are_pspps_seconds(column):
    assert_array_equal(dialex.evaluate("x - DATE.DMY(28, 2, 2024)", {"x": column}, "pspp"), [86400, math.nan])


@pytest.mark.parametrize("make", FRAMES)
def test_a_column_of_nulls_has_any_type(make):
    frame = make({"x": [None, None], "s": [None, None]})
    assert as_list(dialex.evaluate("NMISS(x) + LENGTH(s)", frame, "pspp")) == [1, 1]
    assert as_list(dialex.evaluate("1 / x", frame, "spec")) == [None, None]


def test_masked_and_nullable_rows_are_not_evaluated():
    masked = numpy.ma.array([2, 0], mask=[False, True])
    assert dialex.evaluate("4 / n", {"n": masked}, "genesis").tolist() == [2, None]
    assert dialex.evaluate("4 / n", {"n": masked}, "spec").tolist() == [2, None]
    result = dialex.evaluate("4 / n", pandas.DataFrame({"n": [2, None]}, dtype="Int64"), "genesis")
    assert (str(result.dtype), result.tolist()) == ("Int32", [2, pandas.NA])


def test_arrays_broadcast_and_keep_their_shape():
    data = {"x": numpy.arange(2.0).reshape(2, 1), "y": numpy.arange(3.0), "k": 10}
    assert_array_equal(dialex.evaluate("k * x + y", data, "spec"), [[0, 1, 2], [10, 11, 12]])
    with pytest.raises(ValueError, match="differ in length"):
        dialex.evaluate("x + y", {"x": [1], "y": [1, 2]}, "spec")
    with pytest.raises(ValueError, match="different indexes"):
        dialex.evaluate("x + y", {"x": pandas.Series([1], [0]), "y": pandas.Series([1], [1])}, "spec")


@pytest.mark.parametrize("make", [dict, lambda data: pandas.DataFrame(data, copy=False)])
def test_contiguous_floats_are_not_copied(make):
    column = numpy.zeros(100_000)
    data = make({"x": column})
    tracemalloc.start()
    dialex.compile("x > 0", "pspp").mask(data)
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    assert peak < column.nbytes / 2
    # Nor does the native half copy: a late row sees what a host function wrote during an early one.
    poke = dialex.Function(lambda x: column.__setitem__(-1, 5) or x, numeric=True)
    assert numpy.asarray(dialex.evaluate("poke(x)", data, "pspp", functions={"poke": poke}))[-1] == 5


def test_threads_give_the_same_rows_and_the_first_failure():
    rows = numpy.arange(150_000.0)
    chunked = pyarrow.chunked_array([rows[:70_001], pyarrow.array(rows[70_001:], mask=rows[70_001:] % 9 == 0)])
    program = dialex.compile("$CASENUM * x", "pspp")
    assert program.eval({"x": chunked}, threads=3) == program.eval({"x": chunked}, threads=1)
    assert_array_equal(program.eval({"x": rows}, threads=3), rows * (rows + 1))
    assert_array_equal(dialex.compile("x - LAG(x)", "pspp").eval({"x": rows}, threads=3)[1:], 1)
    with pytest.raises(dialex.Error) as caught:
        dialex.compile("1 / (x < 60000 || x == 60001)", "spec").eval({"x": rows}, threads=3)
    assert caught.value.row == 60_000


def test_a_running_sum_keeps_its_order_and_its_total():
    env, ones = dialex.Env({"total": 0}, dialect="spec"), numpy.ones(70_000)
    running = dialex.compile("total += x", "spec")
    for data, given in (({"x": ones}, env), ({"x": ones, "total": 0}, None), ({"x": ones}, None)):
        assert_array_equal(running.eval(data, env=given, threads=2), ones.cumsum())
    assert env["total"] == 70_000


def test_user_missing_values():
    program = dialex.compile("MEAN(a, b) + 100 * (VALUE(a) = -9)", "pspp", missing={"a": [-9], "b": [(97, 99)]})
    assert program.eval({"a": [1, -9, 1], "b": [3, 3, 98]}) == [2, 103, 1]
    assert program.eval({"a": -9, "b": 3}) == 103


def test_an_integer_that_does_not_fit_fails_its_row():
    for dialect, number in (("pspp", 2**60 + 1), ("eden", 2**31)):
        with pytest.raises(dialex.Error) as caught:
            dialex.evaluate("x + 1", {"x": numpy.array([1, number])}, dialect)
        assert caught.value.row == 1
    assert dialex.evaluate("x + 1", {"x": numpy.array([2**31])}, "eden", types={"x": float}) == 2**31 + 1


def test_in_wrspice_an_array_is_a_vector():
    def evaluate(source, **data):
        return dialex.evaluate(source, data, "wrspice")

    x = numpy.array([1.0, 4.0, -4.0])
    assert evaluate("mean(x) * 3", x=x) == 1
    assert_array_equal(evaluate("x > 0 ? x : 0", x=x), x)
    assert_array_equal(evaluate("sqrt(x)", x=x), [1, 2, 2j])
    assert_array_equal(evaluate("mag(z) + y", z=numpy.array([3 + 4j, 1j, 0]), y=numpy.array([1, 2])), [6, 3, 2])
    assert_array_equal(evaluate("m[1]", m=numpy.arange(6).reshape(2, 3)), [3, 4, 5])
    assert_array_equal(evaluate("out * 2", **{"v(out)": dialex.vector(x, [0, 1, 3])}).scale, [0, 1, 3])
    assert_array_equal(dialex.compile("x > mean(x)", "wrspice").mask({"x": x}), [True, True, False])
    for make in FRAMES:
        slope = dialex.evaluate("deriv(y)", make({"time": [0.0, 1, 2], "y": [0, 2, 4]}), "wrspice")
        assert as_list(slope) == pytest.approx([2, 2, 2])


def test_a_seeded_draw_depends_on_its_row_alone():
    noise, zeros = dialex.compile("x + NORMAL(1)", "pspp", seed=7), numpy.zeros(100_000)
    drawn = noise.eval({"x": zeros}, threads=3)
    assert len(set(drawn)) == len(zeros)
    assert_array_equal(noise.eval({"x": zeros[500:]}, first_row=500, threads=1), drawn[500:])
    assert [noise.eval({"x": 0}) for _ in range(3)] == drawn[:3].tolist()
    assert noise.eval({"x": 0}, first_row=99) == drawn[99]


def test_all_rows_see_one_time():
    assert len(set(dialex.compile("time() + x", "spec").eval({"x": numpy.zeros(100_000)}, threads=2))) == 1
    late = datetime.datetime.fromisoformat("2024-03-01T23:30-05:00")
    assert dialex.evaluate("$DATE11", {}, "pspp", now=late) == "01-MAR-2024"
    assert dialex.evaluate("$DATE11", {}, "pspp", now=late.timestamp()) == "02-MAR-2024"


def test_a_computed_name_reaches_any_column():
    frame = pandas.DataFrame({"which": ["a", "b"], "a": [1, 2], "b": [3, 4]})
    assert dialex.evaluate("@which", frame, "spec").tolist() == [1, 4]


@pytest.mark.parametrize("threads", [1, 3])
def test_text_for_polars_is_a_valid_array_that_outlives_its_input(threads):
    cells = [("é" if row % 5000 == 1 else "x") * (row % 40) if row % 7001 else None for row in range(50_000)]
    frame = polars.DataFrame({"s": cells}).reverse()
    result = dialex.compile('s "!"', "spec").eval(frame, threads=threads)
    del frame
    pyarrow.chunked_array(result).validate(full=True)
    assert result.to_list() == [None if cell is None else cell + "!" for cell in reversed(cells)]
    cut = dialex.compile("SUBSTR(s, 1, 3)", "pspp").eval(polars.DataFrame({"s": ["éé", "abcd"]}), threads=threads)
    assert cut.to_list() == ["é\ufffd", "abc"]
