"""The tab of key figures."""

from PyQt6.QtWidgets import QPlainTextEdit, QVBoxLayout, QWidget

from calibrator.analysis.ageing import name_leds
from calibrator.analysis.exhibits import Fact
from calibrator.gui.charts.exhibits import Tiles
from calibrator.gui.charts.table import Table
from calibrator.gui.pages.results.findings import Findings, LedFindings
from calibrator.gui.widgets.controls import filled, row
from calibrator.gui.widgets.frames import Card
from calibrator.workflow.report.key_figures import White, chromaticities_xy


class SummaryTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.residuals = Table("Fitted part", "Residual (rms)", "Uncertainty (1 σ)")
        self.colours = Table("CIE 1931", "x", "y")
        self.notes = QPlainTextEdit()
        self.notes.setReadOnly(True)
        self.notes.setFrameShape(QPlainTextEdit.Shape.NoFrame)
        self.figures, below = Tiles(), row(*(Card("", part) for part in (self.residuals, self.colours, self.notes)))
        for index in range(below.count()):
            below.setStretch(index, 1)
        layout = filled(QVBoxLayout(self), self.figures, below)
        layout.setContentsMargins(0, 8, 0, 0)
        layout.setStretch(1, 1)

    def draw(self, findings: Findings) -> None:
        profile, calibration = findings.profile, findings.profile.calibration
        self.figures.draw(
            tuple(Fact(*each) for each in _key_rows(findings.of_leds))
            if findings.of_leds
            else findings.exhibits[0].facts
        )
        errors, doubts = (calibration.rms_errors, calibration.uncertainties) if calibration else ({}, {})
        self.residuals.set_rows(
            [(_part_name(part), _size(errors, part), _size(doubts, part)) for part in errors | doubts]
        )
        self.colours.setHeaderLabel("Colour, " + ("measured" if profile.panel.colour_measured else "assumed"))
        self.colours.set_rows(
            [(name.capitalize(), f"{x:.4f}", f"{y:.4f}") for name, (x, y) in chromaticities_xy(profile).items()]
        )
        lines = ["Nothing here was measured: the figures follow from the display's description."]
        if calibration:
            lines = [
                *calibration.problems,
                *calibration.notes,
                f"Fitted on {calibration.date[:10]} by {calibration.software}.",
            ]
            lines += [f"{job.capitalize()}: {name}" for job, name in calibration.instruments.items()]
        self.notes.setPlainText("\n".join(lines))


def _part_name(part: str) -> str:
    words = part.removesuffix("_px").replace("_", " ").capitalize()
    return words.replace("Lcd", "LCD").replace("Led ", "LED ").replace("Psf", "PSF")


def _size(sizes: dict[str, float], part: str) -> str:
    if part not in sizes:
        return ""
    return f"{sizes[part]:.2f} pixels" if part.endswith("_px") else f"{sizes[part]:.2%}"


def _white_row(name: str, white: White) -> tuple[str, str, str]:
    watts = "" if white.watts is None else f", {white.watts:.0f} W"
    return (
        name,
        f"{white.luminance_cd_m2:,.0f} cd/m²",
        f"in the middle, from {white.leds} LEDs at code {white.code}{watts}",
    )


def _key_rows(findings: LedFindings) -> list[tuple[str, str, str]]:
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
