"""Traffic flow models, their exact solutions and finite volume schemes."""

from . import analysis, schemes
from .data.calibration import DiagramFit, fit_diagram
from .data.detectors import detector_faults, read_detectors
from .data.replay import replay, replay_score
from .diagrams import (
    S3,
    Diagram,
    Greenberg,
    Greenshields,
    KernerKonhauser,
    NightTime,
    SpeedLaw,
    Triangular,
)
from .errors import InstabilityError
from .exact.characteristics import Characteristics
from .exact.lax_hopf import LaxHopf
from .exact.linear import linear_riemann
from .exact.traffic_light import TrafficLight
from .exact.viscous import viscous_riemann
from .exact.waves import RiemannSolution, riemann
from .following import Platoon, follow_the_leader, place_cars
from .models.advection import Advection
from .models.aw_rascle import AwRascle
from .models.base import Wave
from .models.burgers import Burgers
from .models.inhomogeneous import InhomogeneousLWR
from .models.lwr import LWR
from .models.payne_whitham import PayneWhitham
from .models.pressures import LogPressure, PowerPressure
from .models.scalar_law import ScalarLaw
from .network.description import Exit, Junction, Network, Origin, Road, grid_town
from .network.junctions import junction_flows
from .network.run import NetworkRun, solve_network
from .result import Run
from .road.boundaries import Equilibrium, Extrapolated, Inflow, Outflow, Periodic
from .road.feeds import Ramp, WaitingCars
from .road.gate import Gate, Signal
from .road.grid import Grid
from .road.sources import Diffusion
from .schemes.base import Scheme
from .schemes.central import Central, ImplicitCentral, LaxFriedrichs, Rusanov
from .schemes.high_resolution import MUSCL, WENO5
from .schemes.lax_wendroff import LaxWendroff, MacCormack, Richtmyer
from .schemes.transport_equilibrium import TransportEquilibrium
from .schemes.upwind import HLL, Downwind, EngquistOsher, Godunov, Roe, Upwind
from .solver import solve
from .sweeps import sweep
from .vehicles import vehicle_paths

__all__ = [
    "HLL",
    "LWR",
    "MUSCL",
    "S3",
    "WENO5",
    "Advection",
    "AwRascle",
    "Burgers",
    "Central",
    "Characteristics",
    "Diagram",
    "DiagramFit",
    "Diffusion",
    "Downwind",
    "EngquistOsher",
    "Equilibrium",
    "Exit",
    "Extrapolated",
    "Gate",
    "Godunov",
    "Greenberg",
    "Greenshields",
    "Grid",
    "ImplicitCentral",
    "Inflow",
    "InhomogeneousLWR",
    "InstabilityError",
    "Junction",
    "KernerKonhauser",
    "LaxFriedrichs",
    "LaxHopf",
    "LaxWendroff",
    "LogPressure",
    "MacCormack",
    "Network",
    "NetworkRun",
    "NightTime",
    "Origin",
    "Outflow",
    "PayneWhitham",
    "Periodic",
    "Platoon",
    "PowerPressure",
    "Ramp",
    "Richtmyer",
    "RiemannSolution",
    "Road",
    "Roe",
    "Run",
    "Rusanov",
    "ScalarLaw",
    "Scheme",
    "Signal",
    "SpeedLaw",
    "TrafficLight",
    "TransportEquilibrium",
    "Triangular",
    "Upwind",
    "WaitingCars",
    "Wave",
    "analysis",
    "detector_faults",
    "fit_diagram",
    "follow_the_leader",
    "grid_town",
    "junction_flows",
    "linear_riemann",
    "place_cars",
    "read_detectors",
    "replay",
    "replay_score",
    "riemann",
    "schemes",
    "solve",
    "solve_network",
    "sweep",
    "vehicle_paths",
    "viscous_riemann",
]
