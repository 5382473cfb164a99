"""The tabs that map every LED: its peak and offset, and its change since another profile."""

from collections.abc import Callable

import numpy as np
import pyqtgraph as pg
from PyQt6.QtWidgets import QCheckBox, QComboBox, QHBoxLayout, QSpinBox, QVBoxLayout, QWidget

from calibrator.analysis.ageing import Ageing, name_leds
from calibrator.gui.charts.scale import DIVERGING, Scale, ScaleBar
from calibrator.gui.charts.screen_map import ScreenMap, screen_rect
from calibrator.gui.charts.table import Table
from calibrator.gui.pages.results.findings import LedFindings
from calibrator.gui.widgets.text import Label
from calibrator.model.record import Floats, Mask

_HINT = "Point at an LED to read it, and click to select it. The wheel zooms; a double click shows all."


class _LedMapTab(QWidget):
    """A map with a column beside it. ``describe`` says a line about an LED."""

    def __init__(self, describe: Callable[[int], str], side_px: int) -> None:
        super().__init__()
        self._describe = describe
        self.map, self.bar, self.readout = ScreenMap(), ScaleBar(), Label(_HINT)
        self.readout.setMinimumWidth(1)
        self.selected = QSpinBox()
        self.selected.setPrefix("LED ")
        self.selected.setSpecialValueText("No LED selected")
        self.selected.setMinimum(-1)
        self.selected.setValue(-1)
        self.crosses = pg.ScatterPlotItem(symbol="x", size=14, pen=pg.mkPen("w"), brush="#e0524d")
        self.map.add_picture(self.crosses, 5)
        left, side, layout = QVBoxLayout(), QWidget(), QHBoxLayout(self)
        for widget in (self.map, self.bar, self.readout):
            left.addWidget(widget)
        side.setFixedWidth(side_px)
        self.side = QVBoxLayout(side)
        self.side.setContentsMargins(0, 0, 0, 0)
        layout.setContentsMargins(0, 8, 0, 0)
        layout.addLayout(left, 1)
        layout.addWidget(side)
        self.map.hovered.connect(lambda x, y: self._read(self._led_at(x, y)))
        self.map.left.connect(lambda: self._read(-1))
        self.map.clicked.connect(lambda x, y: self.selected.setValue(self._led_at(x, y)))
        self.selected.valueChanged.connect(self._select)

    def _paint(self, findings: LedFindings, values: Floats, scale: Scale, crossed: Mask) -> None:
        leds = findings.leds
        self.map.set_area(screen_rect(findings.profile.display.lcd))
        self.map.set_leds(leds.described_px, leds.spacing_px).colour(values, scale)
        self.crosses.setData(pos=leds.described_px[crossed])
        self.bar.set_scale(scale)
        self.selected.setMaximum(len(values) - 1)
        self._select(self.selected.value())

    def _led_at(self, x_px: float, y_px: float) -> int:
        led = self.map.leds.nearest(x_px, y_px) if self.map.leds else None
        return -1 if led is None else led

    def _read(self, led: int) -> None:
        led = self.selected.value() if led < 0 else led
        self.readout.setText(_HINT if led < 0 else f"LED {led}:  {self._describe(led)}")

    def _select(self, led: int) -> None:
        self.map.mark(self.map.leds.positions_px[led] if self.map.leds and led >= 0 else None)
        self._read(led)


class LedMapTab(_LedMapTab):
    def __init__(self) -> None:
        super().__init__(self._line, 230)
        self._findings: LedFindings | None = None
        self.quantity, self.show_offsets = QComboBox(), QCheckBox("Draw offsets")
        self.quantity.addItems(["Colour by peak", "Colour by offset"])
        self.show_offsets.setChecked(True)
        self.details, self.caption = Table("Selected", ""), Label(role="muted", wrap=True)
        self._offsets = pg.PlotCurveItem(pen=pg.mkPen("#ff4fa3", width=1.6), connect="pairs", antialias=True)
        self.map.add_picture(self._offsets, 4)
        for widget in (self.quantity, self.show_offsets, self.selected, self.details, self.caption):
            self.side.addWidget(widget)
        self.side.addStretch()
        self.quantity.currentIndexChanged.connect(lambda: self.draw(self._findings) if self._findings else None)
        self.show_offsets.toggled.connect(self._offsets.setVisible)

    def draw(self, findings: LedFindings) -> None:
        self._findings = findings
        leds, arrows = findings.leds, findings.arrows
        if self.quantity.currentIndex() == 0:
            low, high = np.percentile(leds.working_peaks_cd_m2, [0.5, 99.5])
            values, scale = leds.peaks_cd_m2, Scale("Peak (cd/m²)", min(low, 0.99 * high), high)
        else:
            values = np.hypot(*leds.offsets_px.T)
            scale = Scale("Offset (LCD pixels)", 0, max(values[~leds.dead].max(), 0.1))
        self._paint(findings, np.where(leds.dead, np.nan, values), scale, leds.dead)
        caption = [f"Dead, and crossed out: {name_leds(findings.key.dead_leds)}."]
        self._offsets.clear()
        if arrows:
            ends_px = arrows.starts_px + arrows.magnification * arrows.offsets_px
            self._offsets.setData(*np.hstack([arrows.starts_px, ends_px]).reshape(-1, 2).T, connect="pairs")
            caption.append(
                f"Lines lead from the described to the fitted positions, {arrows.magnification:g} × enlarged."
            )
            if arrows.cell_px:
                caption.append(f"Each is the mean over a square of {arrows.cell_px:.0f} pixels.")
        self.caption.setText("\n\n".join(caption))

    def _facts(self, led: int) -> list[tuple[str, str]]:
        assert self._findings
        leds, median_cd_m2 = self._findings.leds, self._findings.key.led_peak_median_cd_m2
        place = ("Described at", "{:.1f}, {:.1f} px".format(*leds.described_px[led]))
        if leds.dead[led]:
            return [("State", "dead"), place]
        profile = self._findings.profile
        miswired = profile.calibration.miswired_leds if profile.calibration else ()
        faults = {"stuck on": profile.leds.stuck_leds, "miswired": miswired}
        return [
            *(("State", fault) for fault, faulty in faults.items() if led in faulty),
            ("Peak", f"{leds.peaks_cd_m2[led]:.1f} cd/m²"),
            ("From median", f"{leds.peaks_cd_m2[led] / median_cd_m2 - 1:+z.1%}"),
            place,
            ("Offset", "{:+z.2f}, {:+z.2f} px".format(*leds.offsets_px[led])),
        ]

    def _line(self, led: int) -> str:
        return "  ·  ".join(f"{name.lower()} {value}" for name, value in self._facts(led))

    def _select(self, led: int) -> None:
        super()._select(led)
        self.details.setVisible(led >= 0)
        if led >= 0:
            self.details.set_rows(self._facts(led))
            self.details.fit_height()


class AgeingTab(_LedMapTab):
    def __init__(self) -> None:
        super().__init__(self._line, 420)
        self.ageing: Ageing | None = None
        self.caption = Label(role="muted", wrap=True)
        self.table = Table("Change", "Since the earlier profile", numbers=False)
        for widget in (self.table, self.selected, self.caption):
            self.side.addWidget(widget)
        self.side.addStretch()

    def draw(self, findings: LedFindings, ageing: Ageing, earlier: str) -> None:
        self.ageing = ageing
        percent = 100 * ageing.peak_changes
        reach = 2 * max(np.ceil(np.nanpercentile(np.abs(percent), 99.5) / 2), 1)
        crossed = np.isin(np.arange(len(percent)), ageing.newly_dead)
        self._paint(findings, percent, Scale("Change of peak (%)", -reach, reach, DIVERGING), crossed)
        self.table.set_rows(ageing.rows())
        self.table.fit_height()
        self.caption.setText("\n".join([f"Compared with {earlier}. Newly dead LEDs are crossed out.", *ageing.notes]))

    def _line(self, led: int) -> str:
        assert self.ageing
        if led in self.ageing.newly_dead:
            return "newly dead"
        change = self.ageing.peak_changes[led]
        return "dead in the earlier profile" if np.isnan(change) else f"peak changed by {change:+z.1%}"
