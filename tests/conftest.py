import json
import os
import shutil
from pathlib import Path
from types import SimpleNamespace

import hypothesis
import pytest

from calibrator.cli import main
from calibrator.formats.displays import load_display
from calibrator.virtual.bench import VirtualBench
from calibrator.workflow.fit import fit_run
from calibrator.workflow.run import Run
from tests.runs import measured_run

hypothesis.settings.register_profile("seeded", derandomize=True, deadline=None, database=None)
hypothesis.settings.register_profile("search", max_examples=5000, deadline=None, database=None)
hypothesis.settings.load_profile("seeded")


def pytest_addoption(parser):
    parser.addoption("--fail-on-skip", action="store_true", help="count a skipped test as a failure")


@pytest.hookimpl(wrapper=True)
def pytest_runtest_makereport(item):
    report = yield
    if report.skipped and item.config.getoption("--fail-on-skip"):
        report.outcome = "failed"
    return report


@pytest.fixture(scope="session")
def real_data():
    """The folder of other people's measurements, which is kept outside the project."""
    default = Path(__file__).resolve().parents[2] / "shared" / "data"
    folder = Path(os.environ.get("CALIBRATOR_TEST_DATA", default))
    if not folder.is_dir():
        pytest.skip("no measured data: set CALIBRATOR_TEST_DATA or provide ../shared/data")
    return folder


@pytest.fixture
def calibrator(capsys):
    """Run a command line in this process. The result has status, out, err and json()."""

    def run_command(*arguments):
        capsys.readouterr()
        status = main.run([str(argument) for argument in arguments])
        out, err = capsys.readouterr()
        return SimpleNamespace(status=status, out=out, err=err, json=lambda: json.loads(out))

    return run_command


@pytest.fixture(scope="session")
def demo_run(tmp_path_factory):
    """The demo display, measured on the virtual bench with seed 0 and fitted. Do not change it."""
    display = load_display("demo")
    run = measured_run(display, tmp_path_factory.mktemp("demo"), VirtualBench(display))
    fit_run(run)
    return run


@pytest.fixture
def run_copy(demo_run, tmp_path):
    """A copy of ``demo_run`` to spoil."""
    return Run(shutil.copytree(demo_run.folder, tmp_path / "run é"))
