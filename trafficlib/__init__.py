"""Traffic flow models, their exact solutions and finite volume schemes."""

from . import analysis, schemes
from .diagrams import Diagram, Greenberg, Greenshields, SpeedLaw, Triangular
from .errors import InstabilityError
from .exact.characteristics import Characteristics
from .exact.traffic_light import TrafficLight
from .exact.viscous import viscous_riemann
from .exact.waves import RiemannSolution, riemann
from .models.advection import Advection
from .models.base import Wave
from .models.burgers import Burgers
from .models.lwr import LWR
from .models.scalar_law import ScalarLaw
from .result import Run
from .road.boundaries import Inflow, Outflow, Periodic
from .road.grid import Grid
from .road.sources import Diffusion
from .schemes.base import Scheme
from .schemes.central import Central, ImplicitCentral, LaxFriedrichs, Rusanov
from .schemes.lax_wendroff import LaxWendroff, MacCormack, Richtmyer
from .schemes.upwind import Downwind, EngquistOsher, Godunov, Roe, Upwind
from .solver import solve
from .vehicles import vehicle_paths

__all__ = [
    "LWR",
    "Advection",
    "Burgers",
    "Central",
    "Characteristics",
    "Diagram",
    "Diffusion",
    "Downwind",
    "EngquistOsher",
    "Godunov",
    "Greenberg",
    "Greenshields",
    "Grid",
    "ImplicitCentral",
    "Inflow",
    "InstabilityError",
    "LaxFriedrichs",
    "LaxWendroff",
    "MacCormack",
    "Outflow",
    "Periodic",
    "Richtmyer",
    "RiemannSolution",
    "Roe",
    "Run",
    "Rusanov",
    "ScalarLaw",
    "Scheme",
    "SpeedLaw",
    "TrafficLight",
    "Triangular",
    "Upwind",
    "Wave",
    "analysis",
    "riemann",
    "schemes",
    "solve",
    "vehicle_paths",
    "viscous_riemann",
]
