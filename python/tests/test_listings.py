import pytest

import dialex


def test_each_stage_is_listed():
    program = dialex.compile("(x - y) * (x - y)", "spec")
    assert program.disassemble("plan") == "%0 = sub.f64 x, y\n%1 = mul.f64 %0, %0\nreturn %1\n"
    assert program.disassemble("steps").startswith("step 0")
    assert "result = mul.f64 t0, t0" in program.disassemble("passes")
    with pytest.raises(dialex.Error, match="no stage"):
        program.disassemble("tree")


def test_the_slow_part_is_named():
    explanation = dialex.compile("1 + MEDIAN(a, b)", "pspp").explain()
    assert explanation.rows == dialex.Execution("numeric")
    assert (explanation.columns.executor, explanation.columns.slow_part) == ("columns", "MEDIAN(a, b)")
    text = dialex.compile("LENGTH(s) + x", "pspp", types={"s": str}).explain()
    assert (text.rows.executor, text.columns.executor) == ("general", "columns")
