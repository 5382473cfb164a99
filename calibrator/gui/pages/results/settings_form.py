"""A control for each field of ``FitSettings``."""

from dataclasses import fields
from typing import Any

from PyQt6.QtWidgets import QCheckBox, QGridLayout, QSpinBox, QWidget

from calibrator.workflow.fit_settings import DEFAULT_SETTINGS, FitSettings


class SettingsForm(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.controls: dict[str, QCheckBox | QSpinBox] = {}
        layout, rows = QGridLayout(self), (len(fields(FitSettings)) + 1) // 2
        layout.setContentsMargins(0, 0, 0, 0)
        layout.setHorizontalSpacing(32)
        layout.setColumnStretch(2, 1)
        for index, field in enumerate(fields(FitSettings)):
            control: QCheckBox | QSpinBox
            if isinstance(field.default, bool):
                control = QCheckBox(field.metadata["help"])
            else:
                control = QSpinBox()
                control.setPrefix(f"{field.metadata['help']}:  ")
                control.setRange(*field.metadata.get("range", (0, 1_000_000)))
            self.controls[field.name] = control
            layout.addWidget(control, index % rows, index // rows)
        self.reset()

    def reset(self) -> None:
        for name, control in self.controls.items():
            (control.setChecked if isinstance(control, QCheckBox) else control.setValue)(
                getattr(DEFAULT_SETTINGS, name)
            )

    def settings(self) -> FitSettings:
        values: dict[str, Any] = {
            name: control.isChecked() if isinstance(control, QCheckBox) else control.value()
            for name, control in self.controls.items()
        }
        return FitSettings(**values)
