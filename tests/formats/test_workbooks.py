import datetime
import zipfile

import numpy as np
import openpyxl
import pytest

from calibrator.formats.exposure_list import read_exposure_list
from calibrator.formats.led_positions import read_led_positions
from calibrator.formats.readings import append_reading, read_readings
from calibrator.formats.responses import read_responses
from calibrator.model.errors import InputError
from calibrator.model.reading import Reading

RAMP = [(0, 0.125), (64, 1.234), (128, 45.0), (192, 101.5), (255, 1234)]
TITLED = [["Lab 2, panel B"], [datetime.date(2020, 1, 31)], [], ["Code", "Luminance\n(cd/m²)"], *RAMP]


def workbook(path, **sheets):
    book = openpyxl.Workbook()
    book.remove(book.active)
    for title, rows in sheets.items():
        sheet = book.create_sheet(title)
        for row in rows:
            sheet.append(row)
        sheet.cell(500, 9).number_format = "0.00"
    book.save(path)
    return path


@pytest.mark.parametrize(
    "sheets",
    [
        {"Data": RAMP},
        {"Notes": [["Meter", "LS-100"], ["Warm-up", 30]], "Data": TITLED, "Empty": []},
        {"Indented": [[], *([None, *row] for row in TITLED)]},
        {"Typed as text": [["code", "Y"], *([str(code), str(value).replace(".", ",")] for code, value in RAMP)]},
        {"Percent": [["level", "Y"], *([code / 255, value] for code, value in RAMP)]},
    ],
)
def test_a_sheet_gives_the_same_ramp(tmp_path, sheets):
    drives, values = read_responses(workbook(tmp_path / "ramp é.XLSX", **sheets)).ramps["grey"]
    np.testing.assert_allclose(np.column_stack([255 * drives, values]), RAMP)


def test_several_tables_need_the_flag(tmp_path, calibrator):
    path = workbook(tmp_path / "a.xlsx", Monday=TITLED, Tuesday=[(code, 2 * value) for code, value in RAMP])
    assert '"Monday", "Tuesday"' in calibrator("fit-response", path).err
    assert calibrator("fit-response", path, "--sheet", "tuesday", "--json").json()["grey"][0] == pytest.approx(
        0.25, 0.1
    )
    assert 'no sheet "Friday"' in calibrator("fit-response", path, "--sheet", "Friday").err


def test_a_reading_that_became_a_date_is_named_by_its_row(tmp_path):
    rows = [["code", "Y"], *RAMP[:2], (100, datetime.date(2020, 5, 1)), *RAMP[2:]]
    with pytest.raises(InputError, match=r"line 4.*not a number"):
        read_responses(workbook(tmp_path / "a.xlsx", Data=rows))


def test_the_other_tables_may_be_workbooks_but_none_is_written_over(tmp_path):
    positions = workbook(tmp_path / "p.xlsx", Data=[("X", "Y"), (1.234, 2), (3, 4.5)])
    assert read_led_positions(positions) == ((1.234, 2), (3, 4.5))
    times = workbook(tmp_path / "t.xlsx", Data=[("file", "time"), ("a.jpg", 0.5), ("b.jpg", "1/8")])
    assert read_exposure_list(times, [tmp_path / "b.jpg", tmp_path / "a.jpg"]).values == [0.125, 0.5]
    readings = workbook(tmp_path / "readings.csv", Data=[("id", "Y"), ("a", 1.234)])
    assert read_readings(readings) == {"a": [Reading(Y=1.234)]}
    with pytest.raises(InputError, match="workbook"):
        append_reading(readings, "b", Reading(Y=1.0))


def test_another_archive_or_a_cut_workbook_is_named(tmp_path):
    with zipfile.ZipFile(tmp_path / "a.ods", "w") as archive:
        archive.writestr("content.xml", "<x/>")
    (tmp_path / "b.xlsx").write_bytes(workbook(tmp_path / "whole.xlsx", Data=RAMP).read_bytes()[:-90])
    for name in ("a.ods", "b.xlsx"):
        with pytest.raises(InputError, match=rf"{name}.*as \.xlsx or CSV"):
            read_responses(tmp_path / name)
