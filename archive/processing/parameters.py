"""The parameters of processing. `Recipe` checks their ranges. It needs no Django."""

from collections.abc import Iterable

from analysis.processing.recipe import METHODS, ROTATIONS, Recipe
from analysis.spectra.periods import DEFAULT_DAMPING
from archive.core.quantities import DEGREES, HERTZ, SECONDS
from archive.parameters.reading import Values
from archive.parameters.types import Choice, Damping, Flag, Number

_AFTER = "After the first sample."
DAMPINGS = Damping(
    "damping", "Dampings", advice="Spectra are stored at these, besides 5%.", most=1000
)
RECIPE = (
    Choice("method", "Method", Recipe.method, options=METHODS),
    Number("highpass", "High-pass", unit=HERTZ, unset="automatic"),
    Number("lowpass", "Low-pass", unit=HERTZ, unset="automatic"),
    Number("vertical_highpass", "Vertical high-pass", unit=HERTZ, unset="automatic"),
    Number("vertical_lowpass", "Vertical low-pass", unit=HERTZ, unset="automatic"),
    Number("order", "Filter order", str(Recipe.order), advice="Butterworth.", whole=True),
    Number("taper", "Taper (share of each end)", str(Recipe.taper), fraction=True),
    Number("start", "Start", unit=SECONDS, advice=_AFTER, unset="first sample"),
    Number("end", "End", unit=SECONDS, advice=_AFTER, unset="last sample"),
    Number("baseline_time", "Near-fault baseline settles", "", SECONDS, _AFTER, unset="automatic"),
    Choice(
        "rotation",
        "Rotation",
        options={name: label for name, label in ROTATIONS.items() if name},
        unset="as recorded",
        aliases=("rotate",),
    ),
    Number("strike", "Fault strike", unit=DEGREES, unset="the earthquake's"),
    Flag("correct_instrument", "Remove the instrument", "true"),
)


def recipe_of(values: Values) -> Recipe | None:
    """From the values of RECIPE by name; None if none is given. Raises InputError."""
    given = {p.name: values[p.name] for p in RECIPE if values.get(p.name) is not None}
    return Recipe(**given) if given else None


def dampings_note(dampings: Iterable[float]) -> str:
    listed = ", ".join(f"{100 * value:g} %" for value in sorted({DEFAULT_DAMPING, *dampings}))
    return f"Spectra are stored at {listed} damping."
