"""Running jobs on Dask: a cluster of our own on loopback, the user's, or none."""

import itertools
import logging
import multiprocessing
import signal
import threading
from collections.abc import Callable, Generator, Iterable, Iterator
from concurrent.futures import ProcessPoolExecutor
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from tempfile import TemporaryDirectory
from typing import Any

from threadpoolctl import threadpool_limits

import sensors
from bodysim import InputError, SolverError, __version__

LOOPBACK = "127.0.0.1"
_CONNECT_S, _FIRST_WORKER_S = 10, 600
_ONE_JOB_A_PROCESS = threading.Lock()  # gmsh and the limit on threads each have one state a process
_LOCAL: dict[str, Any] = {
    "distributed.scheduler.worker-ttl": None,  # compiled code may keep a worker from answering for minutes
    "distributed.scheduler.http.routes": [],
    "distributed.worker.http.routes": [],
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.limit": "24h",
}
Job = tuple[Any, Callable[[Any], Any], Any]  # a name, a function and its argument


@dataclass(frozen=True)
class Failure:
    cause: str
    bad_input: bool = False


def check_cluster(workers: int | None, scheduler: str | None) -> None:
    if workers is not None and scheduler is not None:
        raise InputError("Give --workers or --scheduler, not both: your scheduler has its own workers.")
    if workers is not None and not 0 <= workers <= 1024:
        raise InputError(f"--workers {workers} must be from 0 to 1024.")


def compile_forms() -> None:
    """In a process of its own, since workers could not start from one that has started MPI."""
    with ProcessPoolExecutor(1, mp_context=multiprocessing.get_context("spawn")) as pool:
        pool.submit(_assemble).result()


def _assemble() -> None:
    from bodysim.tissue.fem.assembly import Assembly
    from bodysim.tissue.presets import preset_patch

    Assembly(preset_patch("benevicius2013", mesh_size_m=0.08))


def completed(jobs: list[Job], workers: int | None, scheduler: str | None) -> Generator[tuple[Any, Any], None, None]:
    """Each job's name and its result or `Failure`, as they finish. Only a few results are in memory at a time."""
    if workers == 0 or not jobs:
        yield from ((name, _guarded(function, argument, __version__)) for name, function, argument in jobs)
        return
    with _client(workers, scheduler, len(jobs)) as client:
        yield from _stream(client, jobs)


def _stream(client: Any, jobs: Iterable[Job]) -> Iterator[tuple[Any, Any]]:
    from distributed import KilledWorker, as_completed

    waiting, running, names = enumerate(jobs), as_completed(loop=client.loop), dict[str, Any]()

    def top_up() -> None:
        room = 3 * max(sum(client.nthreads().values()), 1) - len(names)
        for place, (name, function, argument) in itertools.islice(waiting, max(room, 0)):
            future = client.submit(_Call(function, argument), key=f"bodysim-{client.id}-{place}", priority=-place)
            names[future.key] = name
            running.add(future)

    try:
        top_up()
        for future in running:
            try:
                result = future.result()
            except KilledWorker:
                result = Failure("Every worker that tried it died. It may need more memory.")
            name = names.pop(future.key)
            future.release()
            top_up()
            yield name, result
    except Exception as error:
        raise SolverError(
            f"The cluster failed ({type(error).__name__}: {error}). Check that its workers have this bodysim, and "
            "run the command again: it resumes."
        ) from error


@dataclass(frozen=True)
class _Call:
    """Keeps Dask from looking inside the argument."""

    function: Callable[[Any], Any]
    argument: Any
    version: str = __version__

    def __call__(self) -> Any:
        with _ONE_JOB_A_PROCESS, _signals_left_alone():
            return _guarded(self.function, self.argument, self.version)


@contextmanager
def _signals_left_alone() -> Iterator[None]:
    """gmsh takes over Ctrl-C when it starts, which Python refuses outside the main thread, where Dask runs jobs."""
    original = signal.signal

    def only_in_main(number: Any, handler: Any) -> Any:
        return original(number, handler) if threading.current_thread() is threading.main_thread() else None

    signal.signal = only_in_main  # type: ignore[assignment]
    try:
        yield
    finally:
        signal.signal = original


def _guarded(function: Callable[[Any], Any], argument: Any, version: str) -> Any:
    if version != __version__:
        return Failure(f"The worker has bodysim {__version__}, not {version}. Install the same one.", bad_input=True)
    try:
        with threadpool_limits(1):  # which also makes sums round alike on every machine
            return function(argument)
    except (InputError, sensors.InputError) as error:
        return Failure(str(error), bad_input=True)
    except Exception as error:
        return Failure(str(error) if isinstance(error, SolverError) else f"{type(error).__name__}: {error}")


@contextmanager
def _client(workers: int | None, scheduler: str | None, jobs: int) -> Iterator[Any]:
    import dask
    from dask.system import CPU_COUNT
    from distributed import Client, LocalCluster

    with ExitStack() as stack:
        if scheduler is None:
            stack.enter_context(dask.config.set(_LOCAL))
            cluster = LocalCluster(
                n_workers=min(workers or CPU_COUNT, jobs),
                threads_per_worker=1,
                host=LOOPBACK,
                dashboard_address=f"{LOOPBACK}:0",
                scheduler_kwargs={"dashboard": False},
                memory_limit=0,
                local_directory=stack.enter_context(TemporaryDirectory(ignore_cleanup_errors=True)),
                silence_logs=logging.CRITICAL,
            )
            yield stack.enter_context(Client(stack.enter_context(cluster), set_as_default=False))
            return
        try:
            client = stack.enter_context(Client(scheduler, timeout=_CONNECT_S, set_as_default=False))
            client.wait_for_workers(1, timeout=_FIRST_WORKER_S)
        except (OSError, ValueError) as error:
            raise InputError(
                f"--scheduler {scheduler}: no scheduler with a worker answers ({error}). Give the address that "
                "`dask scheduler` printed, and start `dask worker ADDRESS --nthreads 1`."
            ) from error
        yield client
