"""The tab of one LED's glow."""

import numpy as np
from PyQt6.QtCore import QRectF
from PyQt6.QtWidgets import QHBoxLayout, QVBoxLayout, QWidget

from calibrator.gui.charts.chart import BLUE, GREY, ORANGE, Chart
from calibrator.gui.charts.scale import Scale, ScaleBar
from calibrator.gui.charts.screen_map import ScreenMap
from calibrator.gui.charts.table import Table
from calibrator.gui.pages.results.findings import LedFindings
from calibrator.model.record import Floats
from calibrator.workflow.report.psf_views import PSF_IMAGE_FLOOR

_SCALE = Scale("% of peak", 100 * PSF_IMAGE_FLOOR, 100, "inferno", log=True)


class PsfTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.image, bar = ScreenMap("Point spread function"), ScaleBar()
        bar.set_scale(_SCALE)
        self.terms = Table("Term", "Weight", "σx (px)", "σy (px)", "Angle (°)")
        self.sections = [
            Chart(f"Section {way}", f"{axis} from the LED (LCD pixels)", "Luminance (cd/m²)", log_y=True)
            for way, axis in (("across", "x"), ("down", "y"))
        ]
        layout = QHBoxLayout(self)
        layout.setContentsMargins(0, 8, 0, 0)
        for widgets, stretch in (((self.image, bar, self.terms), 2), (self.sections, 3)):
            column = QVBoxLayout()
            for widget in widgets:
                column.addWidget(widget)
            layout.addLayout(column, stretch)

    def draw(self, findings: LedFindings) -> None:
        psf, offsets_px = findings.profile.leds.psf.normalised(), findings.psf.offsets_px
        side_px = len(offsets_px) * (offsets_px[1] - offsets_px[0])
        area = QRectF(-side_px / 2, -side_px / 2, side_px, side_px)
        self.image.set_picture(_SCALE.picture(100 * findings.psf.values), area)
        self.image.set_area(area)
        self.terms.set_rows(
            [
                (core.name, f"{core.weight:.4f}", *(f"{px:.1f}" for px in core.scale_px), "")
                for core in [psf.shape]
                if core
            ]
            + [
                (str(number), f"{g.weight:.4f}", f"{g.sigma_x_px:.1f}", f"{g.sigma_y_px:.1f}", f"{g.angle_deg:z.0f}")
                for number, g in enumerate(psf.gaussians, 1)
            ]
        )
        self.terms.fit_height()
        seen = findings.measured.sections if findings.measured else None
        peak_cd_m2 = findings.key.led_peak_median_cd_m2
        for axis, chart in enumerate(self.sections):
            chart.wipe()
            if seen:
                section = (seen.across, seen.down)[axis]
                lit = section.measured_cd_m2 > 0
                chart.dots(section.offsets_px[lit], section.measured_cd_m2[lit], BLUE, f"photo of LED {seen.led}", 4)
                _draw_model(chart, section.offsets_px, section.estimated_cd_m2, section.terms_cd_m2)
            else:
                dx_px, dy_px = np.roll([offsets_px, 0 * offsets_px], axis, axis=0)
                terms = np.array(list(psf.terms(dx_px, dy_px)))
                _draw_model(chart, offsets_px, peak_cd_m2 * psf(dx_px, dy_px), peak_cd_m2 * terms)


def _draw_model(chart: Chart, offsets_px: Floats, total_cd_m2: Floats, terms_cd_m2: Floats) -> None:
    top_cd_m2 = 1.5 * total_cd_m2.max()
    bottom_cd_m2 = max(total_cd_m2.min() / 3, PSF_IMAGE_FLOOR * top_cd_m2 / 10)
    for index, term in enumerate(terms_cd_m2):
        visible = np.where(term > bottom_cd_m2 / 100, term, np.nan)
        if np.isfinite(visible).any():
            chart.line(offsets_px, visible, GREY, None if index else "its terms", dashed=True)
    chart.line(offsets_px, total_cd_m2, ORANGE, "profile")
    chart.frame(yRange=(np.log10(bottom_cd_m2), np.log10(top_cd_m2)))
