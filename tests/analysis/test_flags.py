import pytest

from daq_app.analysis.flags import figures


@pytest.mark.parametrize(
    ("arguments", "text"),
    [((392.3,), "390"), ((0.01234,), "0.012"), ((157, 2, True), "+160"), ((41734.0, 4), "41730"), ((-99.7,), "-100")],
)
def test_large_numbers_have_no_exponent(arguments, text):
    assert figures(*arguments) == text
