"""`jaxant devices`."""

from jaxant.cli._app import app
from jaxant.cli._console import JsonFlag, print_json, print_table


@app.command()
def devices(json: JsonFlag = False) -> None:
    """Say what JAX computes on, and where compiled programs are kept."""
    import jax

    found = {
        "backend": jax.default_backend(),
        "devices": [f"{device.id}: {device.device_kind}" for device in jax.devices()],
        "processes": jax.process_count(),
        "precision": jax.numpy.result_type(float).name,
        "jax": jax.__version__,
        "cache": jax.config.values["jax_compilation_cache_dir"],
    }
    if json:
        print_json(found)
    else:
        shown = found | {"devices": ", ".join(found["devices"]), "cache": found["cache"] or "off"}
        print_table(shown.items())
