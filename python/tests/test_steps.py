"""`read`, `Table`, `assign`, `where`, `transform` and `to_polars`."""

import datetime
import math
import shutil

import dask.dataframe
import numpy
import pandas
import polars
import pyarrow
import pyreadstat
import pytest
from numpy.testing import assert_array_equal
from pandas.testing import assert_frame_equal

import dialex

DATA = {"id": [1, 2, 3, 4], "body weight": [70.0, None, 82.0, 50.0], "city": ["Oslo", "Rome", None, "Oslo"]}
KINDS = {
    "pandas": pandas.DataFrame,
    "Polars": polars.DataFrame,
    "lazy": polars.LazyFrame,
    "Arrow table": pyarrow.table,
    "Arrow batch": pyarrow.RecordBatch.from_pydict,
    "Arrow reader": lambda data: pyarrow.table(data).to_reader(3),
    "Dask": lambda data: dask.dataframe.from_pandas(pandas.DataFrame(data), npartitions=3),
    "Table": lambda data: dialex.Table(pyarrow.table(data)),
}
every_kind = pytest.mark.parametrize("make", KINDS.values(), ids=KINDS)


def pspp(source, **options):
    return dialex.compile(source, "pspp", **options)


def cells(frame):
    if isinstance(frame, polars.LazyFrame):
        frame = frame.collect()
    elif isinstance(frame, dask.dataframe.DataFrame):
        frame = frame.compute(scheduler="sync")
    if isinstance(frame, polars.DataFrame):
        return frame.to_dict(as_series=False)
    if isinstance(frame, pandas.DataFrame):
        return pyarrow.Table.from_pandas(frame, preserve_index=False).to_pydict()
    return pyarrow.table(frame).to_pydict()


@pytest.fixture
def interviews(repository):
    return dialex.read(repository / "tests/samples/interviews.sav")


@every_kind
def test_assign_and_where_give_the_same_kind(make):
    frame = make(DATA)
    result = dialex.assign(frame, half=pspp("body_weight / 2"), ID=pspp("id + LAG(half)"), city=pspp("UPCASE(city)"))
    result = dialex.where(result, pspp("$CASENUM > 1"))
    assert type(result) is type(frame)
    assert list(cells(result).items()) == [
        ("id", [37, None, 45]),
        ("body weight", [None, 82, 50]),
        ("city", ["ROME", "", "OSLO"]),
        ("half", [None, 41, 25]),
    ]


@every_kind
def test_transform_gives_the_same_kind(make, tmp_path):
    (path := tmp_path / "score.sps").write_bytes(
        """STRING size (A6).
        RECODE body_weight (LO THRU 60 = 'légè') (60 THRU HI = 'big') INTO size.
        COMPUTE day = DATE.DMY(id, 2, 2024).
        FORMATS day (DATE11).
        SELECT IF city = 'Oslo'.
        RENAME VARIABLES (id = number).
        DELETE VARIABLES city.
        SORT CASES BY day.""".encode("cp1252")
    )
    frame = make(DATA)
    with pytest.warns(dialex.Warning, match="1252"):
        result = dialex.transform(frame, path, lines=(1, 7))
    assert type(result) is type(frame)
    result = cells(result)
    assert [str(day)[:10] for day in result.pop("day")] == ["2024-02-01", "2024-02-04"]
    assert list(result.items()) == [("number", [1, 4]), ("body weight", [70, 50]), ("size", ["big", "légè"])]
    with pytest.raises(dialex.Error, match="SORT CASES"):
        dialex.transform(make(DATA), "SORT CASES BY id.")


def test_an_error_in_syntax_has_its_place():
    with pytest.raises(dialex.Error) as caught:
        dialex.transform(pandas.DataFrame(DATA), "COMPUTE a = 1.\nCOMPUTE b = a + ctiy.")
    assert caught.value.source[slice(*caught.value.span)] == "ctiy"
    with pytest.raises(ValueError, match="Path"):
        dialex.transform(pandas.DataFrame(DATA), "score.sps")


def test_dask_refuses_what_needs_every_earlier_row():
    frame = KINDS["Dask"](DATA)
    for run in (
        lambda: dialex.assign(frame, total=pspp("SUM(LAG(total), id)")),
        lambda: dialex.transform(frame, "SELECT IF id > 1.\nCOMPUTE n = $CASENUM."),
        lambda: dialex.transform(frame, "COMPUTE #n = #n + 1.\nCOMPUTE n = #n."),
        lambda: dialex.assign(frame, centred=dialex.compile("id - mean(id)", "wrspice")),
    ):
        with pytest.raises(dialex.Error) as caught:
            run()
        assert caught.value.kind == "row_order"
    twice = dialex.transform(frame, "COMPUTE a = LAG(id).\nCOMPUTE b = LAG(a).\nEXECUTE.\nSELECT IF id > 2.")
    assert cells(twice)["b"] == [1, 2]
    noise = pspp("UNIFORM(1)")
    drawn = cells(dialex.assign(frame, a=noise, b=noise))
    assert len({*drawn["a"], *drawn["b"]}) == 8


@pytest.mark.parametrize("kind", ["pandas", "Polars", "lazy", "Arrow table", "Table"])
def test_programs_that_need_the_whole_column(kind):
    centred, total = dialex.compile("id - mean(id)", "wrspice"), pspp("SUM(LAG(total), id)")
    result = dialex.assign(KINDS[kind](DATA), centred=centred, total=total)
    result = cells(dialex.where(result, dialex.compile("id > mean(id)", "wrspice")))
    assert (result["centred"], result["total"]) == ([0.5, 1.5], [6, 10])


def test_pandas_keeps_what_no_step_touches():
    frame = pandas.DataFrame({"id": [7, 7, 3], 5: pandas.Categorical(list("aba")), "x": [1, 2, 3], "l": [[], [1], 2]})
    frame = frame.set_index("id")
    frame.attrs["wave"] = 1
    before = frame.copy()
    result = dialex.where(dialex.assign(frame, x=pspp("x + id"), y=pspp("1")), pspp("x > 6"))
    assert_frame_equal(result, frame.assign(x=[8.0, 9, 6], y=1.0)[:2])
    assert_frame_equal(frame, before)
    assert result.attrs == {"wave": 1}
    assert_frame_equal(dialex.transform(frame, "EXECUTE."), frame)


def test_a_number_that_replaces_a_date_is_no_date():
    frame = polars.DataFrame({"born": [datetime.date(1980, 2, 29)]})
    assert dialex.assign(frame, born=pspp("XDATE.YEAR(born)"))["born"].to_list() == [1980]
    later = dialex.transform(frame, "COMPUTE born = born + 86400.")
    assert later["born"].to_list() == [datetime.date(1980, 3, 1)]


def test_many_rows_on_several_threads():
    x = numpy.arange(100_000.0)
    x[-1] = -4
    frame = polars.DataFrame({"x": x})
    result = dialex.transform(frame, "COMPUTE n = $CASENUM.\nEXECUTE.\nSELECT IF MOD(n, 3) = 0.")
    assert_array_equal(result["n"], numpy.arange(3, 100_000, 3))
    roots = dialex.assign(dialex.Table(frame), root=dialex.compile("sqrt(x)", "wrspice"))["root"]
    assert (roots[4], roots[-1]) == (2, 2j)
    with pytest.warns(dialex.Warning, match="50000 rows are left empty.*row 1$"):
        dialex.assign(pandas.DataFrame({"x": [1, None] * 50_000}), y=dialex.compile("x + 1", "spec"))


def test_an_expression_for_polars():
    lazy, heavy = polars.LazyFrame(DATA), pspp("body_weight > 60")
    result = lazy.filter(heavy.to_polars(mask=True)).with_columns(
        change=pspp("id - LAG(id)").to_polars(),
        city=pspp("LOWER(city)").to_polars(),
        half=dialex.compile("id / 2", "eden").to_polars(),
        sum=pspp("SUM(id TO body_weight)").to_polars(),
    )
    expected = {"city": ["oslo", ""], "change": [None, 2], "half": [0, 1], "sum": [71, 85]}
    assert cells(result.drop("id", "body weight")) == expected


def test_an_error_comes_out_of_a_lazy_query():
    lazy = dialex.assign(polars.LazyFrame(DATA), y=dialex.compile("1 / (id - 2)", "spec"))
    with pytest.raises((dialex.Error, polars.exceptions.ComputeError), match="row 1: division by zero"):
        lazy.collect()


def test_a_table_has_its_dictionary(interviews):
    assert (len(interviews), interviews.columns[:2]) == (3, ["id", "first_name"])
    mood = interviews.variables["mood"]
    assert (mood.label, mood.format, mood.missing, mood.value_labels[9]) == ("How are you?", "F2.0", (9,), "refused")
    assert_array_equal(interviews["mood"], [3, math.nan, 1])
    assert repr(interviews).splitlines()[:3] == [
        "<dialex.Table of 3 rows and 6 columns>",
        "id  first_name        born     took  mood  income",
        " 1         Zoë  1980-02-29  0:12:30     3  2100.5",
    ]
    assert pspp("LENGTH(first_name)").eval(interviews).tolist() == [10, 10, 10]
    assert dialex.evaluate('first_name "."', interviews, "spec").tolist() == ["Zoë.", "Amir.", None]


def test_other_libraries_get_dates_and_no_padding(interviews):
    frame = interviews.to_pandas()
    assert frame.first_name.tolist()[:2] == ["Zoë", "Amir"] and frame.first_name.isna()[2]
    assert frame.born.tolist() == [pandas.Timestamp("1980-02-29"), pandas.Timestamp("2001-01-01"), pandas.NaT]
    assert frame.took[0] == pandas.Timedelta(minutes=12.5)
    assert interviews.to_pandas(user_missing=True).income.tolist() == [2100.5, -1, 990000]
    labelled = interviews.to_pandas(labels=True).mood
    assert (labelled.cat.categories.tolist(), labelled.cat.codes.tolist()) == (["bad", "fair", "good"], [2, -1, 0])
    assert polars.DataFrame(interviews).equals(interviews.to_polars())
    assert pyarrow.table(interviews)["born"].to_pylist()[0] == datetime.date(1980, 2, 29)
    assert dialex.assign(interviews, born=pspp("XDATE.YEAR(born)"))["born"][0] == 1980


@pytest.mark.parametrize("name", ["scored.sav", "scored.zsav"])
def test_a_written_file_keeps_the_dictionary(interviews, tmp_path, name):
    scored = dialex.where(dialex.assign(interviews, twice=pspp("mood * 2")), pspp("id < 3"))
    dialex.transform(scored, "VARIABLE LABELS twice 'Doubled'.").write(tmp_path / name)
    again = dialex.read(tmp_path / name)
    assert {title: again.variables[title] for title in interviews.columns} == interviews.variables
    data, metadata = pyreadstat.read_sav(tmp_path / name, user_missing=True)
    assert (data.mood.tolist(), metadata.column_names_to_labels["twice"]) == ([3, 9], "Doubled")
    dialex.Table(data, dictionary=metadata).write(tmp_path / "frame.sav")
    assert dialex.read(tmp_path / "frame.sav").variables["mood"] == interviews.variables["mood"]


def test_delimited_text_is_written_as_by_the_command(interviews, repository, tmp_path):
    with pytest.warns(dialex.Warning, match="raw_text=True"):
        dialex.assign(interviews, note=pspp("'=1'")).write(tmp_path / "out.tsv")
    assert (tmp_path / "out.tsv").read_text().splitlines()[2] == "2\tAmir\t2001-01-01\t01:05:00\t9\t-1\t'=1"
    kept = shutil.copy(repository / "tests/samples/survey.csv", tmp_path / "kept.xlsx")
    with pytest.raises(dialex.Error, match="does not write"):
        interviews.write(kept)
    assert sorted(path.name for path in tmp_path.iterdir()) == ["kept.xlsx", "out.tsv"]
    assert kept.read_text().startswith("id,body weight")


def test_any_format_with_rows_is_read(repository, tmp_path):
    samples = repository / "tests/samples"
    survey = dialex.read(samples / "survey.csv", types={"id": str}, missing={"mood": [-9]})
    assert dialex.evaluate("mood / 2", survey, "eden").tolist() == [1, None, 2]
    assert dialex.evaluate("mood / 2", survey, "pspp")[0] == 1.5
    scan = dialex.read(samples / "alignment.spec", scan=1)
    assert_array_equal(dialex.evaluate("Pin_Diode / Monitor / slit", scan, "spec")[:2], [0.16, 2])
    sweep = dialex.read(samples / "ngspice_ac_ascii.raw")
    assert dialex.evaluate("db(v_out_re + j(v_out_im))", sweep, "wrspice")[20] == pytest.approx(-35.9647)
    (late := tmp_path / "late.csv").write_text("x\n" + "1\n" * 20_000 + "1.5\n")
    assert dialex.read(late)["x"][-1] == 1.5
    with pytest.raises(dialex.Error, match="no rows"):
        dialex.read(samples / "dendrite.g")


def test_an_old_library_gets_a_clear_message(monkeypatch):
    monkeypatch.setattr(polars, "__version__", "0.20.31")
    dialex._values.require.cache_clear()
    with pytest.raises(ImportError, match=r"needs polars 1\.\d+ or later, and this is 0\.20\.31"):
        pspp("id").eval(polars.DataFrame(DATA))
