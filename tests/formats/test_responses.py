import numpy as np
import pytest

from calibrator.formats.responses import ResponseOptions, read_responses
from calibrator.model.errors import InputError

CODES = np.array([0, 51, 102, 153, 204, 255])
DRIVES = CODES / 255
VALUES = np.round(0.5 + 100 * DRIVES**2, 2)
TI3 = """CTI3
LUMINANCE_XYZ_CDM2 "190 200 220"
BEGIN_DATA_FORMAT
SAMPLE_ID RGB_R RGB_G RGB_B XYZ_X XYZ_Y XYZ_Z
END_DATA_FORMAT
NUMBER_OF_SETS 4
BEGIN_DATA
1 0 0 0 0.1 0.1 0.1
2 50 50 50 19 20 22
3 50 0 0 8 4 1
4 50 50 0 15 18 3
END_DATA
"""


def read(tmp_path, text, **options):
    (tmp_path / "ramp.txt").write_text(text, encoding="utf-8")
    return read_responses(tmp_path / "ramp.txt", ResponseOptions(**options))


def table(header, row):
    return "\n".join([header, *(row(code, value) for code, value in zip(CODES, VALUES, strict=True))])


@pytest.mark.parametrize(
    "text",
    [
        table("", lambda c, y: f"{c} {y}"),
        table("", lambda c, y: f"{y} {c}"),
        table("Luminance;Grey", lambda c, y: f"{y};{c}".replace(".", ",")),
        table("level,Y", lambda c, y: f"{c / 255 * 1023},{y}"),
        table("a,b", lambda c, y: f"{c / 255},{y}"),
        table("input,Y", lambda c, y: f"{c / 2.55:.0f}%,{y}"),
        table("IRE,nits", lambda c, y: f"{c / 2.55:.0f},{y}"),
        table("intensity,lum1,lum2", lambda c, y: f"{c / 127.5 - 1},{y},{y}"),
        table("", lambda c, y: f"#{c:02x}{c:02x}{c:02X},{y}"),
        table("# log", lambda c, y: f"{c + 1} {y} #{c:02x}{c:02x}{c:02x} {c} 1 0.03"),
        table("R,G,B,X,Y,Z", lambda c, y: f"{c},{c},{c},{y * 0.9},{y},{y * 1.1}"),
        table("index,gray level,x,y,Y", lambda c, y: f"{c // 51},{c},0.31,0.33,{y}"),
        table("step,grey,Lv", lambda c, y: f"{c // 51},{c},{y}"),
        table("code,mean luminance,std,target luminance", lambda c, y: f"{c},{y},0.1,{y * 1.02}"),
        table("code,L (fL),L (cd/m²)", lambda c, y: f"{c},{y / 3.426},{y}"),
        table("time,code,reading", lambda c, y: f"{c + 7},{c},{y}") + "\nEnd of run",
        table("max 510", lambda c, y: f"{2 * c} {y}"),
    ],
)
def test_layouts_give_the_same_ramp(tmp_path, text):
    drives, values = read(tmp_path, text).ramps["grey"]
    np.testing.assert_allclose(np.unique(drives), DRIVES, atol=1e-12)
    np.testing.assert_allclose(values, np.interp(drives, DRIVES, VALUES))


@pytest.mark.parametrize(
    "text",
    [
        table("code,R,G,B,W", lambda c, y: f"{c},{y * 0.2},{y * 0.7},{y * 0.1},{y}"),
        table("code,Y_red,Y_green,Y_blue,luminance", lambda c, y: f"{c},{y * 0.2},{y * 0.7},{y * 0.1},{y}"),
        table("channel,code,Y", lambda c, y: f"Red,{c},{y * 0.2}\ngray,{c},{y}"),
    ],
)
def test_channel_layouts(tmp_path, text):
    ramps = read(tmp_path, text).ramps
    np.testing.assert_allclose(ramps["grey"], [DRIVES, VALUES])
    np.testing.assert_allclose(ramps["red"], [DRIVES, 0.2 * VALUES])


def test_foot_lamberts_stay_and_are_named(tmp_path):
    responses = read(tmp_path, table("code,Luminance (ft-L)", lambda c, y: f"{c},{y}"))
    assert responses.unit == "fL"
    np.testing.assert_allclose(responses.ramps["grey"][1], VALUES)


@pytest.mark.parametrize("mark", ["NaN", "", "under-range", "-1"])
def test_a_failed_reading_is_never_a_number(tmp_path, mark):
    assert np.isnan(read(tmp_path, f"code,Y\n0,{mark}\n128,20\n255,100\n").ramps["grey"][1][0])


@pytest.mark.parametrize(
    ("text", "flag", "options"),
    [
        (table("code,Y", lambda c, y: f"{c * 2.5},{y}"), "--max-code", {"max_code": 637.5}),
        (table("code,Y", lambda c, y: f"{16 + c / 255 * 219},{y}"), "--min-code", {"min_code": 16}),
        (table("", lambda c, y: f"{c},{y * 0.9},{y},{y * 1.1}"), "--reading-column", {"reading_columns": ["3"]}),
        (table("", lambda c, y: f"{c // 51},{c},{y}"), "--code-column", {"code_column": "2", "reading_columns": "3"}),
    ],
)
def test_a_doubtful_table_names_the_flag_that_settles_it(tmp_path, text, flag, options):
    with pytest.raises(InputError, match=flag):
        read(tmp_path, text)
    np.testing.assert_allclose(read(tmp_path, text, **options).ramps["grey"], [DRIVES, VALUES])


def test_unlabelled_ramps_are_not_averaged(tmp_path):
    with pytest.raises(InputError, match="several ramps"):
        read(tmp_path, table("code,Y", lambda c, y: f"{c},{y}\n{c},{y / 3}"))


@pytest.mark.parametrize(
    ("text", "scale"),
    [(TI3, 2), (TI3.replace("LUMINANCE", "OTHER"), 1), (TI3.replace("CTI3", 'CTI3\nNORMALIZED_TO_Y_100 "NO"'), 1)],
)
def test_ti3_ramps_and_scale(tmp_path, text, scale):
    ramps = read(tmp_path, text).ramps
    np.testing.assert_allclose(ramps["grey"], [[0, 0.5], [0.1 * scale, 20 * scale]])
    np.testing.assert_allclose(ramps["red"], [[0, 0.5], [0.1 * scale, 4 * scale]])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (TI3.removesuffix("END_DATA\n"), "cut short"),
        (TI3.replace("SETS 4", "SETS 5"), "NUMBER_OF_SETS"),
        (TI3.replace("19 20", "20"), "line 9"),
        (TI3.replace("XYZ_Y", "LAB_L"), "XYZ_Y"),
    ],
)
def test_damaged_ti3_is_refused(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)
