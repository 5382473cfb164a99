"""The Display page."""

from PyQt6.QtGui import QHideEvent
from PyQt6.QtWidgets import QStackedWidget, QWidget

from calibrator.formats.displays import load_display, preset_names
from calibrator.gui.opener import Opener
from calibrator.gui.pages.display.drawing import LayoutDrawing
from calibrator.gui.pages.display.form import DisplayForm
from calibrator.gui.pages.display.walk import WiringWalk
from calibrator.gui.pages.display.welcome import Welcome
from calibrator.gui.session import Session
from calibrator.gui.widgets.banner import Banner
from calibrator.gui.widgets.controls import button, column, row
from calibrator.gui.widgets.fields import Choice
from calibrator.gui.widgets.frames import Card, Page, scrolling
from calibrator.gui.widgets.text import Label, plain_tooltip
from calibrator.model.display import Display

_FORM_WIDTH_PX = 390


class DisplayPage(Page):
    def __init__(self, session: Session, opener: Opener) -> None:
        super().__init__("Display", "What you know before measuring: the LCD's size, and where the LEDs are.")
        self._session, self._opener = session, opener
        self._edited: Display | None = None
        self.presets = Choice({name: load_display(name).name for name in preset_names()})
        self.presets.setPlaceholderText("Choose a preset…")
        self.presets.setCurrentIndex(-1)
        self.presets.activated.connect(self._use_preset)
        self.welcome = Welcome(session, opener, self.presets)
        self.form, self.drawing, self.walk = DisplayForm(), LayoutDrawing(), WiringWalk(session)
        self.problem, self.summary = Banner(), Label(role="muted", wrap=True)
        self._lock_note = Label("Measurements were made for this description.", "muted", wrap=True)
        self.unlock_button = button("Close to edit", opener.close_run)
        self.next_button = button("Next: Devices", lambda: session.place_requested.emit("devices"), "primary")
        self.other_button = button("Another display or run…", lambda: opener.use_display(None))
        self._buttons = [self.other_button, button("Save as…", opener.save_description), self.next_button]
        self._stack = QStackedWidget()
        self._lay_out()
        self.form.edited.connect(self._use_edited)
        self.form.refused.connect(self._refuse)
        self.walk.lit.connect(self.drawing.light)
        self.drawing.led_clicked.connect(self.walk.go_to)
        session.display_changed.connect(self._show_display)
        session.run_changed.connect(self._show_lock)
        session.profile_changed.connect(self._show_lock)
        self._show_display()

    def hideEvent(self, event: QHideEvent | None) -> None:
        self.walk.stop()

    def _lay_out(self) -> None:
        for each in self._buttons:
            self.header.addWidget(each)
        lock = row(self._lock_note, self.unlock_button)
        lock.setStretch(0, 1)
        description = Card("Description", lock, self.problem, scrolling(self.form))
        description.setFixedWidth(_FORM_WIDTH_PX)
        layout = Card("The backlight, seen from the front", self.drawing, self.summary)
        right, editor = column(layout, self.walk), QWidget()
        right.setStretch(0, 1)
        editor.setLayout(row(description, right))
        self._stack.addWidget(self.welcome)
        self._stack.addWidget(editor)
        self.body.addWidget(self._stack)

    def _use_preset(self) -> None:
        self._opener.use_display(load_display(self.presets.value()))
        self.presets.setCurrentIndex(-1)

    def _use_edited(self, display: Display) -> None:
        self._edited = display
        self._refuse("")
        self._session.set_display(display)

    def _refuse(self, problem: str) -> None:
        self.problem.error(problem)
        self.next_button.setEnabled(not problem)

    def _show_display(self) -> None:
        display = self._session.display
        self._stack.setCurrentIndex(display is not None)
        for each in self._buttons:
            each.setVisible(display is not None)
        if display:
            if display is not self._edited:
                self.form.load(display)
                self._refuse("")
            self.drawing.draw(display)
            self.walk.setVisible(display.has_leds)
            self.summary.setText(_summary(display))
            self.form.name.setToolTip(plain_tooltip(display.notes))
        self._show_lock()

    def _show_lock(self) -> None:
        locked = bool(self._session.run or self._session.profile)
        self.form.setEnabled(not locked)
        self._lock_note.setVisible(locked)
        self.unlock_button.setVisible(locked)
        self.unlock_button.setText("Close the run to edit" if self._session.run else "Close the profile to edit")


def _summary(display: Display) -> str:
    if not display.has_leds:
        return f"The dashed frame is the {display.backlight.noun}'s picture, which must cover the LCD."
    count = display.backlight.count
    watts = f", {count * display.power.watts_per_led:.0f} W with all on" if display.power else ""
    return f"{count} LEDs, {display.led_spacing_px:.1f} px apart{watts}. Scroll to zoom."
