"""The hangar beside dense integration, its gradient, and a plate beside optycal."""

import contextlib
import importlib.util
import io

import equinox as eqx
import jax
import jax.numpy as jnp
import numpy as np
from harness import in_turns, peak_megabytes, report, timed

import jaxant as ja
from tests.ils.sites import answers, case, mismatch
from tests.scatter import dense

SITE = case("hangar")
POINTS = ja.ils.flight_points(SITE)
PLATE = SITE.replace(
    scatterers=[ja.scatter.Wall([1200, 200, 0], 50, 25, -10)],
    flight=ja.ils.Approach(10995, 1000, 5),
)


def measured(work, repeats=30):
    result, first, seconds = timed(work, repeats)
    return result, {
        "seconds": seconds,
        "compile_seconds": first - seconds,
        "megabytes": peak_megabytes(),
    }


def loss(site):
    return jnp.mean(ja.ils.cdi(site, POINTS) ** 2)


@jax.jit
def echo(site, points):
    return ja.ils.channel(site, points, padded=False).scattered[0]


def with_optycal(points, spacing):
    """Its own surface integral, of the same currents, to each receiver and to its image."""
    import optycal
    from optycal.field import Field

    wall, station = PLATE.scatterers[0], PLATE.station
    heading, k = np.deg2rad(float(wall.heading_deg)), 2 * np.pi / float(station.wavelength)
    along, up = np.array([np.cos(heading), np.sin(heading), 0]), np.array([0.0, 0, 1])
    centre, normal = np.asarray(wall.base, float) + 12.5 * up, np.cross(along, up)
    mesh = optycal.generate_rectangle(50, 25, along, up, spacing, origin=centre)
    surface = optycal.Surface(mesh, optycal.FRES_PEC)
    nodes, positions = surface.field_coordinates().T, np.asarray(station.course.positions, float)
    h = dense.incident(nodes, positions, np.asarray(station.course.sbo, complex)[:, None], k)[
        ..., 0
    ]
    h = 2 * (h - np.outer(h @ normal, normal))
    # It skips points without an E field; a normal one adds nothing to H.
    surface.write_field(2, Field(E=np.outer(normal, np.ones(len(h), complex)), H=h.T), k)
    both = np.concatenate([points, points * dense.MIRROR]).T

    def run():
        with contextlib.redirect_stdout(io.StringIO()):
            return np.subtract(*np.split(surface.expose_xyz(*both).H[2], 2))

    return run


def shape_error(found, exact):
    """Each program has its own unit of field and origin of phase, so one factor is free."""
    exact = exact / np.abs(exact).max()
    return mismatch(found * np.vdot(found, exact) / np.vdot(found, found), exact)


def plate_row(ours, row):
    points = np.asarray(ja.ils.flight_points(PLATE), float)
    station = PLATE.station
    exact = dense.fields(station.course, station.frequency, PLATE.scatterers, points)[1][:, 1]
    ours = np.asarray(ours[:, 1]) * np.exp(
        -2j * np.pi * np.linalg.norm(points, axis=1) / float(station.wavelength)
    )
    for spacing in (4.0, 2.8, 2.0, 1.4, 1.0, 0.7, 0.5):
        run = with_optycal(points, spacing)
        if (error := shape_error(run(), exact)) < 0.02:
            break
    note = f"errors {shape_error(ours, exact):.2%} and {error:.2%}"
    note += f"; its coarsest mesh within 2 % is {spacing} m"
    report(
        "a 50 × 25 m plate, 2,000 receivers",
        "optycal",
        **row,
        peer_seconds=timed(run, 2)[2],
        note=note,
    )


def main():
    expected = answers("hangar")["cdi_ua"]
    compiled = jax.jit(ja.ils.cdi)
    coarse = SITE.replace(accuracy=0.1)
    ours = {
        "hangar, 1,421 points, plain call": measured(lambda: ja.ils.cdi(SITE, POINTS)),
        "the same under jit": measured(lambda: compiled(SITE, POINTS)),
        "the same under jit, accuracy 0.1": measured(lambda: compiled(coarse, POINTS)),
    }
    points = ja.ils.flight_points(PLATE)
    plate = measured(lambda: echo(PLATE, points))

    moving = ja.io.read_site(ja.data.path("hangar.toml"))
    fly, places = jax.jit(ja.ils.fly), iter(np.float32([[1600 + i, 300, 0] for i in range(99)]))
    drag = measured(lambda: fly(eqx.tree_at(lambda s: s.scatterers[0].base, moving, next(places))))
    report("a moved hangar's trace, 2,021 points, moving receiver", None, **drag[1])

    forward, slope = jax.jit(loss), jax.jit(jax.grad(loss))
    row = measured(lambda: slope(SITE))[1]
    alone, row["seconds"] = in_turns(
        lambda: forward(SITE), lambda: slope(SITE), rounds=40, repeats=3
    )
    note = f"costs {row['seconds'] / alone:.1f} forward passes"
    report(
        "hangar's gradient in every leaf",
        "its own forward pass",
        **row,
        peer_seconds=alone,
        note=note,
    )

    of_body = jax.jit(lambda s: jax.grad(lambda b: loss(s.replace(scatterers=b)))(s.scatterers))
    alone, seconds = in_turns(lambda: forward(SITE), lambda: of_body(SITE), rounds=40, repeats=3)
    report(
        "hangar's gradient in its own place and size",
        "its own forward pass",
        seconds=seconds,
        peer_seconds=alone,
        note=f"costs {seconds / alone:.1f} forward passes",
    )

    dense_seconds = timed(lambda: dense.bend_ua(SITE, POINTS), 0)[2]
    for work, (result, row) in ours.items():
        note = f"error {mismatch(np.asarray(result), expected):.2%} of the peak bend"
        report(work, "dense NumPy integration", **row, peer_seconds=dense_seconds, note=note)
    if importlib.util.find_spec("optycal"):
        plate_row(*plate)


if __name__ == "__main__":
    main()
