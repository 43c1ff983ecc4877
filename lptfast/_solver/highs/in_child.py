"""HiGHS in a child process, which unlike a thread can be ended at any moment.

Parts of HiGHS never look at the clock, and on a large program they can run for seconds. The child
writes each solution and bound as it comes, so nothing is lost when it is killed at the time limit.
"""

import io
import os
import pickle
import subprocess
import sys
import threading
import time
from contextlib import suppress

from lptfast._solver.highs.in_process import Matrix, Result, UnavailableError, new_model, solve_here

_GRACE = 0.1  # seconds
_LONGEST_WAIT = 1e6  # seconds; the system takes no timeout much above this
_READY = b"\nlptfast: HiGHS is ready\n"  # whatever stands before this is not ours
# Ctrl-C is the parent's to answer. All input is taken first, so that its write cannot fail.
_START = f"""
import signal, sys
signal.signal(signal.SIGINT, signal.SIG_IGN)
request = sys.stdin.buffer.read()
sys.path[:] = sys.argv[1:]
from {__name__} import serve
serve(request)
"""


def solve_in_child(matrix: Matrix, seconds: float) -> Result:
    """As `solve_here`, but on time. The child is gone when this returns or raises."""
    python = sys.executable or ""
    if hasattr(sys, "frozen") or not os.path.basename(python).lower().startswith("python"):
        raise UnavailableError("no Python interpreter is available to run HiGHS in a child process")
    request = pickle.dumps((matrix, time.time() + seconds, os.getpid()))
    try:
        child = subprocess.Popen(
            [python, "-P", "-c", _START, *map(str, sys.path)],
            stdin=subprocess.PIPE,
            stdout=subprocess.PIPE,
            stderr=subprocess.PIPE,
            env=os.environ | {"OPENBLAS_NUM_THREADS": "1"},
        )
    except OSError as error:
        raise UnavailableError(f"could not start a child process for HiGHS: {error}") from error
    with child:
        try:
            output, errors = child.communicate(
                request, max(seconds, 0.0) + _GRACE if seconds < _LONGEST_WAIT else None
            )
        except subprocess.TimeoutExpired:
            child.kill()
            return _gather(child.communicate()[0], "TimeLimit")
        finally:
            child.kill()
            child.wait()
    if _READY not in output:
        cause = errors.decode(errors="replace").strip().rpartition("\n")[2]
        raise UnavailableError(f"HiGHS failed in a child process: {cause}")
    return _gather(output, "TimeLimit" if child.returncode == 0 else "Crashed")


def _gather(output: bytes, status: str) -> Result:
    """The last solution and the best bound; and the status, if the child came to one."""
    stream, best = io.BytesIO(output.partition(_READY)[2]), Result(status)
    with suppress(EOFError, pickle.UnpicklingError):  # the last report may be cut off
        while True:
            news = pickle.load(stream)
            best = Result(
                status if news.status == "TimeLimit" else news.status,
                best.solution if news.solution is None else news.solution,
                max(best.bound, news.bound),
            )
    return best


def serve(request: bytes) -> None:
    """The child's side."""
    matrix, deadline, parent = pickle.loads(request)
    new_model()
    channel = os.fdopen(os.dup(1), "wb")
    os.dup2(2, 1)

    def send(data: bytes) -> None:
        channel.write(data)
        channel.flush()

    def report(result: Result) -> None:
        send(pickle.dumps(result))

    send(_READY)
    if os.name == "posix":
        threading.Thread(target=_end_with, args=[parent], daemon=True).start()
    report(solve_here(matrix, deadline - time.time(), report))
    os._exit(0)


def _end_with(parent: int) -> None:
    """A parent that is killed cannot end its child."""
    while os.getppid() == parent:
        time.sleep(0.2)
    os._exit(1)
