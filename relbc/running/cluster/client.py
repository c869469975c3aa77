"""Reaches a Dask cluster, checks that it can search, and explains its failures."""

import pkgutil
import time
from collections.abc import Iterator
from concurrent.futures import CancelledError
from contextlib import contextmanager
from typing import Any

from relbc.common import extras
from relbc.common.text import printable
from relbc.errors import OptionError, ResourceError
from relbc.running.waiting import begin, ended, finish
from relbc.version import __version__

HOW_TO_RESUME = "A run with checkpoint (--checkpoint DIR) resumes where it stopped."
_CONNECT_SECONDS = 5
_CLOSE_SECONDS = 0.2
# An adaptive cluster first asks its scheduler how many workers it needs after a second.
_FIRST_QUESTION_SECONDS = 2.0


def import_distributed() -> Any:
    return extras.require("distributed", extra="dask", purpose="Searching on a cluster")


@contextmanager
def connect(address: str) -> Iterator[Any]:
    """A Client of the scheduler at `address`, closed on leaving."""
    distributed = import_distributed()
    advice = "Give the address that `dask scheduler` prints, such as tcp://HOST:8786."
    if not isinstance(address, str) or not address.strip():
        raise OptionError(f"{printable(repr(address))} is not a scheduler's address. {advice}")
    # Dask's own timeout stays as configured: it also holds for a busy scheduler mid-run, and does
    # not cover a server that accepts and then says nothing.
    opening = begin(lambda: distributed.Client(address, set_as_default=False))
    if ended(opening, _CONNECT_SECONDS):
        error = opening.exception()
    else:
        error = TimeoutError(f"waited {_CONNECT_SECONDS} seconds")
        opening.add_done_callback(lambda late: late.exception() or late.result().close())
    if isinstance(error, ValueError):
        raise OptionError(
            f"{printable(address)} is not a scheduler's address ({printable(str(error))}). {advice}"
        ) from error
    if error is not None:
        reason = printable(str(error.__cause__ or error)) or type(error).__name__
        raise ResourceError(
            f"No Dask scheduler answers at {printable(address)} ({reason}). Check that it is "
            f"running and can be reached. {advice}"
        ) from error
    client = opening.result()
    try:
        yield client
    except BaseException:
        ended(begin(client.close), _CLOSE_SECONDS)
        raise
    finish(client.close)


def check_client(client: Any) -> None:
    """Refuse a client whose cluster cannot run this relbc's searches."""
    if not isinstance(client, import_distributed().Client):
        raise OptionError(
            f"client must be a dask.distributed Client, not {printable(repr(client))}. "
            "Make one with Client(address) or Client(cluster)."
        )
    if client.asynchronous:
        raise OptionError("client is asynchronous. Make one without asynchronous=True.")
    if client.status != "running":
        raise ResourceError(f"The Dask client is {client.status}. Connect a new one.")
    with explained(client):
        if not (check_versions(client) or _adapts(client)):
            raise ResourceError(
                f"The Dask scheduler at {client.scheduler.address} has no workers. Start some "
                f"with `dask worker {client.scheduler.address}`; client.wait_for_workers(1) "
                "waits for the first."
            )


def _adapts(client: Any) -> bool:
    """Whether the cluster starts workers once it has tasks."""
    if adaptive := getattr(client.cluster, "_adaptive", None):
        return adaptive.periodic_callback is not None

    # The client may know only an address. This function is local, so that Dask sends it by value.
    def was_asked(dask_scheduler: Any) -> bool:
        # Counts of requests, which fade within about five minutes.
        lately = dask_scheduler.counters["op"].components[0]
        return bool(lately.get("adaptive_target", 0) > 0.01)

    deadline = time.monotonic() + _FIRST_QUESTION_SECONDS
    while not finish(lambda: client.run_on_scheduler(was_asked)):
        if time.monotonic() > deadline:
            return False
        time.sleep(0.1)
    return True


def check_versions(client: Any) -> int:
    """Raise unless the whole cluster has this relbc. Returns the number of workers."""
    # A function of the standard library, which can be unpickled where relbc is missing.
    question = (pkgutil.resolve_name, "relbc:__version__")
    workers = finish(lambda: client.run(*question, on_error="return"))
    # A worker that has just died is no obstacle.
    answers = {
        f"worker {at}": found for at, found in workers.items() if not isinstance(found, OSError)
    }
    worker_count = len(answers)
    try:
        answers["scheduler"] = finish(lambda: client.run_on_scheduler(*question))
    except (ImportError, AttributeError) as error:
        answers["scheduler"] = error
    faults = [
        f"{who} has relbc {found}" if isinstance(found, str) else f"{who} has no relbc ({found})"
        for who, found in answers.items()
        if found != __version__
    ]
    if faults:
        others = f", and {len(faults) - 1} more of its processes differ" * (len(faults) > 1)
        raise ResourceError(
            f"The cluster's {printable(faults[0])}{others}. Install relbc {__version__} for the "
            "scheduler and every worker, and restart them."
        )
    return worker_count


@contextmanager
def explained(client: Any) -> Iterator[None]:
    """Turn the ways in which a cluster fails into errors that say what to do."""
    try:
        yield
    except (import_distributed().KilledWorker, MemoryError) as error:
        raise ResourceError(
            "The cluster's workers keep dying in the same searches, or are out of memory. See "
            "their logs; give them more memory, or lower memory_limit to fit theirs. "
            f"{HOW_TO_RESUME}"
        ) from error
    except Exception as error:
        if isinstance(error, OSError | CancelledError) or client.status != "running":
            raise ResourceError(
                "The Dask cluster was lost, or cancelled the searches "
                f"({printable(str(error)) or type(error).__name__}). Check the scheduler and run "
                f"again. {HOW_TO_RESUME}"
            ) from error
        raise
