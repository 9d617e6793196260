"""Abrahamson & Silva (1997): horizontal and vertical motion of shallow crustal earthquakes."""

import math
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Array, Mask
from analysis.core.units import G
from analysis.gmm.categories import SiteCategoryModel, checked_option, faulting, on_soil
from analysis.gmm.coefficients import Row, Table
from analysis.gmm.model import Prediction, Scenario
from analysis.measures.intensity import PGA, IntensityMeasure

_TABLES = {"geomean": Table.read("as97_horizontal"), "v": Table.read("as97_vertical")}


def faulting_flag(scenario: Scenario) -> Array:
    """F: 1 for reverse, 0.5 for reverse-oblique or unknown, else 0."""
    oblique, pure = faulting(scenario, 30), faulting(scenario, 60)
    return 0.5 * oblique.reverse + 0.5 * pure.reverse + 0.5 * oblique.unknown


def dipping(scenario: Scenario) -> Mask:
    """Dips of 70 degrees or less; without a dip, reverse faults."""
    dip = scenario["dip"]
    return np.where(np.isnan(dip), faulting(scenario, 30).reverse, dip <= 70)


def on_hanging_wall(scenario: Scenario) -> Mask:
    """HW: above a dipping rupture, or on its down-dip side and more beside it than off its ends."""
    rjb, rx = scenario["rjb_km"], scenario["rx_km"]
    return dipping(scenario) & ((rjb == 0) | ((rx > 0) & ~(rjb > rx)))


def hanging_wall_taper(magnitude: Array, rrup_km: Array) -> Array:
    """f4 / a9: full from M 6.5 and between 8 and 18 km; it ends at 25 km."""
    by_distance = np.clip(np.minimum((rrup_km - 4) / 4, (25 - rrup_km) / 7), 0, 1)
    return np.clip(magnitude - 5.5, 0, 1) * by_distance


def basic_term(c: Row, magnitude: Array, rrup_km: Array) -> Array:
    """f1: strike-slip on rock."""
    excess = magnitude - c.c1
    source = c.a1 + np.where(excess <= 0, c.a2, c.a4) * excess + c.a12 * (8.5 - magnitude) ** c.n
    return source + (c.a3 + c.a13 * excess) * 0.5 * np.log(rrup_km**2 + c.c4**2)


def faulting_term(c: Row, magnitude: Array) -> Array:
    """f3, with the factor M - 5.8 that the printed paper omits."""
    return c.a5 + (c.a6 - c.a5) * np.clip((magnitude - 5.8) / (c.c1 - 5.8), 0, 1)


class AbrahamsonSilva1997(SiteCategoryModel):
    """`component` is "geomean" or "v"; `site` is "rock", "soil" (deep) or None for by Vs30."""

    name = "as97"
    title = "Abrahamson & Silva (1997)"
    reference = "Abrahamson & Silva (1997), SRL 68(1), 94-127"
    settings = ("active-crust",)
    optional_inputs = ("mechanism", "rake", "dip", "rjb_km", "rx_km")
    inputs = ("magnitude", "rrup_km")
    ranges = {"magnitude": (5, 8), "rrup_km": (0, 100)}
    measures = ("pga",)

    def __init__(self, *, component: str = "geomean", site: str | None = None) -> None:
        checked_option("component", component, _TABLES)
        self._set_variant(site, "vertical" if component == "v" else None)
        self.component, self.periods = component, _TABLES[component].periods

    def evaluate(self, scenario: Scenario, measure: IntensityMeasure) -> Prediction:
        table = _TABLES[self.component]
        magnitude, rrup = scenario["magnitude"], scenario["rrup_km"]
        flag, soil = faulting_flag(scenario), on_soil(scenario, self.site)
        taper = hanging_wall_taper(magnitude, rrup)
        hanging_wall = on_hanging_wall(scenario) * taper

        def ln_rock(c: Row) -> Array:
            basic = basic_term(c, magnitude, rrup)
            return basic + flag * faulting_term(c, magnitude) + c.a9 * hanging_wall

        rock_pga = np.exp(ln_rock(table[PGA]))

        def at_row(c: Row) -> Prediction:
            ln_y = ln_rock(c) + soil * (c.a10 + c.a11 * np.log(rock_pga + c.c5))
            return Prediction(ln_y + math.log(G), c.b5 - c.b6 * np.clip(magnitude - 5, 0, 2))

        found = table.evaluate(measure, at_row)
        unplaced = np.isnan(scenario["rjb_km"]) & np.isnan(scenario["rx_km"])
        if (unplaced & dipping(scenario) & (taper > 0)).any():
            warning = f"{self.name} leaves out its hanging-wall term without rjb_km or rx_km"
            return replace(found, warnings=(warning,))
        return found


MODELS = [AbrahamsonSilva1997(), AbrahamsonSilva1997(component="v")]
