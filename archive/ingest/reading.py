"""Reading a file for the archive. Worker processes run this, so it needs no Django."""

from analysis.files.reading import read_source
from analysis.parsing.source import Source
from analysis.records.contents import Contents
from archive.storage import packing

Reading = tuple[Contents, list[bytes]]


def read_file(source: Source) -> Reading:
    """What a file holds, with each of its channels packed for storage."""
    contents = read_source(source)
    return contents, [packing.pack_channel(channel) for channel in contents.channels]
