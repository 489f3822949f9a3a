"""Maps and routes of a network."""

from collections.abc import Sequence

import numpy as np
from matplotlib.axes import Axes
from matplotlib.collections import LineCollection

from ..network.result import NetworkRun, roads_along
from ..numerics.arrays import real
from .fields import edges_of
from .style import COLORS, TIME, label

_SHARE = r"$\rho\,/\,\rho_\mathrm{max}$"


def network_map(ax: Axes, run: NetworkRun, t: float, *, colorbar: bool = True) -> None:
    """Each road in the frame nearest to `t`, coloured by its share of the jam density.

    Roads are drawn straight between the places `at` of their nodes, and keep to the right.
    """
    network, frame = run.network, int(np.abs(run.t - t).argmin())
    if unplaced := [name for name, node in network.nodes.items() if node.at is None]:
        raise ValueError(f"the nodes {unplaced} have no place; give each at=(x, y)")
    places = {name: real(np.array(node.at)) for name, node in network.nodes.items()}
    aside = 0.011 * np.ptp(list(places.values()), axis=0).max()
    outlines, segments, shares = [], [], []
    for name, road in network.roads.items():
        a, b = places[road.start], places[road.end]
        right = real([b[1] - a[1], a[0] - b[0]]) / (np.hypot(*(b - a)) or 1)
        points = np.linspace(a, b, run[name].grid.cells + 1) + aside * right
        outlines.append(points[[0, -1]])
        segments += list(np.stack((points[:-1], points[1:]), axis=1))
        shares += list(run[name].density[frame] / road.diagram.rho_max)
    ax.add_collection(LineCollection(outlines, colors=COLORS["grey"], linewidths=4.2))
    lines = LineCollection(segments, array=shares, clim=(0, 1), linewidths=3)
    ax.add_collection(lines)
    ax.autoscale_view()
    ax.set_aspect("equal")
    label(ax, "$x$", "$y$")
    if colorbar:
        ax.figure.colorbar(lines, ax=ax, label=_SHARE, pad=0.02)


def route_diagram(
    ax: Axes, run: NetworkRun, route: Sequence[str], *, colorbar: bool = True
) -> None:
    """The x-t plane along the roads of `route`, with a line at each junction."""
    roads = roads_along(run, route)
    starts = np.cumsum([0, *(road.grid.end for road in roads)])
    edges = np.concatenate(
        [[0], *(s + r.grid.edges[1:] for s, r in zip(starts, roads, strict=False))]
    )
    shares = np.hstack([road.density / road.model.bounds[1] for road in roads])
    mesh = ax.pcolorfast(edges, edges_of(run.t), shares, vmin=0, vmax=1)
    ax.vlines(starts[1:-1], run.t[0], run.t[-1], color=COLORS["grey"], linewidth=0.6)
    ax.set(ylim=(run.t[0], run.t[-1]))
    label(ax, "distance along the route", TIME)
    if colorbar:
        ax.figure.colorbar(mesh, ax=ax, label=_SHARE, pad=0.02)
