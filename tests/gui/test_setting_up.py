"""The Display and Devices pages."""

import pytest

from calibrator.devices import discovery
from calibrator.devices.spec import BenchSpecs
from calibrator.formats.displays import load_display
from calibrator.gui.opener import Opener
from calibrator.gui.pages.devices.page import DevicesPage
from calibrator.gui.pages.display.page import DisplayPage
from calibrator.gui.session import VIRTUAL_BENCH, Session
from calibrator.gui.widgets.banner import Banner
from tests.gui.bench import DISPLAY, click, pick, type_in, watched_bench


@pytest.fixture
def display_page(session, shown):
    return shown(DisplayPage(session, Opener(session, None, shown(Banner()))))


@pytest.fixture
def devices(session, shown):
    session.set_display(DISPLAY)
    return shown(DevicesPage(session))


def test_the_empty_window_offers_the_virtual_bench(display_page, session):
    click(display_page.welcome.try_button)
    assert (session.display, session.specs) == (load_display("demo"), VIRTUAL_BENCH)


def test_a_new_display_is_drawn_as_it_is_described(display_page, session):
    click(display_page.welcome.new_button)
    for key, text in {"lcd.width": "300", "lcd.height": "200", "backlight.rows": "2", "backlight.columns": "3"}.items():
        type_in(display_page.form.numbers[key], text)
    type_in(display_page.form.numbers["power.watts_per_led"], "1,5")
    pick(display_page.form.path, "rows snake")
    snake = [[49.5, 49.5], [149.5, 49.5], [249.5, 49.5], [249.5, 149.5], [149.5, 149.5], [49.5, 149.5]]
    assert session.display.backlight.positions_px.tolist() == display_page.drawing.leds.positions_px.tolist() == snake
    assert session.display.power.watts_per_led == 1.5
    assert not display_page.drawing.grab().isNull()
    click(display_page.other_button)
    click(display_page.welcome.back_button)
    assert session.display.backlight.positions_px.tolist() == snake


def test_editing_a_preset_keeps_the_rest_and_refuses_the_impossible(display_page, session):
    pick(display_page.presets, "sim2-hdr47")
    type_in(display_page.form.name, "Ours")
    renamed = load_display("sim2-hdr47").model_copy(update={"name": "Ours"})
    assert session.display == renamed
    type_in(display_page.form.numbers["lcd.width"], "1900")
    assert "DVI+" in display_page.problem.text and not display_page.next_button.isEnabled()
    assert session.display == renamed


def test_one_led_walks_along_the_chain_and_goes_off(display_page, session, until, monkeypatch):
    bench = watched_bench(monkeypatch)
    session.set_display(DISPLAY)
    session.set_specs(VIRTUAL_BENCH)
    click(display_page.walk.switch)
    until(lambda: display_page.drawing.leds.lit)
    display_page.drawing.led_clicked.emit(17)
    until(lambda: display_page.drawing.leds.lit == 17)
    assert bench.lit() == [17]
    display_page.hide()
    until()
    assert not bench.lit() and display_page.drawing.leds.lit is None


def test_each_device_is_tested(devices, until, monkeypatch):
    bench = watched_bench(monkeypatch)
    click(devices.virtual_button)
    for card in (devices.leds, devices.meter, devices.camera):
        click(card.test_button)
        until()
        assert card.status.property("role") == "good" and not bench.lit()
    assert devices.meter.status.text().endswith("cd/m²")
    for time_s, caption in ((1 / 4000, "nothing clipped"), (1, "% clipped")):
        pick(devices.shutter, str(time_s))
        click(devices.camera.test_button)
        until()
        assert caption in devices.caption.text()


def test_a_found_port_is_chosen_remembered_and_fails_beside_its_device(devices, settings, until, monkeypatch, tmp_path):
    port = tmp_path / "unplugged"
    found = {"serial_ports": discovery.Finding((f"{port}  Arduino Mega",))}
    monkeypatch.setattr(discovery, "find_attached", lambda probe: found)
    click(devices.find_button)
    until()
    pick(devices.leds.driver, "serial")
    pick(devices.leds.address, str(port))
    click(devices.leds.test_button)
    until()
    assert str(port) in devices.leds.banner.text and devices.leds.status.text() == "Failed"
    click(devices.virtual_button)
    click(devices.virtual_button)
    assert Session(settings).specs == BenchSpecs((f"serial:{port}",))


def test_damaged_settings_are_ignored(settings):
    for key, value in {"specs": '{"outputs": 3}', "recent_runs": "{"}.items():
        settings.setValue(key, value)
    assert (Session(settings).specs, Session(settings).recent_runs) == (BenchSpecs(()), [])
