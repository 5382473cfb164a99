"""Draws the pictures of docs/app.md by calibrating the demo display in the app. Run: python docs/make_pictures.py"""

import sys
import time
from pathlib import Path
from tempfile import TemporaryDirectory

from PyQt6.QtCore import QSettings
from PyQt6.QtWidgets import QApplication

from calibrator.gui.session import Session
from calibrator.gui.tasks import running_tasks, stop_all_tasks
from calibrator.gui.window import MainWindow

IMAGES = Path(__file__).parent / "images"
SIZE_PX = (1280, 690)
PATIENCE_S = 900
READINGS_SHOWN = 143


def wait(condition=lambda: not running_tasks()):
    deadline_s = time.monotonic() + PATIENCE_S
    while not condition():
        if time.monotonic() > deadline_s:
            sys.exit("The app did not get to the next picture.")
        QApplication.processEvents()
        time.sleep(0.005)


def save(window, name):
    drawn_s = time.monotonic() + 1
    wait(lambda: time.monotonic() > drawn_s)
    window.grab().save(str(IMAGES / f"app-{name}.png"), quality=0)  # for PNG, the smallest file


def walk_through(window, folder):
    pages = window.pages
    display, devices, measure = (pages[place] for place in ("display", "devices", "measure"))
    display.welcome.try_button.click()
    window.go("display")
    display.walk.go_to(37)
    display.walk.switch.click()
    wait(lambda: display.drawing.leds.lit)
    save(window, "display")

    display.next_button.click()
    for card in (devices.leds, devices.camera, devices.meter):
        card.test_button.click()
        wait()
    save(window, "devices")

    devices.next_button.click()
    measure.new_run.folder.setText(str(folder / "first-run"))
    measure.plan()
    wait()
    measure.main_button.click()
    wait(lambda: len(measure.state.readings) > READINGS_SHOWN)
    task = measure.task_bar.task
    task.pause()
    save(window, "measure")
    task.pause(False)
    wait()

    measure.main_button.click()
    wait()
    save(window, "verify")
    window.go("results")
    pages["results"].tabs.setCurrentWidget(pages["results"].psf)
    wait()
    save(window, "results")

    window.choose_theme("dark")
    window.go("drive")
    wait(lambda: pages["drive"].stages.pictures)
    wait()
    save(window, "drive")


def main():
    IMAGES.mkdir(exist_ok=True)
    application = QApplication(["calibrator", "-platform", "offscreen"])
    with TemporaryDirectory() as folder:
        window = MainWindow(Session(QSettings(f"{folder}/settings.ini", QSettings.Format.IniFormat)))
        window.choose_theme("light")
        window.resize(*SIZE_PX)
        window.show()
        try:
            walk_through(window, Path(folder))
        finally:
            stop_all_tasks()
            application.closeAllWindows()


if __name__ == "__main__":
    main()
