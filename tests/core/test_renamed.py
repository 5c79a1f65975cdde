import inspect

import pytest

from jaxant.core._renamed import formerly


@formerly(scatterer="move", devices="mesh")
def place(site, scatterer, *, devices=None):
    return site, scatterer, devices


def test_either_name_works_but_not_both():
    assert place(0, 1, devices=2) == place(0, move=1, mesh=2) == place(0, scatterer=1, mesh=2)
    with pytest.raises(TypeError, match="give only devices"):
        place(0, 1, mesh=2, devices=2)


def test_the_signature_lists_both_names():
    assert (
        str(inspect.signature(place)) == "(site, move, *, devices=None, scatterer=None, mesh=None)"
    )
