import pytest

from calibrator.workflow.check_patterns import PATTERNS
from calibrator.workflow.glimpses import pattern_glimpse
from tests.kinds import SMALL

OWN_TABS = {"projector": ["Projector"], "rgb": ["Colours"], "b-spline": [], "rp-lcd": ["Cells"]}


@pytest.mark.parametrize("kind", SMALL)
def test_a_design_can_be_edited_analysed_and_previewed(kind, window, session, until):
    session.set_display(SMALL[kind])
    window.go("display")
    window.pages["display"].form.numbers["backlight.peak_cd_m2"].setValue(900)
    assert session.display.backlight == SMALL[kind].backlight.model_copy(update={"peak_cd_m2": 900})

    window.go("results")
    results = window.pages["results"]
    results.design_button.click()
    until()
    results.tabs.setCurrentWidget(results.analysis)
    until()
    assert (results.own.titles, results.analysis.view.titles[0], results.analysis.banner.text) == (
        OWN_TABS[kind],
        "Range",
        "",
    )
    assert results.tabs.isTabVisible(results.tabs.indexOf(results.psf)) == SMALL[kind].has_leds

    window.go("drive")
    drive = window.pages["drive"]
    until()
    drive.stages.lcd.map.hovered.emit(90, 70)
    assert (drive.banner.text, drive.stages.lcd.value.text()[:5]) == ("", "codes")


@pytest.mark.parametrize("kind", SMALL)
def test_every_pattern_has_a_lit_glimpse(kind):
    display = SMALL[kind]
    assert all(pattern_glimpse(display, make(display, 15)).any() for make in PATTERNS.values())
