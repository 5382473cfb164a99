"""The faults that are off by default."""

import numpy as np
import pytest

from tests.virtual.rig import DISPLAY, bench_with_only, counts, luminance, one_led, show

NOMINAL_PX = DISPLAY.backlight.positions_px


def brightest_px(image):
    return np.unravel_index(image.argmax(), image.shape)[::-1]


def test_a_stuck_led_is_fully_on_whatever_its_code():
    bench = bench_with_only(stuck_leds=1, dead_leds=1)
    (led,) = bench.truth.stuck_leds
    assert led not in bench.truth.dead_leds
    np.testing.assert_allclose(luminance(bench, 0), luminance(bench_with_only(), one_led(led)), rtol=1e-5)
    np.testing.assert_allclose(luminance(bench, one_led(led) // 2), luminance(bench, 0))


@pytest.mark.parametrize(("neighbours", "distances_px"), [(True, (19, 22)), (False, (50, 200))])
def test_swapped_leds_light_each_others_places(neighbours, distances_px):
    bench = bench_with_only(swapped_leds=2, swap_neighbours=neighbours)
    assert sorted(np.ravel(bench.truth.swapped_leds)) == list(bench.truth.miswired_leds)
    assert len(bench.truth.miswired_leds) == 4
    for first, second in bench.truth.swapped_leds:
        assert distances_px[0] < np.linalg.norm(NOMINAL_PX[first] - NOMINAL_PX[second]) < distances_px[1]
        assert brightest_px(luminance(bench, one_led(first))) == pytest.approx(NOMINAL_PX[second], abs=1)


@pytest.mark.parametrize(
    ("wiring", "led", "place"),
    [("zigzag", 7, 7), ("zigzag", 8, 14), ("reversed", 0, 37), ("columns", 3, 8), ("columns-zigzag", 3, 23)],
)
def test_the_wiring_order(wiring, led, place):
    truth = bench_with_only(wiring=wiring).truth
    assert truth.led_positions_px[led] == pytest.approx(NOMINAL_PX[place])
    assert (led in truth.miswired_leds) == (led != place)


def test_ageing_dims_each_led_of_the_same_rig():
    new, old = (bench_with_only(led_peak_spread=0.1, led_scatter_spacings=0.1, ageing=size).truth for size in (0, 0.1))
    losses = 1 - old.led_peaks_cd_m2 / new.led_peaks_cd_m2
    assert (losses.mean(), losses.std()) == pytest.approx((0.1, 0.058), rel=0.25)
    assert np.array_equal(old.led_positions_px, new.led_positions_px)


def test_responses_differ_below_full_light_only():
    bench, alike = bench_with_only(led_response_spread=0.05), bench_with_only()
    np.testing.assert_allclose(luminance(bench, 255), luminance(alike, 255))
    ratios = [
        luminance(bench, one_led(led) // 2).max() / luminance(alike, one_led(led) // 2).max() for led in range(38)
    ]
    assert np.std(ratios) == pytest.approx(0.05, rel=0.3)


def test_pwm_bands_short_exposures_of_dimmed_leds():
    def banding(leds, time_s):
        benches = bench_with_only(pwm_hz=150), bench_with_only()
        for bench in benches:
            show(bench, leds, 40)
        pulsed, steady = (counts(bench, time_s)[60:180].sum(axis=1) for bench in benches)
        return np.ptp(pulsed / steady)

    assert banding(128, 1 / 1000) == pytest.approx(2, rel=0.03)
    assert banding(128, 1 / 15) < 0.01  # ten whole cycles
    assert banding(255, 1 / 1000) < 0.01


def test_moire_keeps_the_mean_and_goes_with_a_little_defocus():
    def ripple(blur_px):
        benches = [bench_with_only(moire=moire, lens_blur_px=blur_px) for moire in (1, 0)]
        for bench in benches:
            show(bench, 200)
        striped, plain = (counts(bench, 1 / 2000)[60:180:2, 61:301:2] for bench in benches)
        return striped / plain

    assert ripple(0.4).std() > 0.1
    assert ripple(0.4).mean() == pytest.approx(1, abs=0.02)
    assert ripple(1.3).std() < 0.002


def test_both_instruments_see_the_display_warm_up_to_the_truth():
    bench = bench_with_only(warm_up=0.1, warm_up_s=1000)
    show(bench, 100)
    cold = bench.meter.read().Y, counts(bench, 1 / 2000).sum()
    assert bench.output.timeline.now_s == pytest.approx(3, abs=0.01)
    bench.output.wait(20_000)
    warm = bench.meter.read().Y, counts(bench, 1 / 2000).sum()
    assert np.divide(cold, warm) == pytest.approx(1.1, abs=0.001)
    assert warm[0] == pytest.approx(luminance(bench, 100)[44:46, 79:81].mean(), rel=1e-4)


def test_drift_swings_about_the_truth():
    bench = bench_with_only(drift=0.02, drift_period_s=40)
    show(bench, 100)
    ratios = np.array([bench.meter.read().Y for _ in range(40)]) / luminance(bench, 100)[44:46, 79:81].mean()
    assert (ratios.min(), ratios.mean(), ratios.max()) == pytest.approx((0.98, 1, 1.02), abs=3e-4)


def test_one_percent_of_a_change_is_left_after_the_settling_time():
    bench = bench_with_only(settling_s=2, meter_time_s=1e-4)
    show(bench, 200)
    bench.output.wait(60)
    before = bench.meter.read().Y, counts(bench, 1 / 2000).sum()
    bench.output.blank()
    bench.output.wait(2)
    after = bench.meter.read().Y, counts(bench, 1 / 2000).sum()
    assert np.divide(after, before) == pytest.approx(0.01, rel=0.01)


def test_a_share_of_the_readings_is_wild():
    bench = bench_with_only(meter_outliers=0.2)
    show(bench, 200)
    readings = np.array([bench.meter.read().Y for _ in range(300)])
    assert np.mean(abs(readings / np.median(readings) - 1) > 0.09) == pytest.approx(0.2, abs=0.06)


def test_a_desktop_changes_codes_and_moves_pixels():
    bench, picture = bench_with_only(video_gamma=2, video_shift_px=(3, 1), video_scale=2), np.zeros((90, 160, 1), int)
    picture[10, 20] = 128
    show(bench, 200, picture)
    delivered = bench.output.frame.lcd[..., 0]
    assert np.argwhere(delivered).tolist() == [[21, 43], [21, 44], [22, 43], [22, 44]]
    assert delivered.max() == 64
