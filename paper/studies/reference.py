"""The reference cases, the 1976 manual's case, and single shapes against dense integration."""

import warnings
from unittest import mock

import jax
import numpy as np

import jaxant as ja
from jaxant.plot._theme import BLUE, INK, ORANGE
from paper.studies._output import panel, save
from tests.ils.sites import answers, case, mismatch, short
from tests.scatter import dense
from tests.scatter.test_optics import SHAPES


def manual_approach():
    with warnings.catch_warnings(action="ignore", category=ja.InputWarning):
        return ja.io.read_sites(ja.data.path("manual_case.deck"))[0]


def compared(site, expected):
    """The static needle, and how far it lies from the reference's."""
    found = np.asarray(ja.ils.cdi(site, ja.ils.flight_points(site)))
    clean = expected["clean_ua"] if "clean_ua" in expected.dtype.names else 0.0
    peak, error = abs(expected["cdi_ua"] - clean).max(), abs(found - expected["cdi_ua"]).max()
    return found, {"points": len(found), "peak_ua": peak, "error_ua": error}


def with_hard_lit_test(site, expected):
    """The reference lights a face fully from grazing on, where jaxant fades it in."""
    with mock.patch("jaxant.scatter._faces.LIT_TRANSITION", 1e-7):
        jax.clear_caches()
        return compared(site, expected)[1]


def grazing_deg(site):
    """The angle at which each antenna lights the first wall."""
    wall = site.scatterers[0]
    x, y, _ = np.array([wall.base - antenna.centre for antenna in site.station.antennas]).T
    return np.rad2deg(np.arctan2(y, x)) - float(wall.heading_deg)


def shape_error(shape):
    site = short(shape)
    points = ja.ils.flight_points(site)
    bend = np.asarray(ja.ils.cdi(site, points)) - ja.ils.cdi(short(), points)
    return mismatch(bend, dense.bend_ua(site, points))


def main():
    sites = {name: case(name) for name in ("hangar", "tank_and_roof", "glide_wall")}
    sites["manual_case_static"] = manual = manual_approach()
    needles, cases = {}, {}
    for name, site in sites.items():
        needles[name], cases[name] = compared(site, answers(name))

    x, expected = answers("hangar")["x_m"], answers("hangar")["cdi_ua"]
    with panel("hangar", "(a) The hangar case", "x (m)", "Needle (µA)") as axes:
        axes.plot(x, needles["hangar"], ORANGE, label="jaxant")
        axes.plot(x[::6], expected[::6], ".", color=INK, markersize=2, label="reference")
        axes.set(xlim=(1500, 5000))
        axes.legend(loc="upper right")

    expected, trace = answers("manual_case_static"), ja.ils.fly(manual)
    x = expected["x_m"]
    with panel("manual", "(b) The manual's case", "x (m)", "Needle (µA)") as axes:
        axes.plot(x, needles["manual_case_static"], ORANGE, linewidth=0.7, label="static")
        axes.plot(x[::8], expected["cdi_ua"][::8], ".", color=INK, markersize=2, label="reference")
        axes.plot(x, trace.damped_ua, BLUE, label="flown")
        axes.set(xlim=(3048, 3800), ylim=(-12, 18))
        axes.legend(loc="upper right", ncols=2, columnspacing=0.8, borderaxespad=0)

    save(
        "reference",
        cases=cases,
        accuracy=manual.accuracy,
        shapes={name: shape_error(shape) for name, shape in SHAPES.items()},
        manual_width_deg=manual.station.course_width_deg,
        manual_damped_ua=abs(np.asarray(trace.damped_ua)).max(),
        manual_grazing_deg=grazing_deg(manual),
        manual_hard=with_hard_lit_test(manual, expected),
    )


if __name__ == "__main__":
    main()
