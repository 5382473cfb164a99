"""What a driver says to the person at the bench, and their answer."""

from PyQt6.QtWidgets import QLineEdit, QVBoxLayout, QWidget

from calibrator.gui.tasks import Question
from calibrator.gui.widgets.controls import STRETCH, button, filled, row
from calibrator.gui.widgets.text import Label


class Prompt(QWidget):
    def __init__(self) -> None:
        super().__init__()
        self.question: Question | None = None
        self.message, self.request = Label(role="warning", wrap=True), Label(role="heading", wrap=True)
        self.entry, self.proceed = QLineEdit(), button("Continue", self._answer, "primary")
        self.entry.setFixedWidth(220)
        self.entry.returnPressed.connect(self._answer)
        line = row(self.request, self.entry, self.proceed, STRETCH)
        line.setStretch(0, 100)
        filled(QVBoxLayout(self), self.message, line)
        self.clear()

    def tell(self, message: str) -> None:
        self.message.setText(message)
        self.message.show()
        self.show()

    def put(self, question: Question) -> None:
        self.question = question
        self.request.setText(question.text)
        self.entry.setVisible(question.typed)
        for widget in (self.request, self.proceed, self):
            widget.show()
        (self.entry if question.typed else self.proceed).setFocus()

    def clear(self) -> None:
        self.question = None
        self.entry.clear()
        for widget in (self.message, self.request, self.entry, self.proceed, self):
            widget.hide()

    def _answer(self) -> None:
        if question := self.question:
            reply = self.entry.text()
            self.clear()
            question.answer(reply)
