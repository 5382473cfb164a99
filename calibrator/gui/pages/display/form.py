"""The description as a form. Only what is edited changes, so that a file's other keys and digits are kept."""

from functools import partial
from typing import Any

from PyQt6.QtWidgets import QCheckBox, QFormLayout, QLayout, QLineEdit, QWidget

from calibrator.formats.records import validated
from calibrator.gui.signals import signal
from calibrator.gui.widgets.controls import row
from calibrator.gui.widgets.fields import Choice, Number
from calibrator.gui.widgets.text import Label
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.lcd import MAX_SIDE_PX
from calibrator.workflow.describing import Wiring, even_lattice, rewired

_LAYOUTS = {"grid": "Rectangular grid", "hex": "Hexagonal: odd rows shifted"}
_PATHS = {"rows": "Row by row", "rows snake": "Rows, snaking", "columns": "Column by column"}
_PATHS["columns snake"] = "Columns, snaking"
_CORNERS = {corner: corner.capitalize() for corner in ("top left", "top right", "bottom left", "bottom right")}
_SIGNALS = {"": "A separate cable", "in-band": "The video, in-band", "dvi-plus": "The video, as DVI+"}
_SIGNALS["brightside"] = "The video, as BrightSide"
_KEYED_TITLES = ("Projector size", "Cell depth", "Peak of one light", "Its glow's FWHM", "Its blur (σ)")
_MAX_LINES = 500


class DisplayForm(QWidget):
    edited = signal(Display)
    refused = signal(str)

    def __init__(self) -> None:
        super().__init__()
        self._content: dict[str, Any] = {}
        self._loading = False
        self.numbers: dict[str, Number] = {}
        self.name, self.spread = QLineEdit(), QCheckBox("Spread evenly behind the LCD")
        self.lattice, self.path, self.corner, self.signal = map(Choice, (_LAYOUTS, _PATHS, _CORNERS, _SIGNALS))
        self._listed = Label(role="muted", wrap=True)
        self._form = form = QFormLayout(self)
        form.setContentsMargins(0, 0, 6, 0)
        form.setVerticalSpacing(6)
        form.setFieldGrowthPolicy(QFormLayout.FieldGrowthPolicy.AllNonFixedFieldsGrow)
        number, side = self._number, MAX_SIDE_PX
        form.addRow("Name", self.name)
        form.addRow("LCD size", row(number("lcd.width", 32, side, "px"), number("lcd.height", 32, side, "px")))
        form.addRow("LCD, LED depth", row(number("lcd.bits", 1, 16, "bits"), number("backlight.bits", 1, 16, "bits")))
        form.addRow(self._listed)
        self._lattice_rows: dict[str, QWidget | QLayout] = {
            "LED layout": self.lattice,
            "Rows, columns": row(number("backlight.rows", 1, _MAX_LINES), number("backlight.columns", 1, _MAX_LINES)),
            "": self.spread,
            "Pitch x, y": row(*(number(f"backlight.pitch.{axis}", 0.1, side, "px", 3) for axis in "01")),
            "Top left LED x, y": row(*(number(f"backlight.origin.{axis}", -side, side, "px", 3) for axis in "01")),
            "The chain runs": self.path,
            "It starts at": self.corner,
        }
        for text, field in self._lattice_rows.items():
            form.addRow(text, field)
        self._led_rows: dict[str, QWidget] = {
            "LED codes use": self.signal,
            "Power per LED": number("power.watts_per_led", 0, 1000, "W", 3, "Not known"),
            "Power limit": number("power.limit_watts", 0, 100_000, "W", 1, "None"),
        }
        for text, field in self._led_rows.items():
            form.addRow(text, field)
        # Each of these is shown if the kind of backlight has its key.
        self._keyed_rows: dict[str, QWidget | QLayout] = {
            "width": row(number("backlight.width", 256, 4096, "px"), number("backlight.height", 192, 4096, "px")),
            "cell_bits": number("backlight.cell_bits", 1, 16, "bits"),
            "peak_cd_m2": number("backlight.peak_cd_m2", 0.1, 1e6, "cd/m²", 1),
            "psf_fwhm_px": number("backlight.psf_fwhm_px", 0, side, "px", 1, "Automatic"),
            "blur_px": number("backlight.blur_px", 1, 16, "px", 1),
        }
        for text, field in zip(_KEYED_TITLES, self._keyed_rows.values(), strict=True):
            if field is self._keyed_rows["peak_cd_m2"]:
                form.addRow(Label("Rough guesses are enough below.", "muted"))
            form.addRow(text, field)
        self.name.editingFinished.connect(lambda: self._set("name", self.name.text().strip() or "Unnamed"))
        self.lattice.currentIndexChanged.connect(lambda: self._set("backlight.layout", self.lattice.value()))
        self.signal.currentIndexChanged.connect(self._set_signal)
        for changed in (self.path.currentIndexChanged, self.corner.currentIndexChanged, self.spread.toggled):
            changed.connect(self._apply)

    def load(self, display: Display) -> None:
        self._loading, self._content = True, display.model_dump(mode="json")
        leds = self._content["backlight"]
        self.name.setText(display.name)
        self.lattice.choose(leds.get("layout", "grid"))
        self.signal.choose(display.signal.encoding if display.signal else "")
        self.path.setCurrentIndex(0)
        self.corner.setCurrentIndex(0)
        on_lattice = leds.get("pitch") is not None
        self.spread.setChecked(on_lattice and self._even() == {key: tuple(leds[key]) for key in ("origin", "pitch")})
        self._listed.setText(f"The {display.backlight.count} LEDs are listed one by one, in the order of the chain.")
        self._form.setRowVisible(self._listed, display.has_leds and not on_lattice)
        for field in self._lattice_rows.values():
            self._form.setRowVisible(field, on_lattice)
        for field in self._led_rows.values():
            self._form.setRowVisible(field, display.has_leds)
        for key, field in self._keyed_rows.items():
            self._form.setRowVisible(field, key in leds)
        self._show_numbers()

    def _number(self, key: str, low: float, high: float, unit: str = "", decimals: int = 0, unset: str = "") -> Number:
        self.numbers[key] = field = Number(low, high, unit, decimals, unset)
        field.setAccessibleName(key)
        field.valueChanged.connect(partial(self._set_number, key))
        return field

    def _show_numbers(self) -> None:
        self._loading = True
        for key, field in self.numbers.items():
            value: Any = self._content
            for part in key.split("."):
                value = value and (value[int(part)] if part.isdigit() else value.get(part))
            field.setValue(value or 0)
            if key.endswith((".0", ".1")):
                field.setEnabled(not self.spread.isChecked())
        self.numbers["power.limit_watts"].setEnabled(bool(self._content["power"]))
        self.numbers["backlight.psf_fwhm_px"].setSpecialValueText(
            "From the file's PSF"
            if any(map(self._content["backlight"].get, ("psf", "psf_shape", "cells")))
            else "Automatic"
        )
        self._loading = False

    def _set_number(self, key: str, value: float) -> None:
        if self._loading:
            return
        field = self.numbers[key]
        if key == "backlight.psf_fwhm_px":
            self._content["backlight"] |= {"psf": None, "psf_shape": None}
        if key == "power.watts_per_led":
            limit_watts = self.numbers["power.limit_watts"].value() or None
            self._set("power", {"watts_per_led": value, "limit_watts": limit_watts} if value else None)
        elif field.specialValueText() and not value:
            self._set(key, None)
        else:
            self._set(key, value if field.decimals() else int(value))

    def _set_signal(self) -> None:
        self._set("signal", {"encoding": self.signal.value()} if self.signal.value() else None)

    def _set(self, key: str, value: object) -> None:
        if not self._loading and self._content:
            *path, last = key.split(".")
            table: Any = self._content
            for part in path:
                table = table[part]
            table[int(last) if last.isdigit() else last] = value
            self._apply()

    def _even(self) -> dict[str, tuple[float, float]]:
        lcd, leds = self._content["lcd"], self._content["backlight"]
        return even_lattice(lcd["width"], lcd["height"], leds["rows"], leds["columns"])

    def _apply(self) -> None:
        if self._loading:
            return
        if self.spread.isChecked():
            self._content["backlight"] |= {key: list(pair) for key, pair in self._even().items()}
        self._show_numbers()
        path, corner = self.path.value(), self.corner.value()
        wiring = Wiring("columns" in path, "snake" in path, "right" in corner, "bottom" in corner)
        try:
            display = rewired(validated(Display, self._content, "Not applied"), wiring)
        except InputError as error:
            self.refused.emit(str(error))
        else:
            self.edited.emit(display)
