"""The workflow's steps with a terminal around them: progress, prompts, and one summary at the end."""

import textwrap
from collections.abc import Iterator, Sequence
from contextlib import contextmanager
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
from calibrator.model.display import Display
from calibrator.workflow.fit import fit_run
from calibrator.workflow.fit_settings import DEFAULT_SETTINGS, FitSettings
from calibrator.workflow.measure import Bench, measure
from calibrator.workflow.plan import READINGS_TEMPLATE_FILE, plan_run
from calibrator.workflow.preflight.check import Check, failed
from calibrator.workflow.preflight.sequence import run_preflight, unattended
from calibrator.workflow.recheck import ADVICE, describe_changes, fit_recheck
from calibrator.workflow.recheck_plan import plan_recheck
from calibrator.workflow.report.page import write_report
from calibrator.workflow.run import PLAN_FILE, Run
from calibrator.workflow.verify import verify_run

EXIT_FAILED = 1
_TABLE_WIDTH = 110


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

    def calibrate(self, display: str, folder: Path, specs: BenchSpecs, limits: Limits, preflight: bool) -> int:
        run = self.plan(display, folder)
        is_new = len(run.missing(run.plan.steps)) == len(run.plan.steps)
        if not self.measure(run, specs, preflight=preflight and is_new):
            self._lines.append("Nothing was measured. Mend that and repeat the command, or add --skip-preflight.")
            return EXIT_FAILED
        self.fit(run)
        return self.verify(run, limits)

    def preflight(self, display_name: str, specs: BenchSpecs) -> int:
        display = load_display(display_name)
        with self._at_bench(display, specs) as (bench, person):
            checks = run_preflight(display, bench, person, self._progress)
            return self._report_preflight(bench, checks)

    def _report_preflight(self, bench: Bench, checks: list[Check]) -> int:
        failures = [check.name for check in failed(checks)]
        self._result |= {
            "passed": not failures,
            "preflight": [asdict(check) for check in checks],
            "simulated": any(device.simulated for device in bench.devices.values()),
        }
        self._lines += [_check_table(checks), "", f"FAIL in {', '.join(failures)}" if failures else "No check failed."]
        return EXIT_FAILED if failures else 0

    @contextmanager
    def _at_bench(self, display: Display, specs: BenchSpecs) -> Iterator[tuple[Bench, Terminal]]:
        if specs.camera is None and specs.meter is None:
            raise click.UsageError("Name a --camera, a --meter, or both.")
        person = Terminal(before_talking=self._progress.stop)
        with open_bench(display, specs, person) as bench:
            yield bench, person

    def recheck(self, profile: str, folder: Path, specs: BenchSpecs) -> int:
        if not specs.outputs and (specs.camera or specs.meter):
            raise click.UsageError("Name the --output that shows the patterns, or no devices at all to only plan.")
        run = plan_recheck(load_profile(profile), folder, self._progress)
        if specs.outputs:
            self.measure(run, specs)
        elif run.missing(run.plan.steps):
            self.describe_plan(run)
            self._lines.append(f"Then: calibrator fit {run.folder}")
            return 0
        return self.fit(run)

    def _fit_recheck(self, run: Run, settings: FitSettings) -> int:
        recheck = fit_recheck(run, self._progress, settings)
        assert recheck.profile.calibration
        self._notes += recheck.notes
        self._result |= {
            "passed": recheck.passed,
            "problems": recheck.problems,
            "simulated": recheck.profile.calibration.simulated,
            "rms_errors": recheck.rms_errors,
            "patch_errors": recheck.patch_errors,
        }
        if not recheck.passed:
            self._lines += [*recheck.problems, f"FAIL: no profile was written. {ADVICE}"]
            return EXIT_FAILED
        ageing = recheck.ageing
        self._result |= {
            "profile": str(run.profile_path),
            "median_peak_change": ageing.median_peak_change,
            "peak_change_spread": ageing.peak_change_spread,
            "worst_leds": [{"led": led, "change": change} for led, change in recheck.worst_leds.items()],
            "newly_dead": ageing.newly_dead.tolist(),
            "revived": ageing.revived.tolist(),
        }
        self._lines += [f"{name + ':':<15}{text}" for name, text in describe_changes(recheck)]
        self._lines += [
            f"PASS: the new peaks explain every photo to {max(recheck.rms_errors.values()):.2%} rms",
            f"Profile:  {run.profile_path}",
        ]
        return 0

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

    def measure(self, run: Run, specs: BenchSpecs, retake: Sequence[str] = (), preflight: bool = False) -> bool:
        """False if the pre-flight check stopped it."""
        again = [step for name in retake for step in run.steps_named(name)]
        with self._at_bench(run.display, specs) as (bench, person):
            if preflight:
                checks = run_preflight(run.display, unattended(bench), person, self._progress)
                if failed(checks):
                    self._report_preflight(bench, checks)
                    return False
                self._result["preflight"] = [asdict(check) for check in checks]
                person.tell(_check_table(checks))  # now, while a warning can still save the run
            taken = measure(run, bench, person, again, self._progress)
        missing = run.missing(run.plan.steps)
        self._result |= {"taken": len(taken), "missing": len(missing), "simulated": run.instruments().simulated}
        self._lines.append(f"Steps:    {len(taken)} taken now, {len(missing)} of {len(run.plan.steps)} still missing")
        return True

    def fit(self, run: Run, settings: FitSettings = DEFAULT_SETTINGS) -> int:
        if run.plan.purpose == "recheck":
            return self._fit_recheck(run, settings)
        profile = fit_run(run, self._progress, settings)
        assert profile.calibration
        errors = profile.calibration.rms_errors
        self._notes += profile.calibration.problems + profile.calibration.notes
        self._result |= {
            "profile": str(run.profile_path),
            "simulated": profile.calibration.simulated,
            "rms_errors": errors,
            "uncertainties": profile.calibration.uncertainties,
            "problems": profile.calibration.problems,
        }
        if profile.display.has_leds:
            self._result |= {
                "dead_leds": profile.leds.dead_leds.tolist(),
                "stuck_leds": profile.leds.stuck_leds,
                "miswired_leds": profile.calibration.miswired_leds,
            }
        residuals = ", ".join(f"{part.replace('_', ' ')} {error:.2%}" for part, error in errors.items())
        self._lines += [f"Residual: {residuals} (rms)", f"Profile:  {run.profile_path}"]
        return 0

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


def _check_table(checks: list[Check]) -> str:
    indent = 32 * " "
    lines = []
    for check in checks:
        heading = f"{check.name:<19}{check.status.upper():<13}"
        lines += textwrap.wrap(check.figure, _TABLE_WIDTH, initial_indent=heading, subsequent_indent=indent)
        lines += textwrap.wrap(check.remedy, _TABLE_WIDTH, initial_indent=indent, subsequent_indent=indent)
    return "\n".join(lines)


def _row(name: str, agreement: Agreement) -> str:
    pearson = "none" if agreement.pearson is None else f"{agreement.pearson:.5f}"
    errors = f"{agreement.median_error:>8.2%}{agreement.p95_error:>10.2%}"
    return f"{name:<20}{errors}{pearson:>11}{agreement.rmse_cd_m2:>12.2f}"
