"""The LCD's and the LEDs' response curves."""

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure

from calibrator.fitting.panel import CHANNELS
from calibrator.model.record import Floats, Integers
from calibrator.workflow.report.plots import style
from calibrator.workflow.report.responses import DroopCurve, GammaTables, LcdResponse, LedReadings, LedResponse

_RAMP_COLOURS = (style.BLUE, style.ORANGE)


def lcd_responses(responses: list[LcdResponse]) -> Figure:
    figure, axes, strip = style.chart_with_errors()
    axes.set_yscale("log", nonpositive="mask")
    for response in responses:
        colour = style.CHANNEL_COLOURS[response.colour]
        axes.plot(response.curve_codes, response.curve_cd_m2, color=colour, linewidth=1.1, label=response.colour)
        axes.plot(response.codes, response.readings_cd_m2, "o", color=colour, markersize=2.8)
    axes.set_ylabel("Luminance (cd/m²)")
    style.log_ticks(axes.yaxis)
    style.legend(axes, "lower right")
    _errors(strip, [(each.codes, each.errors, style.CHANNEL_COLOURS[each.colour]) for each in responses])
    strip.set_xlabel("LCD drive (code)")
    return figure


def gamma_tables(tables: GammaTables) -> Figure:
    figure, axes = style.chart()
    for name, codes in zip(CHANNELS, tables.codes.T, strict=True):
        axes.plot(100 * tables.lights, codes, color=style.CHANNEL_COLOURS[name], linewidth=1.1, label=name)
    axes.set(xlabel="Wanted light above black (% of the channel's full light)", ylabel="LCD drive (code)")
    style.legend(axes, "lower right")
    return figure


def led_response(response: LedResponse, ramps: list[LedReadings]) -> Figure:
    figure, axes, strip = style.chart_with_errors()
    max_code, dark, full = len(response.lights) - 1, response.last_dark_code, response.first_full_code
    toe = axes.inset_axes((0.67, 0.13, 0.24, 0.33))
    for view in (axes, toe):
        view.plot(100 * response.lights, color=style.INK, linewidth=1.1, label="profile")
        for ramp, colour, size in zip(ramps, _RAMP_COLOURS, (4, 2.4), strict=True):
            view.plot(ramp.codes, 100 * ramp.lights, "o", color=colour, markersize=size, label=f"{ramp.leds} LEDs")
        if dark > 0:
            view.axvspan(0, dark, color=style.MUTED, alpha=0.25, linewidth=0, label=f"dead zone, to code {dark}")
    if full < max_code:
        axes.axvspan(full, max_code, color=style.ORANGE, alpha=0.18, linewidth=0, label=f"saturated from code {full}")
    toe_code = min(max(3 * dark, max_code // 20, 2), max_code)
    toe_percent = 100 * max(response.lights[toe_code], 1e-4)
    toe.set(xlim=(0, toe_code), ylim=(-0.08 * toe_percent, 1.1 * toe_percent))
    toe.set_title("The lowest codes", fontsize=style.TEXT_PT - 1.5, color=style.MUTED, pad=3)
    toe.locator_params(nbins=3, integer=True)
    toe.tick_params(color=style.RULE, labelcolor=style.MUTED, labelsize=style.TEXT_PT - 1.5, length=2)
    toe.spines[:].set_color(style.RULE)
    axes.set_ylabel("Light (% of full)")
    style.legend(axes, "upper left", indent=0.08)
    _errors(strip, [(ramp.codes, ramp.errors, colour) for ramp, colour in zip(ramps, _RAMP_COLOURS, strict=True)])
    strip.set_xlabel("LED drive (code)")
    return figure


def droop(curve: DroopCurve) -> Figure:
    figure, axes = style.chart()
    within = curve.loads <= curve.measured_loads.max(initial=0) + 0.01
    axes.plot(100 * curve.loads[within], 100 * curve.kept[within], color=style.INK, linewidth=1.1, label="profile")
    if not within.all():
        axes.plot(100 * curve.loads, 100 * curve.kept, ":", color=style.INK, linewidth=1, label="beyond the readings")
    measured = 100 * curve.measured_loads, 100 * curve.measured_kept
    axes.plot(*measured, "o", color=style.BLUE, markersize=4, label="many LEDs against few")
    low, high = axes.get_ylim()
    axes.set_ylim(min(low, 98), max(high, 100.5))
    axes.set(xlabel="Load (% of all LEDs at full light)", ylabel="Light of each LED (% of unloaded)")
    style.legend(axes, "lower left")
    return figure


def _errors(strip: Axes, series: list[tuple[Floats | Integers, Floats, str]]) -> None:
    """One wild reading must neither flatten the others nor vanish, so it becomes a triangle at the edge."""
    sizes = 100 * np.abs(np.concatenate([errors for _, errors, _ in series]))
    limit = np.clip(min(1.15 * sizes.max(), 4 * np.percentile(sizes, 85)), 0.5, 100)
    strip.axhline(0, color=style.MUTED, linewidth=0.7)
    for codes, errors, colour in series:
        percent = 100 * errors
        for marker, size, chosen in (
            ("o", 2.6, abs(percent) <= limit),
            ("^", 5, percent > limit),
            ("v", 5, percent < -limit),
        ):
            strip.plot(codes[chosen], percent[chosen].clip(-limit, limit), marker, color=colour, markersize=size)
    strip.set(ylim=(-1.12 * limit, 1.12 * limit), ylabel="Error (%)")
    strip.locator_params(axis="y", nbins=4, symmetric=True)
