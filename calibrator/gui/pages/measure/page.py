"""The Measure page."""

import time
from collections.abc import Callable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from PyQt6.QtWidgets import QCheckBox, QFileDialog, QStackedWidget, QWidget

from calibrator.gui.pages.measure.live_view import LiveView
from calibrator.gui.pages.measure.new_run import NewRun
from calibrator.gui.pages.measure.next_action import describe_plan, next_action
from calibrator.gui.pages.measure.preflight import PreflightCard
from calibrator.gui.pages.measure.step_list import StepList
from calibrator.gui.session import Session
from calibrator.gui.signals import signal
from calibrator.gui.tasks import Latest, Task
from calibrator.gui.widgets.controls import STRETCH, button, row
from calibrator.gui.widgets.frames import Card, EmptyState, Page
from calibrator.gui.widgets.text import Label
from calibrator.model.profile import Profile
from calibrator.workflow.duration import Pace, spell_duration
from calibrator.workflow.fit import fit_run
from calibrator.workflow.hand_filling import add_files
from calibrator.workflow.measure import Bench, measure
from calibrator.workflow.plan import plan_run
from calibrator.workflow.recheck_plan import plan_recheck
from calibrator.workflow.run import Run
from calibrator.workflow.run_state import RunState
from calibrator.workflow.steps import Step

_LIST_WIDTH_PX = 380
_RESUMABLE = "All that was taken is saved, and Resume goes on from there."


class MeasurePage(Page):
    state_changed = signal()
    dimming_wanted = signal(bool)

    def __init__(self, session: Session) -> None:
        super().__init__("Measure")
        self._session, self._pace = session, Pace(session.specs)
        self.state: RunState | None = None
        self._states = Latest("Reading the run", self._show_state, self.banner.error)
        self._to_take: list[Step] = []
        self._current: tuple[Step, float] | None = None
        self._rechecked: Profile | None = None
        self.preflight = PreflightCard(session, self._follow)
        self.steps, self.live, self.new_run = StepList(), LiveView(), NewRun(session, self.plan, self.preflight)
        self.main_button, self.pause_button = button("", self._act, "primary"), button("Pause", self._pause)
        self.retake_button = button("Retake", lambda: self.start(self.steps.selected))
        self.files_button, self.card_button = (
            button("Add files…", self._choose_files),
            button("Import a card…", self._choose_card),
        )
        self.new_button, self.recheck_button = (
            button("New run", session.close_run),
            button("Quick re-check", self._recheck),
        )
        self.recheck_button.setToolTip("A short run that updates this profile's LED peaks after the display has aged")
        self.time_left, self.dim = Label(role="muted"), QCheckBox("Dim this window meanwhile")
        self.dim.setChecked(session.recall("measure/dim", True))
        self._stack = QStackedWidget()
        self._lay_out()
        self.dim.toggled.connect(lambda on: session.remember("measure/dim", on))
        self.steps.itemSelectionChanged.connect(self._show_selected)
        self.steps.dropped.connect(self.add_files)
        for changed in (session.display_changed, session.run_changed):
            changed.connect(self._show_run)
        for changed in (session.specs_changed, session.profile_changed):
            changed.connect(self._show_controls)
        session.captures_changed.connect(self._read_state)
        self._show_run()

    def plan(self) -> None:
        display, old, text = self._session.display, self._rechecked, self.new_run.folder.text().strip()
        if not text:
            self.banner.error("Name a folder for the run.")
        elif display:
            folder = Path(text).expanduser()

            def plan(task: Task) -> Run:
                return plan_recheck(old, folder, task.progress) if old else plan_run(display, folder, task.progress)

            self._follow(Task("Planning", plan), self._session.set_run)

    def start(self, retake: Sequence[Step] = ()) -> None:
        """Take what is missing, or only ``retake`` and what else its instruments lack."""
        run, state, specs = self._session.run, self.state, self._session.specs
        if self.task_bar.task or not (run and state):
            return
        wanted = {step.instrument for step in retake or state.missing}
        jobs = {job for job in wanted if getattr(specs, job)}
        if lacking := sorted(wanted - jobs if retake or not jobs else ()):
            self.banner.error(f"These steps need a {lacking[0]}. Choose one under Devices, or add their files.")
            return

        def work(task: Task, bench: Bench) -> list[Step]:
            task.progress("Measuring", 0, len(self._to_take))
            return measure(run, replace(bench, on_step=task.reported.emit), task.person, retake, task.progress)

        self._pace = Pace(specs)
        due = state.missing.union(retake)
        self._to_take = [step for step in state.steps if step.instrument in jobs and step in due]
        task = self._session.bench_task("Measuring", work, camera="camera" in jobs, meter="meter" in jobs, yields=False)
        task.reported.connect(self._begin_step)
        task.progressed.connect(self._read_state)
        task.ended.connect(self._session.captures_changed)
        task.cancelled.connect(lambda: self.banner.notice(f"Stopped, and the LEDs are off. {_RESUMABLE}"))
        if self.dim.isChecked() and not self._session.simulated:
            self.dimming_wanted.emit(True)
            task.ended.connect(lambda: self.dimming_wanted.emit(False))
        self._follow(
            task, lambda taken: self.banner.good(f"{len(taken)} steps were taken, and the LEDs are off."), True
        )
        task.failed.connect(lambda problem: self.banner.error(f"{problem}\n{_RESUMABLE}"))

    def add_files(self, paths: list[Path], step: Step | None) -> None:
        if self.task_bar.task:
            self.banner.warning(f"Files can be added once this has ended: {self.task_bar.task.name}.")
        elif run := self._session.run:
            task = Task("Adding files", lambda task: add_files(run, paths, step, task.progress))
            task.ended.connect(self._session.captures_changed)
            self._follow(task, self.banner.notice)

    def fit(self) -> None:
        def use(profile: Profile) -> None:
            self._session.set_profile(profile)
            verifiable = run and run.plan.purpose == "calibration" and self.state and not self.state.missing
            self._session.place_requested.emit("verify" if verifiable else "results")

        if run := self._session.run:
            self._follow(Task("Fitting", lambda task: fit_run(run, task.progress)), use)

    def _lay_out(self) -> None:
        for each in (self.dim, self.recheck_button, self.new_button, self.main_button):
            self.header.addWidget(each)
        self.task_bar.line.insertWidget(3, self.time_left)
        self.task_bar.line.insertWidget(4, self.pause_button)
        hint = Label(
            "Drop RAW files on a step, or a card's folder or a CSV file of readings on a group.", "muted", True
        )
        plan = Card("Plan", self.steps, hint, row(self.retake_button, STRETCH, self.files_button, self.card_button))
        plan.setFixedWidth(_LIST_WIDTH_PX)
        running = QWidget()
        running.setLayout(row(plan, self.live))
        choose = button("Choose a display", lambda: self._session.place_requested.emit("display"), "primary")
        empty = EmptyState("No display yet", "The patterns to measure are made for your display's LEDs.", choose)
        for face in (empty, self.new_run, running):
            self._stack.addWidget(face)
        self.body.addWidget(self._stack)

    def _follow(self, task: Task, on_success: Callable[[Any], object], pausable: bool = False) -> None:
        self.task_bar.follow(task, self.banner)
        self.task_bar.cancel_button.setText("Stop" if pausable else "Cancel")
        self.pause_button.setText("Pause")
        self.pause_button.setVisible(pausable)
        self.pause_button.setEnabled(pausable)
        self.time_left.clear()
        task.succeeded.connect(on_success)
        task.ended.connect(self._end)
        task.start()
        self._show_controls()

    def _end(self) -> None:
        self._current = None
        self.steps.show_current(None)
        self.pause_button.setEnabled(False)
        self._read_state()
        self._show_controls()

    def _act(self) -> None:
        action = next_action(self._session, self.state)[0]
        {"measure": self.start, "fit": self.fit, "import": self._choose_card}.get(
            action, lambda: self._session.place_requested.emit(action)
        )()

    def _pause(self) -> None:
        if task := self.task_bar.task:
            task.pause(not task.paused)
            self.pause_button.setText("Go on" if task.paused else "Pause")
            self.time_left.setText("·  paused between steps" if task.paused else "")

    def _recheck(self) -> None:
        old = self._session.profile
        self._session.close_run()
        self._rechecked = old
        self.new_run.plan_button.setText("Plan the re-check")

    def _begin_step(self, step: Step) -> None:
        run, task = self._session.run, self.task_bar.task
        if not (run and task) or task.cancelling:
            return
        if self._current and self._current[0] != step:
            self._pace.observe(self._current[0], time.monotonic() - self._current[1])
            if self._current[0].instrument == "camera":
                self.live.show_photo(run, self._current[0])
        self._current = step, time.monotonic()
        self.steps.show_current(step)
        self.live.show_pattern(run, step)
        if step in self._to_take and not task.paused:
            left_s = self._pace.expected_s(self._to_take[self._to_take.index(step) :])
            self.time_left.setText(f"·  {spell_duration(left_s)} left")

    def _choose_files(self) -> None:
        selected = self.steps.selected
        step = selected[0] if len(selected) == 1 and not selected[0].spot else None
        title = f"RAW files of {step.id}" if step else "A CSV file of readings"
        if names := QFileDialog.getOpenFileNames(self, title, "", "" if step else "Tables (*.csv *.tsv *.txt *.xlsx)")[
            0
        ]:
            self.add_files([Path(name) for name in names], step)

    def _choose_card(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "The camera's card, or a copy of it"):
            self.add_files([Path(folder)], None)

    def _show_run(self) -> None:
        run = self._session.run
        self.task_bar.cancel()
        self.banner.clear()
        self._states.forget()
        self.state = self._current = self._rechecked = None
        self._stack.setCurrentIndex(2 if run else 1 if self._session.display else 0)
        self.new_run.plan_button.setText("Plan the run")
        self.new_run.suggest_folder()
        if run:
            self.steps.clearSelection()
            self.live.reset(run)
            self.live.show_pattern(run, run.plan.steps[0])
        self._read_state()
        self._show_controls()

    def _read_state(self) -> None:
        if run := self._session.run:
            self._states.request(lambda: RunState.of(run))

    def _show_state(self, state: RunState) -> None:
        lacking = self.state.missing if self.state else frozenset(state.steps)
        new_photos = [step for step in state.steps if not step.spot and step in lacking and step not in state.missing]
        if new_photos and self._session.run and not self._current:
            self.live.show_photo(self._session.run, new_photos[-1])
        self.state = state
        self.steps.show_state(state)
        self.live.show_curves(state)
        self._show_controls()

    def _show_selected(self) -> None:
        if (run := self._session.run) and (selected := self.steps.selected) and not self._current:
            self.live.show_pattern(run, selected[0])
            if not selected[0].spot:
                self.live.show_photo(run, selected[0])
        self._show_controls()

    def _show_controls(self) -> None:
        session, idle = self._session, self.task_bar.task is None
        action, text = next_action(session, self.state)
        self.subtitle.setText(describe_plan(session, self.state, idle))
        self.main_button.setText(text)
        for widget in (self.main_button, self.new_button):
            widget.setVisible(idle and self.state is not None)
        self.dim.setVisible(idle and action == "measure" and not session.simulated)
        self.recheck_button.setVisible(idle and bool(session.profile and session.profile.calibration))
        self.retake_button.setEnabled(idle and bool(self.steps.selected))
        for control in (self.files_button, self.card_button, self.new_run):
            control.setEnabled(idle)
        self.state_changed.emit()
