"""Where a wire model cannot be solved, and where it breaks the rules of the thin-wire method.

The rules are those of Burke and Poggio, NEC-2, part III, section II, set where the error is large.
A rule that is broken by more than a factor of two, and any contact, is a `ModelFault`.
"""

from collections.abc import Iterable, Iterator
from typing import TYPE_CHECKING, Any

import numpy as np
from scipy.sparse import csr_array
from scipy.spatial import KDTree

from jaxant._errors import InputError
from jaxant.antenna._internal import ModelFault
from jaxant.core import SPEED_OF_LIGHT
from jaxant.core._internal import known
from jaxant.scatter import FreeSpace, Ground
from jaxant.scatter._internal import is_metal
from jaxant.wire._junctions import GROUNDED, JOINING_TOLERANCE, find_junctions, repeated_segments
from jaxant.wire._sommerfeld import FARTHEST
from jaxant.wire._wires import Wires

if TYPE_CHECKING:
    from jaxant.wire._wire_antenna import WireAntenna

# In wavelengths. The shortest segment is by the size of a real number in bytes.
_LONGEST, _SHORTEST, _THICKEST, _LOWEST_FOR_REFLECTION = 0.15, {4: 1e-3, 8: 1e-6}, 0.02, 0.1
_LOWEST_FOR_MININEC = 0.2
# A segment's length in radii, without and with the extended kernel.
_STUBBIEST = {False: 2.0, True: 0.5}
_LARGEST_LENGTH_RATIO, _LARGEST_RADIUS_RATIO = 5.0, 2.0
# A segment is tested for contact with this many of the nearest.
_NEIGHBOURS = 12

_FAULTY_FACTOR = 2.0

# For each segment, the factor by which it passes a limit; and the words for a factor over 1.
Rule = tuple[np.ndarray, str]


def _never(flags: np.ndarray) -> np.ndarray:
    """The factors of a rule that may not be broken at all."""
    return np.where(flags, np.inf, 0.0)


def check_ground(wires: Wires, ground: Any, method: str, has_screen: bool) -> None:
    """Refuse a ground that the solver does not model, and wires that are not above it."""
    if not isinstance(ground, Ground | FreeSpace):
        raise InputError('ground must be a ja.scatter.Ground, such as Ground() or Ground("medium")')
    is_soil = isinstance(ground, Ground) and ground.permittivity is not None
    has_snow = isinstance(ground, Ground) and ground.snow_depth is not None
    if has_screen and (not is_soil or has_snow or method != "reflection"):
        raise InputError('a radial screen needs bare soil, and ground_method="reflection"')
    if isinstance(ground, FreeSpace):
        return
    if has_snow and method == "sommerfeld":
        raise InputError('snow on the ground needs ground_method="reflection"')
    if known(ground.slope_deg) or known(ground.cross_slope_deg):
        raise InputError("the ground under a wire antenna must be level; turn the wires instead")
    if (ends := known(wires.ends)) is not None:
        heights = ends[..., 2] / (JOINING_TOLERANCE * np.linalg.norm(np.diff(ends, axis=1), axis=2))
        if (low := (heights.min(axis=1) < -1) | (heights.max(axis=1) <= 1)).any():
            raise InputError(
                f"{_named(wires, low)} in or below the ground at z = 0; raise the wire"
            )


def check_sizes(wires: Wires, labels: np.ndarray, frequency: float) -> None:
    """Refuse segments that have no basis function, or that make the matrix singular."""
    coinciding = repeated_segments(find_junctions(np.asarray(wires.ends), grounded=False))
    if (twice := coinciding & ~repeated_segments(labels)).any():
        raise InputError(f"{_named(wires, twice)} in the same place as an earlier one; remove it")
    wavelength, lengths = SPEED_OF_LIGHT / frequency, np.asarray(wires.lengths)
    if (large := (lengths > 0.499 * wavelength) | (np.asarray(wires.radii) > wavelength / 8)).any():
        raise InputError(
            f"{_named(wires, large)} half a wavelength long or a quarter thick at "
            f"{frequency / 1e6:.6g} MHz; use more segments, and check that sizes are in metres"
        )


def _named(wires: Wires, flags: np.ndarray) -> str:
    """The subject and verb of a sentence about some segments."""
    (tag, number), more = wires.place(int(np.argmax(flags))), np.count_nonzero(flags) - 1
    first = f"segment {number}" + (f" of tag {tag}" if tag else "")
    return f"{first} and {more:,} more are" if more else f"{first} is"


def _distances(points: np.ndarray, ends: np.ndarray) -> np.ndarray:
    """From points to segments, which broadcast."""
    offsets, spans = points - ends[..., 0, :], ends[..., 1, :] - ends[..., 0, :]
    along = np.clip((offsets * spans).sum(axis=-1) / (spans * spans).sum(axis=-1), 0, 1)
    return np.linalg.norm(offsets - along[..., None] * spans, axis=-1)


def _size_rules(wires: Wires, wavelength: float, extended: bool) -> Iterator[Rule]:
    lengths, radii = np.asarray(wires.lengths), np.asarray(wires.radii)
    shortest, bytes_each = _SHORTEST[lengths.itemsize], lengths.itemsize
    yield lengths / (_LONGEST * wavelength), f"over {_LONGEST} wavelengths long; use more segments"
    cure = "turn on jax_enable_x64" if bytes_each == 4 else "use fewer segments"
    yield (
        shortest * wavelength / lengths,
        f"under {shortest:g} wavelengths long, where rounding spoils the currents; {cure}",
    )
    yield (
        radii / (_THICKEST * wavelength),
        f"over {_THICKEST} wavelengths in radius, and so not thin",
    )
    cure = "use fewer segments" + ("" if extended else ", or the extended kernel (EK)")
    yield (
        _STUBBIEST[extended] * radii / lengths,
        f"under {_STUBBIEST[extended]:g} radii long; {cure}",
    )


def _junction_rules(wires: Wires, labels: np.ndarray) -> Iterator[Rule]:
    def over_neighbours(values: Any, ratio: float) -> np.ndarray:
        values, least = np.asarray(values)[:, None], np.full(labels.size + 1, np.inf)
        np.minimum.at(least, labels, np.broadcast_to(values, labels.shape))
        return (values / (1.001 * ratio * least[labels]) * (labels != GROUNDED)).max(axis=1)

    yield (
        over_neighbours(wires.lengths, _LARGEST_LENGTH_RATIO),
        f"joined to a segment over {_LARGEST_LENGTH_RATIO:g} times shorter; make them more alike",
    )
    yield (
        over_neighbours(wires.radii, _LARGEST_RADIUS_RATIO),
        f"joined to a wire over {_LARGEST_RADIUS_RATIO:g} times thinner, which makes the impedance "
        "and the gain less accurate; check the average gain",
    )


def _closest_points(ends: np.ndarray, others: np.ndarray) -> np.ndarray:
    """On each segment, the point that is nearest to the line of another. They broadcast."""
    start, span, along = ends[..., 0, :], np.diff(ends, axis=-2), np.diff(others, axis=-2)
    normal = np.cross(span, along)[..., 0, :]
    share = (np.cross(others[..., 0, :] - start, along[..., 0, :]) * normal).sum(axis=-1)
    share /= np.maximum((normal * normal).sum(axis=-1), np.finfo(float).tiny)
    return start + np.clip(share, 0, 1)[..., None] * span[..., 0, :]


def _linked(labels: np.ndarray, others: np.ndarray, doublings: int) -> np.ndarray:
    """Whether each segment reaches its `others` through at most 2 ** `doublings` junctions."""
    rows = np.arange(len(labels))
    own = np.where(labels == GROUNDED, labels.size + rows[:, None], labels)
    ends = csr_array((np.ones(labels.size, bool), (rows.repeat(2), own.ravel())))
    links: Any = ends @ ends.T
    for _ in range(doublings):
        links = links @ links
    grounded = (labels == GROUNDED).any(axis=1)
    linked = links[rows.repeat(others.shape[1]), others.ravel()].reshape(others.shape)
    return linked | (grounded[:, None] & grounded[others])


def _contact_rules(wires: Wires, labels: np.ndarray) -> Iterator[Rule]:
    ends, radii, centres = (np.asarray(a, float) for a in (wires.ends, wires.radii, wires.centres))
    nearest = KDTree(centres).query(centres, min(_NEIGHBOURS, wires.count))[1]
    nearest, lengths = np.reshape(nearest, (wires.count, -1)), np.asarray(wires.lengths)[:, None]
    repeats = repeated_segments(labels)
    yield _FAULTY_FACTOR * repeats, "in the same place as an earlier one, and so given no current"

    def within(points: np.ndarray, reach: np.ndarray) -> np.ndarray:
        return (_distances(points, ends[nearest]) < reach) & ~repeats[nearest] & ~repeats[:, None]

    others, tips = nearest != np.arange(wires.count)[:, None], ends.transpose(1, 0, 2)[:, :, None]
    inside = (within(centres[:, None], np.minimum(radii[nearest], lengths / 4)) & others).any(1)
    yield _never(inside), "centred inside another segment; move or remove one"
    is_open = (np.bincount(labels.ravel() + 1)[labels + 1] == 1) & (labels != GROUNDED)
    touching = within(tips, np.minimum(radii[nearest], 0.9 * lengths)) & is_open.T[..., None]
    touching = touching.any(axis=0) & ~_linked(labels, nearest, 0)
    points = np.concatenate(
        [tips.repeat(nearest.shape[1], axis=2), _closest_points(ends[:, None], ends[nearest])[None]]
    )
    # Joined wires may overlap near their junction, as they do in a grid of thick wires.
    overlapping = within(points, radii[:, None] + radii[nearest]).any(axis=0)
    yield (
        _never((touching | (overlapping & ~_linked(labels, nearest, 3))).any(axis=1) & ~inside),
        "touching another wire without being joined to it; move the wires apart, or end both at "
        "the same point",
    )


def _ground_rules(antenna: "WireAntenna", wires: Wires, wavelength: float) -> Iterator[Rule]:
    grounded = (np.array(antenna.junctions) == GROUNDED).any(axis=1)
    ends, heights = np.asarray(wires.ends), np.asarray(wires.centres)[:, 2]
    if isinstance(antenna.ground, FreeSpace):
        yield _never(grounded), "joined to a ground, but the model has none"
        return
    yield (
        _never((ends[..., 2].min(axis=1) < np.asarray(wires.radii)) & ~grounded),
        "touching the ground without being joined to it",
    )
    if is_metal(antenna.ground) or antenna.screen is not None:
        return
    if antenna.ground_method == "mininec":
        is_level = np.ptp(ends[..., 2], axis=1) < np.asarray(wires.lengths) / 2
        yield (
            is_level * _LOWEST_FOR_MININEC * wavelength / abs(heights),
            f"level and under {_LOWEST_FOR_MININEC} wavelengths high, where MININEC's ground gives "
            "too much gain; use Sommerfeld's ground (GN 2)",
        )
        return
    yield (
        _never(grounded),
        "joined to real ground, where the impedance depends on the segment's length and is "
        "unreliable; use metal ground, a radial screen, or radial wires above the ground",
    )
    if antenna.ground_method == "reflection":
        yield (
            _LOWEST_FOR_REFLECTION * wavelength / abs(heights),
            f"under {_LOWEST_FOR_REFLECTION} wavelengths high, where reflection coefficients are "
            "inaccurate; use Sommerfeld's ground (GN 2)",
        )
    else:
        reach = FARTHEST / (2 * np.pi)
        is_far = np.linalg.norm(ends[:, 0, :2] - ends[0, 0, :2], axis=1) > reach * wavelength
        yield (
            _FAULTY_FACTOR * is_far,
            f"over {reach:.0f} wavelengths from the first, beyond the table of the surface wave",
        )


def _sentences(wires: Wires, rules: Iterable[Rule]) -> list[str]:
    return [
        (ModelFault if factors.max() > _FAULTY_FACTOR else str)(
            f"{_named(wires, factors > 1)} {text}"
        )
        for factors, text in rules
        if factors.max() > 1
    ]


def size_doubts(wires: Wires, wavelength: float) -> list[str]:
    """A sentence for each rule on the segments' lengths and radii that is broken."""
    return _sentences(wires, _size_rules(wires, wavelength, extended=False))


def thin_wire_doubts(antenna: "WireAntenna", wires: Wires, wavelength: float) -> list[str]:
    """A sentence for each rule that is broken. `wires` holds the antenna's own as plain values."""
    labels = np.array(antenna.junctions)
    rules = (
        *_size_rules(wires, wavelength, antenna.extended_kernel),
        *_junction_rules(wires, labels),
        *_contact_rules(wires, labels),
        *_ground_rules(antenna, wires, wavelength),
    )
    return _sentences(wires, rules)


def near_field_doubts(
    ends: np.ndarray | None, points: np.ndarray | None, ground: Ground | FreeSpace
) -> Iterator[str]:
    """Where near fields are inaccurate. None stands for values that are traced."""
    if isinstance(ground, Ground) and not is_metal(ground):
        yield (
            "near fields over real ground use reflection coefficients, and so lack the surface wave"
        )
    if ends is None or points is None:
        return
    segments, points = ends.reshape(-1, *ends.shape[-3:])[0], points.reshape(-1, 3)
    nearest = segments[KDTree(segments.mean(axis=1)).query(points)[1]]
    lengths = np.linalg.norm(nearest[:, 1] - nearest[:, 0], axis=1)
    if close := np.count_nonzero(_distances(points, nearest) < lengths / 4):
        yield (
            f"the field is inaccurate at {close:,} of the points, which lie within a quarter of a "
            "segment's length from a wire; use shorter segments"
        )
