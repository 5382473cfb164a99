"""What a profile says of how it was measured."""

from dataclasses import asdict
from datetime import UTC, datetime
from importlib.metadata import version
from typing import Any

from calibrator.model.profile import Calibration
from calibrator.workflow.fit_settings import DEFAULT_SETTINGS, FitSettings
from calibrator.workflow.run import Run


def with_findings(
    calibration: Calibration,
    rms_errors: dict[str, float],
    uncertainties: dict[str, float],
    problems: list[str],
    notes: list[str],
) -> Calibration:
    """With those of a further fit."""
    return calibration.model_copy(
        update={
            "rms_errors": calibration.rms_errors | rms_errors,
            "uncertainties": calibration.uncertainties | uncertainties,
            "problems": (*calibration.problems, *problems),
            "notes": (*calibration.notes, *notes),
        }
    )


def calibration_record(run: Run, settings: FitSettings, notes: tuple[str, ...], **findings: Any) -> Calibration:
    """``findings`` are the fit's own fields of ``Calibration``."""
    instruments = run.instruments()
    changed = [
        f"{name} = {value}" for name, value in asdict(settings).items() if value != getattr(DEFAULT_SETTINGS, name)
    ]
    return Calibration(
        date=datetime.now(UTC).isoformat(timespec="seconds"),
        software=f"calibrator {version('calibrator')}",
        simulated=instruments.simulated,
        instruments={job: device.description for job, device in instruments.devices.items()},
        notes=(*notes, f"Fitted with {', '.join(changed)}.") if changed else notes,
        **findings,
    )
