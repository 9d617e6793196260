"""Searches, pages, the flatfile and ingest on synthetic catalogs of up to a million records.

usage: python -m benchmarks.scale [URL_OF_AN_EMPTY_POSTGRESQL_DATABASE]   (Linux, 8 GB of disk)
"""

import os
import statistics
import sys
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

from benchmarks.ingest import FOLDER, Cost, multiplied, run
from benchmarks.serving import SHAKEBASE, Server
from benchmarks.setting import corpus, machine

SIZES = (10_000, 100_000, 1_000_000)
RECORDS = "/api/v1/records/?"
QUERIES = (
    "magnitude_min=5.5&distance_km_max=100&vs30_m_s_min=360",
    "magnitude_min=5&pga_g_min=0.02&site_class=C,D&ordering=-pga_g",
    "mechanism=reverse&rjb_km_max=60&usable_period_s=3&quality=good",
)
NOTHING = "magnitude_min=11"
PAGES = ("/", "/records", "/earthquakes", "/stations", "/maps", "/stations/5", "/records/5")
FLATFILE_ROWS, READERS = 100_000, 20


def wall_ms(*calls: Callable[[], object], rounds: int = 11) -> list[float]:
    """Each call's median. They take turns, so that a busy moment slows them all."""
    laps: list[list[float]] = [[] for _ in calls]
    for _ in range(rounds):
        for times, call in zip(laps, calls, strict=True):
            start = time.perf_counter()
            call()
            times.append(1000 * (time.perf_counter() - start))
    return [statistics.median(times) for times in laps]


def statements(query: str, size: int = 100) -> list[tuple[str, Any]]:
    """The SQL of a request for a page."""
    from django.db import connection
    from django.test import Client

    seen = []

    def note(execute: Any, sql: str, parameters: Any, *rest: Any) -> Any:
        seen.append((sql, parameters))
        return execute(sql, parameters, *rest)

    with connection.execute_wrapper(note):
        Client(SERVER_NAME="localhost").get(f"{RECORDS}{query}&page_size={size}")
    return seen


def searches(server: Server) -> None:
    from django.db import connection

    for query in QUERIES:
        sql = statements(query)

        def bare(sql: Any = sql) -> None:
            with connection.cursor() as cursor:
                for statement in sql:
                    cursor.execute(*statement)
                    cursor.fetchall()

        page, alone, empty = wall_ms(
            lambda query=query: server.get(RECORDS + query),  # type: ignore[misc]
            bare,
            lambda: server.get(RECORDS + NOTHING),
        )
        counts = {len(statements(query, size)) for size in (10, 100, 1000)}
        print(
            f"  page {page:6.1f} ms, bare SQL {alone:6.1f}, empty request {empty:4.1f}: "
            f"{page / (3 * alone + empty):.2f} of the target; {counts} queries; {query}"
        )


def pages(server: Server) -> None:
    for path in PAGES:
        size = len(server.page(path))
        [taken] = wall_ms(lambda path=path: server.page(path), rounds=3)  # type: ignore[misc]
        print(f"  {path:<14}{size / 1000:6.0f} kB {taken:6.0f} ms")


def flatfile(server: Server) -> None:
    start, before = time.perf_counter(), server.memory_mb()
    first, marks, rows = 0.0, [], 0
    with server.open("/api/v1/flatfile.csv") as response:
        while rows <= FLATFILE_ROWS and (piece := response.read1(2**20)):
            rows += piece.count(b"\n")
            if rows > 1 and not first:
                first = time.perf_counter() - start
            marks.append(server.memory_mb())
    tenth = max(marks[: len(marks) // 10])
    print(
        f"  flatfile: first row after {first:.2f} s, {FLATFILE_ROWS:,} after "
        f"{time.perf_counter() - start:.1f} s; server {before:.0f} MB before, "
        f"{tenth:.0f} MB in the first tenth, {max(marks):.0f} MB at most"
    )


def ingest(scratch: Path, copies: range) -> Cost:
    folder = multiplied(corpus() / FOLDER, copies, scratch / f"files{copies.start}")
    cost = run([SHAKEBASE, "ingest", folder])
    # A child inherits this process's peak memory, so that is left to the ingest benchmark.
    print(f"  ingest of {42 * len(copies)} files: {cost.cpu:.1f} s CPU, {cost.wall:.1f} s wall")
    return cost


def readers_during_ingest(server: Server, scratch: Path) -> None:
    over, statuses = threading.Event(), Counter[object]()
    paths = [RECORDS + QUERIES[0], "/api/v1/records/5/", "/api/v1/earthquakes/", "/health"]
    paths += ["/api/v1/flatfile.csv?event_id=synthetic7", "/fdsnws/event/1/query?limit=20"]
    paths += [f"{RECORDS}year_min=2021&year_max=2021&has_waveform=true"]

    def read(turn: int) -> None:
        while not over.is_set():
            turn += 1
            try:
                server.get(paths[turn % len(paths)])
                statuses["answered"] += 1
            except OSError as error:
                statuses[repr(error)] += 1

    threads = [threading.Thread(target=read, args=[i], daemon=True) for i in range(READERS)]
    for thread in threads:
        thread.start()
    ingest(scratch, range(21, 22))
    over.set()
    for thread in threads:
        thread.join()
    print(f"  meanwhile, {READERS} readers: {dict(statuses)}")


def main() -> None:
    corpus()
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        os.environ.update(SHAKEBASE_HOME=f"{folder}/home", DATABASE_URL="".join(sys.argv[1:]))
        from archive.storage.home import open_archive

        open_archive()
        from django.db import connection

        from archive.models import Earthquake
        from benchmarks.catalogs import grow

        if Earthquake.objects.exists():
            sys.exit("That database is not empty.")
        print(f"{machine()}, {connection.display_name}")
        for size in SIZES:
            grow(size)
            print(f"{size:,} records", flush=True)
            with Server() as server:
                searches(server)
                pages(server)
                if size >= FLATFILE_ROWS:
                    flatfile(server)
                if size == SIZES[-1]:
                    few, many = ingest(scratch, range(1)), ingest(scratch, range(10, 20))
                    print(f"  ten times the files: {many.cpu / few.cpu:.1f} x the CPU time")
                    readers_during_ingest(server, scratch)


if __name__ == "__main__":
    main()
