"""A recorded trace, and what is left of it once all that the site explains is taken out."""

from dataclasses import dataclass
from typing import Any, NamedTuple

import jax
import numpy as np
import scipy.linalg
from jaxtyping import Float

from jaxant._errors import InputError
from jaxant.core._checks import require_finite
from jaxant.core._numerics import as_real
from jaxant.core._summary import html_table
from jaxant.ils._channel import channel, read_fields, static_path
from jaxant.ils._flights import Approach, require_point_count
from jaxant.ils._receiver import damp
from jaxant.ils._site import Site
from jaxant.ils._stations import GlideSlope

LEAST_SAMPLES, MOST_FITTED = 100, 4096
MOST_ADJUSTED = 7  # known scatterers whose multipath may differ from its prediction
_LEAST_SPAN = 300.0
_MOST_UA = 2000.0

_damp = jax.jit(damp)
_along = jax.jit(Approach.at)


@dataclass(frozen=True, repr=False, eq=False)
class Recording:
    """The needle as recorded on one approach. The samples may be in any order.

    Attributes:
        x: of each sample in m, in the site's frame.
        cdi_ua: positive where 150 Hz dominates.
        y, z: in m, if they were recorded. Otherwise they follow the site's approach.
    """

    x: Float[Any, " m"]
    cdi_ua: Float[Any, " m"]
    y: Float[Any, " m"] | None = None
    z: Float[Any, " m"] | None = None

    def __post_init__(self) -> None:
        for name, given in vars(self).items():
            if given is not None:
                values = np.asarray(given, float)
                if values.ndim != 1 or values.shape != np.shape(self.x):
                    raise InputError(f"{name} must be one row of numbers, one for each sample")
                require_finite(**{name: values})
                object.__setattr__(self, name, values)
        require_point_count(len(self.x))
        if len(np.unique(self.x)) < LEAST_SAMPLES or np.ptp(self.x) < _LEAST_SPAN:
            raise InputError(
                f"a trace needs {LEAST_SAMPLES} or more distances over {_LEAST_SPAN:g} m or more;"
                " check its unit, or give more of the approach"
            )
        if self.y is not None and np.ptp(self.y) > 0.2 * np.ptp(self.x):
            raise InputError("the trace does not run along the centreline; give one approach")
        if np.abs(self.cdi_ua).max() > _MOST_UA:
            raise InputError(f"the needle passes {_MOST_UA:,.0f} µA, as none can; check its unit")

    def _repr_html_(self) -> str:
        rows = [
            ("Samples", f"{len(self.x):,}, from x = {self.x.min():,.0f} to {self.x.max():,.0f} m"),
            ("Needle", f"{self.cdi_ua.min():+.1f} to {self.cdi_ua.max():+.1f} µA"),
        ]
        return html_table(rows, caption="Recording")


def approach_of(site: Site) -> Approach:
    """The site's approach; or, if it has none, the nominal one with a static receiver."""
    for leg in site.legs:
        if isinstance(leg, Approach):
            return leg
    glide_deg = site.station.angle_deg if isinstance(site.station, GlideSlope) else 3.0
    return Approach(1.0, 0.0, glide_deg=glide_deg)


def samples_of(site: Site, recording: Recording) -> tuple[np.ndarray, np.ndarray]:
    """The points and the needle in the order flown. A dense trace is averaged in equal groups."""
    columns = np.array(
        _along(approach_of(site), as_real(recording.x), site.runway, site.ground), float
    )
    for axis, given in enumerate((recording.x, recording.y, recording.z)):
        if given is not None:
            columns[:, axis] = given
    columns = np.column_stack([columns, recording.cdi_ua])[np.argsort(-recording.x)]
    firsts = np.arange(0, len(columns), -(-len(columns) // MOST_FITTED))
    means = np.add.reduceat(columns, firsts) / np.diff(firsts, append=len(columns))[:, None]
    return means[:, :3], means[:, 3]


class Known(NamedTuple):
    """What the site predicts, and how a recording may differ from it with no new reflector.

    Those are an offset, a drift, and the strength and phase of the strongest known multipath: a
    building that is a foot from where the site has it reflects in another phase.
    """

    cdi_ua: Float[np.ndarray, " m"]
    nuisance_basis: Float[np.ndarray, "m nuisances"]

    def damped(self, points: np.ndarray, speed: float, time_constant: Any) -> "Known":
        values = as_real(np.column_stack([self.cdi_ua, self.nuisance_basis]))
        speeds = as_real(np.full(len(points), speed))
        values = np.asarray(_damp(values, as_real(points), speeds, time_constant), float)
        return Known(values[:, 0], values[:, 1:])

    def basis(self) -> Float[np.ndarray, "m nuisances"]:
        """Orthonormal columns that span the nuisance basis, and then columns of zeros."""
        columns = scipy.linalg.orth(self.nuisance_basis, rcond=1e-4)
        return np.pad(columns, [(0, 0), (0, self.nuisance_basis.shape[1] - columns.shape[1])])


def known_of(site: Site, points: np.ndarray, speed: float) -> Known:
    path = static_path(points)
    path = path._replace(speed=path.speed + np.asarray(speed, path.speed.dtype))
    link = channel(site, path, moving=speed > 0, scatterers=approach_of(site).scatterers)

    def bend(multipath: list[np.ndarray]) -> np.ndarray:
        readings = jax.device_get(read_fields(link.station, link.direct_sums, multipath))
        return (readings.cdi_ua - readings.clean_ua)[: len(points)]

    pairs, indices = [], np.arange(len(site.scatterers))
    for index in indices:
        multipath = jax.device_get(link.scattered_sums(indices == index))
        pairs.append(np.stack([bend(multipath), bend([1j * each for each in multipath])]))
        pairs = sorted(pairs, key=np.linalg.norm, reverse=True)[:MOST_ADJUSTED]
    nuisance_basis = np.zeros((2 + 2 * MOST_ADJUSTED, len(points)))
    nuisance_basis[: 2 + 2 * len(pairs)] = np.vstack(
        [np.ones(len(points)), np.linspace(-1, 1, len(points)), *pairs]
    )
    return Known(np.asarray(link.read().cdi_ua, float), nuisance_basis.T)
