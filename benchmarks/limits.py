"""Peak memory, the distance from a bare pass over an array, and the cost of following cars."""

import resource
import time
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

import numpy as np

import trafficlib as tl

ROAD = tl.LWR(tl.Greenshields())


def ring(cells: int, steps: int, backend: str) -> tl.Run:
    grid = tl.Grid(-1, 1, cells)
    start = np.linspace(0.25, 0.75, cells)
    return tl.solve(
        ROAD, grid, start, steps * 1.8 * grid.dx, boundary=tl.Periodic(), backend=backend
    )


def megabytes(cells: int, backend: str) -> float:
    ring(cells, 12, backend)
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024


def bare_passes(a: np.ndarray, b: np.ndarray, passes: int) -> None:
    for _ in range(passes):
        for i in range(a.size):
            b[i] = 0.5 * a[i] + 0.25
        a, b = b, a


def seconds(function: object, *arguments: object) -> float:
    times = []
    for _ in range(3):
        start = time.process_time()
        function(*arguments)
        times.append(time.process_time() - start)
    return min(times)


if __name__ == "__main__":
    for backend in ("numpy", "numba"):
        for cells in (10**6, 5 * 10**6, 10**7):
            with ProcessPoolExecutor(1, get_context("spawn")) as fresh:
                used = fresh.submit(megabytes, cells, backend).result()
            print(f"{backend}, {cells:,} cells: {used:.0f} MB")

    import numba

    bare = numba.njit(bare_passes)
    for cells in (10**3, 10**4, 10**5, 10**6):
        steps = 3 * 10**8 // cells
        # A ring that is left to settle takes longer steps, so count the ones that were taken.
        taken = ring(cells, steps, "numba").steps
        ratio = seconds(ring, cells, steps, "numba") / taken
        ratio /= seconds(bare, np.ones(cells), np.ones(cells), steps) / steps
        print(f"compiled Godunov, {cells:,} cells: {ratio:.1f} times a bare pass")

    night = tl.LWR(tl.NightTime())
    print(
        f"1,000 cars to t = 100: {seconds(tl.follow_the_leader, night, np.arange(1000), 100):.2f} s"
    )
