"""The command that fits one LED's image."""

from pathlib import Path

import click

from calibrator.cli.common import PATH, json_option, output_option, print_notes, print_result
from calibrator.cli.destinations import check_destination
from calibrator.model.errors import InputError


@click.command("fit-psf")
@click.argument("image", type=PATH)
@output_option("FITTED.exr", "Where to write the model, on the image's grid and scale.", required=False)
@click.option(
    "--shape",
    type=click.Choice(["auto", "gaussians", "b-spline", "lambertian", "table"]),
    help="The model.  [default: auto, the one that the image supports]",
)
@click.option("--no-residual", is_flag=True, help="Give the Gaussians alone, or the named --shape's terms alone.")
@json_option
def fit_psf(image: Path, destination: Path | None, shape: str | None, no_residual: bool, as_json: bool) -> None:
    """Fit a point spread function to the image of one LED."""
    from calibrator.fitting.psf_image import fit_psf_image
    from calibrator.formats.images import open_image, write_exr

    if destination:
        check_destination(destination, ".exr", sources=[image])
    opened = open_image(image)
    try:
        fit = fit_psf_image(opened.luminance, not no_residual, shape or ("gaussians" if no_residual else "auto"))
    except InputError as error:
        raise InputError(f"{image}: {error}") from None
    if destination:
        write_exr(destination, fit.image)

    notes = list(fit.notes)
    if opened.ordinary:
        notes.append(f"{image} was decoded as sRGB. If its values are linear, save it as EXR or floating-point TIFF.")
    print_notes(notes)
    result = {
        **fit.psf.model_dump(mode="json"),
        "chosen": fit.shape,
        "evidence": fit.evidence,
        "centre_px": fit.centre_px,
        "peak": fit.peak,
        "fwhm_px": fit.psf.fwhm_px,
        "rms_relative_error": fit.rms_relative_error,
        "worst_relative_error": fit.worst_relative_error,
        "notes": notes,
    }
    misfits = ", ".join(f"{name} {rms:.2%}" for name, rms in fit.evidence.items())
    lines = [
        "Peak {:.5g} at ({:.2f}, {:.2f}); FWHM {:.1f} × {:.1f} px".format(fit.peak, *fit.centre_px, *fit.psf.fwhm_px),
        f"Shape: {fit.shape}. Alone, each is off by {misfits}",
        *(
            ["  weight {:<10.4g} scale {:.2f} × {:.2f} px".format(core.weight, *core.scale_px)]
            if (core := fit.psf.shape)
            else []
        ),
        *(
            f"  weight {g.weight:<10.4g} sigma {g.sigma_x_px:.2f} × {g.sigma_y_px:.2f} px, turned {g.angle_deg:.1f}°"
            for g in fit.psf.gaussians
        ),
        f"Error above 0.1% of the peak, {'with' if fit.psf.residual else 'without'} a residual: "
        f"{fit.rms_relative_error:.2%} rms, {fit.worst_relative_error:.1%} at worst",
        *([f"Wrote {destination}"] if destination else []),
    ]
    print_result(as_json, result, "\n".join(lines))


COMMANDS: list[click.Command] = [fit_psf]
