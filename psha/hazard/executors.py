"""Run chunks of sites on threads, or on a Dask cluster. A bounded number are in flight at a time."""

import logging
import os
import pickle
from collections.abc import Callable, Generator, Iterable
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, ThreadPoolExecutor, wait
from itertools import islice

from threadpoolctl import threadpool_limits

from psha._version import __version__
from psha.errors import InputError
from psha.hazard.blocks import Mapper, SiteBlock
from psha.hazard.integrate import Values, integrate
from psha.hazard.plan import Plan

Chunks = Iterable[tuple[int, SiteBlock]]

_CONNECT_SECONDS = 15
_WORKER_WAIT_SECONDS = 3600  # a batch queue can be slow to start them
_LEAST_IN_FLIGHT = 64  # an adaptive cluster sizes itself by the work that it has been given


def available_cores() -> int:
    return len(os.sched_getaffinity(0)) if hasattr(os, "sched_getaffinity") else os.cpu_count() or 1


def on_threads(plan: Plan, chunks: Chunks, dtype: type, threads: int) -> Generator[tuple[int, Values]]:
    # Where the plan splits the sources, a chunk hands its parts to a second pool, and waits for them.
    waiting, pool, for_parts = iter(chunks), ThreadPoolExecutor(threads), ThreadPoolExecutor(threads)
    mapper: Mapper = for_parts.map if plan.few_sites or plan.shares_tables else map

    def start(sites: SiteBlock) -> "Future[Values]":
        return pool.submit(integrate, plan, sites, dtype, mapper)

    try:
        running = {start(sites): i for i, sites in islice(waiting, 2 * threads)}
        while running:
            # With a time limit, since Windows cannot interrupt an endless wait.
            for future in wait(running, timeout=0.5, return_when=FIRST_COMPLETED).done:
                running |= {start(sites): i for i, sites in islice(waiting, 1)}
                yield running.pop(future), future.result()
    finally:
        for each in pool, for_parts:
            each.shutdown(wait=False, cancel_futures=True)


_worker_plans: dict[str, Plan] = {}


def _integrate_on_worker(token: str, pickled_plan: bytes, pickled_chunk: bytes) -> Values:
    """Each worker unpacks the plan once, and so keeps its sets of ruptures from one chunk to the next."""
    plan = _worker_plans.get(token)
    if plan is None:
        threadpool_limits(1, user_api="blas")
        _worker_plans.clear()
        plan = _worker_plans[token] = pickle.loads(pickled_plan)
    return integrate(plan, *pickle.loads(pickled_chunk))


def _cluster_task() -> Callable[..., object]:
    """The task for one chunk: it returns the values, or a sentence on what its worker lacks.

    The scheduler unpickles every task. A nested function travels as code, not by name, and its arguments
    are bytes, so the scheduler needs no psha.
    """

    def hazard_chunk(version: str, token: str, pickled_plan: bytes, pickled_chunk: bytes) -> object:
        try:
            import psha

            if psha.__version__ != version:
                return f"has psha {psha.__version__}, and this run needs {version}"
            from psha.hazard.executors import _integrate_on_worker

            return _integrate_on_worker(token, pickled_plan, pickled_chunk)
        except ImportError as error:
            return f"cannot import what this run needs ({error})"

    return hazard_chunk


def on_cluster(plan: Plan, chunks: Chunks, dtype: type, address: str) -> Generator[tuple[int, Values]]:
    try:
        import cloudpickle
        from distributed import Client, KilledWorker, as_completed
    except ImportError:
        raise InputError(
            "--scheduler needs Dask. Install psha with its extra: pip install '.[cluster]'."
        ) from None

    class ClosingClient(Client):
        """Dask leaves a client that fails to start half open. If Python collects it just as another one
        starts, the two wait for one lock for ever."""

        def start(self, **options: object) -> None:
            try:
                super().start(**options)
            except BaseException:
                self.close()
                raise

    try:
        client = ClosingClient(address, timeout=_CONNECT_SECONDS, set_as_default=False)
    except (OSError, ValueError, TypeError) as error:
        raise InputError(f"cannot reach a Dask scheduler at '{address}' ({error}).") from None
    with client:
        try:
            # A task rather than scattered data: the scheduler can make it again if its workers die.
            pickled_plan = client.submit(bytes, cloudpickle.dumps(plan), pure=False)
            task, token = _cluster_task(), os.urandom(8).hex()
            waiting, running = iter(chunks), as_completed(loop=client.loop)
            indices: dict[object, int] = {}
            while True:
                threads = sum(client.nthreads().values())
                room = max(2 * threads, _LEAST_IN_FLIGHT) - len(indices)
                for index, sites in islice(waiting, max(room, 0)):
                    chunk = pickle.dumps((sites, dtype))
                    future = client.submit(task, __version__, token, pickled_plan, chunk, pure=False)
                    indices[future.key] = index
                    running.add(future)
                if not indices:
                    return
                if not threads:  # only now: an adaptive cluster starts no worker until it has work
                    logging.getLogger("psha").warning("Waiting up to an hour for a worker.")
                    client.wait_for_workers(1, timeout=_WORKER_WAIT_SECONDS)
                future = next(running)
                values = future.result()
                if isinstance(values, str):
                    raise InputError(f"a worker at '{address}' {values}. Give every worker this environment.")
                yield indices.pop(future.key), values
        except (OSError, KilledWorker, CancelledError) as error:
            raise InputError(f"the cluster at '{address}' failed ({error}). Add --resume to go on.") from None
