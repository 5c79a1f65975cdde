"""Feed tables as CSV."""

import math

from jaxant.ils._design._current_design import Feed, feed_table
from jaxant.ils._site import Site
from jaxant.io._output import PathLike, csv_text, write_file
from jaxant.io.antenna._excitation_table import VERSION


def feeds_csv(site: Site) -> str:
    """A row for each element of each carrier. The level of an unfed element is an empty cell."""
    shared = [float(site.station.frequency) / 1e6, VERSION]
    rows = (
        [
            carrier,
            element,
            *(round(v, 4) + 0.0 if math.isfinite(v) else "" for v in values),
            *shared,
        ]
        for carrier, element, *values in feed_table(site)
    )
    return csv_text([*Feed._fields, "frequency_mhz", "version"], rows)


def write_feed_table(site: Site, path: PathLike) -> None:
    """Write the currents that a site radiates, in dB from the largest CSB and in degrees."""
    write_file(path, feeds_csv(site))
