"""Does the camera see the whole screen, sharply and steadily, and the LEDs where the description has them?"""

import numpy as np
from scipy import ndimage, special
from scipy.optimize import least_squares

from calibrator.model.record import Floats
from calibrator.photometry.dot_chart import KEY_STEPS
from calibrator.photometry.flicker import ADVICE
from calibrator.photometry.sampling import CAMERA_BLUR_PIXELS
from calibrator.workflow.led_patterns import nominal_fwhm_px
from calibrator.workflow.preflight.captures import Photos, end_leds
from calibrator.workflow.preflight.check import Finding, judged
from calibrator.workflow.preflight.screen import Screen

_BORDER_PIXELS = 4  # what finding the screen's outline needs
_LEAST_FILL = 0.5
_SOFT_PIXELS = 1.5
_EXTRA_BLUR_LIMIT = 0.1  # a projector's level is read with the meter, so only its edges suffer
_PEAK_LOSS_LIMIT = 0.015
_FLICKER_WARN, _FLICKER_FAIL = 0.005, 0.02
_SHUTTER_DOUBT = 0.15  # between a merged bracket and one fast frame
_FAINTEST_LED = 0.003  # of white


def framing(screen: Screen) -> Finding:
    points_px = screen.whole.points_px(screen.chart.spacing_px)
    lcd = screen.display.lcd
    stretch = np.array([lcd.width, lcd.height]) / np.ptp(points_px, axis=(0, 1))
    in_picture = screen.geometry.to_picture((points_px - points_px[0, 0]) * stretch - 0.5).reshape(-1, 2)
    size = np.array(screen.geometry.picture_shape[1::-1])
    border = min(in_picture.min(), (size - 1 - in_picture).min())
    fill = (np.ptp(in_picture, axis=0) / size).max()
    if border < _BORDER_PIXELS:
        figure = "part of the screen is out of the picture" if border < 0 else "the screen touches the picture's edge"
        return judged(figure, "Move back or zoom out, and leave a dark border.", warn=True, fail=border < 0)
    return judged(f"the screen fills {fill:.0%} of the frame", "Move closer or zoom in.", warn=fill < _LEAST_FILL)


def focus(screen: Screen) -> Finding:
    """The blur of the dots, in the worst quarter of the screen."""
    chart = screen.chart
    steps = chart.steps[~(chart.steps[:, None] == KEY_STEPS).all(axis=-1).any(axis=-1)]
    offsets_px = np.linspace(-0.4, 0.4, 25) * chart.spacing_px
    around_px = np.stack(np.meshgrid(offsets_px, offsets_px), axis=-1)
    points_px = (chart.centres_px(steps)[:, None, None] + around_px).reshape(len(steps), -1, 2)
    dots = screen.at("dots", points_px) / screen.at("white", points_px)
    whole, quarters = np.isfinite(dots).all(axis=1), (steps >= 0) @ [1, 2]
    blur_px = max(
        _blur_px(np.median(dots[whole & (quarters == quarter)], axis=0), offsets_px, chart.radius_px + 0.5)
        for quarter in np.unique(quarters[whole])
    )
    # Blur beyond what the fit allows for widens a Gaussian PSF, and lowers its peak by the ratio of the variances.
    excess_px2 = max(blur_px**2 - (CAMERA_BLUR_PIXELS * screen.pixel_px) ** 2, 0)
    peak_loss = excess_px2 / (nominal_fwhm_px(screen.display) / 2.355) ** 2
    has_leds = screen.display.has_leds
    harm = "lowers an LED's peak by" if has_leds else "adds to the variance of the projector's blur"
    return judged(
        f"the blur is {blur_px:.1f} LCD pixels (σ), which {harm} {peak_loss:.1%}",
        "Focus on the LCD's surface, stand square to it, and close the aperture a little.",
        warn=blur_px > _SOFT_PIXELS * screen.pixel_px,
        fail=peak_loss > (_PEAK_LOSS_LIMIT if has_leds else _EXTRA_BLUR_LIMIT),
    )


def _blur_px(dot: Floats, offsets_px: Floats, half_side_px: float) -> float:
    def misses(parameters: Floats) -> Floats:
        level, depth, sigma_px = parameters
        side = special.ndtr((offsets_px + half_side_px) / sigma_px) - special.ndtr(
            (offsets_px - half_side_px) / sigma_px
        )
        return level * (1 - depth * np.outer(side, side).ravel()) - dot

    return float(least_squares(misses, [1, 0.95, half_side_px / 2], bounds=([0, 0.8, 0.01], [np.inf, 1, np.inf])).x[2])


def flicker(photos: Photos) -> list[Finding]:
    """Pulsed light shows in white's bracket, or as bands that differ between two photos of the same white."""
    first, second = photos.images["white"], photos.images["white again"]
    lit = np.maximum(first, second) > 0.3 * np.percentile(first, 98)
    changes = np.ma.masked_array((second - first) / np.where(lit, first + second, 1), ~lit)
    # Bands may run either way. A global shutter has none, and shows flicker as a change of level.
    bands = max(np.ma.median(changes, axis)[lit.mean(axis) > 0.1].std() for axis in (0, 1)) if lit.mean() > 0.02 else 0
    depth = np.sqrt(2) * max(bands, abs(np.ma.median(changes)) - _SHUTTER_DOUBT / 2 if lit.any() else 0)
    figure = f"two photos of white vary by {depth:.1%}"
    findings = [judged(figure, ADVICE, warn=depth > _FLICKER_WARN, fail=depth > _FLICKER_FAIL)]
    if found := photos.flicker:
        harmful = found.affected_share > 0.01 and found.depth > _FLICKER_FAIL
        findings.append(judged(found.describe().removesuffix(f". {ADVICE}"), ADVICE, warn=True, fail=harmful))
    return findings


def led_places(screen: Screen) -> list[Finding]:
    """One dark LED may just be dead; two are a fault of the wiring or the controller."""
    display, fwhm_px = screen.display, nominal_fwhm_px(screen.display)
    points_px = screen.whole.grown(-2 * screen.pixel_px).points_px(max(fwhm_px / 24, screen.pixel_px))
    white, unlit = (np.nan_to_num(screen.at(name, points_px)) for name in ("white", "unlit"))
    # Walls and a wide PSF draw the brightest point of an LED at the edge away from its place.
    reach_px = max(0.75 * display.led_spacing_px, 0.4 * fwhm_px)
    findings, dark = [], []
    for name, led in end_leds(display).items():
        light = ndimage.uniform_filter(np.nan_to_num(screen.at(name, points_px)) - 1.05 * unlit, 5)
        if light.max() < _FAINTEST_LED * np.median(white):
            dark.append(f"LED {led}")
            continue
        found_px = points_px[np.unravel_index(light.argmax(), light.shape)]
        described_px = display.leds.positions_px[led]
        miss_px = np.linalg.norm(found_px - np.clip(described_px, points_px[0, 0], points_px[-1, -1]))
        findings.append(
            judged(
                "LED {} lights at ({:.0f}, {:.0f}), described at ({:.0f}, {:.0f})".format(
                    led, *found_px, *described_px
                ),
                'Correct the description\'s layout, origin or pitch; layout = "list" describes any wiring order.',
                fail=bool(miss_px > reach_px),
            )
        )
    if dark:
        remedy = "Unless it is known to be dead, check the wiring, and the number of LEDs in the description."
        findings.append(judged(f"no light from {' or '.join(dark)}", remedy, warn=True, fail=not findings))
    return findings
