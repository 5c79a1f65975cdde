import numpy as np
import pytest

import jaxant as ja
from jaxant import InputError, InputWarning
from tests.io.pattern_files import PHI, THETA, csv, db, dipoles, field, read, write

pytestmark = pytest.mark.filterwarnings("error")

ANGLES = THETA[:, None], PHI[None, :]
LEVELS = db(*field(*ANGLES))


def table(header, row):
    return "\n".join([header, *(row(theta, phi) for theta in THETA for phi in PHI)])


def matrix(corner, across, down, levels):
    rows = [",".join(map(str, [first, *row])) for first, row in zip(down, levels, strict=True)]
    return "\n".join([corner + ",".join(map(str, across)), *rows, ""])


@pytest.mark.parametrize(
    "text",
    [
        csv(),
        "Run 7\n\n" + csv().replace(",", ";").replace(".", ",").upper(),
        table("gain_dbd phi_deg theta_deg", lambda t, p: f"{db(*field(t, p)) - 2.15} {p} {t}"),
        table("Az,El,Gain [dBic]", lambda t, p: f"{-p},{90 - t},{db(*field(t, p))}"),
        table(
            '"Freq [GHz]","Phi [rad]","Theta [deg]","dB(GainTotal) []"',
            lambda t, p: f"2.4,{np.deg2rad(p)},{t},{db(*field(t, p))}",
        ),
        table(
            "theta,phi,Re(Etheta),Im(Etheta),e_phi_re,e_phi_im",
            lambda t, p: f"{t},{p}," + ",".join(f"{e.real},{e.imag}" for e in field(t, p)),
        ),
        "\n".join(r for r in csv().split("\n") if not r.startswith(("0,", "180,")) or ",0," in r),
        matrix("theta\\phi,", PHI, THETA, LEVELS),
    ],
    ids=range(8),
)
def test_tables_from_other_tools_give_the_same_sphere(tmp_path, text):
    assert read(tmp_path, text).level_db(*ANGLES) == pytest.approx(LEVELS, abs=1e-4)


def test_a_matrix_in_radians_is_read_with_a_warning(tmp_path):
    text = matrix("Phi,E Total. dB=", np.deg2rad(THETA), np.deg2rad(PHI), LEVELS.T)
    with pytest.warns(ja.InputWarning, match="read as radians"):
        assert read(tmp_path, text).level_db(*ANGLES) == pytest.approx(LEVELS, abs=1e-4)


def test_a_chamber_matrix_has_layers_and_frequencies(tmp_path):
    layers = {"E Theta. dB": db(field(*ANGLES)[0]), "E Phi. dB": db(field(*ANGLES)[1])}
    blocks = "".join(matrix(f"Phi,{k}=", THETA, PHI, v.T) for k, v in layers.items())
    pattern = read(tmp_path, "".join(f"Frequency={f}(MHz),,\n{blocks}" for f in (866, 915)))
    assert (pattern.frequencies, pattern.quantity) == ((866e6, 915e6), "relative")
    assert pattern.select(915e6).level_db(*ANGLES) == pytest.approx(LEVELS)


def test_a_scan_for_each_probe_angle_is_a_field(tmp_path):
    rows = [
        f"{90 * probe}\t\t{t}\t\t{p}\t\t{(e := 5 * field(t, p)[probe]).real}\t\t{e.imag}"
        for probe in (0, 1)
        for t in THETA
        for p in PHI
    ]
    header = "Operator\t\tAB\n\nPol. deg\t\tStep deg\t\tScan deg\t\tReal\t\tImaginary"
    pattern = read(tmp_path, "\n".join([header, *rows]))
    assert pattern.quantity == "relative"
    np.testing.assert_allclose(pattern.field(*ANGLES), 5 * np.array(field(*ANGLES)), atol=1e-9)


@pytest.mark.parametrize(
    ("text", "name", "doubt"),
    [
        ("Elevation (°),Gain (dBi)\n10,-3\n-10,1\n0,2\n", "vertical", None),
        ("plane,angle,level_db\nH,-10,1\nH,0,2\nH,10,-3\n", "horizontal", None),
        ("cut,angle,level_db\nvertical,0,2\nvertical,10,-3\nvertical,-10,1\n", "vertical", None),
        ("Vertical\nelevation,level_db\n-10,1\n0,2\n10,-3\n", "vertical", None),
        ("cut,angle_deg,gain_dbi\nphi=45,-10,1\nphi=45,0,2\nphi=45,10,-3\n", "phi=45", None),
        ("angle,H (dBi),V (dBi)\n-10,0,1\n0,0,2\n10,0,-3\n", "vertical", "positive up"),
        ("azimuth,gain_db\n-10,1\n0,2\n10,-3\n", "horizontal", "read as dBi"),
        ("-10 1\n0 2\n10 -3\n", "horizontal", "no headings|names no plane"),
    ],
)
def test_cuts(tmp_path, text, name, doubt):
    if doubt:
        with pytest.warns(InputWarning, match=doubt):
            pattern = read(tmp_path, text)
    else:
        pattern = read(tmp_path, text)
    assert pattern.cut(name).at(np.array([-10, 0, 10])) == pytest.approx([1, 2, -3])


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("theta,gain\n0,1.5\n10,1.2\n", "may be linear or dB"),
        ("theta,temperature\n0,1.5\n10,1.2\n", "no level is among the columns"),
        ("time,gain_dbi\n0,1.5\n10,1.2\n", "no direction is given"),
        ("0,0,1\n0,10,2\n", "line 1: the columns have no headings"),
        (csv() + "90,0,7\n", "line 58: this direction comes twice"),
        (csv().replace("\n90,45,", "\n90,,"), "line 12: the phi is empty"),
        ("# jaxant pattern: 2\n" + csv(), "line 1: this is version '2'"),
    ],
    ids=range(7),
)
def test_faults_are_named(tmp_path, text, message):
    with pytest.raises(InputError, match=message):
        read(tmp_path, text)


def test_our_own_table_keeps_everything(tmp_path):
    cuts = ja.io.read_pattern(ja.data.path("tia-804-example.adf"))
    assert ja.io.write_pattern(cuts, tmp_path / "a.csv") == ()
    back = ja.io.read_pattern(tmp_path / "a.csv")
    assert (back.name, back.header, back.declared) == (cuts.name, cuts.header, cuts.declared)
    assert [(cut.name, cut.ports) for cut in back.cuts] == [(c.name, c.ports) for c in cuts.cuts]

    sphere = dipoles(30)
    cut = sphere.cut(phi_deg=30)
    named = ja.antenna.Cut(cut.angle_deg, cut.amplitudes, sweep="theta", name="=1+1, x", group=1)
    mixed = sphere.replace(grids=sphere.grids * 2, cuts=[named], quantity="directivity")
    assert write(mixed, tmp_path / "b.csv") == ""
    assert "'=1+1" in (tmp_path / "b.csv").read_text()
    back = ja.io.read_pattern(tmp_path / "b.csv")
    assert (back.quantity, back.cuts[0].name) == ("directivity", "=1+1, x")
    for found, part in zip(back.parts, mixed.parts, strict=True):
        assert found.labels == part.labels
        np.testing.assert_allclose(found.amplitude("rhcp"), part.amplitude("rhcp"), atol=1e-6)
