import pytest

from calibrator.formats.led_positions import read_led_positions
from calibrator.model.errors import InputError


def read(tmp_path, text):
    (tmp_path / "leds.csv").write_text(text)
    return read_led_positions(tmp_path / "leds.csv")


@pytest.mark.parametrize(
    "text",
    [
        "1.5,2\n3,4\n",
        "Y;X\n2;1,5\n4;3\n",
        "index,x,y,peak\n1,3,4,200\n0,1.5,2,190\n",
        "#,x (px),y (px)\n2,3,4\n1,1.5,2\n",
        "2 3 4\n1 1.5 2\n",
    ],
)
def test_forms_of_a_list(tmp_path, text):
    assert read(tmp_path, text) == ((1.5, 2), (3, 4))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("index,x,y\n0,1,2\n2,3,4\n", "no index 1"),
        ("index,x,y\n0,1,2\n0,3,4\n", "line 3.*also on line 2"),
        ("x,y\n1,2\n3,\n5,6\n", "line 3.*no value"),
        ("x,y\n1,\n3,4\n5,6\n", "line 2.*no value"),
        ("1,\n3,4\n5,6\n", "line 1.*no value"),
        ("l.5,2\n3,4\n5,6\n", "line 1.*not a number"),
        ("x (mm),y (mm)\n1,2\n", "not in LCD pixels"),
        ("1,5,2,5\n3,5,4,5\n", "4 columns"),
        ("a,b\n1,2\n", 'no columns "x"'),
    ],
)
def test_doubtful_lists_are_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
