"""The command tree. Commands import JAX only when they run, so that help answers at once."""

import typer


def _group(help: str) -> typer.Typer:
    return typer.Typer(
        help=help,
        no_args_is_help=True,
        add_completion=False,
        pretty_exceptions_enable=False,
        rich_markup_mode=None,
    )


app = _group("Differentiable antenna patterns, airport scattering and ILS signals.")
ils = _group("Predict an ILS, and improve it by gradient.")
pattern = _group("Inspect, convert, fit and synthesize antenna patterns.")
horn = _group("Correct horn gain measurements for range.")
scan = _group("Transform near-field scans, and calibrate arrays from them.")
wire = _group("Solve wire antennas by the method of moments.")
app.add_typer(ils, name="ils")
app.add_typer(pattern, name="pattern")
app.add_typer(scan, name="scan")
app.add_typer(horn, name="horn")
app.add_typer(wire, name="wire")
