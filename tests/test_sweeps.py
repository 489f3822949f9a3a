from concurrent.futures import ProcessPoolExecutor
from functools import partial
from multiprocessing import get_context

import pytest
from distributed import Client, LocalCluster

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


def test_on_a_local_dask_cluster():
    options = {
        "n_workers": 2,
        "threads_per_worker": 1,
        "host": "127.0.0.1",
        "dashboard_address": None,
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        check(tl.sweep(RUN, PARAMETERS, executor=client.get_executor()))
