import numpy as np
import pytest

from calibrator.formats.displays import load_display
from calibrator.formats.raw import read_bracket
from calibrator.model.errors import InputError
from calibrator.model.frame import make_frame
from calibrator.model.grid import Grid
from calibrator.photometry.dot_chart import DotChart
from calibrator.photometry.merge import merge_bracket
from calibrator.photometry.outline import STILL, Outline
from calibrator.photometry.picture import Picture
from calibrator.photometry.registration import register
from calibrator.virtual.bench import BenchSettings, VirtualBench
from calibrator.workflow.bracketing import Bracketer

DISPLAY = load_display("demo")
CHART = DotChart(480, 270)
DOTS = make_frame(DISPLAY, 150, CHART.white_pixels()[..., None] * 255)
POINTS_PX = Grid.inset(480, 270, 20, 0).points_px


def photograph(bench, frame, folder):
    bench.output.show(frame)
    Bracketer(bench.camera).shoot(folder)
    return Picture.of(merge_bracket(read_bracket(folder)), 1).mixed()


def dots_and_white(bench, folder):
    frames = {"chart": DOTS, "white": make_frame(DISPLAY, 150, 255)}
    return [photograph(bench, frame, folder / name)[0] for name, frame in frames.items()]


def worst_miss_px(bench, picture_px):
    # A picture pixel is a 2×2 cell of the sensor.
    seen_px = np.stack(bench.camera.view.lcd_position_px(*np.moveaxis(2 * picture_px + 0.5, -1, 0)), axis=-1)
    return np.linalg.norm(seen_px - POINTS_PX, axis=-1).max()


@pytest.mark.parametrize(
    "settings",
    [
        {},
        {"camera_turn_deg": 90},
        {"camera_turn_deg": 180, "distortion": 0.12, "vignetting": 0.6},
        {"perspective": 0.15, "camera_roll_deg": 10, "screen_fill": 0.7, "dead_leds": 6},
    ],
)
def test_the_whole_screen_is_registered_to_a_fraction_of_a_pixel(tmp_path, settings):
    bench = VirtualBench(DISPLAY, 2, BenchSettings(**settings))
    geometry, _ = register(*dots_and_white(bench, tmp_path), CHART)
    assert worst_miss_px(bench, geometry.to_picture(POINTS_PX)) < 0.3


def test_a_screen_seen_in_a_mirror_is_registered(tmp_path):
    bench = VirtualBench(DISPLAY, 2)
    image, white = (np.ascontiguousarray(each[:, ::-1]) for each in dots_and_white(bench, tmp_path))
    picture_px = register(image, white, CHART)[0].to_picture(POINTS_PX)
    assert worst_miss_px(bench, picture_px * (-1, 1) + (image.shape[1] - 1, 0)) < 0.3


@pytest.mark.parametrize("lcd_code", [0, 255])
def test_a_photo_of_another_pattern_is_refused(tmp_path, lcd_code):
    image = photograph(VirtualBench(DISPLAY), make_frame(DISPLAY, lcd_code // 2, lcd_code), tmp_path)[0]
    with pytest.raises(InputError, match="dots can be found"):
        register(image, dots_and_white(VirtualBench(DISPLAY), tmp_path)[1], CHART)


def test_the_outline_shows_a_nudge_and_only_a_nudge(tmp_path):
    bench = VirtualBench(DISPLAY, 3)
    dots = photograph(bench, DOTS, tmp_path / "dots")
    geometry, _ = register(*dots_and_white(bench, tmp_path), CHART)
    outline = Outline(geometry, 480, 270, *dots)
    sparse = make_frame(DISPLAY, 255 * (np.arange(140) % 17 == 0), 255)
    assert outline.movement(*photograph(bench, sparse, tmp_path / "still")) is STILL

    bench.camera.nudge(6, -4, 0.4)
    movement = outline.movement(*photograph(bench, sparse, tmp_path / "nudged"))
    assert worst_miss_px(bench, geometry.to_picture(POINTS_PX)) > 4
    assert worst_miss_px(bench, geometry.after(movement.homography).to_picture(POINTS_PX)) < 0.5
