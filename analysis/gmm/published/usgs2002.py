"""The weighted sets of the 2002 USGS national hazard maps (Bozorgnia & Campbell, Table 5.4).

The maps are for Vs30 760 m/s. Elsewhere each member applies the site categories that it has.
"""

from collections.abc import Callable, Sequence
from dataclasses import replace

import numpy as np

from analysis.core.arrays import Array
from analysis.gmm.categories import faulting
from analysis.gmm.model import GroundMotionModel, Scenario
from analysis.gmm.published.ab03 import AtkinsonBoore2003
from analysis.gmm.published.ab95 import AtkinsonBoore1995Tables
from analysis.gmm.published.as97 import AbrahamsonSilva1997
from analysis.gmm.published.bjf97 import BooreJoynerFumal1997
from analysis.gmm.published.campbell03 import Campbell2003
from analysis.gmm.published.cb03 import CampbellBozorgnia2003
from analysis.gmm.published.frankel96 import Frankel1996
from analysis.gmm.published.sadigh97 import Sadigh1997
from analysis.gmm.published.sea99 import Spudich1999
from analysis.gmm.published.somerville01 import Somerville2001
from analysis.gmm.published.toro97 import ToroAbrahamsonSchneider1997
from analysis.gmm.published.youngs97 import Youngs1997
from analysis.gmm.sets import AdaptedModel, ModelSet, Weight


def in_three_categories(scenario: Scenario) -> Scenario:
    """Strike-slip, normal or reverse, which takes in reverse-oblique."""
    style = faulting(scenario, 30)
    rake = np.select([style.unknown, style.reverse, style.normal], [np.nan, 90, -90], 0)
    return replace(scenario, rake=rake)


def above_reverse_faults(scenario: Scenario) -> Scenario:
    """Abrahamson & Silva's hanging wall, kept to the sites right above a reverse fault."""
    dip = np.where(faulting(scenario, 30).reverse, scenario["dip"], 90)
    return replace(in_three_categories(scenario), dip=dip, rx_km=None)


def as_strike_slip(scenario: Scenario) -> Scenario:
    """The western models treat normal faulting as strike-slip; it has no hanging wall here."""
    return replace(scenario, rake=0, dip=90)


def as_reverse(scenario: Scenario) -> Scenario:
    return replace(scenario, rake=90)


def buried(model: GroundMotionModel, distance: str, depth_km: float) -> AdaptedModel:
    """A model whose `distance` is taken from Rjb and a fictitious depth."""

    def adapt(scenario: Scenario) -> Scenario:
        return replace(scenario, **{distance: np.hypot(scenario["rjb_km"], depth_km)})

    ranges = dict(model.ranges)
    ranges["rjb_km"] = (0, ranges.pop(distance)[1])
    inputs = tuple("rjb_km" if name == distance else name for name in model.inputs)
    return AdaptedModel(model, adapt, inputs=inputs, ranges=ranges)


def at_usual_depth(model: GroundMotionModel, depth_km: float) -> AdaptedModel:
    """A model that takes the maps' focal depth where the scenario has none."""

    def adapt(scenario: Scenario) -> Scenario:
        return replace(scenario, depth_km=np.nan_to_num(scenario["depth_km"], nan=depth_km))

    inputs = tuple(name for name in model.inputs if name != "depth_km")
    return AdaptedModel(model, adapt, inputs=inputs, optional_inputs=("depth_km",))


def near_interface_weight(scenario: Scenario) -> Array:
    """Sadigh's share: one half, falling to nothing over 55-85 km at M 8.3 and 45-75 km at M 9."""
    end_km = np.interp(scenario["magnitude"], [8.3, 9.0], [85, 75])
    return 0.5 * np.clip((end_km - scenario["rrup_km"]) / 30, 0, 1)


def _western(
    adapt: Callable[[Scenario], Scenario], adapt_as97: Callable[[Scenario], Scenario]
) -> list[GroundMotionModel]:
    others = (BooreJoynerFumal1997(), CampbellBozorgnia2003(sigma="magnitude"), Sadigh1997())
    as97 = AdaptedModel(AbrahamsonSilva1997(), adapt_as97)
    return [as97, *(AdaptedModel(model, adapt) for model in others)]


def _point_source_models(depth_km: float) -> list[GroundMotionModel]:
    return [
        buried(AtkinsonBoore1995Tables(), "rhyp_km", depth_km),
        buried(Frankel1996(site="bc"), "rhyp_km", depth_km),
        ToroAbrahamsonSchneider1997(site="bc", sigma="usgs"),
    ]


def _sadigh_on_the_interface() -> AdaptedModel:
    model = Sadigh1997()
    # Its weight is zero before its distance range ends.
    ranges = {name: limits for name, limits in model.ranges.items() if name != "rrup_km"}
    return AdaptedModel(
        model, as_reverse, optional_inputs=(), ranges=ranges, settings=("interface",)
    )


def _set(name: str, title: str, branches: Sequence[tuple[GroundMotionModel, Weight]]) -> ModelSet:
    reference = "Frankel et al. (2002), as given by Bozorgnia & Campbell (2004), Table 5.4"
    return ModelSet(f"usgs2002-{name}", f"USGS 2002, {title}", reference, branches)


MODELS = [
    _set(
        "compressional",
        "compressional west",
        [(model, 1 / 4) for model in _western(in_three_categories, above_reverse_faults)],
    ),
    _set(
        "extensional",
        "extensional west",
        [(model, 1 / 5) for model in (*_western(as_strike_slip, as_strike_slip), Spudich1999())],
    ),
    _set(
        "stable-background",
        "background seismicity of the east",
        [
            *((model, 2 / 7) for model in _point_source_models(5)),
            (buried(Campbell2003(site="bc"), "rrup_km", 5), 1 / 7),
        ],
    ),
    _set(
        "stable-faults",
        "faults of the east",
        [
            *((model, 1 / 4) for model in _point_source_models(10)),
            (Campbell2003(site="bc"), 1 / 8),
            (Somerville2001(site="bc"), 1 / 8),
        ],
    ),
    _set(
        "interface",
        "subduction interface",
        [
            (at_usual_depth(Youngs1997("interface"), 20), lambda s: 1 - near_interface_weight(s)),
            (_sadigh_on_the_interface(), near_interface_weight),
        ],
    ),
    _set(
        "intraslab",
        "intraslab",
        [
            (at_usual_depth(Youngs1997("intraslab"), 50), 1 / 2),
            (at_usual_depth(AtkinsonBoore2003("intraslab"), 50), 1 / 4),
            (at_usual_depth(AtkinsonBoore2003("intraslab", region="cascadia"), 50), 1 / 4),
        ],
    ),
]
