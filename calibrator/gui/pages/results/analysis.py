"""The tab that says what the display can do. It is worked out when it is first looked at."""

from pathlib import Path

from PyQt6.QtGui import QShowEvent
from PyQt6.QtWidgets import QFileDialog, QVBoxLayout, QWidget

from calibrator.gui.charts.exhibits import ExhibitsView
from calibrator.gui.pages.results.findings import Findings
from calibrator.gui.tasks import Task
from calibrator.gui.widgets.banner import Banner
from calibrator.gui.widgets.controls import STRETCH, button, filled, row
from calibrator.gui.widgets.fields import Number
from calibrator.gui.widgets.task_bar import TaskBar
from calibrator.model.glare import VIEWING_DISTANCE_HEIGHTS
from calibrator.model.profile import Profile
from calibrator.rendering.render import Renderer
from calibrator.workflow.analyze import Analysis, analyze
from calibrator.workflow.analyze_design import add_best_mix, add_plane_design
from calibrator.workflow.analyze_images import add_images
from calibrator.workflow.report.page import write_analysis
from calibrator.workflow.targets import Framing


class AnalysisTab(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self._profile: Profile | None = None
        self._drawn_for: Profile | None = None
        self._analysis = Analysis()
        self._task: Task | None = None
        self.images: list[Path] = []
        self._sub_patterns: list[Path] = []
        self.view, self.banner, self._bar = ExhibitsView(), Banner(), TaskBar()
        self.distance = Number(0.5, 200, "screen heights away", 1)
        self.distance.setMinimumWidth(200)
        self.distance.setValue(VIEWING_DISTANCE_HEIGHTS)
        self.distance.valueChanged.connect(self.work_out)
        self.design_button = button("Design an emitting plane", self.work_out)
        self.design_button.setCheckable(True)
        actions = (
            button("Use my images…", lambda: self._ask("Images for power and visible errors", self.images)),
            self.design_button,
            button("Mix sub-patterns…", lambda: self._ask("Images of 3 × 3 LED spacings", self._sub_patterns)),
        )
        controls = row(self.distance, *actions, STRETCH, button("Save as a page…", self._ask_save))
        filled(QVBoxLayout(self), controls, self._bar, self.banner, self.view).setContentsMargins(0, 8, 0, 0)

    def draw(self, findings: Findings) -> None:
        self._profile = findings.profile
        if self.isVisible() and self._profile is not self._drawn_for:
            self.work_out()

    def showEvent(self, event: QShowEvent | None) -> None:
        super().showEvent(event)
        if self._profile is not self._drawn_for:
            self.work_out()

    def work_out(self) -> None:
        if (profile := self._profile) is None:
            return
        distance_heights, with_plane = self.distance.value(), self.design_button.isChecked()
        images, sub_patterns = list(self.images), list(self._sub_patterns)

        def work(task: Task) -> Analysis:
            renderer = Renderer(profile)
            analysis = analyze(renderer.model, distance_heights)
            add_images(analysis, renderer, images, Framing(), distance_heights, False, task.progress)
            if with_plane:
                add_plane_design(analysis)
            if sub_patterns:
                add_best_mix(analysis, sub_patterns)
            task.checkpoint()
            return analysis

        if self._task:
            self._task.cancel()
        self._drawn_for = profile
        self.view.draw([])
        self._task = self._bar.follow(Task("Analysing", work), self.banner)
        self._task.succeeded.connect(self._show)
        self._task.start()

    def _show(self, analysis: Analysis) -> None:
        self._analysis = analysis
        self.view.draw(analysis.exhibits)

    def _ask(self, title: str, paths: list[Path]) -> None:
        paths[:] = map(Path, QFileDialog.getOpenFileNames(self, title)[0])
        self.work_out()

    def _ask_save(self) -> None:
        profile, shown = self._drawn_for, self._analysis.exhibits
        if profile and (
            name := QFileDialog.getSaveFileName(self, "Save the analysis", "analysis.html", "Pages (*.html)")[0]
        ):
            task = self._bar.follow(Task("Saving", lambda _: write_analysis(profile, shown, Path(name))), self.banner)
            task.succeeded.connect(lambda _: self.banner.good(f"Wrote {name}."))
            task.start()
