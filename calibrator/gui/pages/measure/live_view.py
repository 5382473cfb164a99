"""The pattern, the last photo, and the responses as they are read."""

import numpy as np
import pyqtgraph as pg
from PyQt6.QtCore import pyqtSlot
from PyQt6.QtWidgets import QGridLayout, QSizePolicy, QWidget

from calibrator.gui.tasks import Latest
from calibrator.gui.theme import theme
from calibrator.gui.widgets.controls import SPACING_PX
from calibrator.gui.widgets.frames import Card
from calibrator.gui.widgets.picture import Picture
from calibrator.gui.widgets.plot import Plot
from calibrator.gui.widgets.text import Label
from calibrator.model.record import Integers
from calibrator.workflow.glimpses import PhotoGlimpse, bracket_glimpse, pattern_glimpse
from calibrator.workflow.run import Run
from calibrator.workflow.run_state import RunState
from calibrator.workflow.steps import Step

_LCD_COLOURS = {channel: channel for channel in ("grey", "red", "green", "blue")}
_LED_COLOURS = {"many-leds": "accent", "few-leds": "warning"}


class LiveView(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.pattern, self.photo = Picture("Select a step to see its pattern."), Picture("No photo yet.")
        self.pattern_caption, self.photo_caption = Label(role="muted"), Label(role="muted")
        self._patterns = Latest("Drawing the pattern", self._draw_pattern, self.pattern_caption.setText)
        self._photos = Latest("Reading the photo", self._draw_photo, self.photo_caption.setText)
        self._lcd = Plot("LCD code", "Luminance (cd/m²)", log_y=True)
        self._leds = Plot("LED code", "Luminance (cd/m²)", log_x=True, log_y=True)
        self.curves = {ramp: self._lcd.plot() for ramp in _LCD_COLOURS}
        self.curves |= {ramp: self._leds.plot() for ramp in _LED_COLOURS}
        self._keys = {"many-leds": Label("● many LEDs"), "few-leds": Label("● a few")}
        cards = [Card("Pattern", self.pattern, self.pattern_caption), Card("Photo", self.photo, self.photo_caption)]
        cards += [Card("LCD response", self._lcd), Card("LED response", self._leds)]
        for key in self._keys.values():
            cards[-1].header.addWidget(key)
        grid = QGridLayout(self)
        grid.setContentsMargins(0, 0, 0, 0)
        grid.setSpacing(SPACING_PX)
        for index, card in enumerate(cards):
            card.setSizePolicy(QSizePolicy.Policy.Ignored, QSizePolicy.Policy.Ignored)
            card.body.setSpacing(4)
            grid.addWidget(card, *divmod(index, 2))
        theme.changed.connect(self._colour)
        self._colour()

    def reset(self, run: Run) -> None:
        for loader in (self._patterns, self._photos):
            loader.forget()
        for picture, caption in ((self.pattern, self.pattern_caption), (self.photo, self.photo_caption)):
            picture.set_picture(None)
            caption.clear()
        self._lcd.setRange(xRange=(0, run.display.lcd.max_code), yRange=(-1, 3))
        self._leds.setRange(xRange=(0, np.log10(run.display.backlight.max_code + 1)), yRange=(-1, 3))

    def show_pattern(self, run: Run, step: Step) -> None:
        lcd = run.display.lcd
        aim = step.spot and (step.spot[0] / lcd.width, step.spot[1] / lcd.height)
        self._patterns.request(lambda: (step, pattern_glimpse(run.display, run.frame(step)), aim))

    def show_photo(self, run: Run, step: Step) -> None:
        self._photos.request(lambda: (step, bracket_glimpse(run.photo_folder(step))))

    def show_curves(self, state: RunState) -> None:
        ramps = state.ramps()
        for ramp, curve in self.curves.items():
            codes, luminances_cd_m2 = np.reshape([point for point in ramps.get(ramp, []) if min(point) > 0], (-1, 2)).T
            if len(codes) or curve.xData is not None:
                curve.setData(codes, luminances_cd_m2)
            if len(codes) > 1:
                (self._lcd if ramp in _LCD_COLOURS else self._leds).enableAutoRange(axis="y")

    def _draw_pattern(self, drawn: tuple[Step, Integers, tuple[float, float] | None]) -> None:
        step, picture, aim = drawn
        self.pattern.set_picture(picture, aim)
        self.pattern_caption.setText(step.id + (", aim at pixel {:g}, {:g}".format(*step.spot) if step.spot else ""))

    def _draw_photo(self, drawn: tuple[Step, PhotoGlimpse | None]) -> None:
        step, glimpse = drawn
        self.photo.set_picture(glimpse.picture if glimpse else None)
        self.photo_caption.setText(f"{step.id}, {glimpse.caption}" if glimpse else "")

    @pyqtSlot()
    def _colour(self) -> None:
        for ramp, name in (_LCD_COLOURS | _LED_COLOURS).items():
            colour, curve = getattr(theme.palette, name), self.curves[ramp]
            curve.opts |= {"symbol": "o", "symbolSize": 4, "symbolPen": None, "symbolBrush": pg.mkBrush(colour)}
            curve.setPen(colour)
            if ramp in self._keys:
                self._keys[ramp].setStyleSheet(f"color: {colour}")
