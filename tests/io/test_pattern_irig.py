import re

import numpy as np
import pytest

import jaxant as ja
from jaxant import InputError, InputWarning
from tests.io.pattern_files import db, dipoles, field, irig, irig_information, read, write

pytestmark = pytest.mark.filterwarnings("error")

ANGLES = np.arange(0, 181, 10)[:, None], np.arange(0, 360, 10)[None, :]
TRUTH = ja.antenna.Polarization(*field(*ANGLES))
ORDERS = [
    {"constant": constant, "theta_first": first, "great_circles": circles}
    for constant, circles in (("theta", False), ("phi", True), ("phi", False))
    for first in (False, True)
]


def submit(folder, data, **records):
    (folder / "TEST.TXT").write_text(irig_information(**records))
    return read(folder, data, "TEST.DAT")


def findings(*paths, **options):
    found = ja.io.check_pattern(*paths, **options).findings
    return " | ".join(" ".join(finding) for finding in found)


def assert_amplitudes(grid, names, phased):
    for name in names:
        found, wanted = grid.amplitude(name), TRUTH.component(name)
        np.testing.assert_allclose(
            *((found, wanted) if phased else map(abs, (found, wanted))), atol=2e-3
        )


@pytest.mark.parametrize("order", ORDERS, ids=str)
@pytest.mark.parametrize("layout", [3, 4, 5, 6])
def test_every_layout_and_order_is_read_by_what_the_data_show(tmp_path, layout, order):
    # One linear component of so small an antenna fits either order, so it needs record 14.
    records = {"r14": f"Constant {order['constant']}."} if layout < 5 else {}
    pattern = submit(tmp_path, irig(layout, **order), r18="Linear theta was recorded.", **records)
    assert (pattern.frequencies, pattern.has_phase) == ((2250.5e6,), layout in (4, 6))
    names = ("theta", "phi", "rhcp", "45") if layout > 4 else ("theta",)
    assert_amplitudes(pattern.grids[0], names, phased=pattern.has_phase)


def test_record_14_decides_where_the_gains_cannot(tmp_path):
    rows = [
        f"{a},{b},{-20 if b == 30 and a == 90 else 0},"
        for b in range(0, 181, 30)
        for a in range(0, 360, 30)
    ]
    data = "\n".join(["A.DAT,", "87,", "30,12,7,", *rows])
    assert submit(tmp_path, data, r14="Theta held constant.").level_db(30, 90) == pytest.approx(-20)
    assert submit(tmp_path, data, r14="Constant φ, theta swept.").level_db(90, 30) == pytest.approx(
        -20
    )
    with pytest.warns(InputWarning, match="φ was taken to be first"):
        assert submit(tmp_path, data).level_db(30, 90) == pytest.approx(-20)


def test_the_gains_outweigh_a_wrong_record_14(tmp_path):
    with pytest.warns(InputWarning, match="record 14 says constant phi; the rows hold theta"):
        pattern = submit(tmp_path, irig(), r14="Constant phi.")
    assert_amplitudes(pattern.grids[0], ("theta", "phi"), phased=True)


def test_the_information_file_may_be_labelled_wrapped_or_named_in_place_of_the_data(tmp_path):
    lines = irig_information(r2="An office").split("\n")[:30]
    text = "\n\n".join(f"Record {number} {line}" for number, line in enumerate(lines, 1))
    (tmp_path / "a.DAT").write_text(irig())
    pattern = read(tmp_path, text.replace("An office", "An\n  office"), "a.txt")
    assert (pattern.header["Record 2"], pattern.frequencies) == ("An office", (2250.5e6,))


def test_what_the_information_file_leaves_open_is_warned_of(tmp_path):
    with pytest.warns(InputWarning, match="no information file"):
        assert read(tmp_path, irig(), "alone.dat").frequencies == ()
    with pytest.warns(InputWarning, match="nothing says which component"):
        assert submit(tmp_path, irig(3), r14="θ", r15="Right.", r16="Left.").components == (
            "total",
        )
    assert ja.io.read_pattern(tmp_path / "TEST.DAT", component=45).components == ("45",)
    with pytest.warns(InputWarning, match="reference of 3 dBi was added"):
        pattern = submit(tmp_path, irig(3), r14="θ", r18="Theta; the reference value is +3 dBi.")
    assert pattern.level_db(90, 0) == pytest.approx(db(field(90, 0)[0]) + 3, abs=0.01)


@pytest.mark.parametrize(
    ("old", "new", "message"),
    [
        ("10,19,36", "10,100000,10000", "line 3: m × n is .* 1,000,000,000, but 684"),
        ("687,", "1000000000,", "line 2: the record count should be 687"),
        ("\n10.00,0.00,", "\n15.00,0.00,", "line 5: the rows do not fill a grid"),
        ("\n10.00,0.00,", "\n10.00,", "line 5: .* is not a row of 6"),
    ],
)
def test_faults_are_named(tmp_path, old, new, message):
    with pytest.raises(InputError, match=message):
        submit(tmp_path, irig().replace(old, new))


@pytest.mark.parametrize("constant", ["theta", "phi"])
@pytest.mark.parametrize(
    ("width", "layout"), list(enumerate(["gain", "gain-phase", "circular", "linear"], 3))
)
def test_what_is_written_is_the_standards_layout(tmp_path, width, layout, constant):
    component = "theta" if width < 5 else None
    write(dipoles(), tmp_path / "TEST.DAT", layout=layout, constant=constant, component=component)
    name, count, sizes, *rows = (tmp_path / "TEST.DAT").read_text().splitlines()
    assert (name, count) == ('"TEST.DAT",', "687,")
    assert sizes == ("10,36,19," if constant == "theta" else "10,19,36,")
    assert len(set(map(len, rows))) == 1
    found, wanted = (
        np.array([row.split(",")[:-1] for row in lines], float)
        for lines in (rows, irig(width, constant).splitlines()[3:-1])
    )
    assert abs((found - wanted + 180) % 360 - 180).max() < 0.011
    assert len((tmp_path / "TEST.TXT").read_text().splitlines()) == 30
    names = ("theta", "phi") if width > 4 else ("theta",)
    assert_amplitudes(ja.io.read_pattern(tmp_path / "TEST.DAT").grids[0], names, width in (4, 6))


def test_records_are_kept_and_can_be_set(tmp_path):
    pattern = submit(tmp_path, irig(5), r1="Programme 7", r15="Right-hand, to +/-0.5 dB.")
    assert write(pattern, tmp_path / "b.dat", fields={3: "Beacon"}) == ""
    header = ja.io.read_pattern(tmp_path / "b.dat").header
    kept = [header[f"Record {number}"] for number in (1, 3, 15)]
    assert kept == ["Programme 7", "Beacon", "Right-hand, to +/-0.5 dB."]


def test_a_relative_pattern_stays_relative_and_fails_the_check(tmp_path):
    assert "stay relative" in write(dipoles().normalized(), tmp_path / "a.dat", layout="gain")
    assert ja.io.read_pattern(tmp_path / "a.dat").peak_gain_dbi is None
    assert "error 3.1.2" in findings(tmp_path / "a.dat")


def test_what_cannot_be_written_is_refused_and_leaves_no_file(tmp_path):
    (tmp_path / "notes.txt").write_text("My notes")
    gains = ja.antenna.Pattern.from_function(lambda *_: 1.0, 10, quantity="gain")
    for name, options, message in (
        ("notes.dat", {}, "would replace .*notes.txt"),
        ("a.dat", {"layout": "circular"}, "needs phases"),
        ("a.dat", {"step_deg": 7}, "increment must be one of"),
        ("a.dat", {"fields": {31: "x"}}, "no record '31'"),
    ):
        with pytest.raises(InputError, match=message):
            write(gains, tmp_path / name, **options)
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]


def test_four_gain_files_are_a_minimum_set(tmp_path):
    paths = [tmp_path / f"{name}.dat" for name in ("rhcp", "lhcp", "phi", "45")]
    for path in paths:
        write(dipoles(), path, layout="gain", component=path.stem)
    grid = ja.io.read_irig(paths).grids[0]
    assert abs(grid.amplitude("135")) == pytest.approx(abs(TRUTH.component("135")), abs=0.01)
    assert "3.7.2" not in findings(*paths)
    assert "error 3.7.2" in findings(*paths[:3])
    with pytest.raises(InputError, match="holds rhcp too"):
        ja.io.read_irig([paths[0], paths[0]])
    write(dipoles().scaled(5), tmp_path / "theta.dat", layout="gain", component="theta")
    assert "warning 3.1.4" in findings(*paths, tmp_path / "theta.dat")


def test_the_largest_increment_depends_on_phase(tmp_path):
    submit(tmp_path, irig(5, step=2), r14="Constant theta.")
    assert ja.io.check_pattern(tmp_path / "TEST.DAT").findings == ()
    assert "over 1° with phase" in findings(tmp_path / "TEST.DAT", phase_required=True)
    submit(tmp_path, irig(6))
    assert "10°, over 1° with phase" in findings(tmp_path / "TEST.DAT")
    assert "10°, over 2° without phase" in findings(tmp_path / "TEST.DAT", phase_required=False)


@pytest.mark.parametrize(
    ("data", "information", "finding"),
    [
        (irig(step=12), irig_information(), "error 4.2.3 .*W is 12"),
        (irig().replace("687,", "684,"), irig_information(), "error 4.4 .*count is 684, for 687"),
        (irig().replace("10,19,36", "10,18,38"), irig_information(), "must be 19 and 36"),
        (irig().replace("\n10.00,0.00,", "\n15.00,0.00,"), irig_information(), "line 5: 1 record"),
        (irig().replace("TEST", "OTHER"), irig_information(), "warning 4.2.3 .*not this file"),
        (irig(), None, "error 4.2.2 .*information file is missing"),
        (irig(), irig_information() + "More.\n", "error 4.3 .*31 records, not 30"),
        (irig(), irig_information(r5="S band", r13="S band"), "record 5 gives no frequency"),
        (irig(), irig_information(r17="Phi to ±2 dB"), "warning 3.6 .*±2 dB"),
        (irig(), irig_information(r4="Not stated."), r"records 4 \(antenna\)"),
    ],
    ids=range(10),
)
def test_the_check_finds_each_departure(tmp_path, data, information, finding):
    (tmp_path / "TEST.DAT").write_text(data)
    if information:
        (tmp_path / "TEST.TXT").write_text(information, encoding="utf-8")
    assert re.search(finding, findings(tmp_path / "TEST.DAT"))


def test_the_report_matches_a_lossy_short_dipole():
    peak = 0.8 * 1.5
    dipole = ja.antenna.Pattern.from_function(
        lambda theta, phi: (peak**0.5 * np.sin(np.deg2rad(theta)), 0.0),
        frequency=2e9,
        quantity="gain",
    )
    report = ja.io.irig_report(
        dipole,
        coverage=0.9,
        min_efficiency=0.75,
        slant_range=1e5,
        transmit_dbm=30,
        required_dbm=-90,
        station_gain_dbi=20,
    )
    covered = 10 * np.log10(peak * (1 - 0.9**2))  # |cos θ| ≤ 0.9 is nine tenths of the sphere
    expected = [10 * np.log10(peak), 10 * np.log10(1.5), 80, covered]
    assert [figure.value for figure in report.analysis] == pytest.approx(expected, abs=0.15)
    assert report.link[1].value == pytest.approx(138.47, abs=0.01)
    assert report.link[3].value == pytest.approx(covered + 140 - 138.47, abs=0.15)
    assert (report.analysis[2].met, report.meets_specification) == (True, False)
    assert report.components["rhcp"][0] == pytest.approx(10 * np.log10(peak / 2))
    assert sorted(null.theta_deg for null in report.nulls) == [0, 180]
    assert "NOT MET" in report._repr_html_()
    with pytest.raises(InputError, match="needs gains in dBi"):
        ja.io.irig_report(dipole.normalized())


def test_the_matrix_plot_prints_whole_decibels():
    from jaxant.plot.antenna._irig_figures import irig_matrix

    matrix = irig_matrix(dipoles(), "phi").data[0]
    wanted = np.round(TRUTH.level_db("phi"))
    assert np.array(matrix.text).astype(int).tolist() == wanted.tolist()
    odd = np.array(irig_matrix(dipoles(), "phi", odd_only=True).data[0].text)
    assert ((odd != "") == (wanted % 2 == 1)).all()
