"""What a driver says to the person at the bench, and their answer."""

from functools import partial

from PyQt6.QtWidgets import QFileDialog, QLineEdit, QPushButton, QVBoxLayout, QWidget

from calibrator.gui.tasks import Question
from calibrator.gui.widgets.controls import button, filled, row
from calibrator.gui.widgets.text import Label
from calibrator.gui.wording import choices_in


class Prompt(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.question: Question | None = None
        self._told: list[str] = []
        self.message, self.request = Label(role="warning", wrap=True), Label(role="heading", wrap=True)
        self.entry, self.buttons = QLineEdit(), dict[str, QPushButton]()
        self.entry.setFixedWidth(220)
        self.entry.returnPressed.connect(self._answer_as_typed)
        self._line = row(self.request, self.entry)
        self._line.setStretch(0, 1)
        filled(QVBoxLayout(self), self.message, self._line)
        self.clear()

    def tell(self, message: str) -> None:
        """Messages add up until the next answer, but only two are kept."""
        self._told = [*self._told[-1:], message]
        self.message.setText("\n".join(self._told))
        self.message.show()
        self.show()

    def put(self, question: Question) -> None:
        self.question, choices = question, choices_in(question.text)
        self._remove_buttons()
        if choices and choices.asks_for_folder:
            self.buttons["Choose the card…"] = button("Choose the card…", self._answer_with_folder)
        for text, reply in choices.replies.items() if choices else ():
            self.buttons[text] = button(text, partial(self._answer, reply))
        if not choices:
            self.buttons["Continue"] = button("Continue", self._answer_as_typed)
        usual = next(iter(self.buttons.values()))
        usual.setProperty("role", "primary")
        for each in self.buttons.values():
            self._line.addWidget(each)
            each.show()
        typed = question.typed and not choices
        self.request.setText(choices.text if choices else question.text)
        self.entry.clear()
        self.entry.setReadOnly(False)
        self.entry.setVisible(typed)
        self.request.show()
        self.show()
        (self.entry if typed else usual).setFocus()

    def clear(self) -> None:
        self.question, self._told = None, []
        self._remove_buttons()
        for widget in (self.message, self.request, self.entry, self):
            widget.hide()

    def _remove_buttons(self) -> None:
        while self.buttons:
            _, each = self.buttons.popitem()
            each.hide()
            each.deleteLater()

    def _answer_as_typed(self) -> None:
        self._answer(self.entry.text())

    def _answer_with_folder(self) -> None:
        if folder := QFileDialog.getExistingDirectory(self, "The camera's card"):
            self._answer(folder)

    def _answer(self, reply: str) -> None:
        """The line stays, so that the page does not jump and the next Enter cannot land on Cancel."""
        if question := self.question:
            self.question, self._told = None, []
            self.message.hide()
            self.request.setText("")
            self.entry.clear()
            self.entry.setReadOnly(True)
            self.entry.show()
            self.entry.setFocus()
            self._remove_buttons()
            question.answer(reply)
