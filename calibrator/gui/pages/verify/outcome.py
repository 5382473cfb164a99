"""A verification with its report written, and everything that the Verify page draws."""

from dataclasses import dataclass
from typing import Self

from calibrator.analysis.limits import Limits
from calibrator.model.profile import Profile
from calibrator.workflow.progress import Progress
from calibrator.workflow.report import accuracy, verdict
from calibrator.workflow.run import Run
from calibrator.workflow.verify import Verification, verify_run


@dataclass(frozen=True, eq=False)
class Outcome:
    verification: Verification
    passed: bool
    simulated: bool
    rows: list[verdict.CheckRow]
    advice: list[verdict.Advice]
    correlation: accuracy.Correlation
    distributions: list[accuracy.ErrorDistribution]
    maps: list[accuracy.SceneMap]

    @classmethod
    def of(cls, run: Run, limits: Limits, profile: Profile | None, progress: Progress) -> Self:
        # Matplotlib is slow to load, and only the report needs it.
        from calibrator.workflow.report.page import write_report

        verification = verify_run(run, limits, profile, progress)
        progress("Writing the report", 0, 1)
        write_report(verification, run.report_path)
        return cls(
            verification,
            verification.passed,
            verification.simulated,
            verdict.check_rows(verification),
            verdict.next_steps(verification),
            accuracy.correlation(verification),
            accuracy.error_distributions(verification),
            accuracy.scene_maps(verification),
        )

    @property
    def failures(self) -> list[str]:
        return [row.name for row in self.rows if row.passed is False]
