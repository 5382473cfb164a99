"""A profile's controller tables as text for other people's firmware and colour tools."""

import json
import textwrap

import numpy as np

from calibrator.model.controller_tables import GAMMA_ENTRIES, RESPONSE_ENTRIES, UNIT_GAIN, ControllerTables
from calibrator.model.errors import InputError
from calibrator.model.profile import Profile
from calibrator.model.record import Integers

_LONGEST_NAME = 80
_CHANNELS = ("red", "green", "blue")
_GAINS = f"Each LED's gain, where {UNIT_GAIN} is 1. Light = request * gain, at most full."
_RESPONSE = f"Entry i is the code, times 2^(16 - LED bits), that gives i/{RESPONSE_ENTRIES - 1} of full light."


def c_header(profile: Profile) -> str:
    tables, lcd_bits = ControllerTables.from_profile(profile), profile.display.lcd.bits
    lcd_codes, lcd_type = tables.lcd_codes(lcd_bits), "uint8_t" if lcd_bits <= 8 else "uint16_t"
    constants = {
        "LED_COUNT": len(tables.led_gains),
        "LED_BITS": tables.led_bits,
        "LCD_BITS": lcd_bits,
        "MAX_CODE_SUM": f"{tables.max_code_sum}UL",
    }
    lines = [
        f"// {_origin(profile)}",
        "#ifndef CALIBRATOR_TABLES_H\n#define CALIBRATOR_TABLES_H\n\n#include <stdint.h>\n",
        "// On an AVR the tables stay in flash: read them with pgm_read_word and pgm_read_byte.",
        "#ifdef __AVR__\n#include <avr/pgmspace.h>\n#define CALIBRATOR_FLASH PROGMEM",
        "#else\n#define CALIBRATOR_FLASH\n#endif\n",
        *(f"#define CALIBRATOR_{name} {value}" for name, value in constants.items()),
        f"\n// {_GAINS}",
        _c_array("uint16_t", "led_gains", tables.led_gains),
        f"\n// {_RESPONSE}",
        _c_array("uint16_t", "led_response", tables.led_response),
        f"\n// {_lcd_meaning(tables)}",
        *(_c_array(lcd_type, f"lcd_{name}", codes) for name, codes in zip(_CHANNELS, lcd_codes.T, strict=True)),
        "\n#endif\n",
    ]
    return "\n".join(lines)


def readmemh(profile: Profile) -> str:
    """Words of 16 bits. The gains come last, so that every table starts at a fixed address."""
    tables, lcd_bits = ControllerTables.from_profile(profile), profile.display.lcd.bits
    count, limit = len(tables.led_gains), tables.max_code_sum
    if limit >> 32:
        raise InputError(f"The code sum of {profile.display.name} does not fit 32 bits. Use --format c-header.")
    head = np.array([tables.led_bits, lcd_bits, count & 0xFFFF, count >> 16, limit & 0xFFFF, limit >> 16])
    sections = {
        "LED bits; LCD bits; then the LED count and the largest code sum, each as low word, high word.": head,
        _RESPONSE: tables.led_response,
        f"Red, then green, then blue. {_lcd_meaning(tables)}": tables.lcd_codes(lcd_bits).T.ravel(),
        _GAINS: tables.led_gains,
    }
    lines, address = [], 0
    for meaning, words in sections.items():
        lines += [f"// From word {address}: {meaning}", *textwrap.wrap(" ".join(f"{word:04x}" for word in words), 80)]
        address += len(words)
    return "\n".join([f"// {_origin(profile)}", f"// reg [15:0] tables [0:{address - 1}];", *lines, ""])


def argyll_cal(profile: Profile) -> str:
    """Video-card curves, which have no place for the LEDs' tables."""
    tables = ControllerTables.from_profile(profile)
    rows = np.column_stack([np.linspace(0, 1, GAMMA_ENTRIES), tables.lcd_drives])
    lines = [
        "CAL\n",
        f"# {_origin(profile)}",
        f"# {_lcd_meaning(tables)}\n",
        'DESCRIPTOR "LCD calibration curves"\nORIGINATOR "calibrator"\nDEVICE_CLASS "DISPLAY"\nCOLOR_REP "RGB"\n',
        "NUMBER_OF_FIELDS 4\nBEGIN_DATA_FORMAT\nRGB_I RGB_R RGB_G RGB_B\nEND_DATA_FORMAT\n",
        f"NUMBER_OF_SETS {len(rows)}\nBEGIN_DATA",
        *(" ".join(f"{value:.7f}" for value in row) for row in rows),
        "END_DATA\n",
    ]
    return "\n".join(lines)


def _origin(profile: Profile) -> str:
    """One line of ASCII that ends in our own words, so that no name can end or continue the comment."""
    calibration = profile.calibration
    kind = "uncalibrated" if calibration is None else "simulated" if calibration.simulated else "measured"
    return f"Tables of {json.dumps(profile.display.name[:_LONGEST_NAME])}, from its {kind} profile."


def _lcd_meaning(tables: ControllerTables) -> str:
    return f"What to send the LCD for each 8-bit input, so that it follows a gamma of {tables.lcd_input_gamma:g}."


def _c_array(c_type: str, name: str, values: Integers) -> str:
    body = textwrap.fill(", ".join(map(str, values)), 100, initial_indent="    ", subsequent_indent="    ")
    return f"static const {c_type} calibrator_{name}[{len(values)}] CALIBRATOR_FLASH = {{\n{body}\n}};"
