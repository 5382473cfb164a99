"""The workflow's steps with a terminal around them: progress, prompts, and one summary at the end."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Self

import click

from calibrator.analysis.agreement import Agreement
from calibrator.analysis.limits import Limits
from calibrator.bench import open_bench
from calibrator.cli.common import print_notes, print_result
from calibrator.cli.progress import ProgressBars
from calibrator.cli.terminal import Terminal
from calibrator.devices.spec import BenchSpecs
from calibrator.formats.displays import load_display
from calibrator.formats.profiles import load_profile
from calibrator.workflow.fit import fit_run
from calibrator.workflow.fit_settings import DEFAULT_SETTINGS, FitSettings
from calibrator.workflow.measure import measure
from calibrator.workflow.plan import READINGS_TEMPLATE_FILE, plan_run
from calibrator.workflow.report.page import write_report
from calibrator.workflow.run import PLAN_FILE, Run
from calibrator.workflow.verify import verify_run

EXIT_FAILED = 1


class Job:
    """Each step adds to the result, which is printed when the ``with`` block succeeds."""

    def __init__(self, as_json: bool) -> None:
        self._as_json, self._progress = as_json, ProgressBars()
        self._result: dict[str, object] = {}
        self._lines: list[str] = []
        self._notes: list[str] = []

    def __enter__(self) -> Self:
        return self

    def __exit__(self, error_type: type | None, *_: object) -> None:
        self._progress.stop()
        print_notes(dict.fromkeys(self._notes))
        if error_type is None:
            if self._result.get("simulated"):
                self._lines.insert(0, "Simulated: these measurements come from the virtual bench.")
            print_result(self._as_json, self._result | {"notes": self._notes}, "\n".join(self._lines))

    def calibrate(self, display: str, folder: Path, specs: BenchSpecs, limits: Limits) -> int:
        run = self.plan(display, folder)
        self.measure(run, specs)
        self.fit(run)
        return self.verify(run, limits)

    def plan(self, display: str, folder: Path) -> Run:
        return plan_run(load_display(display), folder, self._progress)

    def describe_plan(self, run: Run) -> None:
        spots = [step.spot for step in run.plan.steps if step.spot]
        brackets = len(run.plan.steps) - len(spots)
        self._result |= {"plan": str(run.folder / PLAN_FILE), "brackets": brackets, "readings": len(spots)}
        self._lines += [
            f"{run.folder / PLAN_FILE}: {brackets} brackets, and {len(spots)} readings at {len(set(spots))} spots.",
            f"Next: calibrator measure {run.folder} --output SPEC --camera SPEC --meter SPEC",
            f"Or by hand: put each step's RAW files in {run.folder / 'photos' / '<id>'}, and save",
            f"{READINGS_TEMPLATE_FILE}, filled in, as {run.readings_path}.",
        ]

    def measure(self, run: Run, specs: BenchSpecs, retake: Sequence[str] = ()) -> None:
        if specs.camera is None and specs.meter is None:
            raise click.UsageError("Name a --camera, a --meter, or both.")
        again = [step for name in retake for step in run.steps_named(name)]
        person = Terminal(before_talking=self._progress.stop)
        with open_bench(run.display, specs, person) as bench:
            taken = measure(run, bench, person, again, self._progress)
        missing = run.missing(run.plan.steps)
        self._result |= {"taken": len(taken), "missing": len(missing), "simulated": run.instruments().simulated}
        self._lines.append(f"Steps:    {len(taken)} taken now, {len(missing)} of {len(run.plan.steps)} still missing")

    def fit(self, run: Run, settings: FitSettings = DEFAULT_SETTINGS) -> None:
        profile = fit_run(run, self._progress, settings)
        assert profile.calibration
        backlight, errors = profile.backlight, profile.calibration.rms_errors
        self._notes += profile.calibration.problems + profile.calibration.notes
        self._result |= {
            "profile": str(run.profile_path),
            "simulated": profile.calibration.simulated,
            "rms_errors": errors,
            "uncertainties": profile.calibration.uncertainties,
            "dead_leds": backlight.dead_leds.tolist(),
            "stuck_leds": backlight.stuck_leds,
            "miswired_leds": profile.calibration.miswired_leds,
            "problems": profile.calibration.problems,
        }
        residuals = ", ".join(f"{part.replace('_', ' ')} {error:.2%}" for part, error in errors.items())
        self._lines += [f"Residual: {residuals} (rms)", f"Profile:  {run.profile_path}"]

    def verify(self, run: Run, limits: Limits, profile: str | None = None) -> int:
        verification = verify_run(run, limits, load_profile(profile) if profile else None, self._progress)
        self._progress("Writing the report", 0, 1)
        write_report(verification, run.report_path)
        self._progress("Writing the report", 1, 1)
        scenes, patches = verification.scene_agreement, verification.patch_agreement
        self._notes += [*verification.problems, *verification.notes]
        self._result |= {
            "passed": verification.passed,
            "failures": verification.failures,
            "limits": asdict(limits),
            **asdict(scenes),
            "checks": {name: asdict(check) for name, check in verification.checks.items()},
            "simulated": verification.simulated,
            "report": str(run.report_path),
        }
        where = ", ".join(verification.failures) or "explaining the measurements"
        verdict = "PASS" if verification.passed else f"FAIL in {where}"
        self._lines += [
            "",
            f"{'Unseen frames':<20}{'median':>8}{'95th pct':>10}{'Pearson r':>11}{'RMSE cd/m²':>12}",
            _row(f"{len(verification.scenes)} scenes (camera)", scenes),
            _row(f"{patches.samples} patches (meter)", patches),
            "",
            f"{verdict} (limits for each scene and for the patches: median {100 * limits.median:g}%, "
            f"95th percentile {100 * limits.p95:g}%)",
            f"Report:   {run.report_path}",
        ]
        return 0 if verification.passed else EXIT_FAILED


def _row(name: str, agreement: Agreement) -> str:
    pearson = "none" if agreement.pearson is None else f"{agreement.pearson:.5f}"
    errors = f"{agreement.median_error:>8.2%}{agreement.p95_error:>10.2%}"
    return f"{name:<20}{errors}{pearson:>11}{agreement.rmse_cd_m2:>12.2f}"
