"""A meter on a pseudo-terminal that knows only a planned exchange, and a person with planned answers."""

import os
from contextlib import closing, contextmanager

from calibrator.devices.meters.table import open_meter
from calibrator.devices.spec import Spec
from firmware_protocol.pseudo_terminal import PseudoTerminal
from tests.devices.waiting import wait_until


class PlannedPerson:
    def __init__(self, *answers):
        self.answers, self.heard = list(answers), []

    def tell(self, message):
        self.heard.append(message)

    confirm = tell

    def ask(self, question):
        return self.answers.pop(0)


@contextmanager
def planned_port(*plan):
    """Each step is (command, reply). Any other byte from the host, and any step left over, fails the test."""
    steps, received = list(plan), bytearray()

    def receive(data, now_s):
        received.extend(data)
        replies = ""
        while steps and received.startswith(steps[0][0].encode()):
            command, reply = steps.pop(0)
            del received[: len(command)]
            replies += reply
        return replies.encode("latin-1")

    with closing(PseudoTerminal(receive)) as terminal:
        yield terminal.name
        steps.append(("<end>", ""))  # it arrives behind all that the host has written
        port = os.open(terminal.name, os.O_WRONLY | os.O_NOCTTY)
        os.write(port, b"<end>")
        os.close(port)
        wait_until(lambda: not steps or received.endswith(b"<end>"))
    assert (steps, bytes(received)) == ([], b"")


@contextmanager
def planned_meter(driver, *plan, options="", person=None):
    with planned_port(*plan) as port:
        spec = Spec.parse(f"{driver}:{port}{options}")
        with closing(open_meter(spec, person or PlannedPerson())) as meter:
            yield meter
