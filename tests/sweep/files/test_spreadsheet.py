import pytest

from sweep.files.spreadsheet import inert


@pytest.mark.parametrize("text", ["=1+1", "+A1", "-1+1", "@SUM(A1)", " =1", "\tx", "-inf"])
def test_a_formula_becomes_text(text):
    assert inert(text) == f"'{text}"


@pytest.mark.parametrize("text", ["", "Poland", "a=b", "-1.5", "+2e-3"])
def test_text_and_numbers_are_untouched(text):
    assert inert(text) == text
