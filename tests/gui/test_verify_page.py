import shutil

import pytest

from calibrator.formats.profiles import load_profile
from calibrator.gui.pages.verify.page import VerifyPage


@pytest.fixture
def page(session, shown):
    return shown(VerifyPage(session))


def test_a_good_profile_passes_and_an_uncalibrated_one_fails(page, session, run_copy, until, tmp_path):
    session.set_run(run_copy, load_profile(run_copy.folder))
    until()
    assert (page.verdict.word.text(), session.verification.passed) == ("PASS", True)
    assert "SIMULATED" in page.verdict.mark.text()
    scene = session.verification.scenes[0]
    assert page.checks.table.rows[0].text(2) == f"{scene.agreement.median_error:.2%}"
    page.maps.errors.hovered.emit(*scene.grid.points_px[scene.judged][100])
    assert f"measured {scene.measured_cd_m2[scene.judged][100]:.4g} cd/m²" in page.maps.readout.text()
    page.save_report(tmp_path / "copy.html")
    until()
    assert (tmp_path / "copy.html").read_bytes() == run_copy.report_path.read_bytes()

    page.median_limit.setValue(2)
    session.set_profile(load_profile("demo"))
    assert not page.verdict.isVisible()
    until()
    assert (page.verdict.word.text(), session.verification.limits.median) == ("FAIL", 0.02)
    assert "never fitted" in page.checks.advice.text()


def test_it_says_what_is_lacking(page, session, run_copy, qtbot):
    assert page.empty.heading.text() == "Nothing to verify yet"
    session.set_run(run_copy)
    assert page.empty.heading.text() == "Not fitted yet"
    shutil.rmtree(run_copy.photo_folder(next(s for s in run_copy.plan.steps if not s.spot)))
    session.captures_changed.emit()
    with qtbot.waitSignal(session.place_requested) as request:
        page.remedy_button.click()
    assert (request.args, page.verify_button.isEnabled()) == (["measure"], False)
