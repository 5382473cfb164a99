"""Step 1: decide every pattern to photograph or to read, and write them into a run folder."""

import re
from collections import Counter
from dataclasses import replace
from pathlib import Path

from calibrator.formats.atomic import write_text
from calibrator.formats.frames import write_frame
from calibrator.formats.records import write_record
from calibrator.model.display import Display
from calibrator.model.errors import InputError
from calibrator.workflow.kinds.table import procedure_for
from calibrator.workflow.meter_steps import closing_drafts
from calibrator.workflow.progress import Progress, no_progress
from calibrator.workflow.run import PLAN_FILE, Run, exclusive
from calibrator.workflow.steps import Draft, Plan, Purpose, Step

READINGS_TEMPLATE_FILE = "readings-template.csv"
EXTRA = "extra-"  # in the ids of steps that were added while measuring


def plan_run(display: Display, folder: Path, progress: Progress = no_progress) -> Run:
    """Start a run, or open the one that the folder already holds for this display."""
    with exclusive(folder):
        if not (folder / PLAN_FILE).exists():
            refuse_used_folder(folder)
            progress("Planning", 0, 1)
            write_plan(display, procedure_for(display).drafts(display), folder, progress, "calibration")
    run = Run(folder)
    if run.plan.purpose != "calibration":
        raise InputError(f"{folder} already holds a re-check. Choose a new folder; this one is untouched.")
    if run.display != display:
        raise InputError(
            f'{folder} already holds a run of another display description ("{run.display.name}"). '
            "Choose a new folder; this one is untouched."
        )
    return run


def refuse_used_folder(folder: Path) -> None:
    if used := [name for name in ("photos", "readings.csv", "profile.json") if (folder / name).exists()]:
        raise InputError(
            f"{folder} holds {used[0]} but no {PLAN_FILE}. Put its {PLAN_FILE} back, or choose a new folder."
        )


def write_plan(display: Display, drafts: list[Draft], folder: Path, progress: Progress, purpose: Purpose) -> None:
    # Photographs first, then each spot's readings together, so that camera and meter are each set up once.
    spots_px = list(dict.fromkeys(draft.spot_px for draft in drafts))
    drafts.sort(key=lambda draft: spots_px.index(draft.spot_px))
    steps = _write_patterns([*drafts, *(closing_drafts(display) if purpose == "calibration" else ())], folder, progress)
    rows = (f"{step.id},{step.spot[0]:g},{step.spot[1]:g},,,\n" for step in steps if step.spot)
    write_text(folder / READINGS_TEMPLATE_FILE, "id,spot_x,spot_y,Y,X,Z\n" + "".join(rows))
    # Last, because a folder with a plan counts as complete.
    write_record(folder / PLAN_FILE, Plan(purpose=purpose, display=display, steps=tuple(steps)))


def extend_plan(run: Run, drafts: list[Draft]) -> list[Step]:
    """Append steps, all or none. The caller holds the run's lock."""
    drafts = [replace(draft, name=EXTRA + draft.name) for draft in drafts]
    steps = _write_patterns(drafts, run.folder, no_progress, run.plan.steps)
    plan = run.plan.model_copy(update={"steps": (*run.plan.steps, *steps)})
    write_record(run.folder / PLAN_FILE, plan)
    run.plan = plan
    return steps


def _write_patterns(drafts: list[Draft], folder: Path, progress: Progress, after: tuple[Step, ...] = ()) -> list[Step]:
    steps = _numbered(drafts, after)
    frames = {step.pattern: draft.frame for step, draft in zip(steps, drafts, strict=True)}
    for done, (pattern, frame) in enumerate(frames.items(), start=1):
        write_frame(folder / pattern, frame)
        progress("Planning", done, len(frames))
    return steps


def _numbered(drafts: list[Draft], after: tuple[Step, ...]) -> list[Step]:
    counts = Counter("meter" if step.spot else "photo" for step in after)
    steps = []
    for draft in drafts:
        prefix = "meter" if draft.spot_px else "photo"
        counts[prefix] += 1
        name = re.sub(r"[^a-z0-9]+", "-", draft.name.lower())
        steps.append(
            Step(
                id=f"{prefix}-{counts[prefix]:03}-{name}",
                instrument="meter" if draft.spot_px else "camera",
                pattern=f"patterns/{name}.npz",
                spot=draft.spot_px,
                role=draft.role,
            )
        )
    return steps
