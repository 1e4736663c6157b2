"""Baking chunks on a Dask cluster. Workers import this module, so it imports neither bpy nor Dask up front."""

import time
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from dataclasses import asdict
from typing import Any

from ...core.light.readings import Baked, Reading
from ...core.space.frame import AS_BUILT, Frame
from ...errors import ProbesmithError
from ...store import files
from ...store.results import decode_baked
from .child import SCENE, Child

_CONNECT_SECONDS = 10
_WORKER_SECONDS = 60
# Each task starts a Blender and opens the scene, so it takes several chunks if there are enough to go round.
_CHUNKS_PER_TASK = 6


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """Yield a Dask client. For a tls:// address, the certificates come from Dask's own configuration."""
    try:
        from distributed import Client
    except ImportError as error:
        raise ProbesmithError("A scheduler needs Dask. Install Probesmith with its 'cluster' extra.") from error
    try:
        client = Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, ValueError, TypeError, RuntimeError, AssertionError) as error:
        raise ProbesmithError(
            f"Cannot reach a Dask scheduler at '{address}' ({error}). Start one with 'dask scheduler', "
            "and check the address."
        ) from error
    with client:
        yield client


@contextmanager
def _failures_explained() -> Iterator[None]:
    try:
        yield
    except ProbesmithError:
        raise
    except Exception as error:  # A task's own error comes back as whatever it was.
        if type(error).__name__ == "KilledWorker":
            raise ProbesmithError(
                "Workers kept dying, most likely for lack of memory. Dask gives a worker with one thread only one "
                "core's share of it, so start each with '--memory-limit 0', or use machines with more."
            ) from error
        raise ProbesmithError(
            f"The cluster failed ({error!r}). Check that the scheduler runs and that every worker has Probesmith."
        ) from error


def gather(client: Any, futures: dict[Any, int]) -> Iterator[tuple[int, Any]]:
    """Yield each future's number and result as it finishes. Dask runs a lost worker's tasks again on the others."""
    from distributed import wait

    pending, last_alive = set(futures), time.monotonic()
    while pending:
        with _failures_explained():
            try:
                done = wait(list(pending), timeout=2, return_when="FIRST_COMPLETED").done
            except TimeoutError:
                done = set()
            has_workers, finished = bool(client.nthreads()), {}
            for future in done:
                # A result whose worker died before it was fetched is pending again.
                with suppress(TimeoutError):
                    finished[future] = future.result(timeout=_CONNECT_SECONDS)
        pending -= finished.keys()
        yield from ((futures[future], result) for future, result in finished.items())
        if has_workers or finished:
            last_alive = time.monotonic()
        elif time.monotonic() - last_alive > _WORKER_SECONDS:
            raise ProbesmithError(
                f"The scheduler has had no worker for {_WORKER_SECONDS} s. Start one with 'dask worker'."
            )


def bake_chunks(blend: bytes, task: dict[str, Any], readings: list[Reading]) -> list[Baked]:
    """Take readings on a worker, in a child process: bpy needs a main thread, which a Dask task does not get."""
    with Child() as child:
        files.write_bytes(child.folder / SCENE, blend)
        child.start(task | {"readings": [one.as_plain_data() for one in readings]})
        return decode_baked(child.output())


@contextmanager
def remote_runner(
    address: str, scene: Any, view_layer: Any, device: str, as_rendered: bool
) -> Iterator[Callable[..., Iterator[tuple[int, Baked]]]]:
    """Send the scene to the cluster, and yield a `Runner` that also takes the `Frame` of the readings."""
    import bpy

    from ...scene.level.handover import hand_over

    with connect(address) as client:
        with Child() as child:
            handover = hand_over(scene, view_layer, child.folder / SCENE)
            child.start({"kind": "pack", "handover": handover}, bpy.app.binary_path)
            packed = child.output()
        # As a task, and not scattered data, the scene outlives the worker that first holds it.
        with warnings.catch_warnings():
            warnings.filterwarnings("ignore", "Sending large graph")
            blend = client.submit(bytes, packed)
        task = {"kind": "read", "blender": bpy.app.version, "handover": handover | {"images": [], "gpu": None}}
        task |= {"device": device, "as_rendered": as_rendered}

        def run(chunks: dict[int, Reading], frame: Frame = AS_BUILT) -> Iterator[tuple[int, Baked]]:
            framed = task | {"frame": asdict(frame)}
            with _failures_explained():
                numbers, slots = list(chunks), max(sum(client.nthreads().values()), 1)
                size = min(max(len(numbers) // (2 * slots), 1), _CHUNKS_PER_TASK)
                submitted = {}
                for start in range(0, len(numbers), size):
                    readings = [chunks[number] for number in numbers[start : start + size]]
                    submitted[client.submit(bake_chunks, blend, framed, readings, pure=False, retries=1)] = start
            for start, results in gather(client, submitted):
                yield from zip(numbers[start : start + size], results, strict=True)

        yield run
