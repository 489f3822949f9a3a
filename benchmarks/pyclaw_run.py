"""One timed PyClaw run, in a process of its own: two live SharpClaw solvers abort Python.

Arguments: the method, the cells and the final time. Prints the CPU seconds and the steps.
"""

import sys
import time

import numpy as np
from clawpack import pyclaw, riemann

method, cells, t_end = sys.argv[1], int(sys.argv[2]), float(sys.argv[3])
water = method == "Roe"
rule = riemann.shallow_roe_with_efix_1D if water else riemann.traffic_1D
if method == "WENO5":
    solver = pyclaw.SharpClawSolver1D(rule)  # at its own default, a CFL number of 2.45
else:
    solver = pyclaw.ClawSolver1D(rule)
    solver.order, solver.limiters = 2 if method == "MUSCL" else 1, pyclaw.limiters.tvd.MC
solver.bc_lower[0] = solver.bc_upper[0] = pyclaw.BC.periodic
solver.max_steps, solver.dt_initial = 10**9, 2 / cells * 0.5

domain = pyclaw.Domain(pyclaw.Dimension(-1.0, 1.0, cells, name="x"))
state = pyclaw.State(domain, 2 if water else 1)
state.problem_data.update(
    {"grav": 1.0, "dry_tolerance": 1e-3, "sea_level": 0.0} if water else {"efix": True, "umax": 1.0}
)
state.q[:] = 0
state.q[0] = 0.5 + 0.25 * np.sin(np.pi * state.grid.x.centers)
solution = pyclaw.Solution(state, domain)
solver.setup(solution)
solver.dt = solver.dt_initial

start = time.process_time()
solver.evolve_to_time(solution, t_end)
print(time.process_time() - start, solver.status["numsteps"])
