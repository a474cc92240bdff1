"""Errors, warnings, bad arguments and interrupts."""

import signal
import subprocess
import sys
import threading

import numpy
import pandas
import pyarrow
import pytest

import dialex


def error_of(call, *arguments, **keywords):
    with pytest.raises(dialex.Error) as caught:
        call(*arguments, **keywords)
    return caught.value


def test_an_error_underlines_its_source():
    error = error_of(dialex.evaluate, '"é"; 1 + 4 / x', {"x": numpy.array([1.0, 0.0])}, "spec")
    assert (error.kind, error.span, error.row) == ("division_by_zero", (9, 14), 1)
    assert str(error) == 'row 1: division by zero\n    "é"; 1 + 4 / x\n             ^^^^^'
    assert len(str(error_of(dialex.compile, "1 + " * 9999 + "*" + " + 1" * 9999, "spec"))) < 200


@pytest.mark.parametrize("dialect", dialex.DIALECTS)
def test_a_misspelt_column_gets_a_suggestion(dialect):
    error = error_of(dialex.evaluate, "1 + hieght", pandas.DataFrame({"height": [1.0]}), dialect)
    assert (error.kind, error.span, error.help) == ("unknown_name", (4, 10), "did you mean `height`?")
    assert error_of(dialex.evaluate, "1 + hieght", {"height": 1}, dialect, strict=True).help == error.help


@pytest.mark.parametrize(
    "dialect, source, kind",
    [
        ("pspp", "1 +", "syntax"),
        ("pspp", "LAG(x) + 'a'", "type"),
        ("pspp", "SQTR(x)", "unknown_name"),
        ("genesis", "getfield /cell/soma Vm", None),
        ("spec", "1 + for", "syntax"),
        ("eden", "(" * 2000 + "1" + ")" * 2000, "nesting_limit"),
    ],
    ids=range(6),
)
def test_compile_raises_what_no_data_could_mend(dialect, source, kind):
    assert kind in (error_of(dialex.compile, source, dialect).kind, None)


def test_compile_waits_for_the_names_of_the_data():
    assert dialex.compile("MEAN.3(a TO c)", "pspp").eval({"a": [1], "b": [2], "c": [6]}) == [3]
    assert dialex.compile("2 * length", "spec").eval({"length": 2}) == 4
    assert "table" in error_of(dialex.compile("LAG(x)", "pspp").eval, {"x": 1}).message


def test_warnings_come_from_the_callers_line():
    with pytest.warns(dialex.Warning, match=r"\^") as caught:
        program, _ = dialex.compile("x ^ 2", "spec"), dialex.evaluate("x ^ 2", {"x": 1}, "spec")
    assert [each.filename for each in caught] == [__file__] * 2
    assert [warning.span for warning in program.warnings] == [caught[0].message.span]


def test_limits():
    limits = dialex.Limits(memory_bytes=1000)
    assert error_of(dialex.evaluate, "s s s", {"s": "x" * 900}, "spec", limits=limits).kind == "memory_limit"


def test_values_that_never_end():
    cycle, array = [], {}
    cycle.append(cycle)
    array["self"] = array
    assert error_of(dialex.evaluate, "x", {"x": cycle}, "eden").kind == "nesting_limit"
    assert error_of(dialex.evaluate, "x", {"x": array}, "spec").kind == "nesting_limit"
    deep = "[" * 2000 + "]" * 2000
    assert error_of(dialex.evaluate, deep, {}, "eden", limits=dialex.Limits(nesting=10**6)).kind == "nesting_limit"


class BadStream:
    def __arrow_c_stream__(self):
        return pyarrow.array([1]).__arrow_c_array__()[0]


def failing_reader():
    def batches():
        yield pyarrow.record_batch({"x": [1.0]})
        raise OSError("the disk is gone")

    return pyarrow.RecordBatchReader.from_batches(pyarrow.schema({"x": pyarrow.float64()}), batches())


@pytest.mark.parametrize(
    "data",
    [
        3,
        "x",
        [1],
        BadStream(),
        failing_reader(),
        pyarrow.table({"x": [[1]]}),
        pyarrow.table([[1], [2]], names=["x", "X"]),
        pandas.DataFrame([[1, 2]], columns=["x", "x"]),
        {"x": object()},
        {"x": "\ud800"},
        {"x": [1, "a"]},
        {"x": numpy.array([1j])},
        {"x": numpy.zeros(1, "V8")},
        {"x": numpy.array([[], None], object)},
        {"x": numpy.broadcast_to(0.0, 10**15)},
    ],
    ids=range(15),
)
def test_bad_data_is_an_ordinary_exception(data):
    with pytest.raises((dialex.Error, TypeError, ValueError, MemoryError)) as caught:
        dialex.evaluate("x + 1", data, "pspp")
    assert getattr(caught.value, "kind", None) != "internal"


def test_bad_arguments_are_ordinary_exceptions():
    with pytest.raises(ValueError, match="did you mean `pspp`"):
        dialex.compile("1", "psp")
    for options in ({"typos": 1}, {"types": {"x": list}}, {"functions": {"f": 1}}, {"limits": dialex.Limits(work=-1)}):
        with pytest.raises((TypeError, ValueError, OverflowError)):
            dialex.compile("1", "pspp", **options)
    for keywords in ({"threads": 0}, {"threads": 1.5}, {"first_row": -1}, {"env": {}}):
        with pytest.raises((TypeError, ValueError)):
            dialex.compile("x", "pspp").eval({"x": [1]}, **keywords)


@pytest.mark.parametrize("threads", [1, 2])
def test_a_long_run_lets_other_threads_work_and_heeds_ctrl_c(threads):
    """The run would take minutes. The timer's thread can raise the signal only if the GIL is free."""
    slow = dialex.compile("NCDF.BETA(p, 5000, 5000, 900) + IDF.BETA(p, 5000, 5000)", "pspp")
    timer = threading.Timer(0.2, signal.raise_signal, [signal.SIGINT])
    previous = signal.signal(signal.SIGINT, signal.default_int_handler)
    finished = False
    try:
        with pytest.raises(KeyboardInterrupt):
            timer.start()
            slow.eval({"p": numpy.full(5_000_000, 0.49)}, threads=threads)
            finished = True
            timer.join()
    finally:
        signal.signal(signal.SIGINT, previous)
    assert not finished


def test_it_needs_no_other_library(repository):
    script = """
import sys
sys.modules.update(dict.fromkeys(["numpy", "pandas", "polars", "pyarrow", "dask"]))
import dialex
assert dialex.compile("x > 1", "pspp").mask({"x": [2, None]}) == [True, False]
assert dialex.evaluate("sqrt(x)", {"x": [4, -4]}, "wrspice") == [2, 2j]
assert dialex.evaluate("height > 0", dialex.load(sys.argv[1], "pspp"), "pspp")[0] == 1
"""
    subprocess.run([sys.executable, "-c", script, repository / "tests/samples/survey.csv"], check=True)


@pytest.mark.parametrize(
    ("source", "dialect", "option"),
    [
        ("srand(1)", "spec", "`seed=`"),
        ("let g = 2", "wrspice", '`eval({"name": value})`'),
        ("include cell", "genesis", "`dialex.load`"),
        ("RECODE x (1 = 2)", "pspp", "`dialex.transform`"),
    ],
)
def test_a_hint_names_an_option_of_the_package(source, dialect, option):
    assert option in error_of(dialex.evaluate, source, {}, dialect).help


def test_a_warning_names_an_option_of_the_package():
    with pytest.warns(dialex.Warning, match="`tkeden_equality=True`"):
        dialex.compile("x == @", "eden")
