"""The PSF, on logarithmic scales."""

import numpy as np
from matplotlib.colors import LogNorm
from matplotlib.figure import Figure

from calibrator.workflow.report.plots import style
from calibrator.workflow.report.psf_views import PSF_IMAGE_FLOOR, PsfImage, Section

_CLEAR_OF_NOISE = 2


def section(line: Section, direction: str) -> Figure:
    figure, axes = style.chart()
    clear = line.measured_cd_m2 > _CLEAR_OF_NOISE * line.noise_cd_m2
    shown_cd_m2 = np.r_[line.measured_cd_m2[clear], line.estimated_cd_m2]
    top_cd_m2 = 2 * shown_cd_m2.max()
    bottom_cd_m2 = np.clip(shown_cd_m2.min() / 4, 1e-6 * top_cd_m2, 1e-3 * top_cd_m2)
    axes.set_yscale("log", nonpositive="mask")
    axes.set(xlim=line.offsets_px[[0, -1]], ylim=(bottom_cd_m2, top_cd_m2))
    measured = line.offsets_px[clear], line.measured_cd_m2[clear]
    axes.plot(*measured, "o", color=style.BLUE, markersize=3.6, markeredgewidth=0, alpha=0.75, label="photographed")
    axes.plot(line.offsets_px, line.estimated_cd_m2, color=style.INK, linewidth=1, label="profile")
    terms = axes.plot(line.offsets_px, line.terms_cd_m2.T, "--", color=style.ORANGE, linewidth=0.8, zorder=1.8)
    terms[0].set_label("Gaussian terms")
    axes.set(xlabel=f"Distance {direction} from the LED (LCD pixels)", ylabel="Luminance (cd/m²)")
    style.log_ticks(axes.yaxis)
    style.legend(axes, "upper right" if line.offsets_px.mean() > -0.05 * np.ptp(line.offsets_px) else "upper left")
    return figure


def image(psf: PsfImage) -> Figure:
    figure, axes = style.image_chart(1, style.WIDTH_IN, style.HEIGHT_IN)
    reach_px = psf.offsets_px[-1] + (psf.offsets_px[1] - psf.offsets_px[0]) / 2
    percent = 100 * np.maximum(psf.values, PSF_IMAGE_FLOOR / 2)
    extent_px = -reach_px, reach_px, reach_px, -reach_px
    colours = axes.imshow(percent, "magma", LogNorm(100 * PSF_IMAGE_FLOOR, 100), extent=extent_px, origin="upper")
    axes.contour(psf.offsets_px, psf.offsets_px, percent, [0.1, 1, 10], colors="white", linewidths=0.5, alpha=0.6)
    axes.set(xlabel="Distance across (LCD pixels)", ylabel="Distance down (LCD pixels)")
    style.colour_bar(figure, axes, colours, "Light (% of the centre)", extend="min")
    return figure
