"""The LEDs' power against their limit."""

from PyQt6.QtWidgets import QProgressBar, QVBoxLayout, QWidget

from calibrator.gui.widgets.controls import STRETCH, filled, row
from calibrator.gui.widgets.text import Label
from calibrator.model.display import Display
from calibrator.workflow.preview import Preview

_NEARLY_FULL = 0.98


class PowerGauge(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.value, self.bar = Label(), QProgressBar()
        self.bar.setTextVisible(False)
        self.setFixedWidth(270)
        filled(QVBoxLayout(self), row(Label("LED power"), STRETCH, self.value), self.bar).setSpacing(3)

    def draw(self, preview: Preview, display: Display) -> None:
        self.setVisible(display.has_leds)
        limit_watts = display.power.limit_watts if display.power else None
        self.bar.setValue(min(round(100 * preview.load), 100))
        if preview.watts is None:
            self.value.say(f"{preview.load:.0%} of full")
        elif limit_watts is None:
            self.value.say(f"{preview.watts:.1f} W")
        else:
            text = f"{preview.watts:.1f} of {limit_watts:g} W"
            if preview.load > 1:
                self.value.say(f"{text}: too much", "error")
            elif preview.watts > _NEARLY_FULL * limit_watts:
                self.value.say(f"{text}: at the limit", "warning")
            else:
                self.value.say(text)
