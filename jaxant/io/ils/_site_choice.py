"""The one site that a design job works on, from a file that may hold several."""

from jaxant._errors import InputError
from jaxant.ils._flights import Approach
from jaxant.ils._site import Site
from jaxant.io._output import PathLike
from jaxant.io._text import warn
from jaxant.io.ils._any_site import read_sites


def read_chosen_site(path: PathLike, trace: int | None) -> Site:
    """A deck's trace of this number, from 1; by default its only approach."""
    sites = read_sites(path)
    if trace is not None:
        if not 1 <= trace <= len(sites):
            raise InputError(f"{path}: --trace must lie from 1 to {len(sites)}, not {trace}")
        return sites[trace - 1]
    if len(sites) == 1:
        return sites[0]
    flown = [i for i, site in enumerate(sites) if any(isinstance(x, Approach) for x in site.legs)]
    if len(flown) != 1:
        raise InputError(f"{path}: this deck holds {len(sites)} traces; choose one with --trace")
    warn(f"{path}: of {len(sites)} traces, number {flown[0] + 1} was taken, as the only approach")
    return sites[flown[0]]
