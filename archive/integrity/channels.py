"""Mending the stored samples of channels from their originals."""

from analysis.core.errors import InputError
from analysis.processing.recipe import Recipe
from archive.integrity.damage import UnmendableError
from archive.integrity.remaking import made_from, same_measures
from archive.integrity.rereading import Originals
from archive.models import Component, Processing
from archive.processing import versions
from archive.processing.computing import process_channels
from archive.processing.records import stored_channels
from archive.storage import file_store
from archive.storage.transactions import writing


def mend_channel(component: Component, originals: Originals) -> None:
    """Raises UnmendableError."""
    if not _choices(component, originals):
        return
    # Another machine or release may pack the same samples into other bytes. Such a reading is
    # judged by what it gives when processed, which takes the record's other channels too.
    choices = {}
    for sibling in Component.objects.filter(record=component.record_id):
        try:
            if found := _choices(sibling, originals):
                choices[sibling.pk] = found
        except UnmendableError:
            continue
    made = {
        version: components
        for version in Processing.objects.filter(record=component.record_id).exclude(
            method="reported"
        )
        if (components := made_from(version))
    }
    judge = next((version for version in reversed(made) if component in made[version]), None)
    if judge is None:
        if component.source_file.format == "miniseed":
            raise UnmendableError("no stored StationXML gives the samples that it had")
        _replace({component.pk: choices[component.pk][0]}, made)
        return
    wanted = {member.pk: choices[member.pk] for member in made[judge] if member.pk in choices}
    for turn in range(max(map(len, wanted.values()))):
        chosen = {key: found[min(turn, len(found) - 1)] for key, found in wanted.items()}
        if _reproduces(judge, made[judge], chosen):
            _replace(chosen, made)
            return
    raise UnmendableError("its original no longer reads as the samples that it had")


def _choices(component: Component, originals: Originals) -> list[bytes]:
    """Readings that could be the channel; none if it is sound, or is now mended exactly."""
    if not file_store.fault("waveforms", component.sha256):
        return []
    found = []
    for contents, packed in originals.readings(component.source_file):
        if component.index >= len(packed):
            continue
        channel, data = contents.channels[component.index], packed[component.index]
        if file_store.digest(data) == component.sha256:
            file_store.put("waveforms", data)
            return []
        if (channel.acceleration.size, channel.dt) == (component.sample_count, component.dt_s):
            found.append(data)
    if not found:
        raise UnmendableError("its original no longer reads as a channel of this length")
    return list(dict.fromkeys(found))


def _reproduces(version: Processing, components: list[Component], chosen: dict[int, bytes]) -> bool:
    try:
        channels = stored_channels(components, chosen)
    except OSError:
        raise UnmendableError("another channel of its record is damaged too") from None
    try:
        result = process_channels(channels, Recipe.from_dict(version.recipe))
    except InputError:
        return False
    return same_measures(version.measures, result.measured.measures)


def _replace(chosen: dict[int, bytes], made: dict[Processing, list[Component]]) -> None:
    """Give channels new hashes, and keep each version that was made from them current."""
    hashes = {key: file_store.put("waveforms", data) for key, data in chosen.items()}
    with writing():
        for key, sha256 in hashes.items():
            Component.objects.filter(pk=key).update(sha256=sha256)
            Component.history.filter(id=key).update(sha256=sha256)
        for version, components in made.items():
            for member in components:
                member.sha256 = hashes.get(member.pk, member.sha256)
            inputs = versions.fingerprint(components)
            Processing.objects.filter(pk=version.pk).update(inputs=inputs)
