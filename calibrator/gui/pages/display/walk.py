"""One lit LED, walked along the chain, to compare with the drawing."""

import time

from PyQt6.QtCore import QTimer
from PyQt6.QtWidgets import QCheckBox

from calibrator.gui.session import Session
from calibrator.gui.signals import signal
from calibrator.gui.tasks import Task
from calibrator.gui.widgets.banner import Banner
from calibrator.gui.widgets.controls import STRETCH, button, row
from calibrator.gui.widgets.fields import Number
from calibrator.gui.widgets.frames import Card
from calibrator.gui.widgets.text import Label
from calibrator.workflow.measure import Bench
from calibrator.workflow.trying import one_led

_STEP_MS = 400
_POLL_S = 0.02
_CHECK_EVERY_S = 1.0


class WiringWalk(Card):
    lit = signal(object)  # the LED that the output has accepted, or None

    def __init__(self, session: Session) -> None:
        super().__init__("Check the wiring")
        self._session, self._wanted = session, 0
        self.task: Task | None = None
        self.banner, self.switch = Banner(), button("Light one LED", self._switch)
        self.led, self.moving = Number(0, 0), QCheckBox("Walk on")
        self.led.setPrefix("LED ")
        self.led.setWrapping(True)
        self.led.setFixedWidth(110)
        self.moving.setChecked(True)
        self.header.addWidget(Label("The lit LED must be the one marked above.", "muted"))
        back, on = button("Back", lambda: self._step(-1)), button("Next", lambda: self._step(1))
        self.body.addLayout(row(self.switch, self.moving, STRETCH, back, self.led, on))
        self.body.addWidget(self.banner)
        self._timer = QTimer(self)
        self._timer.setSingleShot(True)
        self._timer.timeout.connect(self._walk_on)
        self.moving.toggled.connect(self._walk_on)
        self.led.valueChanged.connect(self._want)
        session.display_changed.connect(self._set_range)
        self._set_range()

    def go_to(self, led: int) -> None:
        self.moving.setChecked(False)
        self.led.setValue(led)

    def stop(self) -> None:
        if self.task:
            self.task.cancel()

    def _set_range(self) -> None:
        self.led.setMaximum(self._session.display.backlight.count - 1 if self._session.display else 0)

    def _step(self, steps: int) -> None:
        self.moving.setChecked(False)
        self.led.stepBy(steps)

    def _want(self, led: float) -> None:
        self._wanted = int(led)

    def _walk_on(self) -> None:
        if self.task and self.moving.isChecked():
            self.led.setValue((self._wanted + 1) % (self.led.maximum() + 1))

    def _switch(self) -> None:
        display = self._session.display
        if self.task or display is None:
            self.stop()
            return

        def follow(task: Task, bench: Bench) -> None:
            shown, checked_s = None, time.monotonic()
            while True:
                if shown != (led := self._wanted):
                    bench.output.show(one_led(display, shown := led))
                    task.reported.emit(led)
                if time.monotonic() > checked_s + _CHECK_EVERY_S:
                    bench.output.check()
                    checked_s = time.monotonic()
                task.sleep(_POLL_S)

        self.banner.clear()
        self.switch.setText("Turn it off")
        self.task = self._session.bench_task("wiring check", follow, whole=False)
        self.task.reported.connect(self._show_lit)
        self.task.failed.connect(self.banner.error)
        self.task.ended.connect(self._end)
        self.task.start()

    def _show_lit(self, led: int) -> None:
        if self.task and not self.task.cancelling:
            self.lit.emit(led)
            self._timer.start(_STEP_MS)

    def _end(self) -> None:
        self.task = None
        self.switch.setText("Light one LED")
        self.lit.emit(None)
