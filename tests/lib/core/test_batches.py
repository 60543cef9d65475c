from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest

from metamend import InputError
from metamend._core import run_batches


def draw(rng, size):
    return rng.random(size)


def test_results_depend_on_the_seed_alone():
    serial = np.concatenate(run_batches(draw, 25, batch_size=4, seed=3))
    with ThreadPoolExecutor(3) as executor:
        parallel = np.concatenate(run_batches(draw, 25, batch_size=4, seed=3, executor=executor))
    assert len(set(serial)) == 25
    assert np.array_equal(serial, parallel)
    assert not set(serial) & set(np.concatenate(run_batches(draw, 25, batch_size=4, seed=4)))


def test_progress_can_abandon_the_work():
    sizes = []

    def stop(fraction):
        if fraction >= 0.5:
            raise TimeoutError

    with pytest.raises(TimeoutError):
        run_batches(lambda rng, size: sizes.append(size), 40, batch_size=10, seed=0, progress=stop)
    assert sizes == [10, 10]


@pytest.mark.parametrize(("replicates", "seed"), [(0, 1), (2.5, 1), (5, -1), (5, None)])
def test_bad_settings_are_refused(replicates, seed):
    with pytest.raises(InputError, match="whole number"):
        run_batches(draw, replicates, batch_size=4, seed=seed)
