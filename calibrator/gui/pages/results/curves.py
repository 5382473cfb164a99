"""The tabs of curves: LCD response, gamma tables and LED response. Lines are the profile, and dots are readings."""

import numpy as np
from PyQt6.QtWidgets import QGridLayout, QWidget

from calibrator.fitting.panel import CHANNELS, ramp_luminance
from calibrator.gui.charts.chart import BLUE, GREY, ORANGE, Chart
from calibrator.gui.pages.results.findings import Findings, LedFindings
from calibrator.workflow.meter_steps import lcd_colours

_SMALLEST_RESIDUAL_RANGE_PERCENT = 1.0


class _ResponseTab(QWidget):
    """A response above its residuals, and a second chart beside them."""

    def __init__(self, response: Chart, x_label: str, beside: Chart) -> None:
        super().__init__()
        self.response, self.beside = response, beside
        self.residuals = Chart("Residuals: profile against reading", x_label, "Error (%)")
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 8, 0, 0)
        layout.addWidget(response, 0, 0)
        layout.addWidget(self.residuals, 1, 0)
        layout.addWidget(beside, 0, 1, 2, 1)
        for index, stretch in enumerate((3, 2)):
            layout.setRowStretch(index, stretch)
            layout.setColumnStretch(index, stretch)

    def _start(self, findings: Findings | LedFindings) -> None:
        for chart in (self.response, self.residuals, self.beside):
            chart.wipe()
        self.residuals.setVisible(findings.measured is not None)
        layout = self.layout()
        assert isinstance(layout, QGridLayout)
        layout.setRowStretch(1, 2 if findings.measured else 0)

    def _frame_residuals(self, largest_error: float, max_code: int) -> None:
        reach = max(110 * largest_error, _SMALLEST_RESIDUAL_RANGE_PERCENT)
        self.residuals.line([0, max_code], [0, 0], GREY, dashed=True)
        self.residuals.frame(xRange=(0, max_code), yRange=(-reach, reach))
        self.response.frame(xRange=(0, max_code))


class LcdTab(_ResponseTab):
    def __init__(self) -> None:
        super().__init__(
            Chart("LCD response", "LCD code", "Luminance (% of white)", log_y=True),
            "LCD code",
            Chart("Gamma tables", "Wanted light (% of the channel's full)", "LCD code"),
        )
        self.response.key.setOffset((-8, -8))
        self.beside.key.setOffset((-8, -8))

    def draw(self, findings: Findings) -> None:
        self._start(findings)
        panel, max_code = findings.profile.panel, findings.profile.display.lcd.max_code
        drives = np.linspace(0, 1, 256)
        for name in lcd_colours(findings.profile.display):
            self.response.line(drives * max_code, 100 * ramp_luminance(panel, name, drives), name, name)
        for name, codes in zip(CHANNELS, findings.gamma.codes.T, strict=True):
            self.beside.line(100 * findings.gamma.lights, codes, name, name)
        if findings.measured:
            ramps = findings.measured
            white_cd_m2 = max(ramp.curve_cd_m2[-1] for ramp in ramps)
            for ramp in ramps:
                self.response.dots(ramp.codes, 100 * ramp.readings_cd_m2 / white_cd_m2, ramp.colour)
                self.residuals.dots(ramp.codes, 100 * ramp.errors, ramp.colour)
            self._frame_residuals(max(np.abs(ramp.errors).max() for ramp in ramps), max_code)


class LedTab(_ResponseTab):
    def __init__(self) -> None:
        super().__init__(
            Chart("LED response", "LED code", "Light (% of full)"),
            "LED code",
            Chart("Supply droop", "Load (% of all LEDs at full light)", "Light kept (%)"),
        )
        self.beside.key.setOffset((-8, 4))

    def draw(self, findings: LedFindings) -> None:
        self._start(findings)
        lights, loads = findings.led_response.lights, np.linspace(0, 1, 101)
        self.response.line(np.arange(len(lights)), 100 * lights, GREY, "profile")
        self.beside.line(100 * loads, 100 * findings.profile.leds.droop(loads), GREY, "profile")
        if measured := findings.measured:
            for ramp, colour in zip(measured.leds, (BLUE, ORANGE), strict=True):
                self.response.dots(ramp.codes, 100 * ramp.lights, colour, f"read with {ramp.leds} LEDs on")
                self.residuals.dots(ramp.codes, 100 * ramp.errors, colour)
            self.beside.dots(100 * measured.droop.measured_loads, 100 * measured.droop.measured_kept, BLUE, "readings")
            self._frame_residuals(max(np.abs(ramp.errors).max() for ramp in measured.leds), len(lights) - 1)
