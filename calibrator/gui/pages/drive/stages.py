"""The five stages of a frame side by side, each with its value under the cursor."""

import numpy as np
from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QGridLayout, QHBoxLayout, QVBoxLayout, QWidget

from calibrator.gui.charts.scale import Scale
from calibrator.gui.charts.screen_map import ScreenMap, screen_rect
from calibrator.gui.pages.drive.pictures import Pictures
from calibrator.gui.signals import signal
from calibrator.gui.widgets.text import Label
from calibrator.model.colour import REC709_LUMINANCE
from calibrator.model.display import Display
from calibrator.model.record import Integers

_BEHIND_LEDS = np.full((2, 2, 3), 40, np.uint8)
_NO_TARGET = "none: these are raw codes"


def luminance_text(cd_m2: float) -> str:
    return f"{cd_m2:,.0f} cd/m²" if cd_m2 >= 1000 else f"{cd_m2:z.3g} cd/m²"


class _Stage(QWidget):
    def __init__(self, title: str) -> None:
        super().__init__()
        self.map, self.value = ScreenMap(axes=False), Label()
        self.value.setAlignment(Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)
        self.map.setAccessibleName(title)
        self.value.setMinimumWidth(1)
        heading, layout = QHBoxLayout(), QVBoxLayout(self)
        self.title = Label(title, "heading")
        heading.addWidget(self.title)
        heading.addWidget(self.value, 1)
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setSpacing(3)
        layout.addLayout(heading)
        layout.addWidget(self.map, 1)


class Stages(QWidget):
    """Target and estimate are above; LEDs, backlight and LCD, which lead from one to the other, are below."""

    led_clicked = signal(int)

    def __init__(self) -> None:
        super().__init__()
        self.pictures: Pictures | None = None
        self._point_px: tuple[float, float] | None = None
        self._dotted = False
        self._all = [_Stage(title) for title in ("Target", "Estimated light", "LEDs", "Backlight", "LCD")]
        self.target, self.estimate, self.leds, self.backlight, self.lcd = self._all
        layout = QGridLayout(self)
        layout.setContentsMargins(0, 0, 0, 0)
        places = (0, 0, 1, 3), (0, 3, 1, 3), (1, 0, 1, 2), (1, 2, 1, 2), (1, 4, 1, 2)
        for stage, place in zip(self._all, places, strict=True):
            layout.addWidget(stage, *place)
            stage.map.hovered.connect(lambda x, y: self.read_at((x, y)))
            stage.map.left.connect(lambda: self.read_at(None))
            stage.map.plotItem.vb.sigRangeChangedManually.connect(lambda _, moved=stage: self._follow(moved))
        for column in range(6):
            layout.setColumnStretch(column, 1)
        layout.setHorizontalSpacing(18)
        layout.setRowStretch(0, 7)
        layout.setRowStretch(1, 5)
        self.leds.map.clicked.connect(self._on_click)

    def draw(self, pictures: Pictures, display: Display, spacing_px: float) -> None:
        self.pictures, area = pictures, screen_rect(display.lcd)
        behind = _BEHIND_LEDS if pictures.emitters is None else pictures.emitters
        for stage, image in zip(
            self._all, (pictures.target, pictures.estimate, behind, pictures.backlight, pictures.lcd), strict=True
        ):
            stage.map.set_area(area)
            stage.map.set_picture(image, area)
        self.leds.title.setText("LEDs" if display.has_leds else display.backlight.noun.capitalize())
        self._dotted = pictures.emitters is None
        if self._dotted:
            dots = self.leds.map.set_leds(display.leds.positions_px, spacing_px)
            dots.colour(
                display.leds.to_plain(pictures.preview.frame.leds).astype(float),
                Scale("Code", 0, display.leds.max_code, "inferno"),
            )
        if self.leds.map.leds:
            self.leds.map.leds.setVisible(self._dotted)
        self.read_at(self._point_px)

    def clear(self) -> None:
        self.pictures = None
        for stage in self._all:
            stage.map.image.clear()
            stage.map.mark(None)
            stage.value.clear()
        if self.leds.map.leds:
            self.leds.map.leds.hide()

    def read_at(self, point_px: tuple[float, float] | None) -> None:
        if self.pictures is None:
            return
        height, width = self.pictures.backlight.shape[:2]
        inside = point_px is not None and 0 <= round(point_px[0]) < width and 0 <= round(point_px[1]) < height
        self._point_px = point_px if inside else None
        texts = self._values_at(self.pictures, *self._point_px) if self._point_px else _overall(self.pictures)
        for stage, text in zip(self._all, texts, strict=True):
            stage.value.setText(text)
            stage.map.mark(self._point_px)

    def _values_at(self, pictures: Pictures, x_px: float, y_px: float) -> list[str]:
        preview, at = pictures.preview, (round(y_px), round(x_px))
        led = self.leds.map.leds.nearest(x_px, y_px) if self.leds.map.leds and self._dotted else None
        leds, lcd_codes = preview.frame.leds, preview.frame.lcd[..., at[0], at[1], :]
        target = (
            _NO_TARGET if preview.target_cd_m2 is None else luminance_text(preview.target_cd_m2[at] @ REC709_LUMINANCE)
        )
        return [
            f"x {at[1]}, y {at[0]}    {target}",
            luminance_text(preview.estimate_cd_m2[at] @ REC709_LUMINANCE),
            "" if led is None else f"LED {led}: {_codes_text(leds[led] if leds.ndim == 1 else leds[:, led])}",
            luminance_text(preview.backlight_cd_m2[at]),
            _codes_text(lcd_codes if lcd_codes.ndim == 1 else lcd_codes[:, :1]),
        ]

    def _follow(self, moved: _Stage) -> None:
        for stage in self._all:
            if stage is not moved:
                stage.map.plotItem.setRange(moved.map.plotItem.vb.viewRect(), padding=0)

    def _on_click(self, x_px: float, y_px: float) -> None:
        if self.leds.map.leds and (led := self.leds.map.leds.nearest(x_px, y_px)) is not None:
            self.led_clicked.emit(led)


def _codes_text(codes: Integers) -> str:
    """Fields are parted by a bar."""
    fields = " | ".join(", ".join(map(str, field)) for field in np.atleast_2d(codes))
    return f"code{'s' if np.size(codes) > 1 else ''} {fields}"


def _overall(pictures: Pictures) -> list[str]:
    codes = pictures.preview.frame.leds
    return [
        _NO_TARGET if pictures.target is None else "",
        f"mean {luminance_text(pictures.mean_cd_m2)}, peak {luminance_text(pictures.peak_cd_m2)}",
        f"{np.count_nonzero(codes)} on, codes up to {codes.max()}" if codes.ndim == 1 else f"codes up to {codes.max()}",
        "",
        "",
    ]
