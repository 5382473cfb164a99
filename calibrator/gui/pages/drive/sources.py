"""The controls that choose what is shown: an image or sequence, a test pattern, or one LED."""

import math
from collections.abc import Callable
from pathlib import Path

from PyQt6.QtCore import QSignalBlocker, Qt
from PyQt6.QtWidgets import QComboBox, QDoubleSpinBox, QFormLayout, QLayout, QSlider, QSpinBox, QTabWidget, QWidget

from calibrator.gui.pages.drive.method_form import MethodForm
from calibrator.gui.pages.drive.previewing import SCALES, Exposure, ImageRequest, Request
from calibrator.gui.signals import signal
from calibrator.gui.widgets.controls import button, row
from calibrator.gui.widgets.text import Label
from calibrator.model.display import Display
from calibrator.workflow.check_patterns import PATTERNS, single_led
from calibrator.workflow.preview import Source, scene_names

_STEPS_PER_DECADE = 20


class _ScaleBox(QDoubleSpinBox):
    def textFromValue(self, v: float) -> str:
        """Without trailing zeros."""
        return super().textFromValue(v).rstrip("0").removesuffix(self.locale().decimalPoint())


class Sources(QTabWidget):
    changed = signal()

    def __init__(self, open_files: Callable[[], None], open_folder: Callable[[], None]) -> None:
        super().__init__()
        self._exposure: Exposure = "fit"
        self._display: Display | None = None
        self._choices: list[list[Source]] = [[name] for name in scene_names()]
        self.image, self.pattern = QComboBox(), QComboBox()
        self.image.addItems([f"Built-in: {name}" for name in scene_names()])
        self.image.setSizeAdjustPolicy(QComboBox.SizeAdjustPolicy.AdjustToMinimumContentsLengthWithIcon)
        self.pattern.addItems(PATTERNS)
        self.position, self.exposure = QSlider(Qt.Orientation.Horizontal), QSlider(Qt.Orientation.Horizontal)
        self.exposure.setRange(*(round(_STEPS_PER_DECADE * math.log10(end)) for end in SCALES))
        self.scale = _ScaleBox()
        self.scale.setDecimals(6)
        self.scale.setRange(*SCALES)
        self.scale.setStepType(QDoubleSpinBox.StepType.AdaptiveDecimalStepType)
        self.scale.setSuffix(" cd/m² per unit")
        self.scale.setToolTip("The luminance that a value of 1 in the image stands for")
        self.scale.setMinimumWidth(100)
        self.fit_button = button("Auto", lambda: self._expose("fit"), "quiet")
        self.pattern_code, self.led, self.led_code = QSpinBox(), QSpinBox(), QSpinBox()
        for box in (self.scale, self.pattern_code, self.led, self.led_code):
            box.setKeyboardTracking(False)  # or the display would show each half-typed number

        self._image_form = self._add_form(
            "Image",
            ("", self.image),
            ("", row(button("Open files…", open_files), button("Open folder…", open_folder))),
            ("Frame", self.position),
            ("Exposure", row(self.exposure, self.fit_button)),
            ("Scale", self.scale),
        )
        self.how = MethodForm(self._image_form)
        limited = Label("Raw codes. The LED code is lowered if the power limit needs it.", "muted", wrap=True)
        self._add_form("Pattern", ("Pattern", self.pattern), ("LED code", self.pattern_code), ("", limited))
        hint = Label("In wiring order, behind a white LCD. Or click one in the LEDs view.", "muted", wrap=True)
        self._add_form("One LED", ("LED", self.led), ("LED code", self.led_code), ("", hint))
        self._image_form.setRowVisible(self.position, False)

        self.image.currentIndexChanged.connect(self._on_image)
        self.exposure.valueChanged.connect(lambda step: self._expose(float(f"{10 ** (step / _STEPS_PER_DECADE):.2g}")))
        self.scale.valueChanged.connect(self._expose)
        self.how.changed.connect(self.changed)
        self.pattern.currentIndexChanged.connect(self.changed)
        for number in (self.position, self.pattern_code, self.led, self.led_code):
            number.valueChanged.connect(self.changed)
        self.currentChanged.connect(self.changed)

    @property
    def sequence(self) -> list[Source]:
        return self._choices[self.image.currentIndex()] if self.currentIndex() == 0 else []

    @property
    def files(self) -> list[Path]:
        return [source for source in self.sequence if isinstance(source, Path)]

    @property
    def exposure_settled(self) -> bool:
        return not isinstance(self._exposure, str)

    def set_display(self, display: Display, method: str) -> None:
        if display == self._display:
            return
        self._display, leds = display, display.backlight
        with QSignalBlocker(self):
            self.how.set_display(display, method)
            self.setTabVisible(2, display.has_leds)
            self.led.setMaximum(leds.count - 1)
            for box in (self.pattern_code, self.led_code):
                box.setMaximum(leds.max_code)
                box.setValue((leds.max_code + 1) // 2)
            self._on_image()

    def add(self, paths: list[Path]) -> None:
        self._choices.append([*paths])
        self.image.addItem(paths[0].name if len(paths) == 1 else f"{paths[0].parent.name} ({len(paths)} frames)")
        with QSignalBlocker(self):
            self.image.setCurrentIndex(len(self._choices) - 1)
            self.setCurrentIndex(0)
        self.changed.emit()

    def choose_led(self, led: int) -> None:
        """Only while one LED is being shown, so that a stray click does not replace an image."""
        if self.currentIndex() == 2:
            self.led.setValue(led)

    def request(self) -> Request:
        display = self._display
        assert display
        if self.sequence:
            return ImageRequest(self.sequence[self.position.value()], self._exposure, self.how.treatment())
        if self.currentIndex() == 1:
            pattern, code = PATTERNS[self.pattern.currentText()], self.pattern_code.value()
            return lambda: (pattern(display, code), None)
        led, code = self.led.value(), self.led_code.value()
        return lambda: (single_led(display, led, code), None)

    def settle_scale(self, scale: float) -> None:
        """It then holds for the rest of a sequence."""
        self._exposure = scale
        with QSignalBlocker(self.scale), QSignalBlocker(self.exposure):
            self.scale.setValue(scale)
            self.exposure.setValue(round(_STEPS_PER_DECADE * math.log10(scale)))

    def _expose(self, exposure: Exposure) -> None:
        if isinstance(exposure, str):
            self._exposure = exposure
        else:
            self.settle_scale(exposure)
        self.changed.emit()

    def _on_image(self) -> None:
        sequence = self._choices[self.image.currentIndex()]
        with QSignalBlocker(self.position):
            self.position.setRange(0, len(sequence) - 1)
            self.position.setValue(0)
        self._image_form.setRowVisible(self.position, len(sequence) > 1)
        self._expose("guess")

    def _add_form(self, title: str, *rows: tuple[str, QWidget | QLayout]) -> QFormLayout:
        tab = QWidget()
        form = QFormLayout(tab)
        form.setContentsMargins(0, 8, 0, 0)
        for name, field in rows:
            if name:
                form.addRow(name, field)
            else:
                form.addRow(field)
        self.addTab(tab, title)
        return form
