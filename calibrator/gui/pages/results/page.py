"""The Results page: it fits a measured run, and shows what a profile says."""

from collections.abc import Callable
from pathlib import Path
from typing import Any

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QFileDialog, QMenu, QPushButton, QStackedWidget, QTabWidget

from calibrator.analysis.ageing import Ageing
from calibrator.formats.exports import EXPORTS, export_profile
from calibrator.formats.profiles import load_profile, save_profile
from calibrator.gui.charts.exhibits import ExhibitsView
from calibrator.gui.pages.results.analysis import AnalysisTab
from calibrator.gui.pages.results.curves import LcdTab, LedTab
from calibrator.gui.pages.results.findings import Findings, steps_to_fit_missing
from calibrator.gui.pages.results.led_maps import AgeingTab, LedMapTab
from calibrator.gui.pages.results.psf import PsfTab
from calibrator.gui.pages.results.settings_form import SettingsForm
from calibrator.gui.pages.results.summary import SummaryTab
from calibrator.gui.session import Session
from calibrator.gui.tasks import Task
from calibrator.gui.widgets.controls import STRETCH, button, column, row
from calibrator.gui.widgets.frames import Card, EmptyState, Page
from calibrator.gui.widgets.text import Label
from calibrator.model.errors import InputError
from calibrator.model.profile import Profile
from calibrator.workflow.fit import fit_run

_PROFILE = "profile"
_EXPORT_NAMES = {
    _PROFILE: ("The whole profile", ".json"),
    "leds": ("LED positions and peaks", ".csv"),
    "c-header": ("Controller tables for C", ".h"),
    "readmemh": ("Controller tables for Verilog", ".mem"),
    "cal": ("LCD curves for ArgyllCMS", ".cal"),
}


class ResultsPage(Page):
    def __init__(self, session: Session) -> None:
        super().__init__("Results")
        self._session = session
        self.findings: Findings | None = None
        self._fitting: Task | None = None
        self._reading: Task | None = None
        self._asked_for: Profile | None = None
        self._outdated: Profile | None = None
        self._fit_tried = False

        self.mark = Label(role="warning")
        self.refit_button = button("Fit settings", self._show_state)
        self.refit_button.setCheckable(True)
        self.export_button, menu = QPushButton("Export"), QMenu(self)
        for name in (_PROFILE, *EXPORTS):
            title, suffix = _EXPORT_NAMES.get(name, (name, ""))
            menu.addAction(f"{title} ({suffix})…", lambda name=name: self._ask_export(name))
        self.export_button.setMenu(menu)
        self.verify_button = button("Next: Verify", lambda: session.place_requested.emit("verify"), "primary")
        opener = button("Open profile…", lambda: self._ask_profile("Open a profile", self.open_profile))
        for widget in (self.mark, opener, self.refit_button, self.export_button, self.verify_button):
            self.header.addWidget(widget)

        self.form, self.fit_again_button = SettingsForm(), button("Fit with these settings", self.fit)
        hint = Label("Nothing is measured again. The new fit replaces the run's profile.", "muted")
        actions = row(self.fit_again_button, button("Defaults", self.form.reset, "quiet"), hint, STRETCH)
        self._settings = Card("Fit settings", self.form, actions, STRETCH)
        self.fit_button = button("Fit now", self.fit, "primary")
        self.measure_button = button("Go to Measure", lambda: session.place_requested.emit("measure"))
        self.design_button = button("Look at the design instead", self._use_nominal)
        self.empty = EmptyState("", "", self.fit_button, self.measure_button, self.design_button)

        self.summary, self.lcd, self.led, self.psf = SummaryTab(), LcdTab(), LedTab(), PsfTab()
        self.led_map, self.ageing, self._ageing_stack = LedMapTab(), AgeingTab(), QStackedWidget()
        self._ageing_stack.addWidget(
            EmptyState(
                "See how the display has aged",
                "Compare this profile with an earlier one of the same display: which LEDs have faded or died, and how "
                "the LCD has changed.",
                button("Choose an earlier profile…", self._ask_earlier),
            )
        )
        self._ageing_stack.addWidget(self.ageing)
        self.ageing.side.insertLayout(0, column(button("Choose another profile…", self._ask_earlier)))
        self.tabs, self._stack = QTabWidget(), QStackedWidget()
        self.own, self.analysis = ExhibitsView(), AnalysisTab()
        self._led_tabs = {
            "LED response": self.led,
            "PSF": self.psf,
            "LED map": self.led_map,
            "Ageing": self._ageing_stack,
        }
        for title, tab in {
            "Summary": self.summary,
            "LCD": self.lcd,
            **self._led_tabs,
            "": self.own,
            "Analysis": self.analysis,
        }.items():
            self.tabs.addTab(tab, title)
        for face in (self.empty, self.tabs, self._settings):
            self._stack.addWidget(face)
        self.doubts = Label(role="error", wrap=True)
        self.update_button = button("The measurements have changed since this fit: fit again", self.fit, "danger")
        for part in (self.doubts, self.update_button, self._stack):
            self.body.addWidget(part)

        session.run_changed.connect(self._on_run)
        session.profile_changed.connect(self._refresh)
        session.captures_changed.connect(self._on_captures)
        session.device_user_changed.connect(self._refresh)
        self._show_state()

    def fit(self) -> None:
        if (run := self._session.run) is None or self._fitting:
            return
        settings, self._fit_tried = self.form.settings(), True
        self.refit_button.setChecked(False)
        self._fitting = self._task(
            "Fitting", lambda task: fit_run(run, task.progress, settings), self._session.set_profile
        )
        self._fitting.ended.connect(self._on_fit_ended)
        self._fitting.start()
        self._show_state()

    def open_profile(self, path: Path) -> None:
        self._task("Opening the profile", lambda _: load_profile(path), self._session.set_profile).start()

    def compare_with(self, path: Path) -> None:
        if (findings := self.findings) is None:
            return

        def draw(ageing: Ageing) -> None:
            if findings.of_leds and self.findings and self.findings.profile is findings.profile:
                self.ageing.draw(findings.of_leds, ageing, str(Path(*path.parts[-2:])))
                self._ageing_stack.setCurrentWidget(self.ageing)
                self.tabs.setCurrentWidget(self._ageing_stack)

        self._task("Comparing", lambda _: Ageing.between(load_profile(path), findings.profile), draw).start()

    def export(self, name: str, path: Path) -> None:
        if profile := self._session.profile:
            self._task(
                "Exporting",
                lambda _: save_profile(path, profile) if name == _PROFILE else export_profile(path, profile, name),
                lambda _: self.banner.good(f"Wrote {path}."),
            ).start()

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        self._refresh()

    def _task(self, name: str, work: Callable[[Task], Any], then: Callable[[Any], None]) -> Task:
        task = Task(name, work)
        task.succeeded.connect(then)
        if self._fitting:  # which keeps the bar, and with it the way to cancel
            task.failed.connect(self.banner.error)
            return task
        return self.task_bar.follow(task, self.banner)

    def _on_run(self) -> None:
        if self._fitting:
            self._fitting.cancel()
        self._fit_tried, self._asked_for, self._outdated = False, None, None
        self.banner.clear()
        self._refresh()

    def _on_captures(self) -> None:
        self._fit_tried = False
        self._outdated = self._session.profile
        self._refresh()

    def _on_fit_ended(self) -> None:
        self._fitting = None
        self._refresh()

    def _refresh(self) -> None:
        profile = self._session.profile
        if self.findings and self.findings.profile is not profile:
            self.findings = None
        if profile is None:
            self._asked_for = None
        if self.isVisible() and not self._fitting:
            if profile and profile is not self._asked_for:
                self._read(profile)
            elif not (profile or self._fit_tried or self._session.busy_with) and self._missing_steps() == 0:
                self.fit()
        self._show_state()

    def _missing_steps(self) -> int | None:
        if (run := self._session.run) is None:
            return None
        try:
            return steps_to_fit_missing(run)
        except InputError as error:
            self.banner.error(str(error))
            return None

    def _read(self, profile: Profile) -> None:
        run, self._asked_for = self._session.run, profile

        def work(task: Task) -> None:
            findings = Findings.of(profile)
            task.reported.emit(findings)
            if run and run.plan.purpose != "recheck" and not steps_to_fit_missing(run):
                task.reported.emit(findings.with_measurements(run, task.progress))

        if self._reading:
            self._reading.cancel()
        self._ageing_stack.setCurrentIndex(0)
        self._reading = self._task("Reading the profile", work, lambda _: None)
        self._reading.reported.connect(self._draw)
        self._reading.start()

    def _draw(self, findings: Findings) -> None:
        if findings.profile is self._session.profile:
            self.findings = findings
            for tab in (self.summary, self.lcd, self.analysis):
                tab.draw(findings)
            for led_tab in (self.led, self.psf, self.led_map):
                if findings.of_leds:
                    led_tab.draw(findings.of_leds)
            for widget in self._led_tabs.values():
                self.tabs.setTabVisible(self.tabs.indexOf(widget), findings.of_leds is not None)
            self.own.draw(findings.exhibits)
            self.tabs.setTabText(self.tabs.indexOf(self.own), ", ".join(self.own.titles))
            self.tabs.setTabVisible(self.tabs.indexOf(self.own), bool(findings.exhibits))
            self._show_state()

    def _show_state(self) -> None:
        profile, run = self._session.profile, self._session.run
        calibration = profile.calibration if profile else None
        self.mark.setText("SIMULATED" if calibration and calibration.simulated else "")
        self.subtitle.setText(_about(profile) if profile else "What the fit finds out about the display.")
        self.doubts.setText(" ".join(calibration.problems) if calibration else "")
        self.doubts.setVisible(bool(self.doubts.text()))
        self.update_button.setVisible(bool(run and profile and profile is self._outdated and not self._fitting))
        self.refit_button.setEnabled(run is not None and not self._fitting)
        self.export_button.setEnabled(profile is not None)
        self.verify_button.setVisible(bool(profile and run))
        self.verify_button.setEnabled(not self._fitting)
        if run and self.refit_button.isChecked():
            self._stack.setCurrentWidget(self._settings)
        elif self.findings:
            self._stack.setCurrentWidget(self.tabs)
        else:
            self._show_empty()

    def _show_empty(self) -> None:
        busy = bool(self._fitting or self._session.profile)
        missing = None if busy or not self.isVisible() else self._missing_steps()
        if self._fitting:
            heading, text = "Fitting the profile", "The measurements are only read, so cancelling loses nothing."
        elif busy:
            heading, text = "Preparing the plots", ""
        elif missing is None:
            heading, text = "No profile yet", "Measure a display, and its profile is fitted here. Or open a profile."
        elif missing:
            heading, text = "Not measured yet", f"Steps that the fit still needs: {missing}."
        else:
            heading, text = "Measured, but not fitted", "The measurements are safe, and can be fitted at any time."
        self.empty.heading.setText(heading)
        self.empty.text.setText(text)
        self.fit_button.setVisible(missing == 0)
        self.measure_button.setVisible(not busy)
        self.design_button.setVisible(not busy and self._session.display is not None and self._session.run is None)
        self._stack.setCurrentWidget(self.empty)

    def _use_nominal(self) -> None:
        if self._session.display:
            self._session.set_profile(Profile.nominal(self._session.display))

    def _folder(self) -> Path:
        return self._session.run.folder if self._session.run else Path(self._session.recall("results/folder", ""))

    def _ask_earlier(self) -> None:
        self._ask_profile("Choose an earlier profile", self.compare_with)

    def _ask_profile(self, title: str, then: Callable[[Path], None]) -> None:
        if name := QFileDialog.getOpenFileName(self, title, str(self._folder()), "Profiles (*.json)")[0]:
            self._session.remember("results/folder", str(Path(name).parent))
            then(Path(name))

    def _ask_export(self, name: str) -> None:
        title, suffix = _EXPORT_NAMES.get(name, (name, ""))
        suggestion = self._folder() / f"{'profile-copy' if name == _PROFILE else name}{suffix}"
        if chosen := QFileDialog.getSaveFileName(self, "Export", str(suggestion), f"{title} (*{suffix})")[0]:
            self.export(name, Path(chosen))


def _about(profile: Profile) -> str:
    if profile.calibration is None:
        return f"{profile.display.name}, not calibrated: these figures are assumed."
    where = " on a simulated display" if profile.calibration.simulated else ""
    return f"{profile.display.name}, calibrated {profile.calibration.date[:10]}{where}."
