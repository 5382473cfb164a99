"""The Drive page: preview a frame, put it on the display, and push the profile to the controller."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QCheckBox, QDoubleSpinBox, QFileDialog, QSpinBox, QVBoxLayout, QWidget

from calibrator.devices.protocols import Output
from calibrator.devices.spec import Spec
from calibrator.formats.images import write_exr
from calibrator.formats.profiles import load_profile
from calibrator.formats.video import VIDEO_SUFFIXES
from calibrator.gui.charts.scale import ScaleBar
from calibrator.gui.pages.drive import device_work
from calibrator.gui.pages.drive.gauge import PowerGauge
from calibrator.gui.pages.drive.previewing import ImageRequest, Previewing, Rendered, Request
from calibrator.gui.pages.drive.sources import Sources
from calibrator.gui.pages.drive.stages import Stages
from calibrator.gui.session import Session
from calibrator.gui.tasks import Task
from calibrator.gui.widgets.banner import Banner
from calibrator.gui.widgets.controls import STRETCH, button, column, filled, row
from calibrator.gui.widgets.frames import Card, Page, scrolling
from calibrator.gui.widgets.text import Label
from calibrator.model.errors import InputError
from calibrator.model.frame import Frame
from calibrator.model.profile import Profile
from calibrator.workflow import playback
from calibrator.workflow.frame_files import save_frame
from calibrator.workflow.preview import Previewer
from calibrator.workflow.sequences import FILE_SUFFIXES, is_video, sequence_files

_SUFFIXES = (*FILE_SUFFIXES, *VIDEO_SUFFIXES)
_SAVE_KINDS = {"Frame (*.npz)": ".npz", "Video signal (*.png)": ".png", "Estimated light (*.exr)": ".exr"}
_SIDE_PX = 300


class DrivePage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__("Drive")
        self._session = session
        self._previewer: Previewer | None = None
        self._frame: Frame | None = None  # the worker that holds the display reads this
        self._device_task: Task | None = None
        self._previewing = Previewing()

        self.mark, self.activity = Label(role="warning"), Label(role="muted")
        self.false_colour = QCheckBox("False colour")
        self.false_colour.setChecked(session.recall("drive/false_colour", False))
        self.save_button = button("Save frame…", self._ask_save)
        for widget in (self.activity, self.mark, self.false_colour, self.save_button):
            self.header.addWidget(widget)
        self.stages, self.scale_bar, self.gauge, self.device_banner = Stages(), ScaleBar(), PowerGauge(), Banner()
        self.sources = Sources(self._ask_files, self._ask_folder)
        footer = row(self.gauge, self.scale_bar)
        footer.setSpacing(30)
        views = column(self.stages, footer, self.device_banner)
        views.setStretch(0, 1)
        self.body.addLayout(row(views, self._side()))

        self._previewing.rendered.connect(self._draw)
        self._previewing.failed.connect(self._on_bad_source)
        self._previewing.busy_changed.connect(lambda busy: self.activity.setText("Rendering…" if busy else ""))
        self.sources.changed.connect(self._on_source)
        self.false_colour.toggled.connect(self._on_source)
        self.stages.led_clicked.connect(self.sources.choose_led)
        session.display_changed.connect(self._on_profile)
        session.profile_changed.connect(self._on_profile)
        session.specs_changed.connect(self._show_state)
        self._show_state()

    def _side(self) -> QWidget:
        self.show_button, self.play_button = button("Show", self._hold, "primary"), button("Play", self._play)
        self.stop_button = button("Stop", self._stop, "danger")
        self.rate, self.level = QDoubleSpinBox(), QSpinBox()
        self.rate.setRange(1, 240)
        self.rate.setSuffix(" frames a second")
        self.rate.setValue(self._session.recall("drive/rate_hz", 24.0))
        self.status = Label(role="muted", wrap=True)
        self.push_button = button("Push profile", lambda: self._push(self._session.profile))
        self.settings_button = button("Push settings", lambda: self._push(None))
        self.settings_button.setToolTip("Only the LED count, bit depth, power limit and timeout")
        self.level.setRange(0, 100)
        self.level.setPrefix("Then light all LEDs at ")
        self.level.setSuffix("%")
        self.level.setSpecialValueText("Then leave the LEDs off")
        self.push_hint = Label(role="muted", wrap=True)
        cards = (
            Card("", self.sources),
            Card("On the display", row(self.show_button, self.play_button, self.stop_button), self.rate, self.status),
            Card("Controller", row(self.push_button, self.settings_button), self.level, self.push_hint),
        )
        side = QWidget()
        filled(QVBoxLayout(side), *cards, STRETCH)
        area = scrolling(side)
        area.setFixedWidth(max(_SIDE_PX, side.minimumSizeHint().width() + 12))
        return area

    def open(self, paths: list[Path]) -> None:
        """Images, frames, or a folder of them."""
        try:
            files = sequence_files(paths)
        except (InputError, OSError) as error:
            self.banner.error(str(error))
        else:
            self._current_previewer().forget_image()
            self.sources.add(files)

    def save(self, path: Path) -> None:
        if self._frame is None or self.stages.pictures is None:
            return
        preview, display = self.stages.pictures.preview, self._current_previewer().profile.display
        if path.suffix.lower() not in _SAVE_KINDS.values():
            self.banner.error(f"Cannot write {path}. End the name in {' or '.join(_SAVE_KINDS.values())}.")
            return
        if path.suffix.lower() == ".exr":
            task = Task("Saving", lambda _: write_exr(path, preview.estimate_cd_m2))
        else:
            task = Task("Saving", lambda _: save_frame(path, display, preview.frame))
        task.succeeded.connect(lambda _: self.banner.good(f"Wrote {path}."))
        task.failed.connect(self.banner.error)
        task.start()

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        if self._frame is None:
            self._on_source()

    def _current_previewer(self) -> Previewer:
        if self._previewer is None:
            display = self._session.display
            profile = self._session.profile or (Profile.nominal(display) if display else load_profile("demo"))
            self._previewer = Previewer(profile)
            self.sources.set_display(profile.display, self._session.recall("drive/method", ""))
        return self._previewer

    def _on_profile(self) -> None:
        self._stop()
        self._previewer, self._frame = None, None
        self.device_banner.clear()
        if self.isVisible():
            self._on_source()
        self._show_state()

    def _on_source(self) -> None:
        self._session.remember("drive/false_colour", self.false_colour.isChecked())
        self._current_previewer()
        self._session.remember("drive/method", self.sources.how.method.currentText())
        self._preview(self.sources.request())
        self._show_state()

    def _preview(self, request: Request) -> None:
        self._previewing.request(self._current_previewer(), request, self.false_colour.isChecked())

    def _draw(self, rendered: Rendered) -> None:
        if rendered.previewer is not self._previewer:
            return
        display, pictures = rendered.previewer.profile.display, rendered.pictures
        self._frame = pictures.preview.frame
        self.stages.draw(pictures, display, rendered.previewer.led_spacing_px)
        self.gauge.draw(pictures.preview, display)
        self.scale_bar.set_scale(pictures.scale)
        self.banner.clear()
        request = rendered.request
        if isinstance(request, ImageRequest) and rendered.scale and request == self.sources.request():
            self.sources.settle_scale(rendered.scale)
            if request.scale == "guess" and rendered.scale != 1 and isinstance(request.source, Path):
                self.banner.notice(
                    f"{request.source.name} seems to hold relative values, so 1.0 is shown as {rendered.scale:g} cd/m²."
                )
        self._show_state()

    def _on_bad_source(self, message: str) -> None:
        self.banner.error(message)
        self._frame = None
        self._stop()
        self.stages.clear()
        self._show_state()

    def _use_devices(self, name: str, work: Callable[[Task, Output], Any], yields: bool = True) -> Task:
        task = self._session.bench_task(name, lambda task, bench: work(task, bench.output), whole=False, yields=yields)
        self._device_task = task
        self.device_banner.clear()
        task.failed.connect(self.device_banner.error)
        task.started.connect(self._show_state)
        task.ended.connect(self._on_devices_closed)
        return task

    def _on_devices_closed(self) -> None:
        if self._device_task and not self._device_task.running:
            self._device_task = None
        self._show_state()

    def _stop(self) -> None:
        if self._device_task:
            self._device_task.cancel()

    def _hold(self) -> None:
        profile = self._current_previewer().profile
        where = "the simulated display" if self._session.simulated else "the display"
        task = self._use_devices("Showing", lambda task, out: device_work.hold(task, out, profile, lambda: self._frame))
        task.reported.connect(lambda _: self.status.say(f"Live on {where}. Changes appear at once.", "good"))
        task.start()

    def _play(self) -> None:
        profile, sources, rate_hz = self._current_previewer().profile, self.sources, self.rate.value()
        choice = sources.files, sources.how.treatment(sources.scale.value(), playing=True), rate_hz
        self._session.remember("drive/rate_hz", rate_hz)

        def tell(played: playback.Playback) -> None:
            say = self.device_banner.warning if played.dropped else self.device_banner.good
            say(f"Showed {played.shown} frames in {played.seconds:.1f} s{simulated}; dropped {played.dropped}.")

        simulated = " on the simulated display" if self._session.simulated else ""
        task = self._use_devices("Playing", lambda task, output: device_work.play(task, output, profile, *choice))
        task.reported.connect(lambda shown: self._preview(lambda: shown))
        task.progressed.connect(lambda _, done, total: self.status.say(f"Playing frame {done} of {total}.", "good"))
        task.succeeded.connect(tell)
        task.ended.connect(self._on_source)
        task.start()

    def _push(self, profile: Profile | None) -> None:
        level = self.level.value() / 100
        simulated = profile and profile.calibration and profile.calibration.simulated
        notes = ["This profile was measured on a simulated display."] if simulated else []
        task = self._use_devices("Pushing", lambda task, out: device_work.push(task, out, profile, level), yields=False)
        task.reported.connect(lambda lines: self.device_banner.good("\n".join([*lines, *notes])))
        task.progressed.connect(lambda stage, *_: self.status.say(f"{stage}.", "good"))
        task.start()

    def _show_state(self) -> None:
        session, task = self._session, self._device_task
        calibration = session.profile.calibration if session.profile else None
        if session.display is None:
            self.subtitle.setText("A preview for the demo display. Choose your own under Display.")
        else:
            basis = "estimated from its profile" if calibration else "assumed, because it is not calibrated"
            self.subtitle.setText(f"{session.display.name}: luminances are {basis}.")
        self.mark.setText("SIMULATED" if session.simulated or (calibration and calibration.simulated) else "")
        connected, files = bool(session.display and session.specs.outputs), self.sources.files
        free = task is None or task.name == "Showing"
        self.show_button.setEnabled(connected and task is None and self._frame is not None)
        self.play_button.setEnabled(connected and free and self._frame is not None and self.sources.exposure_settled)
        self.stop_button.setEnabled(task is not None)
        self.save_button.setEnabled(self._frame is not None)
        self.sources.setEnabled(task is None or task.name != "Playing")
        self.play_button.setVisible(len(files) > 1 or any(map(is_video, files)))
        self.rate.setVisible(len(files) > 1)
        if task is None:
            self.status.say("Not showing." if connected else "Choose a display and its outputs first.", "muted")
        elif self.status.property("role") == "muted":
            self.status.setText("Connecting…")
        has_controller = connected and any(Spec.parse(text).driver == "serial" for text in session.specs.outputs)
        self.settings_button.setEnabled(has_controller and free)
        self.push_button.setEnabled(has_controller and free and session.profile is not None)
        self.level.setVisible(has_controller and session.profile is not None)
        self.push_hint.setText(
            "There is no profile to push yet." if has_controller else "Needs our serial controller, under Devices."
        )
        self.push_hint.setVisible(not (has_controller and session.profile))

    def _ask_files(self) -> None:
        kinds = f"Images, videos and frames ({' '.join(f'*{suffix}' for suffix in _SUFFIXES)});;All files (*)"
        folder = self._session.recall("drive/folder", "")
        if names := QFileDialog.getOpenFileNames(self, "Open an image, or a sequence", folder, kinds)[0]:
            self._session.remember("drive/folder", str(Path(names[0]).parent))
            self.open([Path(name) for name in names])

    def _ask_folder(self) -> None:
        if name := QFileDialog.getExistingDirectory(self, "Open a sequence", self._session.recall("drive/folder", "")):
            self._session.remember("drive/folder", name)
            self.open([Path(name)])

    def _ask_save(self) -> None:
        folder = self._session.recall("drive/folder", "")
        name, kind = QFileDialog.getSaveFileName(self, "Save the frame", folder, ";;".join(_SAVE_KINDS))
        if name:
            self.save(Path(name if Path(name).suffix else name + _SAVE_KINDS[kind]))
