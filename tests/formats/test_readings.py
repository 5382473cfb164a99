import pytest

from calibrator.formats.readings import append_reading, read_readings
from calibrator.model.errors import InputError
from calibrator.model.reading import Reading


@pytest.fixture
def path(tmp_path):
    return tmp_path / "readings.csv"


def read(path, text):
    path.write_text(text, encoding="utf-8")
    return read_readings(path)


def test_missing_empty_and_unfilled_files_have_no_readings(path):
    assert read_readings(path) == read(path, "") == read(path, "id,Y\na,\nb,\n") == {}


@pytest.mark.parametrize(
    ("text", "expected"),
    [
        ("ID;y\nM-1;12,5\n", Reading(Y=12.5)),
        ("Display ID 7\nid Y\nm-1 12,5\n", Reading(Y=12.5)),
        ("id,x,y,Y\nm-1,0.31,0.33,12.5\n", Reading(Y=12.5)),
        ("id,X,Y,Luminance\nm-1,240,135,12.5\n", Reading(Y=12.5)),
        ("id,x,y,z\nm-1,11,12.5,13\n", Reading(Y=12.5, X=11, Z=13)),
        ("id,x,y,X,Y,Z\nm-1,240,135,11,12.5,13\n", Reading(Y=12.5, X=11, Z=13)),
        ("id,Y\nm-1,NaN\n", Reading("under-range")),
        ("id,Y\nm-1,<0.01\n", Reading("under-range")),
        ("id,Y\nm-1,Over range\n", Reading("over-range")),
        ("id,Y,status\nm-1,0,under-range\n", Reading("under-range")),
        ("id,Y,unit\nm-1,1,fL\n", Reading(Y=3.4262591)),
        ("id,Y [fL]\nm-1,1\n", Reading(Y=3.4262591)),
        ("id,Y\nm-1,1 fL\n", Reading(Y=3.4262591)),
    ],
)
def test_forms_of_a_reading(path, text, expected):
    assert read(path, text) == {"m-1": [expected]}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("id,x,y\nm,0.3,0.3\n", "clearly the luminance"),
        ("ID,Y,X,Y\nm,5,0.3,0.3\n", "clearly the luminance"),
        ("id,Y\nm,12,5\n", "line 2.*3 cells"),
        ("id,Y,X,Z,status\nm,12,5\n", "line 2.*both X and Z"),
        ("id,Y,unit\nm,1,lux\n", "line 2.*unit"),
        ("id,Y (lux)\nm,1\n", "unit"),
        ("# in fL\nid,Y\nm,1\n", "foot-lamberts"),
        ("id,Y,status\nm,1,bad\n", "line 2.*status"),
        ("id,Y\nm,-1\n", "line 2.*no luminance"),
        ("id,Y\n,1\n", "line 2.*no id"),
        ("id,Y\nm;1\n", "line 2.*delimiter"),
        ("m,1\n", "no header"),
    ],
)
def test_doubtful_readings_are_refused(path, text, message):
    with pytest.raises(InputError, match=message):
        read(path, text)


@pytest.mark.parametrize(
    "content",
    [
        None,
        'Écran\r\nnote;ID;y\r\n"a;\r\nb";old;1,5'.encode("utf-16"),
        "id,Y,x,y,заметка\nold,1.5,0.3,0.3,да\n".encode("cp1251"),
        b"id Y note\nold 1.5\n",
        b"id\tY\tunit\nold\t1.5\tcd/m2\n",
    ],
)
def test_appending_and_replacing_keep_the_rest(path, content):
    if content:
        path.write_bytes(content)
    before = read_readings(path)
    added = [Reading(Y=1.234), Reading("under-range"), Reading(Y=2e-5, X=1.0, Z=3.125), Reading("over-range")]
    for reading in added:
        append_reading(path, "New", reading)
    assert read_readings(path) == {**before, "new": added}
    append_reading(path, "NEW", Reading(Y=7.0), replace=True)
    assert read_readings(path) == {**before, "new": [Reading(Y=7.0)]}
    if content:
        assert content[-8:] in path.read_bytes()


def test_appending_converts_to_the_files_unit(path):
    path.write_text("id,Y (fL)\n")
    append_reading(path, "a", Reading(Y=10, X=9, Z=11))
    (reading,) = read_readings(path)["a"]
    assert pytest.approx((9, 10, 11)) == (reading.X, reading.Y, reading.Z)
