"""Names, missing values, types and guesses mean in Python what they mean to the command."""

import copy
import math
import pickle

import dask.dataframe
import numpy
import pandas
import polars
import pyarrow
import pyreadstat
import pytest
import xarray
from numpy.testing import assert_array_equal

import dialex
from dialex import evaluate

NAN = math.nan
CODES = {"x": [-999]}


def frame(**columns):
    return pandas.DataFrame(columns)


@pytest.fixture
def interviews(repository):
    return repository / "tests/samples/interviews.sav"


def test_a_loaded_file_keeps_its_dictionary(interviews):
    loaded = dialex.load(interviews, "pspp")
    assert isinstance(loaded, dict)
    assert_array_equal(loaded["mood"], [3, NAN, 1])
    for data in (loaded, pickle.loads(pickle.dumps(loaded)), copy.copy(loaded), dialex.read(interviews)):
        assert_array_equal(evaluate("VALUE(mood) + MISSING(income)", data, "pspp"), [3, 10, 2])
        assert evaluate("VALUELABEL(mood)", data, "pspp").tolist() == ["good", "refused", "bad"]
        assert_array_equal(evaluate("first_name = 'n/a'", data, "pspp"), [0, 0, 1])


def test_a_change_to_a_loaded_column_counts(interviews):
    loaded = dialex.load(interviews, "pspp")
    loaded["mood"][1] = 2
    loaded["income"] = numpy.array([NAN, 1, 2])
    assert_array_equal(evaluate("VALUE(mood) + VALUE(income)", loaded, "pspp"), [NAN, 3, 3])


def test_pyreadstats_metadata_is_a_dictionary(interviews):
    data, metadata = pyreadstat.read_sav(interviews, user_missing=True)
    assert evaluate("NMISS(mood, income)", data, "pspp", missing=metadata.missing_ranges).tolist() == [0, 2, 1]
    labelled = dialex.compile("CONCAT(VALUELABEL(mood), STRING(NMISS(income), F1))", "pspp", dictionary=metadata)
    assert pickle.loads(pickle.dumps(labelled)).eval(data).tolist() == ["good0", "refused1", "bad1"]
    assert evaluate("first_name", data, "eden", dictionary=metadata).isna().tolist() == [False, False, True]


def test_a_gap_in_a_file_leaves_a_running_sum_alone(tmp_path):
    (path := tmp_path / "gaps.csv").write_text("x,y\n1.5,1\n,1\n2.5,-9\n")
    assert_array_equal(evaluate("t += x", dialex.load_columns(path, "spec"), "spec"), [1.5, NAN, 4])
    assert_array_equal(evaluate("y", dialex.load_columns(path, "pspp", missing={"y": [-9]}), "pspp"), [1, 1, NAN])


@pytest.mark.parametrize(
    "missing", [{"x": "99"}, {"x": 99}, {"X": ["99"]}, {"*": [99]}, {"x": "10 THRU HI"}, {"x": [{"lo": 10, "hi": 99}]}]
)
def test_ways_to_give_missing_values(missing):
    assert_array_equal(evaluate("x", frame(x=[9.0, 99]), "pspp", missing=missing), [9, NAN])


def test_missing_values_that_cannot_be_meant_are_refused():
    with pytest.raises(dialex.Error, match="`missing=`: there is no column `xx`"):
        evaluate("x", frame(x=[9.0]), "pspp", missing={"xx": [99]})
    with pytest.raises(ValueError, match="backwards"):
        dialex.compile("x", "pspp", missing={"x": [(99, 97)]})


@pytest.mark.parametrize("dialect", ["pspp", "eden", "spec"])
def test_missing_values_hold_for_scalars(dialect):
    program = dialex.compile("x + y", dialect, missing=CODES)
    for _ in range(2):
        assert [program.eval({"x": x, "y": 1.0}) for x in (1.0, -999.0)] == [2, None]
        assert_array_equal([program.eval({"x": x, "y": numpy.ones(1)}) for x in (1.0, -999.0)], [[2], [NAN]])
    env = dialex.Env({"x": -999, "y": 1}, dialect=dialect)
    assert (program.eval(env), env["x"]) == (None, -999)


def test_missing_values_beside_lists_and_in_vectors():
    assert evaluate("y[1]", {"x": 1, "y": [1, 2]}, "eden", missing=CODES) == 1
    roots = evaluate("sqrt(x)", {"x": numpy.array([-4.0, -999])}, "wrspice", missing=CODES)
    assert roots[0] == 2j and numpy.isnan(roots[1])
    assert dialex.compile("sqrt(x) != 1", "wrspice").mask(frame(x=[4, None])).tolist() == [True, False]
    assert_array_equal(dialex.vector(numpy.ma.array([1, 2], mask=[0, 1]), [0, 1]), [1, NAN])


def test_a_scalar_beside_arrays_may_be_any_number():
    assert evaluate("x * k", {"x": numpy.ones(1), "k": 10**20}, "pspp").tolist() == [1e20]
    with pytest.raises(dialex.Error, match="the column `s`"):
        evaluate("mean(s)", frame(s=["a", "b"]), "wrspice")


def test_a_type_for_all_columns():
    assert evaluate("x / 2", frame(x=[7], s=["a"]), "eden", types={"*": float}).tolist() == [3.5]
    assert evaluate("x / 2", {"x": 7}, "eden", types={"*": float}) == 3.5


@pytest.mark.parametrize(
    "dialect, title, source",
    [
        ("pspp", "body weight", "body_weight"),
        ("pspp", "1B", "x1B"),
        ("wrspice", "I(V1)", "i(v1)"),
        ("wrspice", "I(V1)", "i(v1) + 0 * mean(i(v1))"),
        ("wrspice", "a-b", '"a-b"'),
    ],
)
def test_titles_become_names(dialect, title, source):
    data = pandas.DataFrame({title: [1.0, 2.0]})
    assert evaluate(source, data, dialect).tolist() == [1, 2]
    assert data.apply(dialex.compile(source, dialect).eval, axis=1).tolist() == [1, 2]


def test_labels_and_the_index_of_pandas_are_titles():
    assert evaluate("SUM(a TO b)", pandas.DataFrame([[1, 20, 300]], columns=["a", 5, "b"]), "pspp").tolist() == [321]
    indexed = frame(id=[1, 2], wave=[10, 20], x=[100, 200]).set_index(["id", "wave"])
    assert evaluate("id + wave + x", indexed, "pspp").tolist() == [111, 222]
    assert sorted(dialex.compile("MEAN(q1 TO q5)", "pspp").inputs) == ["q1", "q5"]


def test_a_misspelt_name_beside_arrays_is_refused():
    assert evaluate("dd * 2", {"d": 1.0}, "spec") == 0
    with pytest.raises(dialex.Error, match="did you mean `d`"):
        evaluate("dd * 2", {"d": numpy.ones(2)}, "spec")


def test_an_xarray_dataset_is_refused_by_name():
    with pytest.raises(TypeError, match="xarray Dataset"):
        evaluate("x", xarray.Dataset({"x": ("t", [1.0])}), "pspp")


def test_guesses_get_warnings_in_pythons_words():
    with pytest.warns(dialex.Warning, match="assigns to the column `x`"):
        dialex.compile("x = 1", "spec").mask(frame(x=[4, 1]))
    square = dialex.compile("x * x", "eden")
    for data in (frame(x=[2, 100_000]), {"x": numpy.array([2, 100_000])}):
        square.eval({"x": numpy.array([2, 3])})
        with pytest.warns(dialex.Warning, match=r'row 1.*wraps around.*types=\{"COL": float\}'):
            square.eval(data)
    assert evaluate("x * x", frame(x=[100_000]), "eden", types={"x": int}).tolist() == [1410065408]


def test_a_column_without_values_may_be_text():
    empty = dialex.compile("x = 'a'", "pspp")
    assert empty.eval(frame(x=[NAN])).tolist() == [0]
    with pytest.raises(dialex.Error, match="`x` is read as float"):
        empty.eval(frame(x=[NAN, 1]))


def test_rarer_layouts():
    table = pyarrow.StructArray.from_arrays([pyarrow.array([1, 2])], ["a"], mask=pyarrow.array([False, True]))
    assert evaluate("a + 1", pyarrow.chunked_array([table]), "pspp").to_pylist() == [2, None]
    assert evaluate("length(x)", polars.DataFrame({"x": [b"ab"]}), "spec").to_list() == [2]
    assert evaluate("a", polars.DataFrame({"a": [1], "n": [None]}).to_struct(), "spec").to_pylist() == [1]
    for duration in (numpy.timedelta64(1500, "ns"), pandas.Timedelta(1500, "ns")):
        assert evaluate("x * 1e9", {"x": duration}, "wrspice") == pytest.approx(1500)


def test_a_frame_of_one_row_is_still_one_of_vectors():
    assert evaluate("x - mean(x)", frame(x=[1.0]), "wrspice").tolist() == [0]
    assert evaluate("mean(x)", frame(x=[1.0]), "wrspice") == 1


def test_two_programs_without_a_seed_draw_apart_on_dask():
    parts = dask.dataframe.from_pandas(frame(a=[1.0, 2, 3, 4]), npartitions=2)
    draws = {name: parts.map_partitions(dialex.compile("UNIFORM(1) + 0 * a", "pspp").eval) for name in "yz"}
    both = parts.assign(**draws).compute(scheduler="sync")
    assert (both.y != both.z).all()


def test_a_constant_is_fixed_when_it_is_compiled():
    constant = dialex.vector(numpy.array([1.0, 2]), [0, 4])
    program = dialex.compile("k * 2", "wrspice", constants={"k": constant})
    constant *= 10
    for result in (program.eval(), pickle.loads(pickle.dumps(program)).eval()):
        assert (result.tolist(), result.scale.tolist()) == ([2, 4], [0, 4])


def test_short_arrays_give_the_same_the_second_time():
    """The first call leaves a shortcut, which must not serve a dict of another kind."""
    program, x = dialex.compile("k * x / n", "eden"), numpy.array([7, 8])
    for _ in range(2):
        assert program.eval({"k": 1, "x": x, "n": x - 5}).tolist() == [3, 2]
        assert program.eval({"k": 2, "x": x, "n": x - 5}).tolist() == [7, 5]
        assert program.eval({"k": 0.5, "x": x, "n": x - 6}).tolist() == [3.5, 2]
        assert program.eval({"k": 1, "x": x * 1.0, "n": x[::-1] - 6}).tolist() == [3.5, 8]
        assert program.eval({"k": 1, "x": x, "n": numpy.array([2])}).tolist() == [3, 4]
        assert program.eval({"k": 1, "x": numpy.ma.array(x, mask=[1, 0]), "n": x}).tolist() == [None, 1]
        assert program.mask({"k": 1, "x": x, "n": x * 2 - 7}).tolist() == [True, False]
        with pytest.raises(dialex.Error) as caught:
            program.eval({"k": 1, "x": x, "n": x - 8})
        assert caught.value.row == 1
    between = dialex.compile("SUM(a TO b)", "pspp")
    for _ in range(2):
        assert between.eval({"a": x, "m": 1.0, "b": x}).tolist() == [15, 17]
        assert between.eval({"a": x, "b": x, "m": 1.0}).tolist() == [14, 16]
