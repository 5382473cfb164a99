"""What changed between two profiles of one display. A change is new / old − 1."""

from dataclasses import dataclass
from typing import Self

import numpy as np

from calibrator.model.errors import InputError
from calibrator.model.profile import Profile
from calibrator.model.record import Floats, Integers

OUTLIER_CHANGE = 0.10
_SAME_LAYOUT_SPACINGS = 0.5
# Nearer to black, a ratio of two responses says more about the meter than about the display.
_DIMMEST_LIGHT = 0.02
_DRIVES = np.linspace(0, 1, 256)
_NAMED_LEDS = 12


@dataclass(frozen=True, eq=False)
class Ageing:
    """``peak_changes`` is NaN for an LED that is dead in either profile, and the statistics leave those out.

    ``outliers`` are the LEDs whose ratio is over OUTLIER_CHANGE from the median ratio, the farthest first. A response's
    change is the largest in its shape. None means that one profile did not measure it.
    """

    peak_changes: Floats
    median_peak_change: float
    peak_change_spread: float
    outliers: Integers
    newly_dead: Integers
    revived: Integers
    movement_rms_px: float
    psf_width_changes: tuple[float, float]
    led_response_change: float
    lcd_response_change: float
    lcd_contrast_change: float | None
    white_shift_uv: float | None
    notes: list[str]

    @classmethod
    def between(cls, old: Profile, new: Profile) -> Self:
        _check_same_layout(old, new)
        was, now = old.leds, new.leds
        working = np.setdiff1d(np.arange(len(was.positions_px)), np.union1d(was.dead_leds, now.dead_leds))
        was_cd_m2, now_cd_m2 = was.peaks_cd_m2, now.peaks_cd_m2
        working = working[(was_cd_m2[working] > 0) & (now_cd_m2[working] > 0)]
        if not working.size:
            raise InputError("No LED works in both profiles, so there is nothing to compare. Calibrate again.")
        changes = np.full(len(was_cd_m2), np.nan)
        changes[working] = now_cd_m2[working] / was_cd_m2[working] - 1
        median = float(np.median(changes[working]))
        departures = np.abs((1 + changes[working]) / (1 + median) - 1)
        farthest_first = np.argsort(-departures)[: np.count_nonzero(departures > OUTLIER_CHANGE)]
        across, down = np.divide(now.psf.fwhm_px, was.psf.fwhm_px) - 1
        coloured = old.panel.colour_measured and new.panel.colour_measured
        leakages = old.panel.leakage, new.panel.leakage
        return cls(
            peak_changes=changes,
            median_peak_change=median,
            peak_change_spread=float(changes[working].std()),
            outliers=working[farthest_first],
            newly_dead=np.setdiff1d(now.dead_leds, was.dead_leds),
            revived=np.setdiff1d(was.dead_leds, now.dead_leds),
            movement_rms_px=float(np.sqrt(np.square(now.positions_px - was.positions_px)[working].sum(axis=1).mean())),
            psf_width_changes=(float(across), float(down)),
            led_response_change=_largest_change(was.response.light(_DRIVES), now.response.light(_DRIVES)),
            lcd_response_change=_largest_change(_lcd_lights(old), _lcd_lights(new)),
            lcd_contrast_change=leakages[0] / leakages[1] - 1 if min(leakages) > 0 else None,
            white_shift_uv=float(np.linalg.norm(_white_uv(new) - _white_uv(old))) if coloured else None,
            notes=_notes(old, new),
        )

    def rows(self) -> list[tuple[str, str]]:
        """The changes in words, by name."""
        contrast, shift = self.lcd_contrast_change, self.white_shift_uv
        return [
            ("LED peaks", f"{self.median_peak_change:+z.1%} (median), spread {self.peak_change_spread:.1%} (1 σ)"),
            (f"Over {OUTLIER_CHANGE:.0%} from the rest", name_leds(self.outliers)),
            ("Newly dead", name_leds(self.newly_dead)),
            ("Working again", name_leds(self.revived)),
            ("LED positions", f"moved {self.movement_rms_px:.2f} pixels rms"),
            ("PSF width", "{:+z.1%} across, {:+z.1%} down".format(*self.psf_width_changes)),
            ("LED response", f"{self.led_response_change:+z.1%} where it changed most"),
            ("LCD response", f"{self.lcd_response_change:+z.1%} where it changed most"),
            ("LCD contrast", "not measured in both" if contrast is None else f"{contrast:+z.1%}"),
            ("White point", "not measured in both" if shift is None else f"moved {shift:.4f} in CIE 1976 uv"),
        ]


def name_leds(leds: Integers) -> str:
    more = f" and {len(leds) - _NAMED_LEDS} more" if len(leds) > _NAMED_LEDS else ""
    return f"LED {', '.join(map(str, leds[:_NAMED_LEDS]))}{more}" if len(leds) else "none"


def _check_same_layout(old: Profile, new: Profile) -> None:
    was_px, now_px = old.display.leds.positions_px, new.display.leds.positions_px
    reach_px = _SAME_LAYOUT_SPACINGS * new.display.led_spacing_px
    if was_px.shape != now_px.shape or np.linalg.norm(now_px - was_px, axis=1).max() > reach_px:
        raise InputError(
            f'"{old.display.name}" ({len(was_px)} LEDs) and "{new.display.name}" ({len(now_px)} LEDs) differ in their '
            "LEDs' layout or wiring order. Compare two profiles of one display."
        )


def _lcd_lights(profile: Profile) -> Floats:
    return np.array([curve.light(_DRIVES) for curve in profile.panel.curves])


def _largest_change(old_lights: Floats, new_lights: Floats) -> float:
    lit = np.maximum(old_lights, new_lights) >= _DIMMEST_LIGHT
    changes = (new_lights - old_lights)[lit] / np.maximum(old_lights[lit], _DIMMEST_LIGHT)
    return float(max(changes, key=abs, default=0.0))


def _white_uv(profile: Profile) -> Floats:
    x, y, z = profile.panel.black_xyz + profile.panel.primaries_xyz.sum(axis=0)
    return np.array([4 * x, 9 * y]) / (x + 15 * y + 3 * z)


def _notes(old: Profile, new: Profile) -> list[str]:
    notes = []
    for name, profile in (("old", old), ("new", new)):
        if profile.calibration is None:
            notes.append(f"The {name} profile is not calibrated, so the changes are not ageing.")
        elif profile.calibration.simulated:
            notes.append(f"The {name} profile was measured on a simulated display.")
    if old.calibration and new.calibration:
        if old.calibration.date > new.calibration.date:
            notes.append("The old profile was fitted after the new one. If they are swapped, so are the signs.")
        if old.calibration.instruments.get("meter") != new.calibration.instruments.get("meter"):
            notes.append("The meters differ, so a change common to all LEDs may be theirs.")
    return notes
