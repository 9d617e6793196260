"""Damaged files give FormatError and nothing else, and limits are refused before the work."""

import gzip
import io
import tarfile
import zipfile

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import analysis
from analysis import FormatError
from analysis.core import limits
from analysis.core.errors import UnrelatedFileError
from analysis.files.reading import read_source
from analysis.parsing.containers import Entry, expand
from analysis.parsing.source import Hints, Source
from tests.samples import catalogs
from tests.samples import text_formats as agency
from tests.samples.files import samples, save

JUNK = [
    b"",
    b"\n",
    b" ",
    b"-",
    b"nan",
    b"1e999",
    b"\0",
    b"9999999999",
    b"0",
    b"/&",
    b":",
    b",",
    b"\xff",
    b"<",
    b'"',
]
EDITS = st.lists(
    st.tuples(st.floats(0, 1), st.integers(0, 30), st.sampled_from(JUNK)), min_size=1, max_size=4
)


@pytest.mark.parametrize("name", samples())
@settings(max_examples=25)
@given(edits=EDITS)
def test_damage_gives_format_error_or_finite_samples(sample_folder, name, edits):
    data = (sample_folder / name).read_bytes()
    for place, length, junk in edits:
        at = int(place**3 * len(data))  # Mostly in the header.
        data = data[:at] + junk + data[at + length :]
    try:
        contents = read_source(Source(sample_folder / name, data, Hints(units="g")))
    except FormatError as error:
        assert error.cause
    else:
        assert all(
            np.isfinite(channel.acceleration).all() and channel.dt > 0
            for channel in contents.channels
        )


COUNTED = [
    *("new.AT2", "old.AT2", "knet.NS", "cwb.dat", "esm.ASC", "cosmos.V0c", "csmip.V1", "film.RAW"),
    *("csmip.V2", "renadic.v1", "usc.s0a", "bhrc.V1", "narrow.smc", "geonet.V1A", "afad.txt"),
    *("unam.041", "7_H2.cor.acc", "little.sac", "knet.csv", "csmnc.dat", "sgc.anc", "cismid.txt"),
]


@pytest.mark.parametrize("name", COUNTED)
def test_truncation_is_reported_against_the_declared_count(sample_folder, tmp_path, name):
    data = (sample_folder / name).read_bytes()
    cut = data[:-400] if name.endswith("sac") else data[: data.rindex(b"\n", 0, -400) + 1]
    with pytest.raises(
        FormatError, match=rf"{name}: .*truncated: (200|400) .* declared, but only \d+"
    ):
        analysis.read(save(tmp_path, name, cut), units="g")


@pytest.mark.parametrize("name", ["XX.TST.mseed", "etna.evt", "workspace.h5"])
def test_truncated_binary_files_are_refused(sample_folder, name):
    data = (sample_folder / name).read_bytes()
    with pytest.raises(FormatError, match=r"truncated|damaged"):
        read_source(Source(sample_folder / name, data[:-100]))


def test_a_bad_sample_is_named_with_its_line(tmp_path):
    lines = agency.peer().splitlines()
    lines[9] = lines[9][:15] + "*" * 15 + lines[9][30:]
    with pytest.raises(FormatError, match=r"bad\.AT2: line 10: expected a number .*\*\*\*"):
        analysis.read(save(tmp_path, "bad.AT2", "\n".join(lines)))


def test_a_missing_row_is_not_closed_up(tmp_path):
    lines = agency.cwb().splitlines()
    with pytest.raises(FormatError, match=r"line 51: the time .* does not fit"):
        analysis.read(save(tmp_path, "x", "\n".join([*lines[:50], *lines[51:], lines[-1]])))


def test_an_agency_file_with_a_broken_header_is_not_read_as_bare_numbers(tmp_path):
    with pytest.raises(FormatError, match="header is damaged"):
        analysis.read(save(tmp_path, "x", agency.knet()[5:]), units="g", dt=0.01)


def test_missing_empty_and_unrelated_files(tmp_path):
    for name, content, cause in [
        ("empty", "", "empty"),
        ("x.dat", b"\1\2\3" * 99, "no known format"),
        ("x.pdf", "%PDF-1", "a PDF"),
    ]:
        with pytest.raises(FormatError, match=cause):
            analysis.read(save(tmp_path, name, content))
    with pytest.raises(FormatError, match="absent: cannot be opened"):
        analysis.read(tmp_path / "absent")


def test_size_and_sample_limits(tmp_path):
    with (tmp_path / "huge").open("wb") as file:
        file.truncate(limits.MAX_FILE_BYTES + 1)
    with pytest.raises(FormatError, match="the limit is 268,435,456"):
        analysis.read(tmp_path / "huge")
    with pytest.raises(FormatError, match="line 4: the header declares 999,999,999 samples"):
        analysis.read(save(tmp_path, "x", agency.peer().replace("NPTS=    200", "NPTS=999999999")))


def zipped(members):
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w", zipfile.ZIP_DEFLATED) as archive:
        for name, content in members.items():
            archive.writestr(name, content)
    return buffer.getvalue()


def tarred(members, mode="w:gz"):
    buffer = io.BytesIO()
    with tarfile.open(fileobj=buffer, mode=mode) as archive:
        for name, content in members.items():
            info = tarfile.TarInfo(name)
            if content is None:
                info.type, info.linkname = tarfile.SYMTYPE, "../elsewhere"
            info.size = len(content or b"")
            archive.addfile(info, io.BytesIO(content or b""))
    return buffer.getvalue()


def test_nested_archives_are_read_with_their_neighbours(tmp_path):
    seed = {f"deep/{name}": samples()[name][1] for name in ("XX.TST.mseed", "XX.TST.xml")}
    outer = zipped(
        {
            "a.tgz": tarred(seed),
            "b.gz": gzip.compress(agency.peer().encode()),
            "read.me.txt": "Hello",
        }
    )
    assert [channel.station for channel in analysis.read(save(tmp_path, "x", outer))] == [
        "TST"
    ] * 3 + ["Hill, upper site"]


@pytest.mark.parametrize(
    "pack", [lambda data: zipped({"a": data}), lambda data: tarred({"a": data}), gzip.compress]
)
def test_an_archive_that_expands_too_far_is_refused(tmp_path, pack):
    with pytest.raises(FormatError, match="unpacks to over"):
        analysis.read(save(tmp_path, "bomb", pack(bytes(40 * 2**20))))


def test_nesting_and_member_limits(tmp_path, monkeypatch):
    data = agency.peer().encode()
    for _ in range(limits.MAX_ARCHIVE_NESTING + 1):
        data = zipped({"in.zip": data})
    with pytest.raises(FormatError, match="nested more than 3 deep"):
        analysis.read(save(tmp_path, "x.zip", data))
    monkeypatch.setattr(limits, "MAX_ARCHIVE_MEMBERS", 2)
    with pytest.raises(FormatError, match="over 2 members"):
        analysis.read(save(tmp_path, "y.zip", zipped(dict.fromkeys("abc", "x"))))


@pytest.mark.parametrize("pack", [zipped, tarred])
def test_members_cannot_leave_their_folder(tmp_path, pack):
    target = tmp_path / "escaped"
    names = ["../escaped", str(target), "a/../../escaped", "..\\escaped"]
    path = save(tmp_path, "x", pack({**dict.fromkeys(names, b"x"), "fine": b"x"}))
    problems = {entry.name.partition("!")[2]: entry.problem for entry in expand(Entry("x", path))}
    assert all("leads out of the archive" in problems[name].cause for name in names)
    assert problems["fine"] is None and not target.exists()


def test_links_in_a_tar_are_reported_and_not_followed(tmp_path):
    [entry] = expand(Entry("x", save(tmp_path, "x", tarred({"link": None}))))
    assert isinstance(entry.problem, UnrelatedFileError)


def test_a_cut_tar_gives_its_whole_members_and_says_that_it_is_cut(tmp_path):
    data = tarred({"a": b"x" * 512, "b": b"y" * 512}, "w")[:1024]
    whole, cut = expand(Entry("x", save(tmp_path, "x", data)))
    assert whole.path.read_bytes() == b"x" * 512
    assert "damaged after 1 members" in cut.problem.cause


@pytest.mark.parametrize("encoding", ["utf-8", "utf-16"])
@pytest.mark.parametrize("name", ["event.xml", "origin.xml", "XX.TST.xml", "stations_dat.xml"])
def test_xml_entities_are_never_expanded(sample_folder, tmp_path, name, encoding):
    body = (sample_folder / name).read_text().rpartition("]>")[2].rpartition("?>")[2]
    text = (
        f'<!DOCTYPE x [<!ENTITY secret SYSTEM "{save(tmp_path, "secret", "x").as_uri()}">]>{body}'
    )
    with pytest.raises(FormatError, match="declares entities"):
        read_source(Source(tmp_path / name, text.encode(encoding)))


def test_an_inline_dtd_without_entities_reads(tmp_path):
    [event] = read_source(Source(tmp_path / "x", catalogs.EVENT_XML.encode())).events
    assert event.ids == ("xx0001",)
