"""CPU time and memory of `solve_network` on a grid town, and on one with ten times the roads."""

import resource
import time

import numpy as np

import trafficlib as tl


def town(size: int) -> tl.NetworkRun:
    streets = tl.grid_town(size, 1000, tl.Triangular(20, 5, 0.2), lambda t: 0.35 * (t < 3600))
    return tl.solve_network(streets, 7200, dx=100)


def cpu_seconds(size: int) -> tuple[int, float]:
    best = np.inf
    for _ in range(3):
        start = time.process_time()
        run = town(size)
        best = min(best, time.process_time() - start)
    balance = run.balance
    assert np.allclose(
        balance["demanded"], balance["waiting"] + balance["driving"] + balance["exited"]
    )
    return len(run.network.roads), best


if __name__ == "__main__":
    print(
        "| crossings | roads | CPU time | against the first | peak memory |\n" + "| --- " * 5 + "|"
    )
    first = None
    for size in (11, 36):
        roads, seconds = cpu_seconds(size)
        first = first or seconds
        memory = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
        print(
            f"| {size} by {size} | {roads:,} | {seconds:.2f} s | {seconds / first:.1f} "
            f"| {memory:.0f} MB |"
        )
