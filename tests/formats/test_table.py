from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from calibrator.formats.numbers import format_number, parse_number, reads_two_ways
from calibrator.formats.table import parse_table
from calibrator.model.errors import InputError


def values(text, **options):
    table = parse_table(Path("t.csv"), text, **options)
    return [[table.number(row, column) for column in range(table.width)] for row in table.rows]


@pytest.mark.parametrize(
    "text",
    [
        "code,Y\n0,0.5\n128,21.25\n255,1200\n",
        "CODE;y\n0;0,5\n128;21,25\n255;1.200,0",
        "sep=;\ncode;Y;\n0;0,5;\n;;\n128;21,25;\n255;1 200;\n",
        "code\tY\n0\t0,5\n128\t21,25\n255\t1200\n",
        "code Y\n  0 0,5\n128   21,25 # again\n255 1200\n",
        "code, Y\n0, 0.5\n128, 21.25\n255, 1.2E+03\n",
        '"code","Y"\n"0","0,5"\n"128","21,25"\n"255","1200"\n',
        '27" panel; 3 May, 2024\nGamma,2.2\n\n# note\ncode,Y\n\n0,.5\n# more\n128,21.25\n255,"1,200.0"\n',
        "# code Y\n0 0.5\n128 21.25\n255 1200\n",
        "code Y (cd/m2)\n0 0.5\n128 21.25\n255 1200\n",
        "code,Y\n,cd/m2\n0,0.5\n128,21.25\n255,1200\n",
        "code,Y\n0,0.5\n128,21.25\ncode,Y\n255,1200\n",
    ],
)
@pytest.mark.pitfall("a decimal comma")
def test_dialects_read_alike(text):
    assert parse_table(Path("t.csv"), text).names == ["code", "y"]
    assert values(text) == [[0, 0.5], [128, 21.25], [255, 1200]]


def test_no_header():
    assert values("1,2\n3,4\n") == [[1, 2], [3, 4]]
    assert values("1,5 2,5\n3,5 4\n") == [[1.5, 2.5], [3.5, 4]]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("a\tb\n1\t1,234\n2\t3\n", "line 2.*can mean 1.234 or 1234"),
        ("a;b\n1;0,5\n\n2;1.234\n", "line 4.*can mean"),
        ("a,b\n1,0,5\n2,1,5\n", "line 2: there are 3 cells"),
        ("a,b\n1,2\n2,1.2.3\n", "line 3.*not a number"),
        ("a,b\n#REF!,2\n2,3\n3,4\n", "line 2.*not a number"),
        ("a,b\nO,2\n2,3\n3,4\n", "line 2.*not a number"),
        ("a,b\n1,2\n2,1e999\n", "line 3.*not a number"),
        ('a,b\n1,2\n2,"3\n4,5\n', "line 3.*never closed"),
        ("words only\n", "no table"),
    ],
)
def test_doubtful_tables_are_refused_at_their_line(text, message):
    with pytest.raises(InputError, match=message):
        values(text)


def test_other_numbers_or_a_stated_mark_settle_the_decimal_mark():
    assert values("a\tb\n1\t1,234\n2\t0,5\n")[0][1] == 1.234
    assert values("a\tb\n1\t1,234\n2\t3\n", decimal_mark=".")[0][1] == 1234


@settings(derandomize=True)
@given(st.floats(allow_nan=False, allow_infinity=False) | st.just(1.234), st.sampled_from(".,"))
def test_written_numbers_read_back_in_one_way(value, mark):
    text = format_number(value, mark)
    assert parse_number(text) == value
    assert not reads_two_ways(text)


@settings(derandomize=True, max_examples=300)
@given(st.text('01.,; \t\n"#aid-%', max_size=40), st.sampled_from([None, "id"]))
def test_any_text_is_read_or_refused(text, key):
    try:
        values(text, key=key)
    except InputError as error:
        assert "t.csv" in str(error)
