"""What meters on a serial line share: deadlines, retries, and keeping each reply with its command.

None of these meters numbers its replies. So after anything unexpected, the driver repeats a greeting whose answer no
measurement resembles, and drops all that comes before that answer.
"""

from abc import ABC, abstractmethod
from contextlib import ExitStack
from time import monotonic, sleep

from calibrator.devices.link_errors import as_device_errors
from calibrator.devices.spec import Person, Spec
from calibrator.model.errors import DeviceError
from calibrator.model.reading import Reading
from firmware_protocol.port import LineSettings, LinkTimeoutError, Port

_ATTEMPTS = 3
_NO_RETRY_AFTER_S = 15.0
_GREETING_TIMEOUT_S = 20.0
_GREETING_INTERVAL_S = 2.0
_REPLY_TIMEOUT_S = 5.0  # for a command that measures nothing
_AFTER_WRONG_ANSWER_S = 0.5


class BadReplyError(Exception):
    """A reply, or a silence, that another attempt may cure. The message continues "The meter …"."""


class SerialMeter(ABC):
    simulated = False

    model: str
    line: LineSettings
    terminator: str
    default_timeout_s: float
    advice: str  # what to check when it stays silent
    command_gap_s = 0.1

    def __init__(self, spec: Spec, person: Person) -> None:
        self._person = person
        self._timeout_s = spec.number("timeout", self.default_timeout_s, 0.1, 3600)
        self._greeting_timeout_s = spec.number("timeout", _GREETING_TIMEOUT_S, 0.1, 3600)
        self._reply_timeout_s = min(self._timeout_s, _REPLY_TIMEOUT_S)
        self._in_step = False
        with as_device_errors(), ExitStack() as on_failure:
            self._port = Port(spec.required_address("/dev/ttyUSB0"), self.line)
            on_failure.callback(self._port.close)
            self._wake()
            self._persist(measure=False)
            on_failure.pop_all()

    @property
    def description(self) -> str:
        return self.model

    def aim(self, spot_px: tuple[float, float]) -> bool:
        return False

    @as_device_errors()
    def read(self) -> Reading:
        reading = self._persist(measure=True)
        assert reading
        return reading

    def close(self) -> None:
        self._port.close()

    def _wake(self) -> None:  # noqa: B027  (most meters need nothing)
        """Work the modem lines after the port is opened."""

    @abstractmethod
    def _greet(self, first: bool) -> None:
        """Send a command that does no harm when repeated."""

    @abstractmethod
    def _answers_greeting(self, reply: str) -> bool: ...

    @abstractmethod
    def _set_up(self) -> None:
        """Select units and modes. It follows every greeting, because the meter may have been restarted."""

    @abstractmethod
    def _measure(self) -> Reading: ...

    def _send(self, command: str) -> None:
        sleep(self.command_gap_s)
        self._port.discard_input()
        self._write(command + self.terminator)

    def _write(self, text: str) -> None:
        self._port.write(text.encode("ascii"))

    def _receive(self, timeout_s: float) -> str | None:
        """The next line that is not empty, or None after the timeout."""
        deadline_s = monotonic() + timeout_s
        try:
            while not (line := self._port.read_until(b"\n", deadline_s - monotonic()).strip(b"\r")):
                pass
        except LinkTimeoutError:
            return None
        return line.decode("ascii", "replace")

    def _ask(self, command: str, timeout_s: float | None = None) -> str:
        timeout_s = timeout_s or self._reply_timeout_s
        self._send(command)
        if (reply := self._receive(timeout_s)) is None:
            raise BadReplyError(f"did not answer {command} within {timeout_s:g} s. If it is only slow, raise timeout=")
        return reply

    def _failure(self, problem: str) -> DeviceError:
        return DeviceError(f"The {self.model} on {self._port.name} {problem}.")

    def _persist(self, measure: bool) -> Reading | None:
        started_s = monotonic()
        for _ in range(_ATTEMPTS):
            try:
                # It stays out of step if anything at all, even Ctrl-C, ends the exchange early.
                was_in_step, self._in_step = self._in_step, False
                if not was_in_step:
                    self._get_in_step()
                    self._set_up()
                reading = self._measure() if measure else None
                self._in_step = True
                return reading
            except BadReplyError as error:
                problem = str(error)
            if monotonic() - started_s > _NO_RETRY_AFTER_S:
                break
        raise self._failure(problem)

    def _get_in_step(self) -> None:
        started_s, first, heard = monotonic(), True, None
        interval_s = min(_GREETING_INTERVAL_S, self._greeting_timeout_s)
        while monotonic() - started_s < self._greeting_timeout_s:
            self._greet(first)
            deadline_s = monotonic() + interval_s
            while (reply := self._receive(deadline_s - monotonic())) is not None:
                if self._answers_greeting(reply):
                    if not first:  # a slow meter has yet to answer the later greetings
                        self._await_silence(min(monotonic() - started_s, self._reply_timeout_s) + self.command_gap_s)
                    return
                heard, deadline_s = reply, min(deadline_s, monotonic() + _AFTER_WRONG_ANSWER_S)
            first = False
        what = f"answered only {heard[:40]!r}" if heard else "did not answer"
        raise self._failure(f"{what} within {self._greeting_timeout_s:g} s. {self.advice}")

    def _await_silence(self, silence_s: float) -> None:
        deadline_s = monotonic() + _GREETING_TIMEOUT_S
        while self._port.read_some(silence_s):
            if monotonic() > deadline_s:
                raise self._failure("keeps sending unasked. Check that this is its port, and restart it")


def unexpected(command: str, reply: str) -> BadReplyError:
    return BadReplyError(f"answered {command} with {reply[:60]!r}. Check the cable, and that the driver fits the model")
