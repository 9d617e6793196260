"""One sensor's channels as a record: pieces joined, directions assigned, times aligned."""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from datetime import datetime

import numpy as np

from analysis.core.errors import InputError
from analysis.core.limits import MAX_SAMPLES
from analysis.records.channel import Channel
from analysis.records.metadata import Orientation


@dataclass(frozen=True)
class Span:
    """A channel's place in time and direction, which is all that grouping needs."""

    orientation: Orientation
    clock: datetime | None
    dt: float
    count: int

    @classmethod
    def of(cls, channel: Channel) -> "Span":
        clock = channel.start_time or channel.clock_time
        return cls(channel.orientation, clock, channel.dt, channel.acceleration.size)

    def samples_until(self, later: "Span") -> int | None:
        """Where `later` starts in this piece's samples, if it carries straight on from it."""
        if not (self.clock and later.clock) or abs(self.dt / later.dt - 1) > 1e-6:
            return None
        position = round((later.clock - self.clock).total_seconds() / self.dt)
        # Consecutive files sometimes both hold the sample at their boundary.
        follows = self.count - 1 <= position <= self.count and position + later.count <= MAX_SAMPLES
        return position if follows and self.orientation.same_axis(later.orientation) else None

    def outlasts(self, other: "Span") -> bool:
        """Whether this is the same channel over all of `other`'s time, and more."""
        if not (self.clock and other.clock) or abs(self.dt / other.dt - 1) > 1e-6:
            return False
        start = round((other.clock - self.clock).total_seconds() / self.dt)
        covers = 0 <= start <= self.count - other.count and self.count > other.count
        return covers and self.orientation.same_axis(other.orientation)

    def adjoins(self, other: "Span") -> bool:
        return bool(self.samples_until(other) or other.samples_until(self))


def fits(span: Span, members: Sequence[Span], same_file: bool) -> bool:
    """Whether a channel completes a set of channels, instead of repeating or crowding it."""
    direction = span.orientation
    if parallel := [member for member in members if member.orientation.same_axis(direction)]:
        repeats = any(member.clock == span.clock for member in parallel)
        return not repeats and any(map(span.adjoins, parallel))
    axes = {member.orientation for member in members}
    horizontals = [axis for axis in axes if axis.horizontal]
    if len(axes) >= 3 or (direction.horizontal and len(horizontals) >= 2):
        return False
    # Horizontals from different files that are not perpendicular belong to different rotations.
    angle = direction.angle_to(horizontals[0]) if direction.horizontal and horizontals else None
    return same_file or angle is None or angle >= 80


@dataclass(frozen=True, eq=False)
class Part:
    """A whole channel, the position of its first piece in the input, and its start (s)."""

    channel: Channel
    index: int
    offset: float


def assemble(channels: Sequence[Channel]) -> dict[str, Part]:
    """The channels by direction. `h1` is the horizontal nearer north-south."""
    clocks = [Span.of(channel).clock for channel in channels]
    earliest = min(filter(None, clocks), default=None)
    offsets = [
        (clock - earliest).total_seconds() if clock and earliest else 0.0 for clock in clocks
    ]
    parts: list[Part] = []
    for index in sorted(range(len(channels)), key=offsets.__getitem__):
        channel = channels[index]
        for place, part in enumerate(parts):
            if position := Span.of(part.channel).samples_until(Span.of(channel)):
                parts[place] = replace(part, channel=_joined(part.channel, channel, position))
                break
        else:
            parts.append(Part(channel, index, offsets[index]))

    def northerliness(part: Part) -> tuple[float, str]:
        direction = part.channel.orientation
        return round(direction.angle_to(Orientation("", 0, 0)) or 0, 6), direction.label

    slots = {"h": ["h1", "h2"], "v": ["v"], "u": ["u1", "u2", "u3"]}
    result = {}
    for part in sorted(parts, key=northerliness):
        direction = part.channel.orientation
        kind = "h" if direction.horizontal else "v" if direction.vertical else "u"
        if not slots[kind]:
            raise InputError("a record has at most two horizontals and one vertical")
        result[slots[kind].pop(0)] = part
    return dict(sorted(result.items(), key=lambda item: item[0].replace("u", "w")))


def _joined(first: Channel, second: Channel, position: int) -> Channel:
    # Readers of counts take each file's own mean away, which would leave a step at the joint.
    later = second.acceleration + (second.removed_mean - first.removed_mean)
    return replace(
        first,
        acceleration=np.concatenate([first.acceleration[:position], later]),
        velocity=None,
        displacement=None,
        gaps=(*first.gaps, *((at + position * first.dt, length) for at, length in second.gaps)),
        stated_peak=None,
        notes=(*first.notes, f"A following piece is joined on at {position * first.dt:g} s."),
    )
