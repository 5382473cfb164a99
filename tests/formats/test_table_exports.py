import shutil
import subprocess
from pathlib import Path

import numpy as np
import pytest

from calibrator.formats.exports import export_profile
from calibrator.model.controller_tables import ControllerTables
from tests.model.imperfect import imperfect_profile

AWKWARD_NAME = 'Zoë\'s */ /* "rig"\n#error\r@0 ffff\nEND_DATA ??/\\'
SRGB_PROFILE = Path("/usr/share/color/argyll/ref/sRGB.icm")


@pytest.fixture
def tables(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    profile = imperfect_profile(limit_watts=30)
    profile = profile.model_copy(update={"display": profile.display.model_copy(update={"name": AWKWARD_NAME})})
    for format_name, file_name in {"c-header": "tables.h", "readmemh": "tables.mem", "cal": "lcd.cal"}.items():
        export_profile(tmp_path / file_name, profile, format_name)
    return ControllerTables.from_profile(profile)


def output_of(program, *arguments):
    if not shutil.which(program):
        pytest.skip(f"{program} is not installed")
    return subprocess.run([program, *arguments], check=True, capture_output=True, text=True, timeout=120).stdout


def all_tables(tables):
    return [*tables.led_response, *tables.lcd_codes().T.ravel(), *tables.led_gains]


def test_the_header_compiles_and_holds_the_tables(tables):
    prints = "".join(
        f'for (unsigned i = 0; i < sizeof {name} / sizeof *{name}; i++) printf("%d ", {name}[i]);\n'
        for name in (
            f"calibrator_{table}" for table in ("led_response", "lcd_red", "lcd_green", "lcd_blue", "led_gains")
        )
    )
    constants = 'printf("%d %d %lu ", CALIBRATOR_LED_COUNT, CALIBRATOR_LED_BITS, CALIBRATOR_MAX_CODE_SUM);'
    Path("main.c").write_text(f'#include <stdio.h>\n#include "tables.h"\nint main(void) {{{constants}\n{prints}}}\n')
    output_of("gcc", "-std=c99", "-Wall", "-Wextra", "-Werror", "main.c", "-o", "main")
    assert list(map(int, output_of("./main").split())) == [38, 8, 30 * 255, *all_tables(tables)]


def test_the_header_takes_no_ram_on_an_avr(tables):
    Path("main.c").write_text(
        '#include "tables.h"\nint gain(int i) { return pgm_read_word(calibrator_led_gains + i); }'
    )
    output_of("avr-gcc", "-mmcu=atmega2560", "-S", "main.c")
    assert ".progmem" in Path("main.s").read_text()
    assert ".rodata" not in Path("main.s").read_text()


def test_icarus_loads_the_memory_file(tables):
    declaration = Path("tables.mem").read_text().splitlines()[1].removeprefix("// ")
    Path("load.v").write_text(
        f'module load; {declaration} integer i; initial begin $readmemh("tables.mem", tables);\n'
        "for (i = 0; i < $size(tables); i++) $display(tables[i]); end endmodule\n"
    )
    output_of("iverilog", "-g2012", "load.v", "-o", "load.vvp")
    assert list(map(int, output_of("vvp", "load.vvp").split())) == [8, 8, 38, 0, 30 * 255, 0, *all_tables(tables)]


def test_argyll_puts_the_cal_into_an_icc_profile_and_takes_it_out_again(tables):
    if not SRGB_PROFILE.exists():
        pytest.skip("ArgyllCMS's reference profiles are not installed")
    output_of("iccvcgt", "-i", SRGB_PROFILE, "lcd.cal", "with-curves.icm")
    output_of("iccvcgt", "-x", "with-curves.icm", "again.cal")
    rows = np.loadtxt(Path("again.cal").read_text().split("BEGIN_DATA\n")[1].split("END_DATA")[0].splitlines())
    np.testing.assert_allclose(rows[:, 1:], tables.lcd_drives, atol=2e-5)
    assert np.abs(rows[:, 1:] - rows[:, :1]).max() > 0.01
