"""How long the display takes to show a new pattern in full, from its step response."""

from functools import partial

from calibrator.devices.protocols import Meter, Output
from calibrator.fitting.outliers import excess
from calibrator.model.display import Display
from calibrator.model.frame import Frame, make_frame
from calibrator.workflow import led_patterns
from calibrator.workflow.presenting import presented, wait
from calibrator.workflow.retry import despite_interruptions

LONGEST_SETTLE_S = 16.0
_TRIED_WAITS_S = (0.125, 0.25, 0.5, 1.0, 2.0, 4.0)
_SETTLED_WITHIN = 0.02


def find_settle_s(display: Display, output: Output, meter: Meter) -> float | None:
    """Twice the first wait after which a fall from white reads as it does later. None if the meter cannot read it.

    The fall is about 30 to 1, and the plan's from white to black are deeper: hence twice.
    """
    flat = led_patterns.flat(display)
    white = make_frame(display, flat, display.lcd.max_code)
    dim = make_frame(display, (flat + 1) // 2, round(0.3 * display.lcd.max_code))
    for wait_s in _TRIED_WAITS_S:
        early, late = despite_interruptions(partial(_step_response, output, meter, white, dim, wait_s))
        if early is None or late is None:
            return None
        if excess(early, [late]) < _SETTLED_WITHIN:
            return 2 * wait_s
    return LONGEST_SETTLE_S


def _step_response(
    output: Output, meter: Meter, before: Frame, after: Frame, wait_s: float
) -> tuple[float | None, float | None]:
    long_s = max(2 * wait_s, 1.0)
    output.show(before)
    wait(output, long_s)
    with presented(output, after, wait_s):
        early = meter.read()
        wait(output, long_s)
        return early.Y, meter.read().Y
