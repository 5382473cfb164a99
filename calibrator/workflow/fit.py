"""Step 3: from the captures in a run folder, whoever took them, to a profile."""

from calibrator.model.profile import Profile
from calibrator.workflow.fit_settings import DEFAULT_SETTINGS, FitSettings
from calibrator.workflow.kinds.table import procedure_for
from calibrator.workflow.progress import Progress, no_progress
from calibrator.workflow.recheck import fit_recheck
from calibrator.workflow.run import Run, exclusive


def fit_run(run: Run, progress: Progress = no_progress, settings: FitSettings = DEFAULT_SETTINGS) -> Profile:
    """Fit a profile and store it in the run. The captures are only read."""
    if run.plan.purpose == "recheck":
        return fit_recheck(run, progress, settings).accepted_profile()
    with exclusive(run.folder):
        run.require([step for step in run.plan.steps if not step.role.is_verification])
        profile = procedure_for(run.display).fit(run, progress, settings)
        run.store_profile(profile)
    return profile
