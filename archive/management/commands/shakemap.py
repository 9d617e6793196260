import math
from collections.abc import Iterator
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

from django.conf import settings
from django.core.management.base import CommandParser

from analysis.core.errors import InputError
from archive.management import base, flags
from archive.maps.options import MEASURES, PARAMETERS, MapOptions, quantities
from archive.parameters.reading import joined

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
        flags.add_query(parser, [MEASURES, *PARAMETERS])
        flags.add_path(
            parser,
            "--points",
            "FILE",
            "a table of latitude, longitude and perhaps vs30; also write points.csv",
        )
        flags.add_path(parser, "--vs30-grid", "FILE", "GeoTIFF or netCDF, in m/s")
        base.add_hints(parser, waveforms=False)

    def handle(self, *args: Any, **options: Any) -> None:
        from analysis.maps.points import read_points
        from archive.catalog.earthquakes import by_id
        from archive.exports import map_files
        from archive.management.waiting import wait
        from archive.maps import job as map_job
        from archive.maps import reports
        from archive.maps.making import Mapper

        earthquake, folder = by_id(base.checked_event(options["event"])), options["output"]
        if earthquake is None:
            raise InputError("give an earthquake's id")
        given = joined(flags.given_query(options))
        measures = [given.pop("measure")] if "measure" in given else []
        chosen = replace(MapOptions.parse(given), vs30_file=options["vs30_grid"])
        wanted = quantities(measures)
        points = options["points"] and read_points(options["points"], base.given_hints(options))
        if points and (folder / "points.csv").resolve() == options["points"].resolve():
            raise InputError(f"{options['points']} would be overwritten; give another --output")
        mapper = Mapper(earthquake, chosen)
        if settings.CELERY_BROKER_URL and not options["vs30_grid"]:
            wait(map_job.start([earthquake], given, measures))
        maps, problems = mapper.several(wanted)
        self.say(str(earthquake))
        for line in (*reports.account(maps), *(f"Not mapped: {problem}." for problem in problems)):
            self.say(line)
        with base.writing_to(folder):
            reused = (folder / "info.json").exists()
            written = map_files.write_folder(maps, folder)
            if points:
                table = "".join(self._table(mapper, [layer.quantity for layer in maps], points))
                map_files.write_file(folder / "points.csv", table.encode())
                written.add("points.csv")
        self.say(f"Wrote {len(written)} files to {folder}.")
        if reused and (older := base.older_files(folder, written)):
            self.say(older)

    def _table(self, mapper: "Mapper", layers: list["Quantity"], points: "Points") -> Iterator[str]:
        from archive.core import text

        own = sum(not math.isnan(vs30) for vs30 in points.vs30)
        self.say(f"{own:,} of {points.vs30.size:,} points have a Vs30 of their own.")
        for note in points.notes:
            self.say(f"In the table of points, {note}.")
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
