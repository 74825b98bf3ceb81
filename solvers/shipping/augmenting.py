"""The compiled solver of one transportation problem (3), for many sources and few plants.

Every tonne has a *place*: a plant, or "unshipped", which is the last place and costs nothing. Given one price for
each place, each source sends its tonnes where freight less price is least. Some plants then hold too much and others
too little, and shortest augmenting paths over the places move tonnes and prices until all balance.

Only sources that are nearly indifferent between two places can move. So a problem an eighth of the size is solved
first for its prices, and the paths then use only the sources within a *band* of indifference. The answer is exact as
long as the prices move by less than the band; if they would move further, the band is widened.

Arrays are cleared by loops, since each form of `np.zeros` is compiled anew.
"""

import math
from typing import Any

import numpy as np

from ..compiling import kernel

_COARSENING = 8
_LONG_RUN = 16  # of farmers in one pool, worth adding up with vector instructions
_BLOCK = 512  # sources whose running minima stay in the first-level cache
_ROUNDING = 1e-12  # an imbalance under this share of demand is rounding error
_NONE = -1

_index: Any = np.int64  # one integer type for every call, or Numba would compile a function once for each
_inner = kernel(no_cpython_wrapper=True, no_cfunc_wrapper=True, error_model="numpy")
# Numba optimises a callee again within each caller, so deep calls multiply the time to compile.
_inlined = kernel(inline="always")
# These allocate nothing, and counting references to their arrays would take longer than their work.
_tiny = kernel(no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)


@kernel(no_cfunc_wrapper=True, error_model="numpy")
def solve_samples(
    start: int,
    stop: int,
    supply: np.ndarray,
    shares: np.ndarray,
    pool: np.ndarray,
    freight: np.ndarray,
    demand: np.ndarray,
    emergency_cost: np.ndarray,
    bills: np.ndarray,
    totals: np.ndarray,
    prices: np.ndarray,
    bought: np.ndarray,
    shipped: np.ndarray,
    halt: np.ndarray,
) -> None:
    """Pool each sample's supply and solve it. A total is left infinite if the supply is negative or not finite.

    If another thread sets ``halt[0]``, the work ends soon, and its results mean nothing.
    """
    tonnes, run_ends, runs = np.empty(freight.shape[1]), np.empty(len(pool) // _LONG_RUN + 1, np.int32), 0
    for farmer in range(len(pool)):
        if runs < len(run_ends) and (farmer == len(pool) - 1 or pool[farmer + 1] != pool[farmer]):
            run_ends[runs], runs = farmer + 1, runs + 1
    if runs == len(run_ends):
        runs = 0  # a pool's farmers are seldom listed together
    for sample in range(start, stop):
        for source in range(len(tonnes)):
            tonnes[source] = 0.0
        first = 0
        for last in run_ends[:runs]:
            tonnes[pool[first]] += _run_total(shares[first:last], supply[sample, first:last])
            first = last
        for farmer in range(0 if runs else len(pool)):
            tonnes[pool[farmer]] += shares[farmer] * supply[sample, farmer]
        total = 0.0
        for source in range(len(tonnes)):
            total += tonnes[source] if tonnes[source] >= 0 else np.inf
        totals[sample] = total
        if total < np.inf:
            bills[sample] = _solve(
                freight, tonnes, demand[sample], emergency_cost[sample], prices[sample], bought[sample], shipped, halt
            )


@kernel(fastmath={"reassoc"}, no_cpython_wrapper=True, no_cfunc_wrapper=True, _nrt=False)
def _run_total(shares: np.ndarray, supply: np.ndarray) -> float:
    total = 0.0
    for at in range(len(shares)):
        total += shares[at] * supply[at]
    return total


@_inlined
def _solve(
    freight: np.ndarray,
    tonnes: np.ndarray,
    demand: np.ndarray,
    emergency_cost: np.ndarray,
    prices: np.ndarray,
    bought: np.ndarray,
    shipped: np.ndarray,
    halt: np.ndarray,
) -> float:
    """Return the freight bill of a cheapest plan, and fill in its ``prices``, ``bought`` and ``shipped``.

    ``freight`` is (plants, sources). ``prices`` (plants + 1,) starts at zero and ends as the dual solution.
    ``bought`` (plants,) gets the emergency purchases. ``shipped`` is (sources, plants) of zeros, or has no rows.
    """
    plants, sources = freight.shape
    stride = _index(1)
    while sources // (stride * _COARSENING) > 2 * plants + 4:
        stride *= _COARSENING
    while True:
        level_freight, level_tonnes, level_shipped = freight, tonnes, shipped
        if stride > 1:
            level_freight, level_tonnes = _coarsen(freight, tonnes, stride)
            level_shipped = shipped[:0]
        bill, effort = math.nan, _index(1)
        while math.isnan(bill):
            bill = _solve_in_band(
                level_freight, level_tonnes, demand, emergency_cost, prices, bought, level_shipped, halt, effort
            )
            effort *= 3
        if stride == 1:
            return bill
        stride //= _COARSENING


@_inner
def _coarsen(freight: np.ndarray, tonnes: np.ndarray, stride: int) -> tuple[np.ndarray, np.ndarray]:
    """Let the middle one of every ``stride`` sources stand for them all. That works best if neighbours are alike."""
    plants, sources = freight.shape
    count = (sources + stride - 1) // stride
    coarse_freight, coarse_tonnes = np.empty((plants, count)), np.empty(count)
    for group in range(count):
        total = 0.0
        for source in range(group * stride, min(sources, (group + 1) * stride)):
            total += tonnes[source]
        coarse_tonnes[group] = total
        for plant in range(plants):
            coarse_freight[plant, group] = freight[plant, min(group * stride + stride // 2, sources - 1)]
    return coarse_freight, coarse_tonnes


@_inlined
def _solve_in_band(
    freight: np.ndarray,
    tonnes: np.ndarray,
    demand: np.ndarray,
    emergency_cost: np.ndarray,
    prices: np.ndarray,
    bought: np.ndarray,
    shipped: np.ndarray,
    halt: np.ndarray,
    effort: int,
) -> float:
    """One attempt from the present prices: the freight bill, or NaN if it needs more ``effort``."""
    plants, sources = freight.shape
    for plant in range(plants):
        prices[plant] = min(prices[plant] - prices[plants], emergency_cost[plant])
    prices[plants] = 0.0
    home, regret = _choose_places(freight, prices)

    excess = np.empty(plants + 1)
    for place in range(plants + 1):
        excess[place] = 0.0
    for source in range(sources):
        excess[home[source]] += tonnes[source]
    supply, imbalance, tolerance = excess[plants], 0.0, 0.0
    excess[plants] = 0.0
    for plant in range(plants):
        supply += excess[plant]
        tolerance += _ROUNDING * (demand[plant] + excess[plant] / 100)
        excess[plant] -= demand[plant]
        excess[plants] -= excess[plant]
        if excess[plant] > 0 or prices[plant] < emergency_cost[plant]:  # else it is simply bought in
            imbalance += abs(excess[plant])
    share = 3 * imbalance / max(supply, 1e-300) + 6 * plants / max(sources, 1) + plants / 500
    band = _band(regret, effort * share)

    movers, count = np.empty(sources, np.int32), 0
    for source in range(sources):
        movers[count] = source
        count += (regret[source] <= band) & (tonnes[source] > 0)
    rates, flow = np.empty((count + 1, plants + 1)), np.empty((count + 1, plants + 1))
    for mover in range(count + 1):
        for place in range(plants + 1):
            rates[mover, place] = flow[mover, place] = 0.0
    for mover in range(count):
        flow[mover, home[movers[mover]]] = tonnes[movers[mover]]
        home[movers[mover]] = plants
        for plant in range(plants):
            rates[mover, plant] = freight[plant, movers[mover]]
    flow[count, plants] = math.inf  # the emergency source
    for plant in range(plants):
        rates[count, plant] = emergency_cost[plant]
    arrivals = count + 1 + effort * (2 * count + 4 * plants)
    if not _balance(rates, flow, excess, prices, band, tolerance, arrivals, halt):
        return math.nan

    bill, record = 0.0, len(shipped) > 0
    for source in range(sources):
        if home[source] < plants:
            bill += tonnes[source] * freight[home[source], source]
            if record:
                shipped[source, home[source]] = tonnes[source]
    for plant in range(plants):
        prices[plant] = min(prices[plant] - prices[plants], emergency_cost[plant])
        bought[plant] = flow[count, plant] if flow[count, plant] > tolerance else 0.0
        for mover in range(count):
            bill += flow[mover, plant] * rates[mover, plant]
            if record:
                shipped[movers[mover], plant] = flow[mover, plant]
    prices[plants] = 0.0
    return bill


@_inner
def _choose_places(freight: np.ndarray, prices: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Each source's best place at these prices, and how much a tonne would lose at its second best."""
    plants, sources = freight.shape
    home, regret, least = np.empty(sources, np.int32), np.empty(sources), np.empty(min(sources, _BLOCK))
    for start in range(0, sources, _BLOCK):
        block_home, second = home[start : start + _BLOCK], regret[start : start + _BLOCK]
        for at in range(len(second)):
            block_home[at], least[at], second[at] = plants, 0.0, math.inf
        for plant in range(plants):
            rates, price = freight[plant, start : start + _BLOCK], prices[plant]
            for at in range(len(second)):
                net, best = rates[at] - price, least[at]
                second[at] = min(second[at], max(net, best))
                block_home[at] = plant if net < best else block_home[at]
                least[at] = min(net, best)
        for at in range(len(second)):
            second[at] -= least[at]
    return home, regret


@_inner
def _band(regret: np.ndarray, share: float) -> float:
    """A power of two that about this ``share`` of the regrets lie under, judged from a sample of them."""
    if share >= 0.5:
        return math.inf
    counts, seen, lowest = np.empty(96, np.int32), 0, -48
    for power in range(len(counts)):
        counts[power] = 0
    for source in range(0, len(regret), max(1, int(len(regret) * share / 24))):
        counts[min(max(math.frexp(regret[source] + 1e-300)[1] - lowest, 0), len(counts) - 1)] += 1
        seen += 1
    under = 0
    for power in range(len(counts) - 1):
        under += counts[power]
        if under >= share * seen:
            return math.ldexp(1.0, power + lowest)
    return math.inf


@_inner
def _balance(
    rates: np.ndarray,
    flow: np.ndarray,
    excess: np.ndarray,
    prices: np.ndarray,
    band: float,
    tolerance: float,
    arrivals: int,
    halt: np.ndarray,
) -> bool:
    """Move ``flow`` (sources, places) along shortest paths until no place has an excess.

    Gives up when prices leave the band, or after sources have arrived at a place ``arrivals`` times. For each pair
    of places a pairing heap holds the sources at the one, by the cost of moving a tonne to the other.
    """
    sources, places = flow.shape
    key, links = np.empty(arrivals * places), np.empty((arrivals * places, 3), np.int32)  # child, sibling, source
    top = np.empty((places, places), np.int32)  # [to, from]
    distance, moved = np.empty(places), np.empty(places)
    for to in range(places):
        moved[to] = 0.0
        for place in range(places):
            top[to, place] = _NONE
    used = _index(0)
    for source in range(sources):
        for place in range(places):
            if flow[source, place] > 0:
                used = _arrive(source, place, rates, prices, band, (key, links, top), used)
    onward, carrier, done = np.empty(places, np.int32), np.empty(places, np.int32), np.empty(places, np.int32)

    while True:
        short, most = 0, 0.0
        for place in range(places):
            short = place if excess[place] < excess[short] else short
            most = max(most, excess[place])
            distance[place], done[place] = math.inf, False
        if excess[short] >= -tolerance or most <= tolerance or halt[0]:
            return True

        # Dijkstra's search, backwards from the place that is shortest to the nearest with tonnes to spare.
        found, reach, distance[short] = short, 0.0, 0.0
        while excess[found] <= tolerance and reach <= band:
            to, done[found], nearest = found, True, math.inf
            for place in range(places):
                if done[place]:
                    continue
                node = _index(top[to, place])
                while node != _NONE and flow[links[node, 2], place] <= 0:
                    node = top[to, place] = _pop(node, key, links)
                if node != _NONE:
                    through = reach + max(key[node] - prices[to] + prices[place], 0.0)
                    if through < distance[place]:
                        distance[place], onward[place], carrier[place] = through, to, links[node, 2]
                if distance[place] < nearest:
                    nearest, found = distance[place], place
            reach = nearest
            if reach == math.inf and band == math.inf:
                return True  # the excess is at a place that holds nothing, so it is rounding error
        lowest, highest = math.inf, 0.0
        for place in range(places):
            if done[place]:
                prices[place] += min(reach, band) - distance[place]
                moved[place] += min(reach, band) - distance[place]
            lowest, highest = min(lowest, moved[place]), max(highest, moved[place])
        if reach > band or highest - lowest > band:
            return False

        amount, place, previous = min(excess[found], -excess[short]), found, _NONE
        while place != short:
            if carrier[place] != previous:  # tonnes that only pass through a place need not be there already
                amount = min(amount, flow[carrier[place], place])
            previous, place = carrier[place], onward[place]
        excess[found] -= amount
        excess[short] += amount
        while found != short:
            source, to = _index(carrier[found]), _index(onward[found])
            if flow[source, to] <= 0:
                if used + places > len(key):
                    return False
                used = _arrive(source, to, rates, prices, 2 * band, (key, links, top), used)
            flow[source, found] -= amount
            flow[source, to] += amount
            found = to


@_tiny
def _arrive(
    source: int,
    place: int,
    rates: np.ndarray,
    prices: np.ndarray,
    band: float,
    heaps: tuple[np.ndarray, np.ndarray, np.ndarray],
    used: int,
) -> int:
    """Enter a source in the heaps for the moves out of ``place`` that are within the band. Returns the nodes used."""
    key, links, top = heaps
    for to in range(len(top)):
        key[used] = rates[source, to] - rates[source, place]
        if to != place and key[used] - prices[to] + prices[place] <= band:
            links[used, 0], links[used, 1], links[used, 2] = _NONE, _NONE, source
            top[to, place] = _meld(_index(top[to, place]), used, key, links)
            used += 1
    return used


@_tiny
def _meld(first: int, second: int, key: np.ndarray, links: np.ndarray) -> int:
    if first == _NONE:
        return second
    if key[second] < key[first]:
        first, second = second, first
    links[second, 1], links[first, 0] = links[first, 0], second
    return first


@_tiny
def _pop(root: int, key: np.ndarray, links: np.ndarray) -> int:
    """The heap without its root: meld the children in pairs, then the pairs from last to first."""
    child, pairs = _index(links[root, 0]), _index(_NONE)
    while child != _NONE:
        pair, partner = child, _index(links[child, 1])
        child = partner
        if partner != _NONE:
            child = _index(links[partner, 1])
            pair = _meld(pair, partner, key, links)
        links[pair, 1], pairs = pairs, pair
    rest = _index(_NONE)
    while pairs != _NONE:
        following = _index(links[pairs, 1])
        rest, pairs = _meld(rest, pairs, key, links), following
    return rest
