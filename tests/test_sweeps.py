from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import numpy as np
import pytest

import trafficlib as tl

RUN = partial(tl.solve, tl.LWR(tl.Greenshields()), tl.Grid(0, 1, 4))
PARAMETERS = {"initial": [0.1, 0.5, 0.8], "t_end": [1, 2]}


def check(runs):
    assert runs.shape == (3, 2)
    assert [run.exited[-1] for run in runs.ravel()] == pytest.approx(
        [0.09, 0.18, 0.25, 0.5, 0.16, 0.32]
    )


def test_in_turn_with_progress(capsys):
    check(tl.sweep(RUN, PARAMETERS))
    assert capsys.readouterr().err.endswith("sweeping: 100%\n")


def test_on_a_process_pool_and_with_a_failing_case():
    with ProcessPoolExecutor(2, get_context("spawn")) as pool:
        check(tl.sweep(RUN, PARAMETERS, executor=pool))
        with pytest.raises(ValueError, match="density 7") as error:
            tl.sweep(RUN, {"initial": [0.1, 7], "t_end": [1]}, executor=pool)
    assert "'initial': 7" in error.value.__notes__[0]


@pytest.fixture(scope="module")
def dask():
    distributed = pytest.importorskip("distributed")
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with distributed.LocalCluster(**options) as cluster, distributed.Client(cluster) as client:
        yield client.get_executor()


def test_on_a_local_dask_cluster(dask):
    check(tl.sweep(RUN, PARAMETERS, executor=dask))


@pytest.mark.parametrize("name", ["priority", "retries", "workers", "key", "pure", "fn", "func"])
def test_dask_takes_no_parameter_for_its_own(dask, name):
    results = tl.sweep(lambda **given: given, {name: [3, 5]}, executor=dask)
    assert results.tolist() == [{name: 3}, {name: 5}]


def test_dask_passes_values_that_look_like_its_tasks(dask):
    assert tl.sweep(lambda job: job, {"job": [(abs, -1)]}, executor=dask)[0] == (abs, -1)


def test_dask_makes_each_of_several_equal_calls(dask):
    def draw(mean):
        return np.random.default_rng().normal(mean)

    assert len(set(tl.sweep(draw, {"mean": [0] * 6}, executor=dask))) == 6


def test_a_string_is_not_taken_for_its_letters():
    with pytest.raises(ValueError, match=r"write \['mc'\]"):
        tl.sweep(tl.MUSCL, {"limiter": "mc"})
