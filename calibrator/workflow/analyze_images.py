"""The parts of an analysis that render images: power, and visible differences."""

from collections.abc import Callable, Iterator, Sequence
from pathlib import Path

import cv2
import numpy as np

from calibrator.analysis.exhibits import Chart, Exhibit, Fact, Map, Series
from calibrator.analysis.power import ideal_power, zone_counts
from calibrator.analysis.video_vdp import video_vdp_difference
from calibrator.analysis.visibility import glare_jnd_difference
from calibrator.formats.images import open_image
from calibrator.model.forward import EFFECTIVE_PEAK_SHARE, ForwardModel
from calibrator.model.record import Floats
from calibrator.rendering.reduction import brightest_channel
from calibrator.rendering.render import Renderer
from calibrator.rendering.scenes import natural_scenes
from calibrator.workflow.analyze import Analysis
from calibrator.workflow.progress import Progress
from calibrator.workflow.targets import Framing, make_target

MOST_MAPS = 4
_WHITE_PERCENTILE = 99.5
_MAP_ROWS = 360
_CLEARLY_JND = 3


def add_images(
    analysis: Analysis,
    renderer: Renderer,
    paths: Sequence[Path],
    framing: Framing,
    distance_heights: float,
    use_video_vdp: bool,
    progress: Progress,
) -> None:
    """Without paths, the built-in scenes. Without a scale, each image's highlights are put at the effective peak."""
    model, display = renderer.model, renderer.model.profile.display
    zones, shares, watts, ideals, differences = zone_counts(display.lcd.width, display.lcd.height), [], [], [], []
    names: list[str] = []
    maps: list[Map] = []
    for name, target_cd_m2, total in _targets(model, paths, framing):
        progress("Rendering", len(names), total)
        frame = renderer.render(target_cd_m2)
        grey_cd_m2 = np.minimum(brightest_channel(target_cd_m2), model.brightest_cd_m2)
        names.append(name)
        watts.append(display.watts(frame.leds))
        shares.append(float(frame.leds.mean() / _uniform_code(model, float(grey_cd_m2.max()))))
        ideals.append([ideal_power(grey_cd_m2, *count) for count in zones])
        compare: Callable[..., tuple[float, Map]] = _by_video_vdp if use_video_vdp else _by_glare
        score, picture = compare(name, model.rec709_cd_m2(frame), target_cd_m2, distance_heights)
        differences.append(score)
        maps += [picture] if len(maps) < MOST_MAPS else []
    progress("Rendering", len(names), len(names))
    if display.has_leds:
        _add_power(analysis, renderer, names, shares, watts, np.prod(zones, axis=1), np.mean(ideals, axis=0))
    if use_video_vdp:
        title, key, facts = (
            "ColorVideoVDP",
            "jod",
            [Fact(name, f"{jod:.2f} JOD", "10 is no difference") for name, jod in zip(names, differences, strict=True)],
        )
    else:
        title, key = "Eye glare and JND difference", "share_above_3_jnd"
        facts = [
            Fact(name, f"{share:.1%}", f"of the pixels differ by over {_CLEARLY_JND} JND")
            for name, share in zip(names, differences, strict=True)
        ]
    analysis.add(
        "difference",
        {"metric": title, "images": names, key: differences},
        Exhibit(title, tuple(facts[:MOST_MAPS]), tuple(maps)),
    )


def _targets(model: ForwardModel, paths: Sequence[Path], framing: Framing) -> Iterator[tuple[str, Floats, int]]:
    lcd, peak_cd_m2 = model.profile.display.lcd, EFFECTIVE_PEAK_SHARE * model.brightest_cd_m2
    scenes = {} if paths else natural_scenes(lcd.width, lcd.height)
    files = ((path.name, make_target(open_image(path, framing.transfer), lcd, framing).cd_m2) for path in paths)
    for name, target in files if paths else scenes.items():
        if framing.scale is None or not paths:
            grey = brightest_channel(target)
            white = float(np.percentile(grey[grey > 0], _WHITE_PERCENTILE)) if grey.any() else 1.0
            target = np.minimum(target * np.float32(peak_cd_m2 / white), np.float32(peak_cd_m2))
        yield name, target, len(paths or scenes)


def _uniform_code(model: ForwardModel, peak_cd_m2: float) -> int:
    """The one code at which all LEDs would light an image's brightest pixel, whatever the power limit."""
    max_code = model.profile.display.backlight.max_code
    lights = np.maximum.accumulate(model.profile.backlight.even_lights(np.arange(max_code + 1) / max_code))
    return int(np.clip(np.searchsorted(lights, lights[-1] * peak_cd_m2 / model.brightest_cd_m2), 1, max_code))


def _add_power(
    analysis: Analysis,
    renderer: Renderer,
    names: list[str],
    shares: list[float],
    watts: list[float | None],
    counts: Floats,
    ideals: Floats,
) -> None:
    leds, mean = renderer.model.profile.display.backlight.count, float(np.mean(shares))
    facts = [Fact("Against a uniform backlight", f"{mean:.0%}", f"the mean over the images, by {renderer.method}")]
    if known := [each for each in watts if each is not None]:
        facts.append(Fact("LED power", f"{np.mean(known):.3g} W", f"from {min(known):.3g} to {max(known):.3g} W"))
    series = (
        Series("brightest pixel", counts, 100 * ideals[:, 0]),
        Series("root of the mean", counts, 100 * ideals[:, 1]),
        Series("this display", np.full(len(shares), leds), 100 * np.array(shares), "points"),
    )
    caption = "Lines are the mean for ideal LEDs that light only their own zones. Points are each image as rendered."
    chart = Chart(
        "Power against the number of LEDs", caption, "LEDs", "Power (% of a uniform backlight)", series, log_x=True
    )
    numbers = {"method": renderer.method, "images": names, "relative": shares, "mean_relative": mean, "watts": watts}
    numbers |= {"led_counts": counts, "ideal_by_maximum": ideals[:, 0], "ideal_by_root_mean": ideals[:, 1]}
    analysis.add("power", numbers, Exhibit("Power", tuple(facts), (chart,)))


def _by_glare(name: str, shown_cd_m2: Floats, target_cd_m2: Floats, distance_heights: float) -> tuple[float, Map]:
    jnd = glare_jnd_difference(shown_cd_m2, target_cd_m2, distance_heights)
    caption = "Red is too bright and blue too dark. This is no model of vision: it knows neither masking nor colour."
    picture = Map(
        name, caption, "JND, clipped at ±20", _reduced(jnd).clip(-20, 20), (jnd.shape[1], jnd.shape[0]), signed=True
    )
    return float(np.mean(np.abs(jnd) > _CLEARLY_JND)), picture


def _by_video_vdp(name: str, shown_cd_m2: Floats, target_cd_m2: Floats, distance_heights: float) -> tuple[float, Map]:
    jod, heat = video_vdp_difference(shown_cd_m2, target_cd_m2, distance_heights)
    return jod, Map(
        name, "Brighter is more visible.", "Loss of quality (JOD)", _reduced(heat), (heat.shape[1], heat.shape[0])
    )


def _reduced(values: Floats) -> Floats:
    zoom = min(_MAP_ROWS / len(values), 1)
    return cv2.resize(values, None, fx=zoom, fy=zoom, interpolation=cv2.INTER_AREA)
