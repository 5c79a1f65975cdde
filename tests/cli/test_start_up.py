import json
import os
import subprocess
import sys
import zlib

import pytest

import jaxant as ja


def python(*arguments, **environment):
    inherited = {key: value for key, value in os.environ.items() if not key.startswith("JAX_")}
    command = [sys.executable, *map(str, arguments)]
    return subprocess.run(
        command, env=inherited | environment, capture_output=True, text=True, check=True
    )


def test_help_loads_nothing_heavy(tmp_path):
    done = python("-X", "importtime", "-m", "jaxant", "--help", XDG_CACHE_HOME=str(tmp_path))
    loaded = {line.split("|")[-1].strip() for line in done.stderr.splitlines()}
    assert "demo" in done.stdout
    assert "typer" in loaded
    assert not loaded & {"jax", "numpy", "scipy", "plotly"}


def test_the_physics_loads_no_plotly_and_changes_no_jax_setting():
    python(
        "-c",
        "import sys, jax; before = dict(jax.config.values); import jaxant as ja;"
        "ja.ils, ja.io, ja.antenna, ja.varr, ja.horn, ja.link;"
        "assert all(jax.config.values[key] == value for key, value in before.items());"
        "assert not {'plotly', 'shapely', 'trimesh', 'skrf', 'itur'} & set(sys.modules)",
    )


@pytest.mark.slow
def test_a_second_run_of_a_command_compiles_nothing(tmp_path):
    site = ja.data.path("hangar.toml").read_text()
    (tmp_path / "site.toml").write_text(
        site[: site.index("[[building]]")] + site[site.index("[flight]") :]
    )
    environment = {"XDG_CACHE_HOME": str(tmp_path), "JAX_EXPLAIN_CACHE_MISSES": "1"}
    first, second = (
        python("-m", "jaxant", "ils", "run", tmp_path / "site.toml", **environment) for _ in "12"
    )
    assert "PERSISTENT COMPILATION CACHE MISS" in first.stderr
    assert "PERSISTENT COMPILATION CACHE MISS" not in second.stderr
    assert first.stdout == second.stdout


def test_devices_says_what_is_in_use(cli):
    found = json.loads(cli("devices", "--json").out)
    assert (found["precision"], found["processes"]) == ("float32", 1)
    assert found["devices"]


def test_lab_copies_the_notebooks_but_never_over_an_edit(cli, tmp_path):
    assert cli("lab", "--folder", tmp_path / "mine", "--copy-only").code == 0
    edited, removed, *others = sorted((tmp_path / "mine").iterdir())
    edited.write_text("my work")
    removed.unlink()
    cli("lab", "--folder", tmp_path / "mine", "--copy-only")
    assert len(others) >= 8
    assert (edited.read_text(), removed.exists()) == ("my work", True)


CACHED = """
import sys, warnings, jax, jaxant as ja
warnings.simplefilter("error")
ja.core.use_disk_cache(sys.argv[1])
print(jax.jit(lambda x: 2 * x)(21))
"""


@pytest.mark.slow
def test_a_damaged_cache_heals(tmp_path):
    python("-c", CACHED, tmp_path)
    (entry,) = tmp_path.glob("*lambda*-cache")
    entry.write_bytes(entry.read_bytes()[:-20])
    assert python("-c", CACHED, tmp_path).stdout == "42\n"
    assert zlib.decompress(entry.read_bytes())


def test_a_command_cuts_the_cache_to_its_limit(tmp_path):
    (folder := tmp_path / "jaxant").mkdir()
    for age, name in enumerate(["new-cache", "old-cache", "notes"]):
        with (folder / name).open("wb") as file:
            file.truncate(600 * 2**20)  # sparse, so it takes no room
        os.utime(folder / name, (1e9 - age, 1e9 - age))
    (folder / ".jaxant-checked").touch()
    os.utime(folder / ".jaxant-checked", (4e9, 4e9))
    python("-m", "jaxant", "--help", XDG_CACHE_HOME=str(tmp_path))
    assert sorted(path.name for path in folder.glob("[!.]*")) == ["new-cache", "notes"]


@pytest.mark.skipif(not os.path.exists("/dev/full"), reason="there is no /dev/full")
def test_a_full_disk_gets_one_line():
    with open("/dev/full", "w") as full:
        command = [sys.executable, "-m", "jaxant", "horn", "list"]
        done = subprocess.run(command, stdout=full, stderr=subprocess.PIPE, text=True)
    assert done.returncode == 2
    assert done.stderr == "error: the output cannot be written: No space left on device\n"
