"""Stated limits on input. Each is checked before the work that it bounds."""

MAX_FILE_BYTES = 256 * 2**20
MAX_SAMPLES = 2_000_000
MAX_CHANNELS = 1000
MAX_TABLE_CELLS = 20_000_000
MAX_PERIODS = 10_000

MIN_DT = 1e-5
MAX_DT = 1.0

MAX_ARCHIVE_BYTES = 4 * 2**30
MAX_ARCHIVE_MEMBERS = 50_000
MAX_ARCHIVE_NESTING = 3
# Text records shrink about 5 times and a dead channel about 200; deflate cannot pass 1030.
MAX_ARCHIVE_EXPANSION = 250
# Below this unpacked size, any expansion is harmless.
SMALL_ARCHIVE_BYTES = 16 * 2**20
