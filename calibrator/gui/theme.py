"""The app's colours. Custom drawing reads ``theme.palette``, and draws again on ``theme.changed``.

The stylesheet goes by the property "role", which ``widgets.text`` and ``widgets.controls`` set.
"""

from dataclasses import asdict, dataclass
from importlib import resources
from string import Template

from PyQt6.QtCore import QObject
from PyQt6.QtGui import QColor, QPalette
from PyQt6.QtWidgets import QApplication

from calibrator.gui.signals import signal


@dataclass(frozen=True)
class Palette:
    name: str
    window: str
    surface: str  # cards and plots
    wash: str  # hovered and selected rows, grid lines
    rule: str  # borders and axes
    text: str
    muted: str
    accent: str
    on_accent: str
    good: str
    warning: str
    alarm: str
    grey: str  # this and the next three are the curves of the LCD's channels
    red: str
    green: str
    blue: str
    picture_opacity: float = 1.0  # pictures and colour maps are drawn with this, so that dim mode dims them too

    @property
    def series(self) -> tuple[str, ...]:
        """For the curves of one plot, in order."""
        return self.accent, self.warning, self.good, self.red, self.grey


# fmt: off
LIGHT = Palette(
    "light", window="#f2f4f7", surface="#ffffff", wash="#e6ebf2", rule="#cfd5de", text="#1b2430", muted="#5b6675",
    accent="#1763a6", on_accent="#ffffff", good="#1e7f48", warning="#b86007", alarm="#c22b2b",
    grey="#39424f", red="#d1403a", green="#2a9455", blue="#2f6bd0",
)
DARK = Palette(
    "dark", window="#14181e", surface="#1d232b", wash="#29313c", rule="#38424f", text="#e2e7ee", muted="#97a2b1",
    accent="#58a6ee", on_accent="#0b1420", good="#56c288", warning="#f0a545", alarm="#f2736d",
    grey="#c3cad4", red="#f2736d", green="#56c288", blue="#6d9cf5",
)
DIM = Palette(
    "dim", window="#000000", surface="#050404", wash="#160e0b", rule="#271a15", text="#85594a", muted="#654337",
    accent="#7d4026", on_accent="#000000", good="#42603a", warning="#7a5a22", alarm="#96322a",
    grey="#5c504b", red="#80302a", green="#345c38", blue="#37477a", picture_opacity=0.3,
)
# fmt: on
PALETTES = {palette.name: palette for palette in (LIGHT, DARK, DIM)}

_QT_ROLES = {
    "window": ("Window",),
    "surface": ("Base", "Button", "ToolTipBase", "Light"),
    "wash": ("AlternateBase", "Midlight"),
    "rule": ("Mid", "Dark", "Shadow"),
    "text": ("WindowText", "Text", "ButtonText", "ToolTipText"),
    "muted": ("PlaceholderText",),
    "accent": ("Highlight", "Link", "Accent"),
    "on_accent": ("HighlightedText",),
}


class Theme(QObject):
    changed = signal()
    palette = LIGHT

    def use(self, name: str) -> None:
        application: object = QApplication.instance()
        assert isinstance(application, QApplication)
        if self.palette.name == name and application.styleSheet():
            return
        self.palette = PALETTES[name]
        if not application.styleSheet():
            application.setStyle("Fusion")
        application.setPalette(_qt_palette(self.palette))
        folder = resources.files("calibrator.gui") / "style"
        sheet = Template((folder / "app.qss").read_text("utf-8"))
        pictures = {"folder": str(folder).replace("\\", "/"), "tick": "white" if self.palette is LIGHT else "black"}
        application.setStyleSheet(sheet.substitute(asdict(self.palette) | pictures))
        self.changed.emit()


def _qt_palette(palette: Palette) -> QPalette:
    colours = QPalette()
    for name, roles in _QT_ROLES.items():
        for role in roles:
            colours.setColor(QPalette.ColorRole[role], QColor(getattr(palette, name)))
    for role in _QT_ROLES["text"]:
        colours.setColor(QPalette.ColorGroup.Disabled, QPalette.ColorRole[role], QColor(palette.muted))
    return colours


theme = Theme()
