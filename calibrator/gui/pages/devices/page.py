"""The Devices page. Devices are opened for each test or job and closed after it, so nothing stays lit."""

from collections.abc import Callable
from dataclasses import replace
from functools import partial
from typing import Any

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QWidget

from calibrator.bench import VIRTUAL
from calibrator.devices import discovery
from calibrator.devices.cameras.table import CAMERAS
from calibrator.devices.meters.table import METERS
from calibrator.devices.outputs.table import LED_OUTPUTS, VIDEO_OUTPUTS
from calibrator.devices.spec import BenchSpecs, Spec
from calibrator.gui.pages.devices.device_card import DeviceCard
from calibrator.gui.session import VIRTUAL_BENCH, Session
from calibrator.gui.tasks import Task
from calibrator.gui.widgets.controls import STRETCH, button, column, row
from calibrator.gui.widgets.fields import Choice, Number
from calibrator.gui.widgets.frames import Card, Page, scrolling
from calibrator.gui.widgets.picture import Picture
from calibrator.gui.widgets.text import Label
from calibrator.gui.wording import for_window
from calibrator.model.display import Display
from calibrator.model.reading import Reading
from calibrator.workflow import trying
from calibrator.workflow.glimpses import PhotoGlimpse, spell_shutter
from calibrator.workflow.measure import Bench
from calibrator.workflow.run_state import spell_reading

_TEST_TIMES_S = (1 / 4000, 1 / 1000, 1 / 250, 1 / 60, 1 / 15, 1 / 4, 1)
_KINDS = {"serial_ports": "Serial ports", "argyll_instruments": "ArgyllCMS instruments", "cameras": "USB cameras"}


class DevicesPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__("Devices", "Choose what shows the patterns and what measures them, and test each.")
        self._session = session
        self.leds = DeviceCard(
            "LEDs or projector", LED_OUTPUTS, "None, or in the video signal", "Blink", lambda: self._blink(self.leds)
        )
        self.lcd = DeviceCard("LCD", VIDEO_OUTPUTS, "None", "Blink", lambda: self._blink(self.lcd))
        self.camera = DeviceCard("Camera", CAMERAS, "None: add the photos later", "Take a photo", self._photograph)
        self.meter = DeviceCard("Meter", METERS, "None: add the readings later", "Read white", self._read)
        self._cards = (self.leds, self.lcd, self.camera, self.meter)
        self.settle = Number(0, 60, "s", 2, "Found with the meter")
        self.shutter = Choice({str(time_s): spell_shutter(time_s) for time_s in _TEST_TIMES_S})
        self.shutter.setCurrentIndex(1)
        self.photo = Picture("A test photo of the white screen shows\nframing, focus and clipping.")
        self.caption = Label(role="muted", wrap=True)
        self.attached = Label("Find devices lists ports, screens and cameras without opening any.", "muted", wrap=True)
        self.virtual_button = button("", self._switch_bench)
        self.find_button = button("Find devices", self.find_devices)
        self.next_button = button("Next: Measure", lambda: session.place_requested.emit("measure"), "primary")
        self._probe = button("Ask ArgyllCMS", partial(self.find_devices, probe=True), "quiet")
        self._editor = QWidget()
        self._lay_out()
        for card in self._cards:
            card.edited.connect(partial(self._edit, card))
        self.settle.valueChanged.connect(lambda: self._edit(None))
        session.specs_changed.connect(self._show_specs)
        session.device_user_changed.connect(self._show_lock)
        self._show_specs()

    def find_devices(self, probe: bool = False) -> None:
        def find(_: Task) -> dict[str, discovery.Finding]:
            return discovery.find_attached(probe)

        task = self._session.device_task("Asking ArgyllCMS", find) if probe else Task("Looking for devices", find)
        task.succeeded.connect(self._show_found)
        self.task_bar.follow(task, self.banner).start()

    def _lay_out(self) -> None:
        for each in (self.virtual_button, self.find_button, self.next_button):
            self.header.addWidget(each)
        self.settle.setFixedWidth(190)
        timing = Card("Settling time")
        timing.header.addWidget(Label("From showing a pattern to measuring it", "muted"))
        timing.header.addWidget(self.settle)
        self._editor.setLayout(column(*self._cards, timing, STRETCH))
        photo = Card("Test photo", self.photo, self.caption)
        photo.header.addWidget(self.shutter)
        self.attached.setAlignment(Qt.AlignmentFlag.AlignTop)
        found = Card("Attached to this computer", scrolling(self.attached))
        found.header.addWidget(self._probe)
        self._probe.hide()
        right = column(photo, found)
        whole = row(scrolling(self._editor), right)
        for layout in (right, whole):
            layout.setStretch(0, 3)
            layout.setStretch(1, 2)
        self.body.addLayout(whole)

    def _switch_bench(self) -> None:
        self._session.set_specs(self._session.real_specs if self._session.simulated else VIRTUAL_BENCH)

    def _edit(self, card: DeviceCard | None) -> None:
        """The virtual display is one device, and only virtual instruments can see it."""
        specs = self._session.specs
        chosen = {each: each.spec for each in self._cards}
        if card and card.driver.value() == VIRTUAL and not self._session.simulated:
            self._session.set_specs(VIRTUAL_BENCH)
            return
        if card in (self.leds, self.lcd) and card.driver.value() != VIRTUAL:
            chosen = {each: None if each.driver.value() == VIRTUAL else spec for each, spec in chosen.items()}
        outputs = tuple(dict.fromkeys(spec for spec in (chosen[self.leds], chosen[self.lcd]) if spec))
        settle_s = self.settle.value() or None
        self._session.set_specs(
            replace(specs, outputs=outputs, camera=chosen[self.camera], meter=chosen[self.meter], settle_s=settle_s)
        )

    def _show_specs(self) -> None:
        specs: BenchSpecs = self._session.specs
        for card, table in ((self.leds, LED_OUTPUTS), (self.lcd, VIDEO_OUTPUTS)):
            card.show_spec(next((text for text in specs.outputs if Spec.parse(text).driver in (*table, VIRTUAL)), None))
        self.virtual_button.setText("Use my own devices" if self._session.simulated else "Use the virtual bench")
        self.camera.show_spec(specs.camera)
        self.meter.show_spec(specs.meter)
        self.settle.blockSignals(True)
        self.settle.setValue(specs.settle_s or 0)
        self.settle.blockSignals(False)

    def _show_lock(self) -> None:
        for widget in (self._editor, self.virtual_button):
            widget.setEnabled(not self._session.busy_with)

    def _show_found(self, found: dict[str, discovery.Finding]) -> None:
        for card in self._cards:
            card.offer(found)
        self.attached.say(
            "\n\n".join(
                f"{_KINDS.get(kind, kind.capitalize())}\n" + ("\n".join(each.found) or for_window(each.note or "None"))
                for kind, each in found.items()
            )
        )
        self._probe.setVisible(any("--probe" in (each.note or "") for each in found.values()))

    def _test(
        self, card: DeviceCard, name: str, work: Callable[[Task, Bench, Display], Any], show: Callable[[Any], None]
    ) -> None:
        display = self._session.display

        def with_display(task: Task, bench: Bench) -> Any:
            assert display
            return work(task, bench, display)

        task = self._session.bench_task(
            name, with_display, camera=card is self.camera, meter=card is self.meter, whole=False
        )
        card.status.say("Testing…", "muted")
        task.succeeded.connect(show)
        task.failed.connect(lambda _: card.status.say("Failed", "error"))
        task.cancelled.connect(card.forget_test)
        self.task_bar.follow(task, card.banner).start()

    def _blink(self, card: DeviceCard) -> None:
        def blink(_: Task, bench: Bench, display: Display) -> str:
            trying.blink(display, bench.output)
            return bench.output.description

        def show(description: str) -> None:
            card.status.say("Connected", "good")
            card.banner.good(f"Three blinks were sent to: {description}.")

        self._test(card, "Blinking", blink, show)

    def _read(self) -> None:
        def read(_: Task, bench: Bench, display: Display) -> tuple[Reading, str]:
            assert bench.meter
            return trying.read_white(display, bench.output, bench.meter, bench.settle_s), bench.meter.description

        def show(result: tuple[Reading, str]) -> None:
            reading, description = result
            self.meter.status.say(spell_reading(reading), "warning" if reading.Y is None else "good")
            if reading.Y is None:
                self.meter.banner.warning(f"{description} cannot read this white. Check its aim, cap and range.")

        self._test(self.meter, "Reading white", read, show)

    def _photograph(self) -> None:
        time_s = float(self.shutter.value())

        def shoot(task: Task, bench: Bench, display: Display) -> PhotoGlimpse | None:
            assert bench.camera
            return trying.photograph_white(
                display, bench.output, bench.camera, time_s, bench.settle_s, task.person, task.checkpoint
            )

        def show(glimpse: PhotoGlimpse | None) -> None:
            self.camera.status.say(
                "Connected" if glimpse else "The photo is on its card", "good" if glimpse else "muted"
            )
            if glimpse:
                self.photo.set_picture(glimpse.picture)
                self.caption.setText(f"{glimpse.caption}. The whole screen must be in view, with a dark border.")

        self._test(self.camera, "Taking a photo", shoot, show)
