"""Which markers stand for the trunk."""

from typing import NamedTuple

from bodysim.errors import InputError
from bodysim.motion.capture import markers as usual
from bodysim.motion.capture.gaps import is_usable, require_usable
from bodysim.motion.capture.markers import CaptureSettings, Markers


class Selection(NamedTuple):
    anchor: list[int]  # their mean is the bone's origin
    cluster: list[int]  # the anchor and the others that give the orientation
    notes: list[str]


def select(markers: Markers, settings: CaptureSettings) -> Selection:
    def usable(index: int) -> bool:
        return is_usable(markers.times_s, markers.positions[:, index], settings.max_gap_s)

    notes: list[str] = []
    if settings.markers is not None:
        cluster = list(dict.fromkeys(markers.index(name) for name in settings.markers))
        anchor = cluster[:1]
    elif markers.rotations is not None:
        anchor = cluster = markers.find(usual.TRUNK_JOINTS)[:1]
    elif len(markers.names) == 1:
        anchor = cluster = [0]
    else:
        pair = markers.find(usual.STERNUM_PAIR[0])
        front, spine = markers.find(usual.STERNUM), markers.find(usual.SPINE)
        # A gap on the sternum is refused, not dodged by moving the device to the back.
        choices = [*([i] for i in front), pair, *([i] for i in pair)]
        choices = [c for c in choices if c] or [[i] for i in [*spine, *markers.find(usual.TRUNK_JOINTS)]]
        anchor = next((c for c in choices if all(map(usable, c))), choices[0] if choices else [])
        others = [*front, *pair, *spine]
        if sum(map(usable, others)) < 4:  # shoulders move against the trunk, so they come last
            others += markers.find(name for pair in usual.SHOULDER_PAIRS for name in pair)
        cluster = list(dict.fromkeys([*anchor, *filter(usable, others)]))
        if dropped := [markers.names[i] for i in others if not usable(i)]:
            notes.append(f"Left out for long gaps: {', '.join(dropped)}.")
    if not anchor:
        raise InputError(
            f"{markers.source}: no trunk marker or joint has one of the usual names (such as STRN, CLAV, C7, thorax). "
            f"Name one, or three for orientation, with --marker or motion.markers. It has: {', '.join(markers.names)}."
        )
    for index in cluster:
        name = f"marker '{markers.names[index]}'"
        require_usable(name, markers.source, markers.times_s, markers.positions[:, index], settings.max_gap_s)
    return Selection(anchor, cluster, notes)
