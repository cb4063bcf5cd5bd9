"""A second process for work that holds Python's lock, where threads cannot help: reading a job, and plots.

Only the `psha` command on Linux forks. A user's own program, with whatever threads it has, is never copied.
"""

import os
import pickle
import sys
import threading
from collections.abc import Callable, Iterator
from contextlib import contextmanager, suppress
from typing import NoReturn, TypeVar

from psha.errors import InputError

T = TypeVar("T")
_allowed = threading.Event()


def allow() -> None:
    if sys.platform == "linux" and len(os.sched_getaffinity(0)) > 1:
        _allowed.set()


def is_allowed(threads: int | None) -> bool:
    """A user who asks for one thread wants one core."""
    return _allowed.is_set() and threads != 1


def release_freed_memory() -> None:
    """glibc keeps what an integration's threads have freed, and a second process would start with it too."""
    import ctypes

    with suppress(AttributeError, OSError):  # another C library
        ctypes.CDLL(None).malloc_trim(0)


@contextmanager
def alongside(work: Callable[[], T], threads: int | None) -> Iterator[Callable[[], T]]:
    """Start `work`, and give the function that waits for its value.

    Where there is no second process, or it fails, that function does the work itself.
    """
    child = -1
    if is_allowed(threads):
        (answer_in, answer_out), (lifeline_in, lifeline_out) = os.pipe(), os.pipe()
        with suppress(OSError):
            child = os.fork()
    if child < 0:
        yield work
        return
    if child == 0:
        os.close(lifeline_out)
        _serve(work, answer_out, lifeline_in)
    os.close(answer_out)
    os.close(lifeline_in)

    def wait() -> T:
        try:
            value = pickle.load(answer)
        except Exception:
            return work()
        if isinstance(value, InputError):
            raise value
        return value

    try:
        with os.fdopen(answer_in, "rb") as answer:
            yield wait
    finally:
        os.close(lifeline_out)
        with suppress(ChildProcessError):
            os.waitpid(child, 0)


def _serve(work: Callable[[], object], answer_out: int, lifeline_in: int) -> NoReturn:
    def end_with_parent() -> None:
        os.read(lifeline_in, 1)  # returns when the parent closes its end, or is killed
        os._exit(0)

    try:
        threading.Thread(target=end_with_parent, daemon=True).start()
        try:
            value = work()
        except InputError as error:
            value = InputError(str(error))
        content = pickle.dumps(value, protocol=5)
        with os.fdopen(answer_out, "wb") as answer:
            answer.write(content)
    finally:
        os._exit(0)
