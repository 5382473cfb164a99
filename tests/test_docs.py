"""The manual's commands and examples, on sample files under the names that it uses."""

import re
import shlex
import shutil
from itertools import pairwise
from pathlib import Path

import numpy as np
import pytest

from calibrator.cli import main
from calibrator.devices.cameras.table import CAMERAS
from calibrator.devices.meters.table import METERS
from calibrator.devices.outputs.table import OUTPUTS
from calibrator.devices.spec import Spec
from calibrator.formats.displays import load_display
from calibrator.formats.exr import write_exr
from calibrator.formats.frames import write_frame
from calibrator.model.frame import make_frame
from calibrator.rendering.scenes import natural_scenes
from calibrator.virtual.bench import BenchSettings, VirtualBench
from tests.formats.test_fuzz import TI3
from tests.formats.videos import write_video

ROOT = Path(__file__).parents[1]
PAGES = {page: page.read_text("utf-8") for page in [ROOT / "README.md", *sorted(ROOT.glob("docs/*.md"))]}
DRIVERS = {"--output": OUTPUTS, "--camera": CAMERAS, "--meter": METERS}
# These would open a desktop or this computer's ports, or have tests of their own that take long.
NOT_RUN = ("gui", "devices", "demo", "import")


def blocks(language):
    pattern = re.compile(rf"^```{language}\n(.*?)^```", re.MULTILINE | re.DOTALL)
    return [(page.name, block) for page, text in PAGES.items() for block in pattern.findall(text)]


def command_lines():
    lines = (line for _, block in blocks("sh") for line in block.replace("\\\n", " ").splitlines())
    return sorted({re.sub(r"^\S+ +|\s+#.*", "", line) for line in lines if line.startswith(("calibrator ", "./run "))})


@pytest.fixture(scope="module")
def samples(tmp_path_factory, demo_run):
    folder, display = tmp_path_factory.mktemp("samples"), demo_run.display
    for name in ("my-run", "last-year", "today", "frames", "photos"):
        (folder / name).mkdir()
    for name in ("my-run", "last-year", "today"):
        shutil.copy(demo_run.profile_path, folder / name)
    (folder / "my-display.toml").write_text(next(block for page, block in blocks("toml") if page == "displays.md"))
    (folder / "ramp.csv").write_text("code,Y\n0,0.2\n128,44\n255,200\n")
    (folder / "monitor.ti3").write_text(TI3)
    write_exr(folder / "scene.exr", natural_scenes(240, 135)["sunset"])
    write_exr(folder / "led.exr", 1 / (1 + ((np.mgrid[-20:21, -20:21] / 6) ** 2).sum(axis=0)) ** 2)
    write_video(folder / "clip.mkv", [(0.5, 0, 0)] * 2, 16)
    for name in ("frame.npz", "frames/1.npz"):
        write_frame(folder / name, make_frame(display, 20, 200))
    bench = VirtualBench(display, 0, BenchSettings(sensor_size_px=(1400, 800)))
    bench.output.show(make_frame(display, 4, 128))
    for number, time_s in enumerate((1 / 250, 1 / 30, 1 / 4)):
        (folder / "photos" / f"{number}.dng").write_bytes(bench.camera.expose(time_s).content)
    shutil.copytree(folder / "photos", folder / "bracket")
    signal = ["render", folder / "scene.exr", "--profile", "sim2-hdr47", "--method", "fast", "-o", folder / "frame.png"]
    assert main.run(list(map(str, signal))) == 0
    return folder


@pytest.fixture
def among_samples(samples, tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(samples, tmp_path / "here"))


@pytest.mark.xdist_group("docs")
@pytest.mark.parametrize("line", command_lines())
def test_a_command_runs_or_names_real_flags_and_devices(line, among_samples, calibrator):
    name, *arguments = shlex.split(line)
    specs = [(DRIVERS[flag], Spec.parse(spec)) for flag, spec in pairwise(arguments) if flag in DRIVERS]
    if hardware := [(table, spec) for table, spec in specs if spec.driver != "virtual"]:
        for table, spec in hardware:
            assert set(spec.options) <= set(table[spec.driver].options)
    if hardware or name in NOT_RUN:
        with main.calibrator.commands[name].make_context(name, arguments) as context:
            assert not context.args
    else:
        result = calibrator(name, *arguments)
        assert result.status == 0, result.err


@pytest.mark.xdist_group("docs")
def test_the_python_examples_run(among_samples):
    names = {}
    for page, block in blocks("python"):
        exec(compile(block, page, "exec"), names)
    assert np.median(np.abs(names["shown"] / names["grating"] - 1)) < 0.01
    assert pytest.approx(names["xyz"][135, 240, 1], rel=0.02) == names["reading"].Y


@pytest.mark.parametrize(("page", "block"), blocks("toml"), ids=[page for page, _ in blocks("toml")])
def test_a_description_loads(tmp_path, page, block):
    whole = next(block for page, block in blocks("toml") if page == "displays.md")
    (tmp_path / "d.toml").write_text(block if block.startswith("name") else whole + block, "utf-8")
    assert load_display(tmp_path / "d.toml").backlight.count > 50


def test_links_lead_somewhere():
    for page, text in PAGES.items():
        for name, anchor in re.findall(r"\]\(([^)#]*)#?([^)]*)\)", text):
            target = (page.parent / name).resolve() if name else page
            headings = re.findall(r"^#+ (.*)", PAGES.get(target, ""), re.MULTILINE)
            anchors = [re.sub(r"[^\w\- ]", "", heading).lower().replace(" ", "-") for heading in headings]
            assert target.exists(), f"{page.name}: {name}"
            assert anchor in ["", *anchors], f"{page.name}: {name}#{anchor}"
    assert all(f"docs/{page.name}" in PAGES[ROOT / "README.md"] for page in PAGES if page.parent.name == "docs")
