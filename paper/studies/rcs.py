"""Radar cross sections by the method of moments, beside the Austin RCS Benchmark Suite's.

The suite's files belong to The University of Texas at Austin and do not ship. They are read from
the folder `rcs` beside the one that JAXANT_CORPUS names; without it the last results stay.
"""

import os
import sys
from pathlib import Path

import jax.numpy as jnp
import numpy as np

import jaxant as ja
from jaxant.plot._theme import BLUE, GREY, ORANGE
from paper.studies._output import PAPER, panel, save

INCH = 0.0254
KNOTS = (1 - np.cos(np.linspace(0, np.pi, 5))) / 2


class Almond(ja.scatter.Scatterer):
    """The NASA almond, 9.936 in long, with its tip toward +x."""

    def faces(self, source):
        raise NotImplementedError("an ILS does not use it")

    def surface(self):
        def spread(marks):
            return np.array(marks[:-1])[:, None] + np.diff(marks)[:, None] * KNOTS

        # The round end is taken by its angle, in which it is smooth.
        angle, ahead = (
            spread(np.pi / 2 * np.array([0, 0.25, 0.6, 1])),
            spread([0, 0.25, 0.48, 0.58333]),
        )
        t = np.concatenate([-0.416667 * np.cos(angle), ahead])
        tip = np.sqrt(1 - (ahead / 2.08335) ** 2) - 0.96
        girth = np.concatenate([np.sin(angle), (tip - tip[-1, -1]) / (tip[0, 0] - tip[-1, -1])])
        turn = spread(np.pi / 2 * np.array([-1, -0.35, 0, 0.35, 1]))[:, None, :, None]
        x, girth = t[None, :, None], girth[None, :, None]
        parts = x + 0 * turn, 0.193333 * girth * np.cos(turn), 0.064444 * girth * np.sin(turn)
        nodes = 9.936 * INCH * np.stack(parts, axis=-1).reshape(-1, 5, 5, 3)
        return ja.scatter.Surface(jnp.asarray(nodes), mirrors=(1,))


PLATE = ja.scatter.Wall([0, 0, 0], 10.5 * INCH, 6 * INCH, 90)
TARGETS = {"plate-2560": PLATE, "plate-5120": PLATE, "almond-3500": Almond([0, 0, 0])}


def mean_error_db(found, reference):
    """The suite's measure: levels are held above 80 dB under the peak."""
    floor = reference.max() - 80
    return np.abs(np.maximum(found, floor) - np.maximum(reference, floor)).mean()


def compare(folder, name, body, label, polarization):
    computed, measured = (
        np.loadtxt(folder / f"{name}-{label}-{kind}.txt") for kind in ("computed", "measured")
    )
    scene, phi = ja.scatter.Scene([body], ja.scatter.FreeSpace()), computed[:, 2]
    found = 10 * np.log10(
        ja.scatter.rcs(scene, computed[0, 0], 90, phi, polarization, "moments") + 1e-30
    )
    measured = measured[(measured[:, 2] >= phi.min()) & (measured[:, 2] <= phi.max())]
    errors = {
        "computed_db": mean_error_db(found, computed[:, 3]),
        "measured_db": mean_error_db(np.interp(measured[:, 2], phi, found), measured[:, 3]),
    }
    return phi, found, measured, errors


def main(folder):
    errors = {}
    for name, body in TARGETS.items():
        kind, megahertz = name.split("-")
        with panel(
            name, f"The {kind} at {int(megahertz) / 1e3:g} GHz", "φ (degrees)", "RCS (dBsm)"
        ) as axes:
            for label, polarization, colour in (("VV", "theta", BLUE), ("HH", "phi", ORANGE)):
                phi, found, measured, errors[f"{name}-{label}"] = compare(
                    folder, name, body, label, polarization
                )
                axes.plot(
                    *measured[:, 2:].T,
                    ".",
                    markersize=1.5,
                    color=GREY,
                    label="measured" * (label == "VV"),
                )
                axes.plot(phi, found, color=colour, label=f"jaxant, {label}")
            axes.set_ylim(*((-45, 10) if kind == "plate" else (-62, 0)))
            axes.legend(
                loc="upper right" if kind == "plate" else "upper left", ncols=1 + (kind != "plate")
            )
            axes.figure.savefig(PAPER.parent / "docs" / "pictures" / f"{name}.png", dpi=170)
    save("rcs", **errors)


if __name__ == "__main__":
    if corpus := os.environ.get("JAXANT_CORPUS"):
        main(Path(corpus).parent / "rcs")
    else:
        print("rcs: JAXANT_CORPUS is not set, so the stored results are kept", file=sys.stderr)
