"""Elastic response: of one component, over all directions, and vertical against horizontal."""

import numpy as np

from analysis.core.arrays import Array
from analysis.records.motion import Motion
from archive.core.quantities import ACCELERATION, DEGREES, DISPLACEMENT, PERIOD, VELOCITY, Column
from archive.parameters.types import Choice
from archive.spectra.declaration import (
    Inputs,
    Kind,
    Plot,
    Result,
    Values,
    View,
    damping,
    one_view,
    period,
    period_views,
    periods,
    samples,
    steps,
)
from archive.spectra.traces import Trace

GROUP = "Elastic"
PERIODS, DAMPING = periods("standard", low=0), damping()
INTERPOLATION = Choice(
    "interpolation",
    "Between samples",
    "bandlimited",
    advice="Linear is how PEER computes its spectra.",
    options={"bandlimited": "Band-limited", "linear": "Linear"},
)
ORDINATES = (
    Column("sd", "SD", DISPLACEMENT),
    Column("sv", "SV", VELOCITY),
    Column("sa", "SA", ACCELERATION),
    Column("psv", "PSV", VELOCITY),
    Column("psa", "PSA", ACCELERATION),
)
ROTD = tuple(Column(f"rotd{nn}", f"RotD{nn}", ACCELERATION) for nn in ("00", "50", "100"))
ROTD100_DIRECTION = (
    Column("rotd100_angle", "Angle of RotD100 from H1", DEGREES),
    Column("rotd100_azimuth", "Azimuth of RotD100", DEGREES),
)


def _cost(values: Values, traces: list[Trace]) -> float:
    shortest = min(values.get("periods") or [values["period"]])
    # The record is refined once for each rate of stepping, which outweighs a few oscillators.
    return 1e-8 * steps(values, traces, 10) + 1e-7 * (
        steps({"period": shortest}, traces, 10) + samples(traces)
    )


def _elastic(inputs: Inputs, values: Values) -> Result:
    from analysis.spectra.elastic import response_spectrum

    found = response_spectrum(
        *inputs.series, values["periods"], values["damping"], values["interpolation"]
    )
    return Result({"period": found.periods, **{o.name: getattr(found, o.name) for o in ORDINATES}})


def _sense(first: Motion, second: Motion) -> float:
    """1 if the second horizontal lies clockwise of the first, -1 if not; NaN if unknown."""
    start, end = first.orientation.azimuth, second.orientation.azimuth
    if start is None or end is None:
        return np.nan
    return float(np.sign(np.sin(np.radians(end - start))))


def _by_angle(inputs: Inputs, values: Values, wanted: list[float]) -> tuple[Array, Array, Array]:
    """PSA [period, angle], with each angle from H1 towards H2 and its azimuth."""
    from analysis.spectra.ratios import horizontal_pair
    from analysis.spectra.rotd import rotd_by_angle

    x, y = horizontal_pair(*inputs.motions)
    psa = rotd_by_angle(
        x.acceleration, y.acceleration, x.dt, wanted, values["damping"], values["interpolation"]
    )
    turned = np.arange(psa.shape[1], dtype=float)
    azimuths = ((x.orientation.azimuth or 0) + _sense(x, y) * turned) % 180
    # A pair that had to be squared up turns clockwise, wherever H2 lies.
    mirrored = _sense(x, y) * _sense(*inputs.motions) < 0
    return psa, -turned % 180 if mirrored else turned, azimuths


def _summary(psa: Array, angles: Array, azimuths: Array) -> dict[str, Array]:
    largest = psa.argmax(axis=1)
    levels = np.percentile(psa, (0, 50, 100), axis=1)
    return {
        **{column.name: level for column, level in zip(ROTD, levels, strict=True)},
        "rotd100_angle": angles[largest],
        "rotd100_azimuth": azimuths[largest],
    }


def _rotd(inputs: Inputs, values: Values) -> Result:
    summary = _summary(*_by_angle(inputs, values, values["periods"]))
    return Result({"period": np.array(values["periods"]), **summary})


def _rotd_angle(inputs: Inputs, values: Values) -> Result:
    psa, angles, azimuths = _by_angle(inputs, values, [values["period"]])
    order = np.argsort(angles)
    return Result(
        {"angle": angles[order], "azimuth": azimuths[order], "psa": psa[0, order]},
        {name: float(column[0]) for name, column in _summary(psa, angles, azimuths).items()},
    )


def _vh(inputs: Inputs, values: Values) -> Result:
    from analysis.spectra.ratios import vh_ratio

    first, second, up = inputs.motions
    found = vh_ratio(first, second, up, values["periods"], values["damping"], values["horizontal"])
    return Result(
        {
            "period": found.periods,
            "vh_ratio": found.ratio,
            "vertical_psa": found.vertical,
            "horizontal_psa": found.horizontal,
        }
    )


_BY_PERIOD = period_views(
    Plot("period", ("psa", "sa"), "xy", "Acceleration"),
    Plot("period", ("psv", "sv"), "xy", "Velocity"),
    Plot("period", ("sd",), "xy"),
)

KINDS = (
    Kind(
        "elastic",
        "Response spectrum",
        GROUP,
        "Peak response of linear oscillators, at any periods and damping.",
        (PERIODS, DAMPING, INTERPOLATION),
        _elastic,
        _cost,
        (PERIOD, *ORDINATES),
        {
            **_BY_PERIOD,
            "adrs": View("Acceleration-displacement", (Plot("sd", ("psa",), paper="adrs"),)),
            "tripartite": View("Tripartite", (Plot("period", ("psv",), "xy", paper="tripartite"),)),
        },
        components=("h1", "h2", "v"),
    ),
    Kind(
        "rotd",
        "RotD",
        GROUP,
        "The least, median and largest PSA over all horizontal directions (Boore 2010).",
        (PERIODS, DAMPING, INTERPOLATION),
        _rotd,
        _cost,
        (PERIOD, *ROTD, *ROTD100_DIRECTION),
        period_views(
            Plot("period", ("rotd50", "rotd100", "rotd00"), "xy", "PSA"),
            Plot("period", ("rotd100_angle",), "x", points=True),
        ),
        combines=("h1", "h2"),
    ),
    Kind(
        "rotd-angle",
        "RotD by angle",
        GROUP,
        "PSA at one period in every horizontal direction, turning from H1 towards H2.",
        (period(low=0), DAMPING, INTERPOLATION),
        _rotd_angle,
        _cost,
        (
            Column("angle", "Angle from H1 towards H2", DEGREES),
            Column("azimuth", "Azimuth", DEGREES),
            ORDINATES[-1],
        ),
        one_view(Plot("angle", ("psa",))),
        totals=(*ROTD, *ROTD100_DIRECTION),
        combines=("h1", "h2"),
    ),
    Kind(
        "vh",
        "V/H",
        GROUP,
        "The vertical response spectrum over the horizontal. The line marks two thirds.",
        (
            PERIODS,
            DAMPING,
            Choice(
                "horizontal",
                "Horizontal",
                "rotd50",
                options={"rotd50": "RotD50", "geomean": "Geometric mean", "larger": "Larger"},
            ),
        ),
        _vh,
        _cost,
        (
            PERIOD,
            Column("vh_ratio", "V/H"),
            Column("vertical_psa", "Vertical", ACCELERATION),
            Column("horizontal_psa", "Horizontal", ACCELERATION),
        ),
        period_views(
            Plot("period", ("vh_ratio",), "x", level=2 / 3),
            Plot("period", ("horizontal_psa", "vertical_psa"), "xy", "PSA"),
        ),
        combines=("h1", "h2", "v"),
    ),
)
