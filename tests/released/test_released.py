"""What the releases stored: their runs give the same bits, and their checkpoints resume."""

import shutil

import numpy as np
import pytest
from released_runs import FOLDER, requests

import chaos_indicators as ci


@pytest.mark.parametrize("name", requests())
@pytest.mark.filterwarnings("ignore:For .* orbits, fma does not measure")
def test_a_run_has_the_released_bits_and_its_checkpoint_resumes(name, tmp_path):
    request, released = requests()[name](), ci.load(FOLDER / f"{name}.nc")
    shutil.copy(FOLDER / f"{name}.checkpoint", tmp_path / "checkpoint")
    for result in (ci.track(**request), ci.track(**request, checkpoint=tmp_path / "checkpoint")):
        assert result.fingerprint == released.fingerprint
        assert set(result.data_vars) == set(released.data_vars)
        for key, values in released.data_vars.items():
            # The last step of the others is NumPy's logarithm or root, which differs between CPUs.
            tolerance = 0 if key in ("state", "survived", "stability_time") else 1e-13
            np.testing.assert_allclose(result[key], values, tolerance, tolerance, err_msg=key)
