"""Each folder beside this file holds a release's public names, its commands and its files."""

import functools
import inspect
import json
from pathlib import Path

import pytest
import typer

import jaxant as ja
from jaxant.cli._app import app

FIRST = Path(__file__).parent / "89e2024"
RELEASES = sorted(path.parent for path in FIRST.parent.glob("*/python.json"))

pytestmark = pytest.mark.filterwarnings("ignore::jaxant.InputWarning")


def member(owner, name):
    """A field of a class has no value on the class itself."""
    fields = (vars(base).get("__annotations__", ()) for base in getattr(owner, "__mro__", ()))
    return getattr(owner, name, None) if any(name in f for f in fields) else getattr(owner, name)


def still_takes(thing, released):
    """A star marks a keyword-only name. A bare one stands for *args or **kwargs."""
    parameters = inspect.signature(thing).parameters
    placed = [name for name, each in parameters.items() if each.kind < each.VAR_POSITIONAL]
    old = [name for name in released if not name.startswith("*")]
    named = {name.lstrip("*") for name in released} - {""}
    takes_any = any(each.kind == each.VAR_KEYWORD for each in parameters.values())
    return placed[: len(old)] == old and (takes_any or named <= set(parameters))


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_released_name_takes_its_arguments(release):
    broken = []
    for path, arguments in json.loads((release / "python.json").read_text()).items():
        thing = functools.reduce(member, path.split(".")[1:], ja)
        if arguments and not still_takes(thing, arguments):
            broken.append(path)
    assert not broken


@pytest.mark.parametrize("release", RELEASES, ids=lambda path: path.name)
def test_every_released_command_takes_its_flags(release, cli):
    cli("--help")  # to register the commands
    for words, flags in json.loads((release / "commands.json").read_text()).items():
        command = typer.main.get_command(app)
        for word in words.split()[1:]:
            command = command.commands[word]
        known = {flag for each in command.params for flag in each.opts + each.secondary_opts}
        assert set(flags) <= known | {"--help"}, words


def test_the_first_release_s_files_open_with_their_numbers():
    def sizes(name):
        bodies = ja.io.read_site(FIRST / name).scatterers
        return sum(float(body.height) + float(body.base[0]) for body in bodies)

    site = ja.io.read_site(FIRST / "hangar.toml")
    found = [
        (abs(site.station.course.sbo).sum() * site.scatterers[0].width, 54.90839),
        (sizes("airport.toml"), 37659.861),
        (sizes("every_table.toml"), 7379.20807),
        (abs(ja.io.read_feeds(FIRST / "feeds.csv").factor(15, 0)), 6.63719),
        (ja.io.read_pattern(FIRST / "pattern.csv").level_db(20, 0), 14.09504),
        (len(ja.io.read_synthesis(FIRST / "synthesis.toml").array.currents), 24),
        (abs(ja.io.read_recording(FIRST / "recording.csv", site).cdi_ua).sum(), 487.89953),
        (ja.io.read_varr(FIRST / "varr.csv", 93, 256).temperature_k.sum(), 4776.4),
    ]
    for value, released in found:
        assert float(value) == pytest.approx(released, rel=1e-4)
