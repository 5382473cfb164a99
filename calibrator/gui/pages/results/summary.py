"""The tab of key figures."""

from PyQt6.QtWidgets import QGridLayout, QPlainTextEdit, QWidget

from calibrator.analysis.ageing import name_leds
from calibrator.gui.charts.table import Table
from calibrator.gui.pages.results.findings import Findings
from calibrator.workflow.report.key_figures import White


class SummaryTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.figures = Table("Key figure", "Value", "", numbers=False)
        self.residuals = Table("Residual of the fit", "Relative rms")
        self.colours = Table("CIE 1931", "x", "y")
        self.notes = QPlainTextEdit()
        self.notes.setReadOnly(True)
        self.notes.setFrameShape(QPlainTextEdit.Shape.NoFrame)
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 8, 0, 0)
        layout.addWidget(self.figures, 0, 0, 1, 3)
        for column, widget in enumerate((self.residuals, self.colours, self.notes)):
            layout.addWidget(widget, 1, column)
            layout.setColumnStretch(column, 2 if widget is self.notes else 1)

    def draw(self, findings: Findings) -> None:
        profile, calibration = findings.profile, findings.profile.calibration
        self.figures.set_rows(_key_rows(findings))
        self.figures.fit_height()
        errors = calibration.rms_errors if calibration else {}
        self.residuals.set_rows([(_part_name(part), f"{error:.2%}") for part, error in errors.items()])
        self.colours.setHeaderLabel("Colour, " + ("measured" if profile.panel.colour_measured else "assumed"))
        self.colours.set_rows(
            [(name.capitalize(), f"{x:.4f}", f"{y:.4f}") for name, (x, y) in findings.key.chromaticities_xy.items()]
        )
        lines = ["Nothing here was measured: the figures follow from the display's description."]
        if calibration:
            lines = [*calibration.notes, f"Fitted on {calibration.date[:10]} by {calibration.software}."]
            lines += [f"{job.capitalize()}: {name}" for job, name in calibration.instruments.items()]
        self.notes.setPlainText("\n".join(lines))


def _part_name(part: str) -> str:
    return part.replace("_", " ").capitalize().replace("Lcd", "LCD").replace("Led ", "LED ")


def _white_row(name: str, white: White) -> tuple[str, str, str]:
    watts = "" if white.watts is None else f", {white.watts:.0f} W"
    return (
        name,
        f"{white.luminance_cd_m2:,.0f} cd/m²",
        f"in the middle, from {white.leds} LEDs at code {white.code}{watts}",
    )


def _key_rows(findings: Findings) -> list[tuple[str, str, str]]:
    key, display = findings.key, findings.profile.display
    dead = f"{len(key.dead_leds)} of {display.backlight.count}" if findings.profile.calibration else "unknown"
    return [
        _white_row("Peak white", key.peak_white),
        _white_row("Full-screen white", key.full_screen_white),
        ("LCD contrast", f"{key.lcd_contrast:,.0f} : 1" if key.lcd_contrast else "unknown", "under one backlight"),
        (
            "PSF width (FWHM)",
            "{:.1f} × {:.1f} pixels".format(*key.psf_fwhm_px),
            f"across × down; LEDs are {findings.leds.spacing_px:.1f} apart",
        ),
        ("LED peak", f"{key.led_peak_median_cd_m2:,.1f} cd/m²", f"median; spread {key.led_peak_spread:.1%} (1 σ)"),
        ("LED offsets", f"{key.led_offset_rms_px:.2f} pixels", "rms, from the described positions"),
        ("Dead LEDs", dead, name_leds(key.dead_leds) if key.dead_leds.size else ""),
        ("Useful LED codes", f"{key.last_dark_code + 1} to {key.first_full_code}", "from dead zone to saturation"),
        ("Supply droop", f"{key.full_load_droop:.1%}", "lost with all LEDs at full light, by the fitted curve"),
    ]
