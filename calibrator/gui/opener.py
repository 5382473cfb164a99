"""Opening runs, display descriptions and profiles, from the menu, the Display page or the command line."""

from collections.abc import Callable
from contextlib import suppress
from pathlib import Path

from PyQt6.QtWidgets import QFileDialog, QWidget

from calibrator.formats.display_toml import save_display
from calibrator.formats.displays import load_display
from calibrator.formats.profiles import load_profile
from calibrator.formats.records import validated
from calibrator.gui.session import Session
from calibrator.gui.tasks import Latest, plain_words
from calibrator.gui.widgets.banner import Banner
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.model.profile import Profile
from calibrator.workflow.run import PLAN_FILE, Run

_DESCRIPTIONS = "Display descriptions (*.toml)"


class Opener:
    def __init__(self, session: Session, window: QWidget, banner: Banner) -> None:
        self._session, self._window, self._banner = session, window, banner
        self._loading = Latest("Opening", lambda use: self._if_free(use), banner.error)
        session.display_changed.connect(self._remember)
        session.run_changed.connect(self._remember)

    def open(self, path: Path) -> None:
        self._banner.clear()
        self._loading.request(lambda: self._load(path))

    def use_display(self, display: Display | None) -> None:
        def use() -> None:
            self._session.set_display(None)
            self._session.set_display(display)
            self._session.place_requested.emit("display")

        self._if_free(use)

    def close_run(self) -> None:
        self._if_free(self._session.close_run)

    def restore(self) -> None:
        """Go on where the last sitting ended."""
        folder = self._session.recall("run", "")
        with suppress(InputError):
            self._session.set_display(validated(Display, self._session.recall("display", {}), "Settings"))
        if folder and Path(folder).is_dir():
            self.open(Path(folder))

    def choose_run(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self._window, "Open a run folder", self._nearby):
            self.open(Path(folder))

    def choose_description(self) -> None:
        self._choose_file("Open a display description", _DESCRIPTIONS)

    def choose_profile(self) -> None:
        self._choose_file("Open a profile", "Profiles (*.json)")

    def save_description(self) -> None:
        if not self._session.display:
            return
        suggested = str(Path(self._nearby) / "my-display.toml")
        name, _ = QFileDialog.getSaveFileName(self._window, "Save the display description", suggested, _DESCRIPTIONS)
        if name:
            try:
                save_display(Path(name), self._session.display)
            except InputError as error:
                self._banner.error(str(error))
            else:
                self._banner.good(f"Saved {name}.")

    @property
    def _nearby(self) -> str:
        return str(next((folder.parent for folder in self._session.recent_runs), Path.home()))

    def _choose_file(self, title: str, kinds: str) -> None:
        if name := QFileDialog.getOpenFileName(self._window, title, self._nearby, kinds)[0]:
            self.open(Path(name))

    def _load(self, path: Path) -> Callable[[], None]:
        """On a worker. What it returns is called on the GUI thread."""
        if path.suffix.lower() == ".toml":
            display = load_display(path)
            return lambda: self.use_display(display)
        if path.is_file() and path.name != PLAN_FILE:
            profile = load_profile(path)
            return lambda: self._use_profile(profile)
        run = Run(path.parent if path.name == PLAN_FILE else path)
        try:
            fitted = load_profile(run.profile_path) if run.profile_path.exists() else None
        except InputError as error:
            problem = f"{plain_words(error)} The measurements can be fitted again."
            return lambda: self._use_run(run, None, problem)
        return lambda: self._use_run(run, fitted)

    def _use_profile(self, profile: Profile) -> None:
        self._session.set_profile(profile)
        self._session.place_requested.emit("results")

    def _use_run(self, run: Run, profile: Profile | None, problem: str = "") -> None:
        self._session.set_run(run, profile)
        self._session.place_requested.emit("results" if profile else "measure")
        self._banner.warning(problem)

    def _if_free(self, change: Callable[[], None]) -> None:
        if busy := self._session.busy_with:
            self._banner.warning(f"The devices are in use ({busy}). Stop that first, or let it finish.")
        else:
            change()

    def _remember(self) -> None:
        display, run = self._session.display, self._session.run
        self._session.remember("display", display.model_dump(mode="json") if display else {})
        self._session.remember("run", str(run.folder.resolve()) if run else "")
