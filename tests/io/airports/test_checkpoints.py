import shutil
from pathlib import Path

import numpy as np
import pytest

import jaxant as ja
from tests.io.damage import result_or_refusal

RELEASED = Path(__file__).parents[1] / "samples/checkpoint-89e2024.npz"


@pytest.mark.slow
@pytest.mark.filterwarnings("ignore::jaxant.ModelWarning")
def test_a_released_checkpoint_resumes_only_while_its_answers_hold(tmp_path):
    path, saved = shutil.copy(RELEASED, tmp_path), dict(np.load(RELEASED))

    def ratios():
        site, grid = (
            ja.io.read_site(RELEASED.with_name("hangar-89e2024.toml")),
            {"x": (1500, 1700), "y": (300, 500)},
        )
        options = {"step": 200, "headings_deg": 0, "checkpoint": ja.io.Checkpoint(path)}
        return ja.ils.ratio_map(site, "hangar", **grid, **options).ratios["III"]

    with pytest.warns(ja.InputWarning, match="another version.*resumed"):
        np.testing.assert_array_equal(ratios().ravel(), saved["rows"][:, 0, 2])
    np.savez(path, **(saved | {"rows": 1.01 * saved["rows"]}))
    with pytest.raises(ja.InputError, match="gives other answers"):
        ratios()


def test_a_checkpoint_with_any_byte_damaged_is_read_whole_or_refused(tmp_path):
    data, saved = RELEASED.read_bytes(), np.load(RELEASED)
    for at in range(0, len(data), 7):
        rows = result_or_refusal(
            lambda path: ja.io.Checkpoint(path).load(str(saved["job"])),
            tmp_path / "damaged.npz",
            data[:at] + b"\xff" + data[at + 1 :],
        )
        assert rows is None or np.array_equal(rows, saved["rows"], equal_nan=True)
