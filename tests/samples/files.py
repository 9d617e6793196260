"""Every sample by file name, and a way to put files on disk."""

from functools import cache

from tests.samples import binary_formats as binary
from tests.samples import catalogs, more_agencies
from tests.samples import text_formats as agency
from tests.samples.motions import DT, NORTH, G


def save(folder, name, content):
    path = folder / name
    path.parent.mkdir(parents=True, exist_ok=True)
    path.write_bytes(content if isinstance(content, bytes) else content.encode())
    return path


@cache
def samples():
    """File name to (format, content)."""
    velocity = agency.integral(NORTH)
    columns = "Time (s),N-S (g)\n" + "".join(
        f"{i * DT:.2f},{a / G:.7f}\n" for i, a in enumerate(NORTH)
    )
    return {
        "new.AT2": ("peer_at2", agency.peer()),
        "old.AT2": ("peer_at2", agency.old_peer()),
        "new.VT2": ("peer_vt2", agency.peer(velocity, unit="CM/S")),
        "new.DT2": ("peer_dt2", agency.peer(agency.integral(velocity), unit="CM")),
        "knet.NS": ("knet", agency.knet()),
        "kiknet.NS1": ("kiknet", agency.knet(direction="1")),
        "cwb.dat": ("cwb", agency.cwb()),
        "esm.ASC": ("esm_acc", agency.esm()),
        "esm.SA.ASC": ("esm_sa", agency.esm(spectrum=[(0.5, 200), (1.0, 100)])),
        "cosmos.V0c": ("cosmos_v0", agency.cosmos_v0()),
        "cosmos.V2c": ("cosmos_v2", agency.cosmos_v2()),
        "csmip.V1": ("csmip_v1", agency.csmip_v1()),
        "film.RAW": ("csmip_v1", agency.csmip_film()),
        "csmip.V2": ("csmip_v2", agency.csmip_v2()),
        "csmip.V3": ("csmip_v3", agency.csmip_v3()),
        "renadic.v1": ("renadic", agency.renadic().encode("latin-1")),
        "usc.s0a": ("usc_v1", agency.usc()),
        "bhrc.V1": ("bhrc", agency.bhrc()),
        "narrow.smc": ("smc", agency.smc()),
        "wide.smc": ("smc", agency.smc(wide=True)),
        "geonet.V1A": ("geonet_v1a", agency.geonet()),
        "geonet.V2A": ("geonet_v2a", agency.geonet(corrected=True)),
        "afad.txt": ("afad", agency.afad().encode("cp1254")),
        "unam.041": ("unam_asa", agency.unam().encode("latin-1")),
        "jma.csv": ("jma_csv", more_agencies.jma().encode("cp932")),
        "knet.csv": ("knet_csv", more_agencies.knet_csv()),
        "csmnc.dat": ("csmnc", more_agencies.csmnc()),
        "sgc.anc": ("sgc", more_agencies.sgc()),
        "cismid.txt": ("cismid", more_agencies.cismid()),
        "7_H2.cor.acc": ("itaca_sigma_acc", agency.itaca()),
        "7_H2.rs": ("itaca_sigma_rs", agency.ITACA_SPECTRA),
        "7.metadata": ("itaca_sigma_metadata", agency.ITACA_METADATA),
        "columns.csv": ("text", columns),
        "XX.TST.mseed": ("miniseed", binary.miniseed()),
        "XX.TST.xml": ("stationxml", binary.stationxml()),
        "little.sac": ("sac", binary.sac()),
        "big.sac": ("sac", binary.sac("big")),
        "etna.evt": ("evt", binary.evt()),
        "workspace.h5": ("asdf", binary.asdf()),
        "origin.xml": ("quakeml", catalogs.quakeml()),
        "feed.geojson": ("usgs_geojson", catalogs.geojson()),
        "summary.json": ("event_json_short", catalogs.SUMMARY),
        "event.xml": ("shakemap_event_xml", catalogs.EVENT_XML),
        "rupture.json": ("rupture_json", catalogs.RUPTURE_JSON),
        "fault.txt": ("fault_txt", catalogs.FAULT),
        "stations_dat.xml": ("shakemap_stationlist_xml", catalogs.STATION_XML),
        "stationlist.json": ("shakemap_stationlist_json", catalogs.STATION_JSON),
        "nga.csv": ("flatfile_ngawest2", catalogs.NGA),
        "esm.csv": ("flatfile_esm", catalogs.ESM),
        "earthquakes.csv": ("catalog_table", catalogs.EARTHQUAKES),
        "stations.csv": ("catalog_table", catalogs.STATIONS),
        "profiles.csv": ("catalog_table", catalogs.PROFILES),
    }


def save_all(folder):
    for name, (_, content) in samples().items():
        save(folder, name, content)
    return folder
