"""An embargo that comes with the files."""

from datetime import UTC, datetime

from archive.access.parameters import Embargoed
from archive.core.parallel import Workers
from archive.ingest.batch import Options, ingest_files
from archive.models import Embargo, Record
from tests.samples import catalogs
from tests.samples import text_formats as agency

SOON, LATE = datetime(2100, 1, 1, tzinfo=UTC), datetime(2200, 1, 1, tzinfo=UTC)


def store(path, until):
    [outcome] = ingest_files([path], Options(embargo=Embargoed(until)), Workers(1))
    return outcome.status, list(Embargo.objects.values_list("record__station__code", "until"))


def test_a_file_hides_what_it_adds_to_and_never_shortens_an_embargo(run, put):
    public = put("public.dat", agency.cwb(station="OPEN"))
    run.ingest(public, put("a.NS", agency.knet()), "--no-process")
    assert store(public, SOON) == ("unchanged", [])
    assert store(put("a.EW", agency.knet(direction="E-W")), LATE) == ("added", [("TST001", LATE)])
    assert store(put("a.UD", agency.knet(direction="U-D")), SOON) == ("added", [("TST001", LATE)])


def test_a_file_stored_before_is_said_to_be_still_public(run, put):
    path = put("a.NS", agency.knet())
    run.ingest(path, "--no-process")
    again = "ingest", path, "--no-process", "--jobs=1", "--embargo=indefinite"
    assert f"STILL PUBLIC: record {Record.objects.get().pk}," in run(*again)
    Embargo.objects.create(record=Record.objects.get())
    assert "PUBLIC" not in run(*again)


def test_values_and_agency_spectra_are_hidden_too(put):
    store(put("nga.csv", catalogs.NGA), None)
    store(put("esm.SA.ASC", agency.esm(spectrum=[(0.5, 200), (1.0, 100)])), None)
    assert Record.objects.count() == Embargo.objects.filter(until=None).count() > 1
