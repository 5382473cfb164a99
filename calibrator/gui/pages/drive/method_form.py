"""The controls that say how an image is rendered."""

from typing import cast

from PyQt6.QtCore import QObject, QSignalBlocker, Qt
from PyQt6.QtWidgets import QCheckBox, QComboBox, QFormLayout, QSlider, QWidget

from calibrator.gui.signals import signal
from calibrator.model.display import Display
from calibrator.rendering.catalogue import Catalogue, catalogue_for
from calibrator.rendering.method import RenderSettings
from calibrator.rendering.placement import Placement
from calibrator.workflow.sequences import Treatment
from calibrator.workflow.targets import Framing

AUTOMATIC = "automatic"
_STEPS = 20


class MethodForm(QObject):
    """Adds its rows to a form. Only the settings that the method heeds are shown."""

    changed = signal()

    def __init__(self, form: QFormLayout) -> None:
        super().__init__()
        self._form = form
        self._catalogue: Catalogue | None = None
        self.placement, self.method, self.eye_glare = QComboBox(), QComboBox(), QCheckBox("Allow for eye glare")
        self.placement.addItems(["fit", "fill", "1:1"])
        form.addRow("Placement", self.placement)
        form.addRow("Method", self.method)
        self.sliders = {
            "highlights": self._slider(
                "Highlights", "From the least halo to the least clipping", RenderSettings.highlights
            ),
            "power_saving": self._slider("Save power", "Gives up some light", RenderSettings.power_saving),
            "alpha": self._slider("α", "The LCD's mean transmittance", RenderSettings.alpha, lowest=1),
        }
        form.addRow(self.eye_glare)
        self.placement.currentIndexChanged.connect(self.changed)
        self.method.currentIndexChanged.connect(self._on_method)
        self.eye_glare.toggled.connect(self.changed)

    def set_display(self, display: Display, remembered: str) -> None:
        self._catalogue = catalogue = catalogue_for(display)
        tips = {AUTOMATIC: f"{catalogue.still} for a still, and {catalogue.live} for playing"}
        tips |= {name: entry.summary for name, entry in catalogue.methods.items()}
        with QSignalBlocker(self.method), QSignalBlocker(self):
            self.method.clear()
            for index, (name, tip) in enumerate(tips.items()):
                self.method.addItem(name)
                self.method.setItemData(index, tip, Qt.ItemDataRole.ToolTipRole)
            self.method.setCurrentText(remembered)
            self._on_method()

    def treatment(self, scale: float | None = None, playing: bool = False) -> Treatment:
        method, heeded = self._choice(playing)
        levels = {name: slider.value() / _STEPS for name, slider in self.sliders.items() if name in heeded}
        settings = RenderSettings(eye_glare="eye_glare" in heeded and self.eye_glare.isChecked(), **levels)
        return Treatment(Framing(scale, cast(Placement, self.placement.currentText())), method, settings)

    def _choice(self, playing: bool) -> tuple[str, tuple[str, ...]]:
        assert self._catalogue
        if (method := self.method.currentText()) == AUTOMATIC:
            method = self._catalogue.live if playing else self._catalogue.still
        return method, self._catalogue.entry(method).settings

    def _on_method(self) -> None:
        controls: dict[str, QWidget] = {**self.sliders, "eye_glare": self.eye_glare}
        for name, control in controls.items():
            self._form.setRowVisible(control, name in self._choice(playing=False)[1])
        self.changed.emit()

    def _slider(self, title: str, tip: str, default: float, lowest: int = 0) -> QSlider:
        slider = QSlider(Qt.Orientation.Horizontal)
        slider.setRange(lowest, _STEPS)
        slider.setValue(round(default * _STEPS))
        slider.setToolTip(tip)
        slider.valueChanged.connect(self.changed)
        self._form.addRow(title, slider)
        return slider
