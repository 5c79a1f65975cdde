"""Draw the README's picture: the hangar of its example, before and after it is placed."""

from pathlib import Path

import jaxant as ja

site = ja.io.read_site(ja.data.path("hangar.toml"))
cure = ja.ils.place(site, "hangar", radius=100, turn_deg=25, starts=3)
(move,) = cure.moves
title = f"A hangar, moved {move.distance:.0f} m and turned {abs(move.turn_deg):.0f}°"
figure = ja.plot.cdi({"before": cure.before.trace, "after": cure.after.trace}, title=title)
figure.update_xaxes(range=[800, 6000]).update_yaxes(range=[-16, 16])
figure.write_image(Path(__file__).parent / "pictures" / "hangar.png", width=900, height=340)
