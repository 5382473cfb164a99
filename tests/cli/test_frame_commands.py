import numpy as np
import pytest

from calibrator.formats.images import read_image, write_exr
from calibrator.formats.pictures import write_picture
from calibrator.formats.profiles import save_profile
from calibrator.model.perception import pu21_psnr_db
from tests.formats.videos import write_video
from tests.model.imperfect import HEIGHT, WIDTH, imperfect_profile


@pytest.fixture(autouse=True)
def folder(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    save_profile(tmp_path / "run" / "profile.json", imperfect_profile(limit_watts=30))
    write_exr(tmp_path / "in.exr", np.full((HEIGHT, WIDTH, 3), (2, 1, 0.5)))
    return tmp_path


def test_estimate_of_a_rendered_frame_is_the_scaled_image(calibrator, folder):
    rendered = calibrator("render", "in.exr", "--profile", "run", "-o", "f.npz", "--scale", 100, "--json").json()
    estimated = calibrator("estimate", "f.npz", "--profile", "run/profile.json", "-o", "out.exr", "--json").json()
    np.testing.assert_allclose(read_image(folder / "out.exr") / (200, 100, 50), 1, rtol=0.025)
    assert rendered["mean_cd_m2"] == pytest.approx(estimated["mean_cd_m2"]) == pytest.approx(117.65, rel=0.002)
    assert rendered["watts"] == pytest.approx(np.load("f.npz")["leds"].sum() / 255)


def test_render_says_what_it_did_to_the_image(calibrator, folder):
    image = np.ones((20, 20))
    image[3, 3], image[4, 4] = np.nan, -1
    write_exr(folder / "odd.exr", image)
    result = calibrator("render", "odd.exr", "--profile", "demo", "-o", "f.npz")
    assert result.status == 0
    assert all(words in result.err for words in ("nominal", "NaN", "negative", "20×20", "--scale"))


def test_help_names_the_default_method(calibrator):
    assert "perceptual" in calibrator("render", "--help").out


def test_estimate_warns_of_too_much_power(calibrator):
    np.savez("f.npz", leds=np.full(38, 255), lcd=np.zeros((HEIGHT, WIDTH, 3), int))
    assert "power limit" in calibrator("estimate", "f.npz", "--profile", "run", "-o", "out.exr").err


def test_export_lists_the_leds(calibrator, folder):
    assert calibrator("export", "run", "--format", "leds", "-o", "leds.csv", "--json").json()["output"] == "leds.csv"
    backlight = imperfect_profile().backlight
    expected = np.column_stack([np.arange(38), backlight.positions_px, backlight.peaks_cd_m2])
    assert (folder / "leds.csv").read_text().startswith("index,x,y,peak\n")
    np.testing.assert_allclose(np.loadtxt("leds.csv", delimiter=",", skiprows=1), expected, atol=1e-4)


@pytest.mark.parametrize(
    ("command", "message"),
    [
        ("render in.exr --profile demo -o f.jpg", "End the name in .npz"),
        ("render in.exr --profile demo -o f.png", "no [signal] table"),
        ("render in.exr --profile brightside-dr37p -o f.png", "unpublished"),
        ("estimate absent.png --profile sim2-hdr47 -o out.exr", "absent.png"),
        ("encode-sim2 in.exr -o f.jpg", "End the name in .png"),
        ("render in.exr --profile demo -o f.npz --scale nan", "--scale"),
        ("render in.exr --profile demo -o f.npz --scale 0", "--scale"),
        ("render in.exr --profile demo -o f.npz --scale 1,000", "--scale"),
        ("render in.exr --profile demo -o f.npz --method best", "Choose from"),
        ("render absent.exr --profile demo -o f.npz", "absent.exr"),
        ("render in.exr --profile dmeo -o f.npz", 'Did you mean "demo"'),
        ("estimate in.exr --profile demo -o out.exr", "in.exr is not a readable .npz"),
        ("export demo --format icc -o out.icc", "Choose from: leds"),
        ("export run --format leds -o run/profile.json", "also an input"),
    ],
)
def test_bad_input_exits_2_and_writes_nothing(calibrator, folder, command, message):
    result = calibrator(*command.split(), "--json")
    assert result.status == 2
    assert message in result.json()["error"]
    assert sorted(path.name for path in folder.iterdir()) == ["in.exr", "run"]


def test_a_video_is_rendered_to_numbered_frames_that_play(calibrator, folder):
    write_video(folder / "clip.mkv", [(0.5, 0, 0)] * 2 + [(0.2, 0, 0)] * 2, 16)
    result = calibrator(
        "render", "clip.mkv", "--profile", "run", "--placement", "fill", "-o", "frames", "--json"
    ).json()
    assert (result["frames"], result["cuts"], result["backlight_ti_cd_m2"], result["method"]) == (4, [2], 0, "fast")
    assert (result["max_cd_m2"], result["pu21_psnr_db"] > 45) == (pytest.approx(92.2, rel=0.03), True)
    assert sorted(path.name for path in (folder / "frames").iterdir()) == [f"00000{n}.npz" for n in range(4)]
    played = calibrator("play", "frames", "--profile", "run", "--output", "virtual", "--led-delay", 8, "--json").json()
    assert played["shown"] + played["dropped"] == 4
    assert "already holds" in calibrator("render", "clip.mkv", "--profile", "run", "-o", "frames").err
    assert "Name a folder" in calibrator("render", "clip.mkv", "--profile", "run", "-o", "one.npz").err


def test_an_ordinary_picture_gets_reference_white(calibrator, folder):
    write_picture(folder / "white.png", np.full((HEIGHT, WIDTH, 3), 255, np.uint8))
    for scale, cd_m2 in (((), 203), (("--scale", 50), 50)):
        result = calibrator("render", "white.png", "--profile", "run", "-o", "f.npz", *scale, "--json").json()
        assert result["mean_cd_m2"] == pytest.approx(cd_m2, rel=0.01)


def test_every_real_image_renders_and_three_encodings_agree(calibrator, folder, real_data):
    lights = {}
    for path in sorted((real_data / "hdr").iterdir()):
        assert calibrator("render", path, "--profile", "run", "--scale", 100, "-o", "f.npz").status == 0, path
        calibrator("estimate", "f.npz", "--profile", "run", "-o", "light.exr")
        lights[path.name] = read_image(folder / "light.exr")
    assert len(lights) == 14
    for other in ("XYZ.exr", "Rec709_YC.exr"):
        assert pu21_psnr_db(lights[other], lights["Rec709.exr"]) > 40
