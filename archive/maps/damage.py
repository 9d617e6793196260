"""The readings of a damage layer, computed from the records' waveforms."""

from collections.abc import Mapping
from dataclasses import replace

from analysis.maps.layer import DamageIndex
from analysis.measures.intensity import IntensityMeasure
from archive.maps.inputs import Inputs, Sensors
from archive.spectra.damage import damage_at_period
from archive.spectra.requests import read_request


def damage_sensors(
    inputs: Inputs, measure: DamageIndex, oscillator: Mapping[str, float]
) -> Sensors:
    """The larger DI1 of the horizontals, for each record whose PSA at that period could be used."""
    values = read_request("damage", {**oscillator, "periods_s": measure.at_period}).values
    spectral = inputs.sensors(IntensityMeasure("psa", measure.at_period), "larger")
    keys = [row.pk for row in spectral.rows if row.has_waveform]
    found = damage_at_period(keys, measure.at_period, oscillator)
    note = (
        f"The oscillator is elastic-perfectly-plastic, with {values['damping']:.0%} damping, "
        f"yield coefficient {values['yield_coefficient']:g}, monotonic ductility "
        f"{values['monotonic_ductility']:g} and alpha {values['alpha']:g}. 1 stands for failure."
    )
    result = Sensors(left_out=list(spectral.left_out), notes=[note])
    for row, reading in zip(spectral.rows, spectral.readings, strict=True):
        sides = found.get(row.pk, {})
        if len(sides) < 2 or not row.processing:
            result.left_out.append((row, "lacks two horizontal waveforms"))
        elif row.processing.flagged("larger") and not reading.trusted:
            result.left_out.append((row, "is flagged by a quality check"))
        else:
            worst = max(side.di1 for side in sides.values())
            result.rows.append(row)
            result.readings.append(replace(reading, value=worst, error=0.0, anchors={}))
    return result
