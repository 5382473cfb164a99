from dataclasses import replace
from pathlib import Path

import cv2
import numpy as np
import pytest

from calibrator.formats.dng import DngCamera, encode_dng
from calibrator.formats.raw import read_bracket
from calibrator.model.errors import InputError
from calibrator.model.exposure import Exposure
from calibrator.photometry.merge import merge_bracket
from calibrator.workflow.photographs import Photographs

TIMES_S = (1 / 2000, 1 / 250, 1 / 30, 1 / 5)
ROWS, COLUMNS = np.mgrid[:200, :260]
# Counts a second.
GLOW = 4e3 + 1.5e7 * np.exp(-((ROWS - 100) ** 2 + (COLUMNS - 130) ** 2) / 1500)
SCENES = {
    "glow": GLOW,
    "flat": np.full(GLOW.shape, 3e5),
    "ramp": 1e3 * 1e4 ** (ROWS / 200),
    "dots": cv2.GaussianBlur(np.where((ROWS % 20 < 8) & (COLUMNS % 20 < 8), 2e6, 3e3), (0, 0), 1),
}


def pulsed(time_s, start_s, hz=150, duty=0.5):
    """The light that an exposure catches, over the mean light."""

    def on_time(t):
        return t * hz // 1 * duty + np.minimum(t * hz % 1, duty)

    return (on_time(start_s + time_s) - on_time(start_s)) / (duty * hz * time_s)


def rolling(lines=ROWS, **pwm):
    return lambda time_s: pulsed(time_s, lines * 1.5e-4 + time_s * 3, **pwm)


def shoot(scene, gain=lambda time_s: 1, times_s=TIMES_S, read_noise=3, seed=0):
    random, frames = np.random.default_rng(seed), []
    for time_s in times_s:
        counts = np.multiply.outer([0.5, 1, 1, 0.7], scene * gain(time_s) * time_s)
        counts += np.sqrt(counts / 2 + read_noise**2) * random.standard_normal(counts.shape)
        counts += random.normal(512.5, read_noise / 6, (len(scene), 1))  # a sensor's own row noise
        planes = np.clip(counts, 0, 15800).astype(np.uint16)
        frames.append(Exposure(f"{time_s:.2g}", planes, "RGGB", np.full(4, 512.0), 16383, time_s))
    return frames


def save(frame, path):
    camera = DngCamera("Test", "Sensor", frame.plane_colours, 512, 16383, np.eye(3), f_number=8.0, iso=100)
    _, height, width = frame.planes.shape
    mosaic = frame.planes.reshape(2, 2, height, width).transpose(2, 0, 3, 1).reshape(2 * height, -1)
    path.write_bytes(encode_dng(mosaic.astype(np.uint16), camera, frame.time_s))


def errors(merged, scene):
    return cv2.blur(merged.rgb[..., 1] * (16383 - 512) / scene - 1, (9, 1))


@pytest.mark.parametrize("lines", [ROWS, COLUMNS])
def test_bands_are_found_either_way_and_kept_out_where_longer_frames_suffice(lines):
    frames = shoot(GLOW, rolling(lines))
    merged, suffices = merge_bracket(frames), cv2.dilate(GLOW, np.ones((1, 9))) / 30 < 14_000
    assert (merged.flicker.frames, merged.flicker.banded) == (("0.0005", "0.004"), True)
    assert merged.flicker.affected_share == pytest.approx(np.mean(GLOW / 30 > 14_500), abs=0.01)
    assert np.abs(errors(merged, GLOW)[suffices]).max() < 0.03
    assert np.abs(errors(merge_bracket(frames, trust_files=True), GLOW)[suffices]).max() > 0.06
    assert np.median((np.sqrt(merged.variance) / np.abs(merged.rgb).clip(1e-9))[GLOW > 1e6]) > 0.2


@pytest.mark.parametrize("scene", SCENES)
@pytest.mark.parametrize("pwm", [{}, {"hz": 1100, "duty": 0.8}])
def test_bands_are_found_in_any_scene(scene, pwm):
    assert merge_bracket(shoot(SCENES[scene], rolling(**pwm))).flicker.banded


def test_an_even_field_comes_from_its_steady_frame_alone():
    merged = merge_bracket(shoot(SCENES["flat"], rolling(), TIMES_S[:3]))
    assert merged.flicker.affected_share == 0
    assert np.abs(errors(merged, SCENES["flat"])).max() < 0.01


def test_dark_bands_are_found_when_the_longer_frame_is_all_clipped():
    assert merge_bracket(shoot(20 * SCENES["flat"], rolling(), TIMES_S[::2])).flicker.banded


@pytest.mark.parametrize("gains", [(2, 0.6), (0.5, 1), (1, 1.4)])
def test_a_global_shutter_shows_it_in_the_levels_and_the_scale_stays_right(gains):
    merged = merge_bracket(shoot(GLOW / 2, lambda time_s: dict(zip(TIMES_S, gains, strict=False)).get(time_s, 1)))
    assert not merged.flicker.banded
    assert np.percentile(np.abs(errors(merged, GLOW / 2)), 99) < 0.03
    assert abs(np.median(errors(merged, GLOW / 2))) < 0.003


def test_a_stray_frame_is_still_refused():
    frames = shoot(GLOW)
    with pytest.raises(InputError, match="times as bright"):
        merge_bracket([shoot(SCENES["dots"])[0], *frames[1:]])
    with pytest.raises(InputError, match="times as bright"):
        merge_bracket([replace(frames[0], time_s=1 / 1000), frames[1]])


@pytest.mark.parametrize("scene", SCENES)
@pytest.mark.parametrize(("read_noise", "jitter", "shake_px"), [(3, 0, 0), (25, 0, 0), (3, 0.08, 0), (3, 0, 0.25)])
def test_noise_jitter_and_shake_are_not_flicker(scene, read_noise, jitter, shake_px):
    for seed in range(3):
        random, still = np.random.default_rng(seed), SCENES[scene]

        def gain(_, random=random, still=still):
            shift = np.c_[np.eye(2), random.uniform(-shake_px, shake_px, 2)]
            moved = cv2.warpAffine(still, shift, still.shape[::-1], borderMode=cv2.BORDER_REPLICATE)
            return moved / still * (1 + random.uniform(-jitter, jitter))

        assert merge_bracket(shoot(still, gain, read_noise=read_noise, seed=seed)).flicker is None


@pytest.mark.pitfall("PWM bands")
def test_the_command_gives_the_advice(tmp_path, calibrator):
    for frame in shoot(GLOW, rolling()):
        save(frame, tmp_path / f"{frame.name}.dng")
    result = calibrator("merge", tmp_path, "-o", tmp_path / "out.exr", "--json")
    assert "frames of 1/250 s and shorter are banded" in result.err
    assert "neutral filter or a smaller aperture" in result.err
    assert len(result.json()["flicker"]["frames"]) == 2


def test_a_run_names_the_steps_that_flicker(run_copy):
    step = next(step for step in run_copy.plan.steps if step.id.endswith("mixture-1"))
    shortest = min(read_bracket(run_copy.photo_folder(step)), key=lambda frame: frame.time_s)
    bands = 1 - 0.2 * (np.arange(shortest.planes.shape[1])[:, None] // 20 % 2)
    save(replace(shortest, planes=(shortest.planes - 512.0) * bands + 512.5), Path(shortest.name))
    photographs = Photographs(run_copy)
    list(photographs.load([step]))
    (note,) = photographs.check_movement()
    assert f"In {step.id}, frames of" in note
