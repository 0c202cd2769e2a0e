"""How a scenario space is cut into chunks. One cut serves every variable."""

from collections.abc import Iterable, Mapping
from math import ceil, prod

VALUES = 4_000_000  # of the largest variable in a chunk: 32 MB
RATES = 250_000  # internal rates of return, or loans, in a chunk
DESIGNS = 2048  # simulated in a chunk, without a tank
SITES, FEWEST_CHUNKS = 64, 8  # sites in a chunk, at most; and the chunks that few sites are still spread over
TANK_DESIGNS = {"low_flow": 256, "top_up": 16, "day_ahead": 1, "optimal": 1}  # a fraction of a second each


def choose_chunks(sizes: Mapping[str, int], limits: Iterable[tuple[Iterable[str], float]]) -> dict[str, int]:
    """Chunk lengths such that each group of dimensions holds no more cells than its limit.

    Leading dimensions are cut first, so that a chunk is one stretch of a file.
    """
    chunks = dict(sizes)
    for dimensions, limit in limits:
        group = [name for name in sizes if name in dimensions]
        for name in group:
            others = prod(chunks[other] for other in group if other != name)
            longest = min(chunks[name], max(int(limit // others), 1))
            chunks[name] = ceil(sizes[name] / ceil(sizes[name] / longest))  # of even length
    return chunks
