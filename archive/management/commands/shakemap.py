import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.core.management import CommandError
from django.core.management.base import CommandParser

from analysis.core.errors import InputError
from archive.management import base

if TYPE_CHECKING:
    from analysis.maps.layer import Quantity
    from analysis.maps.points import Points
    from archive.maps.making import Mapper

_POINT_COLUMNS = ("latitude", "longitude", "measure", "median", "unit", "sigma_ln")


class Command(base.ArchiveCommand):
    help = (
        "Map an earthquake's shaking from its records, or without any as a scenario.\n"
        "Writes grid.xml, uncertainty.xml, stationlist.json, info.json, and for each layer\n"
        "contours, a GeoTIFF and a picture."
    )
    example = "shakemap ci38457511 --measure pga --measure psa_0.5 --output maps"
    publishes = True

    def add_arguments(self, parser: CommandParser) -> None:
        parser.add_argument("event", metavar="EVENT_ID")
        parser.add_argument("--output", type=Path, required=True, metavar="DIR")
        parser.add_argument(
            "--measure",
            action="append",
            default=[],
            metavar="NAME",
            help="mmi, psa_PERIOD, damage_PERIOD or a stored measure; repeat it for more "
            "(default: mmi, pga, pgv, and PSA at 0.3, 1 and 3 s)",
        )
        parser.add_argument(
            "--points",
            type=Path,
            metavar="FILE",
            help="a table of latitude, longitude and perhaps vs30; also write points.csv",
        )
        parser.add_argument(
            "--method",
            choices=["adaptive", "standard", "scenario"],
            help="default: adaptive, where there are enough stations",
        )
        parser.add_argument("--model", metavar="NAME", help="default: the tectonic setting's")
        parser.add_argument(
            "--component", choices=["larger", "rotd50", "geomean"], help="default: larger"
        )
        parser.add_argument(
            "--bounds", nargs=4, metavar=("WEST", "SOUTH", "EAST", "NORTH"), help="in degrees"
        )
        parser.add_argument("--spacing", metavar="DEGREES", help="between cells")
        parser.add_argument(
            "--vs30-grid", type=Path, metavar="FILE", help="GeoTIFF or netCDF, in m/s"
        )
        parser.add_argument("--vs30", metavar="M_S", help="where no grid or station gives it")
        parser.add_argument("--no-felt", action="store_true", help="leave felt reports out")
        damage = parser.add_argument_group("the oscillator of a damage layer")
        damage.add_argument("--yield-coefficient", metavar="N", help="default 0.2")
        damage.add_argument("--monotonic-ductility", metavar="N", help="default 8")
        damage.add_argument("--alpha", metavar="N", help="default 0.29")
        base.add_hints(parser, waveforms=False)

    def handle(self, *args: Any, **options: Any) -> None:
        from analysis.maps.points import read_points
        from archive.catalog.earthquakes import by_id
        from archive.exports import map_files
        from archive.management.waiting import wait
        from archive.maps import job as map_job
        from archive.maps import reports
        from archive.maps.making import Mapper
        from archive.maps.options import OSCILLATOR, MapOptions, quantities

        earthquake, folder = by_id(base.checked_event(options["event"])), options["output"]
        if earthquake is None:
            raise CommandError("give an earthquake's id", returncode=base.USAGE_ERROR)
        given = {name: options[name] for name in ("method", "model", "component", *OSCILLATOR)} | {
            "bounds": ",".join(options["bounds"] or ()),
            "spacing_deg": options["spacing"],
            "vs30_m_s": options["vs30"],
            "felt": "false" * options["no_felt"],
        }
        with base.usage_errors():
            chosen = replace(MapOptions.parse(given), vs30_file=options["vs30_grid"])
            wanted = quantities(options["measure"])
            points = options["points"] and read_points(options["points"], base.given_hints(options))
            if points and (folder / "points.csv").resolve() == options["points"].resolve():
                raise InputError(f"{options['points']} would be overwritten; give another --output")
            mapper = Mapper(earthquake, chosen)
            if settings.CELERY_BROKER_URL and not options["vs30_grid"]:
                asked = {name: value for name, value in given.items() if value}
                wait(map_job.start([earthquake], asked, options["measure"]))
            maps, problems = mapper.several(wanted)
        self.say(str(earthquake))
        for line in (*reports.account(maps), *(f"Not mapped: {one}." for one in problems)):
            self.say(line)
        with base.writing_to(folder):
            reused = (folder / "info.json").exists()
            written = map_files.write_folder(maps, folder)
            if points:
                with base.usage_errors():
                    table = "".join(self._table(mapper, [one.quantity for one in maps], points))
                map_files.write_file(folder / "points.csv", table.encode())
                written.add("points.csv")
        self.say(f"Wrote {len(written)} files to {folder}.")
        if reused and (older := base.older_files(folder, written)):
            self.say(older)

    def _table(self, mapper: "Mapper", layers: list["Quantity"], points: "Points") -> Iterator[str]:
        from archive.core import text

        own = sum(not math.isnan(one) for one in points.vs30)
        self.say(f"{own:,} of {points.vs30.size:,} points have a Vs30 of their own.")
        if points.unused_columns:
            self.say(f"Columns of the points not used: {', '.join(points.unused_columns)}.")
        yield text.line(_POINT_COLUMNS)
        places = list(zip(points.latitudes.tolist(), points.longitudes.tolist(), strict=True))
        warnings: dict[str, None] = {}
        for quantity in layers:
            found, beyond = mapper.at(quantity, points)
            warnings |= dict.fromkeys(beyond)
            # Intensity is no logarithm; to first order, the sigma of its log is this.
            sigmas = found.sigma if quantity.measure else found.sigma / found.median
            medians = found.median / quantity.unit_si
            for (north, east), median, sigma in zip(places, medians, sigmas, strict=True):
                value = f"{median:.6g},{quantity.unit},{sigma:.4f}"
                yield f"{north!r},{east!r},{quantity.key},{value}\n"
        for warning in warnings:
            self.say(f"Warning, at the points: {warning}.")
