"""A few words and a mark for each place in the sidebar."""

from calibrator.devices.outputs.table import VIDEO_OUTPUTS
from calibrator.devices.spec import Spec
from calibrator.gui.session import Session
from calibrator.workflow.run_state import RunState

State = tuple[str, str]


def place_states(session: Session, run_state: RunState | None) -> dict[str, State]:
    return {
        "display": (session.display.name, "done") if session.display else ("None chosen", ""),
        "devices": _devices(session),
        "measure": _measure(session, run_state),
        "results": _results(session),
        "verify": _verify(session),
        "drive": ("Ready" if session.profile else "Uncalibrated" if session.display else "Needs a display", ""),
    }


def _devices(session: Session) -> State:
    specs = session.specs
    if session.simulated:
        return "Virtual bench", "done"
    drivers = [Spec.parse(text).driver for text in (*specs.outputs, specs.camera, specs.meter) if text]
    complete = any(driver in VIDEO_OUTPUTS for driver in drivers) and (specs.camera or specs.meter)
    return ", ".join(drivers) or "None chosen", "done" if complete else ""


def _measure(session: Session, state: RunState | None) -> State:
    if state is None:
        return "No run", ""
    mark = "busy" if session.busy_with else "" if state.missing else "done"
    return f"{len(state.steps) - len(state.missing)} of {len(state.steps)} steps", mark


def _results(session: Session) -> State:
    if not (session.profile and session.profile.calibration):
        return "No profile", ""
    return ("Fitted, with problems", "failed") if session.profile.calibration.problems else ("Fitted", "done")


def _verify(session: Session) -> State:
    if session.verification is None:
        return "Not verified", ""
    return ("Passed", "done") if session.verification.passed else ("Failed", "failed")
