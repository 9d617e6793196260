"""The forms of export, named without importing what writes them."""

from analysis.records.motion import DIRECTIONS
from archive.parameters.types import Choice, Damping

# Each format's title, and what its files hold.
RECORD_FORMATS = {
    "at2": ("PEER AT2", "acceleration in g, a file for each component"),
    "esm": ("ESM ASCII", "acceleration in cm/s2, a file for each component"),
    "cosmos": (
        "COSMOS V2",
        "acceleration, velocity and displacement in cm/s2, cm/s and cm, a file for each record",
    ),
    "miniseed": ("miniSEED and StationXML", "acceleration in m/s2, two files for each record"),
    "sac": ("SAC", "acceleration in nm/s2, a file for each component"),
    "csv": ("CSV", "acceleration, velocity and displacement in SI, a file for each component"),
    "original": ("Original files", "the bytes as they were ingested"),
}
FLATFILE_FORMATS = {"csv": "CSV", "parquet": "Parquet"}
CONVENTIONS = {"shakebase": "Shakebase", "ngawest2": "NGA-West2", "esm": "ESM"}
LAYOUT = (
    Choice("convention", "Whose columns", "shakebase", options=CONVENTIONS),
    Choice("psa", "Directions with PSA columns", "rotd50", options=DIRECTIONS, most=99),
    Damping("damping", "Damping of the PSA columns", "0.05"),
)
RECORD_FORMAT = Choice(
    "format", "Format", options={name: v[0] for name, v in RECORD_FORMATS.items()}, required=True
)

# Limits of one HTTP request. The command has none.
MOST_ROWS = 1_000_000
MOST_RECORDS = 5_000
MOST_SAMPLES = 300_000_000
