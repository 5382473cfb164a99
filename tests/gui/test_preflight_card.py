from calibrator.gui.pages.measure.page import MeasurePage
from calibrator.gui.session import VIRTUAL_BENCH
from calibrator.virtual.bench import BenchSettings, VirtualBench
from tests.firmware_protocol.bench import small_display


def test_the_card_shows_each_verdict_until_the_bench_changes(session, shown, until, monkeypatch):
    settings = BenchSettings(screen_reflection_cd_m2=10, screen_fill=0.4)
    monkeypatch.setattr("calibrator.bench.VirtualBench", lambda display, seed: VirtualBench(display, seed, settings))
    session.set_display(small_display())
    card = shown(MeasurePage(session)).preflight
    card.start_button.click()
    assert "under Devices" in card.summary.text()

    session.set_specs(VIRTUAL_BENCH)
    card.start_button.click()
    assert not card.start_button.isEnabled()
    until()
    assert card.summary.text() == "Failed: Stray light (simulated)"
    statuses = [label.text() for label in card.statuses.values()]
    assert statuses == ["Pass", "Pass", "Warn", "Pass", "Pass", "Fail", "Pass"]
    assert "Darken the room" in card.details["Stray light"].text()

    session.set_display(small_display(rows=3))
    assert card.details["Stray light"].text() == ""
