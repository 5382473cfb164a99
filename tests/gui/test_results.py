import numpy as np
import pytest
from PyQt6.QtCore import QPointF, Qt

from calibrator.formats.profiles import load_profile, save_profile
from calibrator.gui.pages.results import page as results
from calibrator.gui.theme import theme
from calibrator.model.errors import InputError
from calibrator.workflow.fit_settings import FitSettings


@pytest.fixture
def page(session, shown):
    return shown(results.ResultsPage(session))


def test_a_measured_run_is_fitted_and_refitted_with_the_forms_settings(page, session, demo_run, until, monkeypatch):
    asked = []

    def fit(run, progress, settings):
        asked.append(settings)
        if not settings.walls:
            raise InputError("The camera moved.")
        return load_profile(run.folder)

    monkeypatch.setattr(results, "fit_run", fit)
    assert page.empty.heading.text() == "No profile yet"
    session.set_run(demo_run)
    until()
    assert (page.mark.text(), page.banner.text, page.tabs.isVisible()) == ("SIMULATED", "", True)
    readings = page.lcd.residuals.listDataItems()[0].getData()[1]
    np.testing.assert_allclose(readings, 100 * page.findings.measured[0].errors)
    assert len(page.psf.terms.rows) == len(session.profile.backlight.psf.gaussians)
    theme.use("dark")
    assert theme.palette.red in [line.opts["pen"].color().name() for line in page.lcd.response.listDataItems()[:4]]

    session.captures_changed.emit()
    assert page.update_button.isVisible()
    page.refit_button.click()
    page.form.controls["walls"].click()
    page.form.controls["gaussians"].setValue(3)
    page.fit_again_button.click()
    until()
    assert asked == [FitSettings(), FitSettings(gaussians=3, walls=False)]
    assert (page.banner.text, page.tabs.isVisible()) == ("The camera moved.", True)


def test_a_fit_can_be_cancelled_and_does_not_start_again(page, session, run_copy, until):
    run_copy.profile_path.unlink()
    session.set_run(run_copy)
    page.task_bar.cancel_button.click()
    until()
    assert (session.profile, run_copy.profile_path.exists(), page.fit_button.isVisible()) == (None, False, True)


def test_a_profile_alone_is_mapped_exported_and_compared(page, demo_run, until, qtbot, tmp_path):
    page.open_profile(demo_run.profile_path)
    until()
    profile, tab = page.findings.profile, page.led_map
    page.tabs.setCurrentWidget(tab)
    qtbot.wait(20)
    at = tab.map.mapFromScene(tab.map.plotItem.vb.mapViewToScene(QPointF(*profile.display.backlight.positions_px[70])))
    qtbot.mouseClick(tab.map.viewport(), Qt.MouseButton.LeftButton, pos=at)
    assert tab.readout.text().startswith(f"LED 70:  peak {profile.backlight.peaks_cd_m2[70]:.1f} cd/m²")
    tab.map.hovered.emit(*profile.display.backlight.positions_px[profile.backlight.dead_leds[0]])
    assert "dead" in tab.readout.text()

    page.export("leds", tmp_path / "leds.csv")
    until()
    assert len((tmp_path / "leds.csv").read_text().splitlines()) == 141
    brighter = profile.backlight.model_copy(update={"amplitudes_cd_m2": 1.25 * profile.backlight.amplitudes_cd_m2})
    save_profile(tmp_path / "old.json", profile.model_copy(update={"backlight": brighter}))
    page.compare_with(tmp_path / "old.json")
    until()
    assert page.ageing.isVisible()
    assert page.ageing.table.rows[0].text(1).startswith("-20.0%")
    page.compare_with(tmp_path / "leds.csv")
    until()
    assert "leds.csv" in page.banner.text
