"""Automatic bracketing with awkward cameras, in front of a scene of known range."""

from contextlib import nullcontext
from itertools import pairwise

import numpy as np
import pytest

from calibrator.devices.protocols import Photo
from calibrator.formats.dng import DngCamera, encode_dng
from calibrator.formats.raw import files_in, read_bracket
from calibrator.model.errors import DeviceError, InputError
from calibrator.photometry.merge import merge_bracket
from calibrator.workflow.bracketing import Bracketer
from calibrator.workflow.progress import no_progress
from calibrator.workflow.shooting import photograph
from tests.photographer import Photographer

WHOLE_STOPS = [2.0**stop for stop in range(-13, 6)]
THIRD_STOPS = [2 ** (third / 3) for third in range(-39, 16)]
TAGS = DngCamera("Some", "camera", "RGGB", 512, 16383, np.eye(3), 8.0, 100)
# Even at both ends, with three decades between them in the middle of the frame.
SCENE = np.tile(np.repeat(np.clip(np.geomspace(1e-9, 1e6, 192), 1e-3, 1), 2), (64, 1))


class AwkwardCamera:
    description, simulated = "The test camera", True

    def __init__(self, times_s=WHOLE_STOPS, clips_at=1.0, takes=lambda time_s: time_s, clips_after_s=1 / 700):
        self.shutter_times_s, self._takes, self._clips_after_s = times_s, takes, clips_after_s
        self._full, self.shots = clips_at * (16383 - 512), 0

    def expose(self, time_s):
        assert time_s in self.shutter_times_s
        self.shots += 1
        time_s = self._takes(time_s)
        counts = 512 + self._full * np.minimum(SCENE * time_s / self._clips_after_s, 1)
        return Photo(encode_dng(np.rint(counts).astype(np.uint16), TAGS, time_s), ".dng")


def lagging():
    last = [1.0]
    return lambda time_s: (last.append(time_s), last.pop(0))[1]


CAMERAS = {
    "whole stops": {},
    "third stops": {"times_s": THIRD_STOPS},
    "short list": {"times_s": [1 / 1000, 1 / 100, 1 / 10]},
    "clips at 60%": {"clips_at": 0.6},
    "12 bits in 14": {"clips_at": 0.25},
    "12 bits in 14, third stops": {"clips_at": 0.25, "times_s": THIRD_STOPS},
    "always 3 times as long": {"takes": lambda time_s: 3 * time_s},
    "stops at 1/2000 and 1/15": {"takes": lambda time_s: min(max(time_s, 1 / 2000), 1 / 15)},
    "one wrong time": {"takes": lambda time_s: 1 / 32000 if time_s == 2**-8 else time_s},
    "one setting behind": {"takes": lagging()},
    "dim scene": {"clips_after_s": 1 / 20, "times_s": THIRD_STOPS},
}


@pytest.mark.parametrize("quirks", CAMERAS.values(), ids=CAMERAS)
def test_the_bracket_holds_highlights_and_shadows(tmp_path, quirks):
    camera = AwkwardCamera(**quirks)
    bracketer, clips_after_s = Bracketer(camera), quirks.get("clips_after_s", 1 / 700)
    for folder in (tmp_path / "first", tmp_path / "second"):
        bracketer.shoot(folder)
        bracket = read_bracket(folder)
        times_s = sorted(frame.time_s for frame in bracket)
        assert times_s[0] < 0.75 * clips_after_s and times_s[-1] > 20 * clips_after_s
        assert len(times_s) <= 6
        assert all(1 < long / short <= 20 for short, long in pairwise(times_s) if long > clips_after_s)
        merged = merge_bracket(bracket)
        assert merged.valid.all()
        assert merged.rgb[..., 1] / merged.rgb[..., 1].max() == pytest.approx(SCENE[::2, ::2], rel=0.02)


@pytest.mark.parametrize("clips_at", [1.0, 0.96, 0.25])
@pytest.mark.pitfall("a highlight that clips in every frame")
def test_clipping_at_the_shortest_time_stops_the_first_step(run_copy, clips_at):
    steps = run_copy.plan.steps[:3]
    before = files_in(run_copy.photo_folder(steps[0]))
    camera = AwkwardCamera(clips_at=clips_at, clips_after_s=1 / 10_000)
    with pytest.raises(InputError, match=rf"{steps[0].id}.*1/8192 s.*aperture.*--retake {steps[0].id}\.\."):
        photograph(run_copy, camera, steps, lambda step: nullcontext(), Photographer(), no_progress)
    assert camera.shots <= 4
    assert files_in(run_copy.photo_folder(steps[0])) == before


def test_a_bright_highlight_that_does_not_clip_is_accepted(tmp_path):
    Bracketer(AwkwardCamera(clips_after_s=WHOLE_STOPS[0] / 0.9)).shoot(tmp_path)
    assert merge_bracket(read_bracket(tmp_path)).valid.all()


@pytest.mark.pitfall("another exposure time than was asked for")
def test_a_camera_that_ignores_the_time_is_named(tmp_path):
    with pytest.raises(DeviceError, match=r"1/1000 s whatever time.*manual mode"):
        Bracketer(AwkwardCamera(takes=lambda time_s: 1 / 1000)).shoot(tmp_path)


def test_a_camera_that_gives_jpeg_is_named(tmp_path):
    camera = AwkwardCamera()
    camera.expose = lambda time_s: Photo(b"\xff\xd8" + bytes(5000), ".jpg")
    with pytest.raises(DeviceError, match="must give RAW"):
        Bracketer(camera).shoot(tmp_path)
