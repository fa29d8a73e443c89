"""Small scenarios for tests."""

import numpy as np

from mixedtraffic.model.demand import Demand
from mixedtraffic.model.network import Network
from mixedtraffic.model.scenario import Scenario


def city(links, trips, *, zones_only=(), length=None, fixed_cost=0.0, **scenario):
    """Links are (from, to, free_flow_time, capacity, b, power); trips are (from, to, rate)."""
    node_ids = list(dict.fromkeys(node for link in links for node in link[:2]))
    tail, head, time, capacity, b, power = zip(*links, strict=True)
    origin, destination, rate = zip(*trips, strict=True)
    network = Network(
        node_ids=node_ids,
        tail=[node_ids.index(node) for node in tail],
        head=[node_ids.index(node) for node in head],
        free_flow_time=time,
        capacity=capacity,
        b=b,
        power=power,
        length=length,
        fixed_cost=fixed_cost,
        through=[node not in zones_only for node in node_ids],
    )
    demand = Demand(
        [node_ids.index(node) for node in origin],
        [node_ids.index(node) for node in destination],
        rate,
    )
    return Scenario(network=network, demand=demand, **scenario)


def affine(start, end, constant, slope):
    """A link whose time is constant + slope * flow."""
    constant = max(constant, 1e-12)
    return (start, end, constant, 1.0, slope / constant, 1.0)


def pigou():
    """Two roads with times 1 and x, and one unit of demand."""
    return city([affine("a", "b", 1, 0), affine("a", "b", 0, 1)], [("a", "b", 1.0)])


def random_city(seed, n_nodes=8, n_pairs=10, load=1.0):
    """A two-way ring with chords, uneven demand and lengths."""
    rng = np.random.default_rng(seed)
    ends = [(node, (node + 1) % n_nodes) for node in range(n_nodes)]
    ends += [(end, start) for start, end in ends]
    ends += [tuple(rng.choice(n_nodes, 2, replace=False).tolist()) for _ in range(n_nodes)]
    links = [(*pair, rng.uniform(1, 8), rng.uniform(50, 150), 0.15, 4.0) for pair in ends]
    trips = [
        (*rng.choice(n_nodes, 2, replace=False).tolist(), load * rng.uniform(20, 120))
        for _ in range(n_pairs)
    ]
    return city(links, trips, length=[link[2] * rng.uniform(0.1, 0.5) for link in links])
