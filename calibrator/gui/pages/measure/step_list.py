"""The plan as a tree: its steps grouped by what they are for, each with its state."""

from collections import defaultdict
from pathlib import Path

from PyQt6.QtCore import Qt
from PyQt6.QtGui import QColor, QDragEnterEvent, QDragMoveEvent, QDropEvent
from PyQt6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from calibrator.gui.signals import signal
from calibrator.gui.theme import theme
from calibrator.workflow.run_state import RunState, spell_reading
from calibrator.workflow.steps import Role, Step

_GROUPS = {
    "camera": {
        "Photos: geometry and stray light": (
            Role.REGISTRATION,
            Role.DARK,
            Role.UNLIT,
            Role.GLARE,
            Role.BLACK,
            Role.FLAT,
        ),
        "Photos: one LED's glow": (Role.SINGLE, Role.TAIL),
    },
    "meter": {
        "Readings: LCD response": (Role.LCD,),
        "Readings: LED response": (Role.MANY_LEDS, Role.FEW_LEDS),
    },
}
_OTHERS = {"camera": "Photos: every LED", "meter": "Readings: white and black"}


def group_of(step: Step) -> str:
    if step.role.is_verification:
        return f"{'Readings' if step.spot else 'Photos'}: for verifying"
    named = (name for name, roles in _GROUPS[step.instrument].items() if step.role in roles)
    return next(named, _OTHERS[step.instrument])


class StepList(QTreeWidget):
    dropped = signal(list, object)  # paths, and the step under them or None

    def __init__(self) -> None:
        super().__init__()
        self.rows: dict[Step, QTreeWidgetItem] = {}
        self._groups: dict[Step, QTreeWidgetItem] = {}
        self._state: RunState | None = None
        self._current: Step | None = None
        self.setColumnCount(2)
        self.setHeaderHidden(True)
        self.setUniformRowHeights(True)
        self.setIndentation(14)
        self.setSelectionMode(self.SelectionMode.ExtendedSelection)
        self.setAcceptDrops(True)
        header = self.header()
        assert header
        header.setStretchLastSection(False)
        header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        header.setSectionResizeMode(1, QHeaderView.ResizeMode.ResizeToContents)
        theme.changed.connect(self._write_states)

    @property
    def selected(self) -> list[Step]:
        """A selected group stands for all its steps."""
        return [step for step, item in self.rows.items() if item.isSelected() or self._groups[step].isSelected()]

    def show_state(self, state: RunState) -> None:
        if self._state is None or state.steps != self._state.steps:
            self._build(state.steps)
        self._state = state
        self._write_states()

    def show_current(self, step: Step | None) -> None:
        self._current = step
        self._write_states()

    def dragEnterEvent(self, event: QDragEnterEvent | None) -> None:
        self.dragMoveEvent(event)

    def dragMoveEvent(self, event: QDragMoveEvent | None) -> None:
        if event and _paths(event):
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            self.setCurrentItem(self.itemAt(event.position().toPoint()))

    def dropEvent(self, event: QDropEvent | None) -> None:
        if event and (paths := _paths(event)):
            # As a copy: a file manager deletes the originals after a move.
            event.setDropAction(Qt.DropAction.CopyAction)
            event.accept()
            under = self.itemAt(event.position().toPoint())
            self.dropped.emit(paths, next((step for step, item in self.rows.items() if item is under), None))

    def _build(self, steps: tuple[Step, ...]) -> None:
        self.rows, self._groups, groups = {}, {}, dict[str, QTreeWidgetItem]()
        self.clear()
        for step in steps:
            if (name := group_of(step)) not in groups:
                groups[name] = QTreeWidgetItem(self, [name])
            self._groups[step] = groups[name]
            self.rows[step] = QTreeWidgetItem(groups[name], [step.id])

    def _write_states(self) -> None:
        if not (state := self._state):
            return
        palette, members = theme.palette, defaultdict(list)
        for step, item in self.rows.items():
            members[group_of(step)].append(step)
            if step == self._current:
                _write(item, "now", palette.accent)
            elif step in state.on_card:
                _write(item, "on the card", palette.warning)
            elif step in state.missing:
                _write(item, "–", palette.muted)
            elif readings := state.readings.get(step.id):
                _write(item, spell_reading(readings[-1]), palette.warning if readings[-1].Y is None else palette.good)
            else:
                _write(item, "taken", palette.good)
        for steps in members.values():
            done = len(set(steps) - state.missing)
            colour = palette.accent if self._current in steps else palette.good if done == len(steps) else palette.muted
            _write(self._groups[steps[0]], f"{done} / {len(steps)}", colour)


def _write(item: QTreeWidgetItem, text: str, colour: str) -> None:
    item.setText(1, text)
    item.setForeground(1, QColor(colour))
    item.setTextAlignment(1, Qt.AlignmentFlag.AlignRight | Qt.AlignmentFlag.AlignVCenter)


def _paths(event: QDropEvent) -> list[Path]:
    content = event.mimeData()
    return [Path(url.toLocalFile()) for url in content.urls() if url.isLocalFile()] if content else []
