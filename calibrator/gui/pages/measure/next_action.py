"""What to say about a run, and the one thing to do next."""

from calibrator.gui.session import Session
from calibrator.workflow.duration import Pace, spell_duration
from calibrator.workflow.run_state import RunState


def next_action(session: Session, state: RunState | None) -> tuple[str, str]:
    """One of measure, import and fit, or a place to go to; and its button's text."""
    if state is None or session.run is None:
        return "", ""
    if not state.missing:
        if session.profile and not state.newer_than_profile:
            return "results", "Next: Results"
        return "fit", "Fit and verify" if session.run.plan.purpose == "calibration" else "Update the profile"
    if state.missing <= state.on_card:
        return "import", "Import the card…"
    if not (session.specs.outputs and any(getattr(session.specs, step.instrument) for step in state.missing)):
        return "devices", "Choose devices"
    return "measure", "Resume" if len(state.missing) < len(state.steps) else "Start measuring"


def describe_plan(session: Session, state: RunState | None, idle: bool) -> str:
    if state is None:
        return "Each pattern is shown, and photographed or read. You can stop at any time and go on later."
    spots = [step.spot for step in state.steps if step.spot]
    plan = f"{len(state.steps) - len(spots)} brackets, and {len(spots)} readings at {len(set(spots))} spots"
    plan += ", simulated." if state.simulated else "."
    if not state.missing:
        return f"{plan} All are taken."
    if not idle:
        return plan
    duration = spell_duration(Pace(session.specs).expected_s(list(state.missing)))
    return f"{plan} Expect {duration}" + (
        f" for the {len(state.missing)} steps left." if len(state.missing) < len(state.steps) else "."
    )
