"""A kill or a full disk costs at most the capture in flight."""

import errno
import os
import shutil
import subprocess
import sys
import time
from contextlib import suppress
from itertools import count

import pytest

from calibrator.formats.profiles import load_profile
from calibrator.model.errors import InputError
from calibrator.model.profile import Profile
from calibrator.model.reading import Reading
from calibrator.virtual.bench import VirtualBench
from calibrator.workflow.fit import fit_run
from calibrator.workflow.plan import plan_run
from calibrator.workflow.run import Run
from tests.firmware_protocol.bench import small_display
from tests.runs import agreement_with_truth

PATIENCE_S = 200


def photos(run):
    return {path.relative_to(run.folder): path.read_bytes() for path in run.folder.glob("photos/[!.]*/*")}


@pytest.mark.pitfall("a spoilt step, or a crash in mid-run")
def test_a_run_that_is_killed_again_and_again_ends_as_good_as_a_whole_one(demo_run, tmp_path):
    run = plan_run(demo_run.display, tmp_path)
    command = [sys.executable, "-m", "calibrator", "measure", tmp_path]
    command += ["--output", "virtual", "--camera", "virtual", "--meter", "virtual"]
    kept_photos, kept_readings = {}, {}
    for steps_taken in (7, 60, 170):
        child, deadline_s = subprocess.Popen(command, stderr=subprocess.DEVNULL), time.monotonic() + PATIENCE_S
        while len(run.plan.steps) - len(run.missing(run.plan.steps)) < steps_taken:
            assert time.monotonic() < deadline_s
            time.sleep(0.02)
        child.kill()
        child.wait()
        assert kept_photos.items() <= (kept_photos := photos(run)).items()
        assert kept_readings.items() <= (kept_readings := run.readings()).items()
    subprocess.run(command, check=True, capture_output=True)
    truth = VirtualBench(run.display).truth
    resumed, whole = (
        agreement_with_truth(each, truth) for each in (fit_run(Run(tmp_path)), load_profile(demo_run.folder))
    )
    assert resumed.median_error == pytest.approx(whole.median_error, abs=0.001)
    assert resumed.p95_error == pytest.approx(whole.p95_error, abs=0.003)


def contents(run):
    return run.readings(), sorted(photos(run).values()), load_profile(run.folder)


def retake_photo(run, version):
    with run.new_bracket(run.plan.steps[0]) as folder:
        (folder / "a.dng").write_bytes(bytes([version]))


CHANGES = {
    "reading": lambda run, version: run.store_reading(run.plan.steps[-1], Reading(Y=float(version)), replace=True),
    "bracket": retake_photo,
    "profile": lambda run, version: run.store_profile(Profile.nominal(small_display(bits=8 + version))),
}


def fill_the_disk(monkeypatch, after):
    calls = count()

    def failing(real):
        def call(*arguments, **options):
            if next(calls) >= after:
                raise OSError(errno.ENOSPC, os.strerror(errno.ENOSPC))
            return real(*arguments, **options)

        return call

    for name in ("fsync", "replace", "rename", "mkdir"):
        monkeypatch.setattr(os, name, failing(getattr(os, name)))


@pytest.mark.parametrize("what", CHANGES)
def test_a_disk_that_fills_at_any_moment_leaves_the_old_and_takes_the_new_later(tmp_path, monkeypatch, what):
    before = plan_run(small_display(), tmp_path / "before")
    for change in CHANGES.values():
        change(before, 1)
    after = Run(shutil.copytree(before.folder, tmp_path / "after"))
    CHANGES[what](after, 2)
    for moment in count():
        run, done = Run(shutil.copytree(before.folder, tmp_path / str(moment))), False
        with monkeypatch.context() as patches, suppress(InputError, OSError):
            fill_the_disk(patches, moment)
            CHANGES[what](run, 2)
            done = True
        if done:
            break
        set_aside = [path.read_bytes() for path in run.folder.glob("replaced/*/a.dng")]
        readings, brackets, profile = contents(run)
        assert (readings, brackets + set_aside, profile) == contents(before)
        CHANGES[what](run, 2)
        assert contents(run) == contents(after)
    assert moment > 2


def test_a_plan_that_was_cut_short_is_made_again(tmp_path, monkeypatch):
    with monkeypatch.context() as patches, pytest.raises(InputError, match="No space left"):
        fill_the_disk(patches, 40)
        plan_run(small_display(), tmp_path / "cut")
    assert plan_run(small_display(), tmp_path / "cut").plan == plan_run(small_display(), tmp_path / "whole").plan
