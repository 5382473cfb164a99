"""A read-only table of a few rows of plain text."""

from collections.abc import Sequence

from PyQt6.QtCore import Qt
from PyQt6.QtWidgets import QHeaderView, QTreeWidget, QTreeWidgetItem

from calibrator.gui.widgets.text import plain_tooltip


class Table(QTreeWidget):
    """The first column names the row. With ``numbers``, the others are set to the right."""

    def __init__(self, *headings: str, numbers: bool = True) -> None:
        super().__init__()
        self._alignment = (Qt.AlignmentFlag.AlignRight if numbers else Qt.AlignmentFlag.AlignLeft) | (
            Qt.AlignmentFlag.AlignVCenter
        )
        self.setHeaderLabels(headings)
        self.setRootIsDecorated(False)
        header, heading = self.header(), self.headerItem()
        assert header is not None
        assert heading is not None
        header.setSectionResizeMode(QHeaderView.ResizeMode.ResizeToContents)
        if numbers:
            header.setStretchLastSection(False)
            header.setSectionResizeMode(0, QHeaderView.ResizeMode.Stretch)
        self._align(heading)
        self.rows: list[QTreeWidgetItem] = []

    def set_rows(self, rows: Sequence[Sequence[str]]) -> None:
        self.clear()
        self.rows = [QTreeWidgetItem(self, row) for row in rows]
        for item in self.rows:
            self._align(item)
            for column in range(item.columnCount()):
                item.setToolTip(column, plain_tooltip(item.text(column)))

    def fit_height(self) -> None:
        header = self.header()
        assert header is not None
        self.setFixedHeight(header.sizeHint().height() + len(self.rows) * self.sizeHintForRow(0) + 6)

    def _align(self, item: QTreeWidgetItem) -> None:
        for column in range(1, self.columnCount()):
            item.setTextAlignment(column, self._alignment)
