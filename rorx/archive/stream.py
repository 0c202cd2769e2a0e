"""Compute lazy arrays block by block in bounded memory, on threads or on a dask cluster.

First every simulation is run and kept on disk. The blocks, which follow cheaply from those, are then computed
in batches. So nothing costly is done twice, and memory never holds more than a batch needs.
"""

import hashlib
import itertools
import threading
import warnings
import zipfile
from collections.abc import Callable, Hashable, Iterable, Iterator, Mapping, Sequence
from concurrent.futures import CancelledError, ThreadPoolExecutor
from contextlib import contextmanager
from dataclasses import dataclass
from functools import partial
from math import prod
from pathlib import Path
from typing import Any

import dask
import dask.threaded
import numpy as np
from dask.highlevelgraph import HighLevelGraph
from dask.optimization import cull
from dask.system import CPU_COUNT
from dask.task_spec import DataNode, Task, TaskRef

from rorx.archive.layout import Region, regions
from rorx.archive.reader import STORED
from rorx.engine.graph import READING, SIMULATION
from rorx.runtime.cluster import active_client, check_workers
from rorx.runtime.progress import note, progress
from rorx.study.site_records import Origin

BATCH_BYTES = 200e6  # of results, for each thread
Graph = dict[Any, Any]
Batch = tuple[Graph, list[Any]]  # a graph, and the keys wanted from it
Take = Callable[[Any, Any], None]  # is given each key with its result, in any order and from any thread


@dataclass(frozen=True)
class Piece:
    """One block of a lazy array."""

    name: str
    number: int  # among the array's blocks, in C order
    region: Region
    key: Hashable
    size: int  # in bytes
    place: tuple[int, ...]  # where it starts along every dimension, -1 on those that it lacks


def pieces(arrays: Mapping[str, tuple[Sequence[str], Any]]) -> list[Piece]:
    """The blocks of evenly chunked arrays, ordered so that those which share work lie together."""
    widest = sorted((dims for dims, _ in arrays.values()), key=len, reverse=True)
    order = dict.fromkeys(itertools.chain(*widest))
    found = []
    for name, (dims, array) in arrays.items():
        cuts = zip(np.ndindex(array.numblocks), regions(array.shape, array.chunksize), strict=True)
        for number, (index, region) in enumerate(cuts):
            starts = {dim: cut.start for dim, cut in zip(dims, region, strict=True)}
            size = prod(cut.stop - cut.start for cut in region) * array.dtype.itemsize
            place = tuple(starts.get(dim, -1) for dim in order)
            found.append(Piece(name, number, region, (array.name, *index), size, place))
    return sorted(found, key=lambda piece: piece.place)


def _starts(key: Any, prefix: str) -> bool:
    return str(key[0] if isinstance(key, tuple) else key).startswith(prefix)


def _file(folder: Path, key: Hashable) -> Path:
    return folder / f"{hashlib.sha256(repr(key).encode()).hexdigest()[:32]}.npz"


def _load(file: Path) -> tuple[Any, ...]:
    with np.load(file, allow_pickle=False) as arrays:
        return tuple(arrays[name] for name in arrays.files)


def _keep(file: Path, results: Sequence[Any]) -> None:
    np.savez(fresh := file.with_suffix(".new.npz"), *results)
    fresh.replace(file)


def _intact(file: Path) -> bool:
    try:
        with zipfile.ZipFile(file) as bundle:
            return bundle.testzip() is None
    except (OSError, ValueError, EOFError, RuntimeError, zipfile.BadZipFile):
        return False


def _batches(graph: Graph, weights: Mapping[Any, float], limit: float) -> Iterator[Batch]:
    keys, weight = [], 0.0
    for place, (key, own) in enumerate(weights.items(), 1):
        keys.append(key)
        weight += own
        if weight >= limit or place == len(weights):
            yield cull(graph, keys)[0], keys
            keys, weight = [], 0.0


def _by_chunk(wanted: Mapping[Any, list[Piece]], limit: float) -> dict[Any, float]:
    """Weights under which the blocks of one chunk, which share their steps, are parted only if they exceed `limit`."""
    weights: dict[Any, float] = {}
    for _, chunk in itertools.groupby(wanted, lambda key: [max(start, 0) for start in wanted[key][0].place]):
        sizes = {key: wanted[key][0].size for key in chunk}
        whole = sum(sizes.values())
        weights |= sizes if whole > limit else dict.fromkeys(sizes, 0) | {list(sizes)[-1]: whole}
    return weights


def _with_ends(batch: Batch, take: Take) -> Batch:
    graph, keys = batch
    ends = {("take", n): Task(("take", n), partial(take, key), TaskRef(key)) for n, key in enumerate(keys)}
    return graph | ends, list(ends)


class _Threads:
    def __init__(self, pool: ThreadPoolExecutor, count: int) -> None:
        self.pool, self.count, self.simulations = pool, count, 256 * count

    def run(self, batches: Iterable[Batch], take: Take) -> None:
        for batch in batches:
            dask.threaded.get(*_with_ends(batch, take), pool=self.pool)

    def run_blocks(self, graph: Graph, wanted: Mapping[Any, list[Piece]], take: Take) -> None:
        """Each thread takes batches of its own where there are enough, since short tasks wait long for a scheduler."""
        weights = _by_chunk(wanted, BATCH_BYTES)
        if sum(map(bool, weights.values())) < 2 * self.count:
            return self.run(_batches(graph, weights, BATCH_BYTES * self.count), take)
        batches = _batches(graph, weights, min(BATCH_BYTES / 2, sum(weights.values()) / (8 * self.count)))
        turn, ended = threading.Lock(), threading.Event()

        def work() -> None:
            try:
                while not ended.is_set():
                    with turn:
                        if (batch := next(batches, None)) is None:
                            return
                    dask.get(*_with_ends(batch, take))
            finally:
                ended.set()

        try:
            for future in [self.pool.submit(work) for _ in range(self.count)]:
                future.result()
        finally:
            ended.set()


class _Cluster:
    def __init__(self, client: Any) -> None:
        check_workers(client)
        self.client, self.inputs = client, dict[Any, Any]()
        self.simulations = 16

    def run_blocks(self, graph: Graph, wanted: Mapping[Any, list[Piece]], take: Take) -> None:
        self.run(_batches(graph, {key: own[0].size for key, own in wanted.items()}, BATCH_BYTES / 4), take)

    def _submit(self, graph: Graph, keys: list[Any]) -> list[Any]:
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            for key in (key for key in graph if _starts(key, "inputs-")):
                if key not in self.inputs:  # held to the end, so that the record travels once
                    self.inputs[key] = self.client.get({key: graph[key]}, key, sync=False)
                graph[key] = self.inputs[key]
            for key in (
                k for k, task in graph.items() if getattr(task, "func", None) is _load or _starts(k, READING)
            ):
                graph[key] = DataNode(key, graph[key]())  # workers see none of our files
            return list(self.client.get(graph, keys, sync=False))

    def run(self, batches: Iterable[Batch], take: Take) -> None:
        """A batch is sent only as an earlier one comes back, so the workers never run far ahead of the writer."""
        from distributed import KilledWorker, as_completed

        waiting, finished = iter(batches), as_completed(loop=self.client.loop)
        under_way: list[dict[Any, Any]] = []

        def send() -> None:
            room = sum(self.client.nthreads().values()) + 2 - len(under_way)
            for graph, keys in itertools.islice(waiting, max(room, 0)):
                under_way.append({future.key: future for future in self._submit(graph, keys)})
                finished.update(list(under_way[-1].values()))

        try:
            send()
            for ready in finished.batches():
                for batch in list(under_way):  # one at a time, which bounds what is fetched at once
                    own = {future.key: future for future in ready if future.key in batch}
                    for key, result in self.client.gather(own).items() if own else ():
                        take(key, result)
                        batch.pop(key).release()
                    if not batch:
                        under_way.remove(batch)
                        send()
        except (KilledWorker, CancelledError) as error:
            raise ConnectionError(f"the cluster could not finish: {error}") from None
        finally:
            for future in (future for batch in under_way for future in batch.values()):
                future.release()


@contextmanager
def _threads() -> Iterator[_Threads]:
    alone = dask.config.get("scheduler", None) in ("sync", "synchronous", "single-threaded")
    count = 1 if alone else dask.config.get("num_workers", None) or CPU_COUNT
    with ThreadPoolExecutor(count) as pool:  # our own, so that no task outlives an error
        yield _Threads(pool, count)


def stream(
    arrays: Iterable[Any],
    wanted: Sequence[Piece],
    folder: Path,
    take: Callable[[Piece, Any], None],
    label: str,
    copies: Mapping[Origin, Origin] | None = None,
) -> None:
    """Hand each wanted piece of the arrays to `take`. Simulations are kept in `folder`, and found there again.

    Sites' records are read from their `copies`, where they have one.
    """
    if not wanted:
        return
    by_key: dict[Any, list[Piece]] = {}
    for piece in wanted:
        by_key.setdefault(piece.key, []).append(piece)
    layers = HighLevelGraph.merge(*(array.__dask_graph__() for array in arrays))
    graph, _ = cull(dask.utils.ensure_dict(layers.cull(set(by_key))), list(by_key))
    files = {key: _file(folder, key) for key in graph if _starts(key, f"{SIMULATION}_")}
    missing = [key for key, file in files.items() if not _intact(file)]
    if len(missing) < len(files):
        note(f"Resuming: {len(files) - len(missing):,} of {len(files):,} blocks of simulations are done.")

    of_sites = {key: Task(key, graph[key].func.using(copies or {})) for key in graph if _starts(key, READING)}
    graph |= of_sites
    with _threads() as threads:
        client = active_client()
        engine = threads if client is None else _Cluster(client)
        with progress("Simulating", len(missing)) as advance:

            def keep(key: Any, results: Any) -> None:
                _keep(files[key], results)
                advance()

            weight = 16 if of_sites else 1  # their records travel with them
            engine.run(_batches(graph, dict.fromkeys(missing, weight), engine.simulations), keep)

        graph |= {key: Task(key, _load, file) for key, file in files.items()}
        # What only needs reading is read where it is.
        if of_sites or any(_starts(key, STORED) for key in graph):
            engine = threads
        sizes = {key: shared[0].size for key, shared in by_key.items()}
        with progress(label, sum(sizes.values())) as advance:

            def hand_over(key: Any, block: Any) -> None:
                for piece in by_key[key]:
                    take(piece, block)
                advance(sizes[key])

            engine.run_blocks(graph, by_key, hand_over)
