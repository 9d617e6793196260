"""Maps in ShakeMap's own files: grid.xml, contour and station GeoJSON."""

import io
import json
from collections.abc import Sequence
from typing import Any

import numpy as np
from lxml import etree

from analysis.maps import colours
from analysis.maps.contours import contours, cut_at_antimeridian
from analysis.maps.layer import Quantity
from analysis.seismology.geodesy import wrap_longitude
from analysis.version import __version__
from archive.models import ShakeMap

_NAMESPACE = "http://earthquake.usgs.gov/eqcenter/shakemap"
_CLASSIC_FIELDS = {0.3: "PSA03", 1.0: "PSA10", 3.0: "PSA30"}


def short_name(quantity: Quantity) -> str:
    """As in ShakeMap's file names: `pga`, `psa0p3`."""
    period = quantity.measure and quantity.measure.period
    return f"psa{period!r}".replace(".", "p") if period else quantity.key


def _field(quantity: Quantity) -> str:
    period = quantity.measure and quantity.measure.period
    return _CLASSIC_FIELDS.get(period or 0) or short_name(quantity).upper()


def _unit(quantity: Quantity) -> tuple[str, float]:
    """ShakeMap's unit, and how many of it make one of ours."""
    return {"g": ("%g", 100.0), "MMI": ("intensity", 1.0)}.get(quantity.unit, (quantity.unit, 1.0))


def grid_xml(maps: Sequence[ShakeMap], uncertainty: bool = False) -> bytes:
    """The medians and Vs30 of maps that share a grid; or, as uncertainty.xml, their sigmas."""
    earthquake, grid = maps[0].earthquake, maps[0].grid
    unreal = earthquake.simulated or all(layer.method == "scenario" for layer in maps)
    root = etree.Element(f"{{{_NAMESPACE}}}shakemap_grid", nsmap={None: _NAMESPACE})

    def fill(element: Any, **values: object) -> None:
        element.attrib.update({name: "" if v is None else str(v) for name, v in values.items()})

    def add(tag: str, **values: object) -> Any:
        fill(element := etree.SubElement(root, f"{{{_NAMESPACE}}}{tag}"), **values)
        element.tail = "\n"
        return element

    fill(
        root,
        event_id=earthquake.event_id,
        shakemap_id=earthquake.event_id,
        shakemap_version=1,
        code_version=f"Shakebase {__version__}",
        process_timestamp=f"{max(layer.made for layer in maps):%Y-%m-%dT%H:%M:%SZ}",
        shakemap_originator="shakebase",
        map_status="automatic",
        shakemap_event_type="SCENARIO" if unreal else "ACTUAL",
    )
    root.text = "\n"
    add(
        "event",
        event_id=earthquake.event_id,
        magnitude=earthquake.magnitude,
        depth=earthquake.depth_km,
        lat=earthquake.latitude,
        lon=earthquake.longitude,
        event_timestamp=earthquake.origin_time and f"{earthquake.origin_time:%Y-%m-%dT%H:%M:%SZ}",
        event_network="",
        event_description=earthquake.title,
    )
    west, south, east, north = grid.bounds
    corners = {"lon_min": west, "lat_min": south, "lon_max": float(wrap_longitude(east))}
    add(
        "grid_specification",
        **{name: f"{value:.6f}" for name, value in (corners | {"lat_max": north}).items()},
        nominal_lon_spacing=f"{grid.spacing:.8f}",
        nominal_lat_spacing=f"{grid.spacing:.8f}",
        nlon=grid.columns,
        nlat=grid.rows,
    )
    latitudes, longitudes = (degrees.reshape(grid.rows, -1) for degrees in grid.cells())
    columns = [("LON", "dd", wrap_longitude(longitudes)), ("LAT", "dd", latitudes)]
    for made in maps:
        name, (unit, factor) = _field(made.quantity), _unit(made.quantity)
        if made.loo_error is not None:
            count = made.report["scores"][made.method]["count"]
            value = f"{made.loo_error:.4f}"
            add("event_specific_uncertainty", name=name.lower(), value=value, numsta=count)
        if uncertainty:
            unit = f"ln({unit})" if made.quantity.measure else unit
            columns.append((f"STD{name}", unit, made.arrays["sigma"]))
        else:
            columns.append((name, unit, factor * made.arrays["median"]))
    if not uncertainty:
        columns.append(("SVEL", "m/s", maps[0].arrays["vs30"]))
    for index, (name, unit, _) in enumerate(columns, 1):
        add("grid_field", index=index, name=name, units=unit)
    table = np.column_stack([values[::-1].ravel() for _, _, values in columns])
    line = "%.5f %.5f" + " %.4g" * (len(columns) - 2) + "\n"
    add("grid_data")
    document = etree.tostring(root, encoding="UTF-8", xml_declaration=True)
    head, tail = document.split(b"<grid_data/>")
    file = io.BytesIO()
    file.write(head + b"<grid_data>\n")
    for block in np.array_split(table, 1 + len(table) // 10_000):
        file.write(((line * len(block)) % tuple(block.ravel().tolist())).encode())
    file.write(b"</grid_data>" + tail + b"\n")
    return file.getvalue()


def _collection(made: ShakeMap, features: list[dict[str, Any]]) -> bytes:
    earthquake = made.earthquake
    about = {"eventid": earthquake.event_id, "simulated": earthquake.simulated}
    document = {"type": "FeatureCollection", "metadata": about, "features": features}
    return json.dumps(document, ensure_ascii=False, allow_nan=False).encode()


def contour_geojson(made: ShakeMap) -> bytes:
    quantity, median = made.quantity, made.arrays["median"]
    unit, factor = _unit(quantity)
    scale = colours.amplitude_scale(median) if quantity.measure else colours.INTENSITY_SCALE
    features = [
        {
            "type": "Feature",
            "properties": {
                "value": float(f"{contour.level * factor:.6g}"),
                "units": {"%g": "pctg", "cm/s": "cms", "intensity": "mmi"}.get(unit, unit),
                "color": scale.colour(contour.level),
                "weight": 4 if quantity.measure or contour.level % 1 else 2,
            },
            "geometry": {
                "type": "MultiLineString",
                "coordinates": [
                    piece.round(5).tolist()
                    for line in contour.lines
                    for piece in cut_at_antimeridian(line)
                ],
            },
        }
        for contour in contours(made.grid, median, logarithmic=quantity.measure is not None)
    ]
    return _collection(made, features)


def _amplitude_name(quantity: Quantity) -> str:
    period = quantity.measure and quantity.measure.period
    return f"sa({period!r})" if period else quantity.key


def _scaled(value: float | None, factor: float) -> float | None:
    return None if value is None else float(f"{value * factor:.5g}")


def station_geojson(maps: Sequence[ShakeMap]) -> bytes:
    """Every record with a position, and the felt reports. `layers` says how each was used."""
    points: dict[object, dict[str, Any]] = {}
    for made in maps:
        quantity = made.quantity
        name, (unit, factor) = _amplitude_name(quantity), _unit(quantity)
        for row in (*made.report["records"], *made.report["felt"]):
            if row["latitude"] is None:
                continue
            key = row.get("record_id") or (row["name"], row["latitude"], row["longitude"])
            properties = points.setdefault(key, _point(row))["properties"]
            observed = _scaled(row["observed"], factor)
            properties["layers"].append(
                {"name": name, "units": unit, "value": observed}
                | {which: _scaled(row[which], factor) for which in ("model", "predicted")}
                | {which: row[which] for which in ("status", "reason")}
            )
            if row["rrup_km"] is not None:
                properties["distance"] = row["rrup_km"]
            flag = {"outlier": "T", "left-out": "M"}.get(row["status"], "0")
            if quantity.measure is None:
                properties |= {"intensity": observed, "intensity_flag": flag}
            elif "record_id" in row and observed is not None and row["status"] != "inferred":
                if name in ("pga", "pgv"):
                    properties[name] = observed
                # ShakeMap's lists call the larger horizontal UNK, and it uses no other of ours.
                label = {"larger": "UNK"}.get(made.component, made.component.upper())
                channels = properties["channels"] or [{"name": label, "amplitudes": []}]
                amplitude = {"name": name, "value": observed, "units": unit, "flag": flag}
                channels[0]["amplitudes"].append(amplitude)
                properties["channels"] = channels
    return _collection(maps[0], list(points.values()))


def _point(row: dict[str, Any]) -> dict[str, Any]:
    felt = "record_id" not in row
    network, code = row.get("network", "INTENSITY"), row.get("code") or row["name"]
    return {
        "type": "Feature",
        "id": f"{network}.{code}".lstrip("."),
        "properties": {
            "station_type": "macroseismic" if felt else "seismic",
            **{"network": network, "code": code, "name": row["name"]},
            **{"source": network or "Shakebase", "intensity_flag": "0"},
            **{"record_id": row.get("record_id"), "intensity": row.get("intensity")},
            **dict.fromkeys(("pga", "pgv", "distance")),
            "channels": [],
            "layers": [],
        },
        "geometry": {"type": "Point", "coordinates": [row["longitude"], row["latitude"]]},
    }
