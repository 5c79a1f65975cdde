import jax
import numpy as np
import pytest
from scipy.special import fresnel

import jaxant as ja
from jaxant.core._numerics import as_real
from jaxant.horn._uncertainty_budget import _rgc_slopes
from tests.horn.coupling import column, printed

SA, NARDA, LADAR = map(ja.horn.standard_horn, ("SA12-8.2", "NARDA 640", "LADAR CX-20"))
HEADERS = printed("table_headers.csv")
TOLERANCES_DB = {
    "rgc_db": 0.01,
    "rgu_db": 0.01,
    "rgan_db": 0.01,
    "nfgain_db": 0.04,
    "prpt_db": 0.08,
}
TOLERANCES_CM = {"DE": 0.1, "DH": 0.1, "CE": 0.05, "CH": 0.15}
ROWS = np.linspace(1, 4, 32)  # as long as a table, to share its compiled program

pytestmark = pytest.mark.filterwarnings("error::jaxant.ModelWarning")


def test_rgc_is_within_a_hundredth_of_a_db_on_all_800_rows():
    errors = []
    for header in HEADERS:
        horn, frequency = (
            ja.horn.standard_horn(header["horn"]),
            float(header["frequency_ghz"]) * 1e9,
        )
        found = ja.horn.range_correction(horn, frequency, column(header["table"], "zaa_cm") / 100)
        errors += list(np.asarray(found.rgc_db) - column(header["table"], "rgc_db"))
    assert len(errors) == 800
    assert np.abs(errors).max() < 0.01


@pytest.mark.parametrize("header", HEADERS, ids=lambda header: header["table"])
def test_every_column_matches_the_manual_at_its_wavelength(header):
    # The manual takes λ as 30 cm / f in GHz.
    frequency = float(header["frequency_ghz"]) * ja.core.SPEED_OF_LIGHT / 0.3
    found = ja.horn.table(ja.horn.standard_horn(header["horn"]), frequency)
    columns, table = found.columns(), header["table"]
    for key, tolerance in TOLERANCES_DB.items():
        np.testing.assert_allclose(columns[key], column(table, key), rtol=0, atol=tolerance)
    np.testing.assert_allclose(columns["zaa_cm"], column(table, "zaa_cm"), rtol=4e-4)
    np.testing.assert_allclose(columns["r_cm"][1:], column(table, "r_cm")[1:], rtol=0, atol=0.15)
    # The corrugated horn's headers are printed with E and H exchanged.
    swap = str.maketrans("EH", "HE") if header["method"] == "API" else {}
    for symbol, length in found.constants.lengths_cm().items():
        expected = float(header[symbol.translate(swap)])
        assert length == pytest.approx(expected, abs=TOLERANCES_CM[symbol])


def test_the_thirteen_horns_have_their_printed_dimensions():
    rows = printed("horns.csv")
    assert [row["horn"] for row in rows] == list(ja.horn.STANDARD_HORNS)
    for row in rows:
        band = float(row["f_min_ghz"]), float(row["f_max_ghz"])
        size = tuple(float(row[key]) for key in ("A", "B", "HL", "EL"))
        expected = band, float(row["nominal_gain_db"]), size, row["corrugated"] == "1"
        assert ja.horn.STANDARD_HORNS[row["horn"]] == expected


def test_the_worked_example_for_like_horns():
    separation, coupling = np.resize([2.5, 2.75, 3], 32), np.resize([-17.44, -18.12, -18.70], 32)
    gains = ja.horn.gain_db(SA, 10e9, separation, coupling)
    np.testing.assert_allclose(gains[:3], [22.23, 22.23, 22.26], atol=0.005)


def test_the_worked_example_for_unlike_horns_holds_either_way_round():
    separation = np.full(256, 1.5)
    one, other = (
        ja.horn.range_correction(a, 10e9, separation, b) for a, b in ((SA, NARDA), (NARDA, SA))
    )
    assert one.distance[0] == pytest.approx(1.711, abs=0.001)
    assert one.rgc_db[0] == pytest.approx(28.69, abs=0.01)
    assert one.rgc_db[0] - 18.80 / 2 == pytest.approx(19.29, abs=0.01)
    np.testing.assert_allclose(one.rgc_db, other.rgc_db, atol=1e-5)


def test_a_smooth_and_a_corrugated_horn_average_their_rgu_at_one_distance():
    mixed = ja.horn.range_correction(SA, 10e9, 2.0, LADAR)
    r_cm = 100 * float(mixed.distance)
    own = [np.interp(r_cm, column(t, "r_cm")[1:], column(t, "rgu_db")[1:]) for t in ("11", "21")]
    assert r_cm == pytest.approx(200 + (16.98 + 22.55 + 5.94 + 6.50) / 2, abs=0.15)
    assert mixed.rgu_db == pytest.approx(np.mean(own), abs=0.01)


def test_an_untabulated_horn_has_schelkunoffs_gain_and_tends_to_friis():
    a, b, hl, el, wavelength = 0.082, 0.061, 0.17, 0.155, ja.core.SPEED_OF_LIGHT / 18e9
    found = ja.horn.range_correction(ja.horn.Horn(a, b, hl, el), 18e9, np.geomspace(1, 3000, 32))
    root = np.sqrt(wavelength * hl)
    s, c = fresnel(
        np.array([b / np.sqrt(wavelength * el), root / a + a / root, root / a - a / root]) / 2**0.5
    )
    gain = (
        8
        * np.pi
        * el
        * hl
        / (a * b)
        * (s[0] ** 2 + c[0] ** 2)
        * ((s[1] - s[2]) ** 2 + (c[1] - c[2]) ** 2)
    )
    assert found.constants.gain_db == pytest.approx(10 * np.log10(gain), abs=0.16)
    assert found.rgc_db[-1] == pytest.approx(
        10 * np.log10(4 * np.pi * 3000 / wavelength), abs=0.015
    )


def rgc_db(x, corrugated):
    horn = ja.horn.Horn(*x[:4], corrugated)
    return ja.horn.range_correction(horn, x[4] * 1e10, x[5] * np.ones(32)).rgc_db[0]


def relative_differences(point, corrugated):
    steps = np.diag(0.01 * point)
    return [(rgc_db(point + s, corrugated) - rgc_db(point - s, corrugated)) / 0.02 for s in steps]


@pytest.mark.slow
def test_a_corrugated_horns_gradient_matches_finite_differences():
    point = np.array([*jax.tree.leaves(LADAR), 1.0, 1.5], dtype=np.float32)
    slopes = jax.jit(jax.grad(lambda x: rgc_db(x, True)))(point)
    np.testing.assert_allclose(slopes * point, relative_differences(point, True), atol=0.01)


def test_a_smooth_horns_gradient_matches_finite_differences():
    # The budget's gradient, which its own tests compile too.
    horns, per_hertz, per_metre = _rgc_slopes(((SA, SA), as_real(1e10), as_real(1.5)))
    by_size = np.sum([jax.tree.leaves(horn) for horn in horns], axis=0)
    point = np.array([*jax.tree.leaves(SA), 1.0, 1.5], dtype=np.float32)
    slopes = np.array([*by_size, 1e10 * float(per_hertz), per_metre])
    np.testing.assert_allclose(slopes * point, relative_differences(point, False), atol=0.01)


def test_the_correction_and_its_gradient_lower_for_cuda():
    def both(horns):
        return ja.horn.range_correction(horns[0], 10e9, 2.0, horns[1]).rgc_db

    lower = jax.export.export(jax.jit(jax.value_and_grad(both)), platforms=["cuda"])
    text = lower((SA, LADAR)).mlir_module()
    assert "callback" not in text
    assert "f64" not in text


def test_float64_agrees_with_float32():
    single = ja.horn.range_correction(SA, 10e9, ROWS).rgc_db
    with jax.enable_x64(True):
        double = ja.horn.range_correction(ja.horn.standard_horn("SA12-8.2"), 10e9, ROWS).rgc_db
        assert double.dtype == np.float64
    np.testing.assert_allclose(np.asarray(single), np.asarray(double), rtol=0, atol=5e-4)


def test_the_pattern_has_the_gain_the_beam_constants_and_the_phase_centres():
    header = HEADERS[9]
    for plane in "EH":
        pattern = ja.horn.pattern(SA, 10e9, origin=float(header[f"D{plane}"]) / 100)
        axis, one_degree = pattern.grids[0].amplitudes["co"][:2, 0 if plane == "E" else 18]
        ratio = one_degree / axis
        beam_cm = 2 * 3.0 / np.pi * -378 * 20 * np.log10(abs(ratio))
        assert beam_cm == pytest.approx(float(header[f"C{plane}"]), abs=0.15)
        assert abs(np.angle(ratio)) < 1e-4  # referred to the aperture it is 0.005 or more
    assert pattern.peak_gain_dbi == pytest.approx(column("11", "nfgain_db")[0], abs=0.04)
    assert pattern.header["E-plane phase centre"].startswith("0.170")


@pytest.mark.parametrize(
    ("frequency", "separation", "cause"),
    [(20e9, ROWS, "A/λ is 13"), (3e9, ROWS, "below 2.1"), (10e9, ROWS / 4, "separation")],
)
def test_a_shape_outside_the_tables_warns(frequency, separation, cause):
    with pytest.warns(ja.ModelWarning, match=cause):
        ja.horn.range_correction(SA, frequency, separation)


@pytest.mark.parametrize(
    ("call", "cause"),
    [
        (lambda: ja.horn.gain_db(SA, 10e9, 2.5, 17.44), "not negative"),
        (lambda: ja.horn.range_correction(SA, 10.0, 2.5), "cut-off"),
        (lambda: ja.horn.range_correction(ja.horn.Horn(19, 14, 34, 32), 10e9, 2.5), "units"),
        (lambda: ja.horn.range_correction(SA, 10e9, -1.0), "separation must be above 0"),
        (lambda: ja.horn.range_correction(SA, 10e9, 1e30), "over the limit"),
        (lambda: ja.horn.range_correction(SA, np.nan, 1.0), "frequency must be a finite"),
        (lambda: ja.horn.Horn(0.34, 0.32, 0.19, 0.14), "order A, B, HL, EL"),
        (lambda: ja.horn.standard_horn("narda 6400"), "did you mean 'narda 640'"),
    ],
)
def test_bad_input_names_its_cause(call, cause):
    with pytest.raises(ja.InputError, match=cause):
        call()


def test_a_horn_and_its_table_show_themselves():
    assert "19.44" in SA._repr_html_()
    assert "30.95" in ja.horn.table(SA, 10e9)._repr_html_()


@pytest.mark.filterwarnings("ignore:.*outside the validated range")
def test_a_gain_far_from_that_of_the_dimensions_is_warned_of():
    inches = ja.horn.Horn(0.07654, 0.05669, 0.13484, 0.12598)
    with pytest.warns(ja.ModelWarning, match="is far from"):
        ja.horn.gain_db(inches, 10e9, 2.5, -17.44)
