"""The examples of the manual and of the docstrings give what they show."""

import doctest

import pandas
import pytest

import dialex


@pytest.mark.parametrize("page", ["docs/python.md", "README.md"])
def test_the_manual(page, repository, monkeypatch):
    monkeypatch.chdir(repository)
    failed, attempted = doctest.testfile(page, module_relative=False, encoding="utf-8")
    assert failed == 0 and attempted > 0


def test_the_guide_to_surveys(repository, monkeypatch):
    monkeypatch.chdir(repository / "tests/samples")
    page = repository / "docs/guides/survey.md"
    failed, attempted = doctest.testfile(str(page), module_relative=False, encoding="utf-8")
    assert failed == 0 and attempted > 0


@pytest.mark.parametrize("module", [dialex, dialex._env, dialex._steps])
def test_the_docstrings(module):
    failed, attempted = doctest.testmod(module, extraglobs={"dialex": dialex, "pandas": pandas})
    assert failed == 0 and attempted > 0
