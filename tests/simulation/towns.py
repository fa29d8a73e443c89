"""Scenarios whose requests are known in advance."""

from dataclasses import replace

import numpy as np

from mixedtraffic.model.records import TripRecords
from tests.cities import city

WIDE = 1e9


def both_ways(start, end, minutes, capacity=WIDE):
    return [(start, end, minutes, capacity, 0.15, 4), (end, start, minutes, capacity, 0.15, 4)]


def scripted(links, requests, duration=60.0, **options):
    """A city that replays `requests`, which are (minute, from, to)."""
    scenario = city(links, [(start, end, 60 / duration) for _, start, end in requests], **options)
    index = scenario.network.node_index
    records = TripRecords(
        time=np.array([minute for minute, _, _ in requests], float),
        origin=np.array([index[start] for _, start, _ in requests]),
        destination=np.array([index[end] for _, _, end in requests]),
        duration=duration,
    )
    return replace(scenario, records=records)


def flow_on(result, start, end, column="flow"):
    links = result.links
    return links.loc[(links["from"] == start) & (links["to"] == end), column].tolist()
