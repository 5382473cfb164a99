"""Every method's quality, power and time on the SIM2, beside dviplusimage; `fast` against a copy; and video's TI.

python -m tests.benchmarks.rendering SHARED_FOLDER [methods] [speed] [projector] [video]
"""

import runpy
import sys
import time
from pathlib import Path

import cv2
import numpy as np

from calibrator.analysis.flicker import TemporalInformation
from calibrator.devices.video_signal import encode_signal
from calibrator.formats.profiles import load_profile
from calibrator.model.display import Display
from calibrator.model.profile import Profile
from calibrator.rendering.catalogue import catalogue_for
from calibrator.rendering.render import Renderer
from calibrator.rendering.video import render_video
from tests.rendering.clips import flashing

SCENES = ("Desk.exr", "memorial.hdr", "st_fagans_interior_1k.hdr", "venice_sunset_1k.hdr")
SIM2 = load_profile("sim2-hdr47")


def timed(work, *arguments):
    started_s = time.perf_counter()
    return work(*arguments), time.perf_counter() - started_s


def methods(shared, scorer, scenes):
    def row(name, codes, seconds):
        scores = np.array(
            [scorer["score"](each.astype(float), scene) for each, scene in zip(codes, scenes, strict=True)]
        )
        each_db = " | ".join(f"{db:.1f}" for db in scores[:, 0])
        print("| {} | {} | {:.1f} | {:.1f}% | {:.0f} | {} |".format(name, each_db, *scores.mean(axis=0), seconds))

    print(f"| Method | {' | '.join(SCENES)} | Mean dB | Starved | Watts | Slowest |")
    row("dviplusimage", [np.loadtxt(shared / "data/dviplus" / f"{Path(name).stem}.leds.txt") for name in SCENES], "")
    for method in catalogue_for(SIM2.display).methods:
        renderer = Renderer(SIM2, method)
        frames, seconds = zip(*(timed(renderer.render, scene) for scene in scenes), strict=True)
        row(f"`{method}`", [frame.leds for frame in frames], f"{max(seconds):.2f} s")


def doubled(display):
    """The same LEDs behind a 4K panel, with an in-band signal, since DVI+ is known only for 1920×1080."""
    content = display.model_dump(exclude_none=True)
    leds = content["backlight"]
    content["lcd"] |= {"width": 3840, "height": 2160}
    leds |= {key: tuple(2 * value for value in leds[key]) for key in ("origin", "pitch")}
    for term in leds["psf"]:
        term |= {key: 2 * term[key] for key in ("sigma_x_px", "sigma_y_px")}
    return Display.model_validate(content | {"signal": {"encoding": "in-band"}})


def speed(shared, scorer, scenes):
    """A copy and a rendering take turns, each on a picture that the other did not just bring into the cache."""
    print("| Size | Copy | Cold start | Ratio | Warm start | Ratio |")
    for profile in (SIM2, Profile.nominal(doubled(SIM2.display))):
        size, renderer = (profile.display.lcd.width, profile.display.lcd.height), Renderer(profile, "fast")
        targets = [cv2.resize(scene, size) for scene in scenes]
        starts = [renderer.leds(target) for target in targets]

        def to_signal(target, start=None, renderer=renderer, display=profile.display):
            return encode_signal(display, renderer.render(target, start), in_place=True)

        times_s = [
            [
                timed(targets[turn % 4].copy)[1],
                timed(to_signal, targets[(turn + 1) % 4])[1],
                timed(to_signal, targets[(turn + 2) % 4], starts[(turn + 2) % 4])[1],
            ]
            for turn in range(0, 180, 3)
        ]
        copy_ms, cold_ms, warm_ms = 1000 * np.median(times_s, axis=0)
        print(
            f"| {size[0]}×{size[1]} | {copy_ms:.1f} ms | {cold_ms:.1f} ms | {cold_ms / copy_ms:.1f} "
            f"| {warm_ms:.1f} ms | {warm_ms / copy_ms:.1f} |"
        )


def projector(shared, scorer, scenes):
    profile = load_profile("projector-xga")
    renderer, targets = Renderer(profile), [cv2.resize(scene, (1024, 768)) for scene in scenes]
    frame_s = np.median([timed(renderer.render, targets[turn % 4])[1] for turn in range(100)])
    print(f"projector-xga: {1000 * frame_s:.1f} ms a frame, or {1 / frame_s:.0f} frames a second")


def video(shared, scorer, scenes):
    ways = [("none", 1), ("causal", 1), ("look-ahead", 11), ("look-ahead", 21), ("look-ahead", 31)]
    print(f"| Method | {' | '.join(f'{name} {window}' for name, window in ways)} | LEDs that move in a static scene |")
    targets = flashing(1920, 1080, 18)
    for method in ("fast", "zerman"):
        renderer, cells = Renderer(SIM2, method), []
        for way in ways:
            flicker = TemporalInformation(renderer.model)
            for rendered in render_video(renderer, targets, *way):
                flicker.add(rendered.frame, rendered.cut)
            cells.append(f"{flicker.cd_m2:.1f}")
        static = [rendered.frame.leds for rendered in render_video(renderer, [scenes[0]] * 12)]
        print(f"| `{method}` | {' | '.join(cells)} | {np.count_nonzero(np.ptp(static, axis=0))} |")


def main(shared, *parts):
    scorer = runpy.run_path(str(Path(shared, "tools", "score_sim2.py")))
    scenes = [scorer["scene"](Path(shared, "data", "hdr", name)) for name in SCENES]
    for part in (methods, speed, projector, video):
        if part.__name__ in parts or not parts:
            part(Path(shared), scorer, scenes)


if __name__ == "__main__":
    main(*sys.argv[1:])
