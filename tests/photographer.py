"""A scripted person at the bench."""


class Photographer:
    """Gives the answers in turn, and then presses Enter. ``heard`` has all that was said to them."""

    def __init__(self, *answers):
        self.answers, self.heard = list(answers), []

    def tell(self, message):
        self.heard.append(message)

    def ask(self, question):
        self.heard.append(question)
        return self.answers.pop(0) if self.answers else ""

    confirm = ask
