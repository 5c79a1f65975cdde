"""Placing the reference hangar, and mapping where a smaller building may not stand."""

import numpy as np
from matplotlib.patches import Circle

import jaxant as ja
from jaxant.plot._theme import BLUE, GREY, INK, ORANGE
from jaxant.scatter._internal import gather_faces, lit_surfaces
from paper.studies._output import panel, save
from tests.ils.sites import case

RADIUS, TURN_DEG = 100.0, 25.0


def least_grazing_deg(site):
    centre = np.asarray(site.station.course.centre)
    return lit_surfaces(gather_faces(site.scatterers, centre), centre).grazing_deg.min()


def place(site):
    found = ja.ils.place(site, 0, radius=RADIUS, turn_deg=TURN_DEG, progress=False)
    with panel("placement", "(b) A better place", "x (m)", "y (m)") as axes:
        axes.add_patch(Circle(found.moves[0].start, RADIUS, fill=False, color=GREY, linestyle=":"))
        for each, ratio, colour in (
            (site, found.ratio_before, ORANGE),
            (found.site, found.ratio, BLUE),
        ):
            corners = each.scatterers[0].outline()[0]
            axes.fill(*corners.T, color=colour, alpha=0.85, linewidth=0)
            axes.text(
                *corners.mean(axis=0), f"{ratio:.2f}", color="white", ha="center", va="center"
            )
        axes.axhspan(100, found.strip[:, 1].max(), color="0.9", linewidth=0)
        axes.text(1600, 108, "runway strip", color=INK, ha="center", fontsize=6.5)
        axes.set(xlim=(1420, 1780), ylim=(100, 390), aspect="equal")
    return {
        "radius": RADIUS,
        "most_turn_deg": TURN_DEG,
        "before": found.ratio_before,
        "after": found.ratio,
        "moved": found.moves[0].distance,
        "turn_deg": found.moves[0].turn_deg,
        "evaluations": found.evaluations,
        "grazing_before_deg": least_grazing_deg(site),
        "within_a_degree": found.ratio_within_a_degree,
    }


def chart(site):
    shed = ja.scatter.Building([0, 0, 0], 40, 15, 10)
    grid = {"x": (200, 3200), "y": (50, 450), "step": 50}
    areas = ja.ils.ratio_map(site, shed, alone=True, progress=False, **grid)
    levels = np.log10(areas.ratios["III"])
    with panel("map", "(c) Worst ratio of a shed", "x (m)", "y (m)") as axes:
        mesh = axes.pcolormesh(areas.x, areas.y, levels, vmin=-1, vmax=1, rasterized=True)
        axes.contour(areas.x, areas.y, levels, [0], colors="white", linewidths=1)
        bar = axes.figure.colorbar(mesh, pad=0.02, extend="both")
        bar.set_ticks([-1, 0, 1], labels=["0.1", "1", "10"])
    return {"places": levels.size, "step": grid["step"], "over": int(np.sum(levels > 0))}


if __name__ == "__main__":
    save("placement", place=place(case("hangar")), map=chart(case("hangar")))
