import numpy as np
import pytest

import jaxant as ja
from jaxant.io import read_scan, write_scan

pytestmark = pytest.mark.filterwarnings("error::jaxant.InputWarning")
PLACES = [(x, y) for y in (-10, 0, 10) for x in (-15, 15)]
VALUES = np.random.default_rng(0).standard_normal((2, 6, 2)) @ [1, 1j]


def polar(value):
    return f"{20 * np.log10(abs(value)):.8f},{np.angle(value, deg=True):.8f}"


def cartesian(value):
    return f"{value.real:.9f},{value.imag:.9f}"


def long_table(header, form):
    rows = (
        f"{x},{y},50,{ghz},{form(value)}"
        for ghz, row in zip((9, 9.5), VALUES, strict=True)
        for (x, y), value in zip(PLACES, row, strict=True)
    )
    return "\n".join([header, *rows])


def wide_rows(form, z=50):
    return [
        f"{x},{y},{z},{form(a)},{form(b)}" for (x, y), a, b in zip(PLACES, *VALUES, strict=True)
    ]


def robot_file(rows=6):
    header = "Frequency, X, Y, Z, 9000000000.0, 9000000000.0, 9500000000.0, 9500000000.0"
    settings = ["AUT POLARIZATION: VERTICAL ", "Distance AUT/Robot (mm): 20.0 "]
    settings += ["Points (x): 2\tPoints (y): 3\tPoints (z): 20", header, "", header]
    points = [f"Point {n} , {row}" for n, row in enumerate(wide_rows(cartesian, 30), 1)]
    return "\r\n".join(settings + points[:rows])


def nec_report():
    lines = ["NUMERICAL ELECTROMAGNETICS CODE (nec2c)"]
    for mhz, row in zip((9000, 9500), VALUES, strict=True):
        lines += [f"FREQUENCY : {mhz:.4E} MHz", "-------- NEAR ELECTRIC FIELDS --------", "X Y Z"]
        for (x, y), value in zip(PLACES, row, strict=True):
            field = f"{abs(value):.8E} {np.angle(value, deg=True):.7f}"
            lines.append(f"{x / 1e3:.4f} {y / 1e3:.4f} 0.0500 0.0E+00 0.00 {field} 0.0E+00 0.00")
        lines += ["-------- NEAR MAGNETIC FIELDS --------", "X Y Z", "0 0 0 1 1 1 1 1 1", "", "END"]
    return "\n".join(lines)


LONG = long_table("x_mm,y_mm,z_mm,frequency_ghz,real,imag", cartesian)
FORMS = {
    "long": LONG,
    "long in dB": long_table("X (mm),Y (mm),Z (mm),Freq [GHz],S21 Mag (dB),S21 Phase (deg)", polar),
    "semicolons": "Horn 7\n\n" + LONG.replace(",", ";").replace(".", ","),
    "wide": "\n".join(
        ["x_mm,y_mm,z_mm,re_9GHz,im_9GHz,re_9500MHz,im_9500MHz", *wide_rows(cartesian)]
    ),
    "wide in dB": "\n".join(
        [
            "x_mm,y_mm,z_mm,Ey (dB) at 9 GHz,Ey (deg) at 9 GHz,9.5 GHz Ey dB,9.5 GHz Ey phase deg",
            *wide_rows(polar),
        ]
    ),
    "robot": robot_file(),
    "nec": nec_report(),
}


@pytest.fixture
def saved(tmp_path):
    def save(text):
        (tmp_path / "scan.txt").write_text(text, encoding="utf-8")
        return tmp_path / "scan.txt"

    return save


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_same_scan(saved, form):
    scan = read_scan(saved(FORMS[form]), polarization="y")
    np.testing.assert_allclose(scan.values[..., 0], VALUES, atol=1e-6)
    np.testing.assert_allclose(scan.positions, [(x / 1e3, y / 1e3, 0.05) for x, y in PLACES])
    assert scan.frequencies.tolist() == [9e9, 9.5e9]
    assert scan.grid.order.shape == (2, 3)


def test_options_select_move_and_conjugate(saved):
    scan = read_scan(saved(robot_file()), frequency=9.5e9, distance=0.2, conjugate=True)
    np.testing.assert_allclose(scan.samples[:, 0], VALUES[1].conj(), atol=1e-6)
    assert scan.distance == pytest.approx(0.2)
    assert scan.polarization.tolist() == [[[0, 1, 0]]]


def test_assumptions_are_warned_of(saved):
    with pytest.warns(ja.InputWarning, match="does not name its polarization"):
        read_scan(saved(LONG))
    with pytest.warns(ja.InputWarning, match="announce 2 × 3 points, but the file has 4"):
        read_scan(saved(robot_file(rows=4)))


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (LONG.rsplit("\n", 1)[0], "line 7: this place has no value at 9500 MHz"),
        (LONG.replace("imag", "other"), "'real' has no partner"),
        (LONG.replace("x_mm", "x"), "states no unit"),
        (LONG.replace("frequency_ghz", "run"), "other values for one place"),
        (LONG.replace("real,imag", "amplitude,phase_deg"), "head the column amplitude_db"),
        ("x_mm,y_mm,real,imag\n0,0,1,1\n", "no frequency"),
        (robot_file()[:-14], "line 12"),
        (robot_file() + "\n" + robot_file(), "a second scan"),
        ("NUMERICAL ELECTROMAGNETICS CODE\n1 2 3", "add an NE card"),
    ],
)
def test_a_fault_is_named(saved, text, message):
    with pytest.raises(ja.InputError, match=message):
        read_scan(saved(text), polarization="x")


def test_a_written_scan_reads_back_with_its_poles(tmp_path):
    values = np.random.default_rng(1).standard_normal((3, 4, 2, 2)) @ [1, 1j]
    scan = ja.antenna.Scan.on_sphere(2.0, np.c_[[0, 60, 180]], [0, 90, 180, 270], values, 1e9)
    write_scan(scan, tmp_path / "sphere.csv")
    again = read_scan(tmp_path / "sphere.csv")
    for name in ("positions", "values", "polarization", "frequencies"):
        np.testing.assert_allclose(getattr(again, name), getattr(scan, name), atol=1e-7)
