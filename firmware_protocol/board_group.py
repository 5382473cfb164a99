"""The controllers of one display, kept alive, within one power limit."""

import threading
from collections.abc import Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass, replace

import numpy as np

from firmware_protocol import messages as m
from firmware_protocol.board import Board, BoardFrame
from firmware_protocol.board_profile import BoardProfile
from firmware_protocol.link import Link
from firmware_protocol.messages import Command, Mode, Status

_KEEP_ALIVES_PER_TIMEOUT = 6


@dataclass(frozen=True, eq=False)
class Corrected:
    """The codes on show, and the factor by which the requests were dimmed to meet the power limit."""

    codes: m.Values
    dimming: float


class BoardGroup:
    """Takes over the links. ``settings`` are the whole display's, and ``parts`` the indices of each board's values."""

    def __init__(self, links: Sequence[Link], parts: Sequence[m.Values], settings: m.Settings) -> None:
        self.settings, values_per_led = settings, settings.values_per_led * settings.fields
        self.boards = [
            Board(link, part, replace(settings, led_count=len(part) // values_per_led))
            for link, part in zip(links, parts, strict=True)
        ]
        self._lock = threading.Lock()
        self._closing = self._in_doubt = False
        self._wake = threading.Event()
        self._keeper = threading.Thread(target=self._keep_alive, name="controller keep-alive", daemon=True)
        self._keeper.start()

    def set_timeout(self, timeout_ms: int) -> None:
        with self._dark_on_failure():
            for board in self.boards:
                board.configure(replace(board.settings, timeout_ms=timeout_ms))
            self.settings = replace(self.settings, timeout_ms=timeout_ms)
        self._wake.set()

    def upload(self, profile: BoardProfile) -> None:
        self.blank()
        with self._dark_on_failure():
            for board in self.boards:
                board.link.upload(_part(profile, board).pack())

    def show_raw(self, codes: m.Values) -> None:
        if codes.sum() > self.settings.max_code_sum:
            raise ValueError(f"the codes sum to {codes.sum()}, over the limit of {self.settings.max_code_sum}")
        self._show(codes, self.settings.code_bits, Mode.RAW, None, codes)

    def show_corrected(self, lights: np.ndarray, profile: BoardProfile, lcd_gamma: bool = False) -> Corrected:
        """``lights`` run from 0 to 1. They are dimmed here, in light: a board scales codes, which is less even."""
        limit = min(self.settings.max_code_sum, profile.max_code_sum)
        dimming = _largest_dimming(lights, profile, limit)
        requests = _requests(lights * dimming)
        codes = profile.codes(requests)
        self._show(requests, m.REQUEST_BITS, Mode.CORRECT_LEDS | Mode(Mode.LCD_GAMMA * lcd_gamma), profile, codes)
        return Corrected(codes, dimming)

    def follow_video(self, corrections: Mode, profile: BoardProfile | None) -> None:
        """For a single board, since several could not share the power limit."""
        (board,) = self.boards
        latch = m.Latch(Mode.LEDS_FROM_VIDEO | corrections, 0, _part(profile, board).crc if profile else 0)
        with self._dark_on_failure():
            board.show(BoardFrame([], latch, 0), staged=False)

    def draw(self, patch: m.Patch | None) -> None:
        with self._dark_on_failure():
            for board in self.boards:
                if board.link.identity.has_video:
                    board.draw(patch)

    def interruption(self) -> str | None:
        with self._dark_on_failure():
            return next(filter(None, (board.interruption() for board in self.boards)), None)

    def blank(self) -> None:
        with self._dark_on_failure():
            for board in self.boards:
                board.blank()
            self._in_doubt = False

    def close(self) -> None:
        if self._closing:
            return
        self._closing = True
        self._wake.set()
        with ExitStack() as stack:
            for board in self.boards:
                stack.callback(board.link.close)
            self._keeper.join()
            for board in self.boards:
                board.try_to_blank()
                if board.patch:
                    board.link.try_once(Command.PATCH)

    def _show(self, values: m.Values, bits: int, mode: Mode, profile: BoardProfile | None, codes: m.Values) -> None:
        frames = {
            board: board.frame(
                values[board.leds],
                bits,
                mode if board.link.identity.has_video else mode & Mode.CORRECT_LEDS,
                _part(profile, board).crc if profile else 0,
                int(codes[board.leds].sum()),
            )
            for board in self.boards
        }
        if self._in_doubt:  # the order below needs to know what each board shows
            self.blank()
        with self._dark_on_failure():
            if several := len(frames) > 1:
                _stage_all(frames)
            # Falling sums first, so that the total is within the limit between two latches too.
            for board in sorted(frames, key=lambda board: board.rise(frames[board])):
                board.show(frames[board], staged=several)

    @contextmanager
    def _dark_on_failure(self) -> Iterator[None]:
        """Half of a frame must not stay lit, whether a board failed or the user pressed Ctrl-C."""
        with self._lock:
            try:
                yield
            except BaseException:
                self._in_doubt = True
                for board in self.boards:
                    board.try_to_blank()
                raise

    def _keep_alive(self) -> None:
        """Failures are left for ``interruption`` to find: a board remembers that it went dark."""
        while not self._closing:
            self._wake.wait(self.settings.timeout_ms / 1000 / _KEEP_ALIVES_PER_TIMEOUT)
            self._wake.clear()
            with self._lock:
                for board in self.boards:
                    if board.shown and not self._closing:
                        board.link.try_once(Command.STATUS)


def _stage_all(frames: dict[Board, BoardFrame]) -> None:
    for board, frame in frames.items():
        board.link.send(frame.stages)
    for board, frame in frames.items():
        if (reply := board.link.receive()) is None or reply.status != Status.OK:
            board.deliver(frame.stages)


def _part(profile: BoardProfile, board: Board) -> BoardProfile:
    gamma = profile.lcd_gamma if board.link.identity.has_video else None
    return replace(profile, gains=profile.gains[board.leds], lcd_gamma=gamma)


def _requests(lights: np.ndarray) -> m.Values:
    return np.minimum(np.rint(lights * (1 << m.REQUEST_BITS)), (1 << m.REQUEST_BITS) - 1).astype(np.int64)


def _largest_dimming(lights: np.ndarray, profile: BoardProfile, limit: int) -> float:
    def fits(dimming: float) -> bool:
        return bool(profile.codes(_requests(lights * dimming)).sum() <= limit)

    if fits(1.0):
        return 1.0
    dimming = 0.0
    for step in 0.5 ** np.arange(1, m.REQUEST_BITS + 1):
        if fits(dimming + step):
            dimming += float(step)
    return dimming
