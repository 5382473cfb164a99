"""Gathering the numbers and the plots into the page."""

from datetime import UTC, datetime
from importlib.metadata import version
from pathlib import Path

import numpy as np
from jinja2 import Environment, PackageLoader, StrictUndefined

from calibrator.analysis.agreement import DARKEST_CD_M2
from calibrator.analysis.exhibits import Exhibit
from calibrator.formats.atomic import write_text
from calibrator.model.profile import Profile
from calibrator.workflow.analyze import analyze
from calibrator.workflow.kinds.table import procedure_for
from calibrator.workflow.report import accuracy, psf_views, responses
from calibrator.workflow.report.key_figures import KeyFigures, chromaticities_xy
from calibrator.workflow.report.led_map import LedMap
from calibrator.workflow.report.plots import accuracy as draw_accuracy
from calibrator.workflow.report.plots import exhibits as draw_exhibits
from calibrator.workflow.report.plots import leds as draw_leds
from calibrator.workflow.report.plots import psf as draw_psf
from calibrator.workflow.report.plots import responses as draw_responses
from calibrator.workflow.report.plots.style import as_jpeg, as_svg
from calibrator.workflow.report.verdict import check_rows, next_steps
from calibrator.workflow.run import exclusive
from calibrator.workflow.verify import Verification


def write_report(verification: Verification, path: Path) -> None:
    profile, run = verification.model.profile, verification.run
    page = (
        _templates()
        .get_template("page.html")
        .render(
            display=run.display,
            profile=profile,
            simulated=verification.simulated,
            written=datetime.now(UTC).isoformat(),
            software=f"calibrator {version('calibrator')}",
            instruments={job: device.description for job, device in run.instruments().devices.items()},
            limits=verification.limits,
            darkest_cd_m2=DARKEST_CD_M2,
            passed=verification.passed,
            failures=verification.failures,
            rows=check_rows(verification),
            advice=next_steps(verification),
            patches=list(zip(verification.patches, accuracy.patch_errors(verification), strict=True)),
            chromaticities_xy=chromaticities_xy(profile),
            notes=list(
                dict.fromkeys([*(profile.calibration.notes if profile.calibration else ()), *verification.notes])
            ),
            accuracy=_accuracy(verification),
            curves=_curves(verification),
            exhibits=procedure_for(profile.display).exhibits(profile),
            analysis=analyze(verification.model).exhibits,
            **(_led_sections(verification) if profile.display.has_leds else {"key": None}),
        )
    )
    with exclusive(run.folder):
        write_text(path, page)


def write_analysis(profile: Profile, exhibits: list[Exhibit], path: Path) -> None:
    page = (
        _templates()
        .get_template("analysis.html")
        .render(
            display=profile.display,
            calibration=profile.calibration,
            exhibits=exhibits,
            written=datetime.now(UTC).isoformat(),
            software=f"calibrator {version('calibrator')}",
        )
    )
    write_text(path, page)


def _templates() -> Environment:
    templates = Environment(
        loader=PackageLoader("calibrator.workflow.report"),
        autoescape=True,
        undefined=StrictUndefined,
        trim_blocks=True,
        lstrip_blocks=True,
    )
    templates.filters |= {"percent": _percent, "figure": _figure, "date": _date, "drawn": draw_exhibits.data_uri}
    return templates


def _accuracy(verification: Verification) -> dict[str, object]:
    limits, lcd = verification.limits, verification.run.display.lcd
    # The limit sets the colours, unless the errors are so large that whole maps would saturate.
    full_scale = max(limits.p95, verification.scene_agreement.p95_error)
    return {
        "correlation": as_svg(draw_accuracy.correlation(accuracy.correlation(verification), limits)),
        "distribution": as_svg(draw_accuracy.error_distributions(accuracy.error_distributions(verification), limits)),
        "full_scale": full_scale,
        "scenes": {
            scene.name: (
                as_jpeg(draw_accuracy.scene_picture(scene, lcd)),
                as_jpeg(draw_accuracy.error_map(scene, lcd, full_scale)),
            )
            for scene in accuracy.scene_maps(verification)
        },
    }


def _curves(verification: Verification) -> dict[str, object]:
    profile, meter = verification.model.profile, verification.meter
    return {
        "lcd": as_svg(draw_responses.lcd_responses(responses.lcd_responses(profile, meter))),
        "gamma": as_svg(draw_responses.gamma_tables(responses.gamma_tables(profile))),
    }


def _led_sections(verification: Verification) -> dict[str, object]:
    profile, meter = verification.model.profile, verification.meter
    response, readings = responses.LedResponse.of(profile), responses.led_readings(profile, meter)
    return {
        "key": KeyFigures.of(verification.model),
        "led_response": as_svg(draw_responses.led_response(response, readings)),
        "droop": as_svg(draw_responses.droop(responses.droop_curve(profile, meter))),
        "psf": _psf(verification),
        "leds": _leds(verification),
    }


def _psf(verification: Verification) -> dict[str, object]:
    psf, lcd = verification.model.profile.leds.psf, verification.run.display.lcd
    sections = psf_views.psf_sections(verification.run, verification.model, verification.camera)
    return {
        "sections": sections,
        "across": sections and as_svg(draw_psf.section(sections.across, "across")),
        "down": sections and as_svg(draw_psf.section(sections.down, "down")),
        "image": as_jpeg(draw_psf.image(psf_views.psf_image(psf, max(lcd.width, lcd.height)))),
        "terms": psf.normalised().gaussians,
        "shape": psf.normalised().shape,
    }


def _leds(verification: Verification) -> dict[str, object]:
    leds = LedMap.of(verification.model.profile)
    return {"map": as_jpeg(draw_leds.led_map(leds, verification.run.display.lcd)), "arrows": leds.arrows()}


def _percent(fraction: float, decimals: int = 2, sign: str = "") -> str:
    return f"{fraction:{sign}z.{decimals}%}".replace("-", "−")


def _figure(value: float, digits: int = 3) -> str:
    """At least ``digits`` significant digits, and never an exponent."""
    decimals = max(digits - 1 - int(np.floor(np.log10(abs(value)))), 0) if value else 0
    return f"{value:,.{decimals}f}".replace("-", "−")


def _date(iso_date: str) -> str:
    try:
        return datetime.fromisoformat(iso_date).strftime("%Y-%m-%d %H:%M %Z").strip()
    except ValueError:
        return iso_date
