"""How lptfast behaves in a process: imports, signals, threads and memory."""

import inspect
import shutil
import subprocess
import sys
import textwrap
from pathlib import Path

import pytest

import lptfast
from lptfast._kernel import simd as _simd
from lptfast._kernel.simd_choice import choose_path

posix_only = pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX signals")
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs /proc and RLIMIT_AS")


def run_python(code, cwd=None):
    done = subprocess.run(
        [sys.executable, "-c", textwrap.dedent(code)],
        capture_output=True, text=True, timeout=200, cwd=cwd, check=False,
    )  # fmt: skip
    assert done.returncode == 0, done.stderr
    return done.stdout.strip()


def test_import_loads_only_numpy():
    code = """
        import sys, numpy
        before = set(sys.modules)
        import lptfast
        added = {name.partition(".")[0] for name in set(sys.modules) - before}
        print(*sorted(n for n in added - sys.stdlib_module_names if "cython" not in n))
    """
    assert set(run_python(code).split()) <= {"lptfast", "numpy"}


def test_a_missing_extension_is_explained(tmp_path):
    ignore = shutil.ignore_patterns("*.so", "*.pyd")
    shutil.copytree(Path(lptfast.__file__).parent, tmp_path / "lptfast", ignore=ignore)
    code = """
        import sys
        sys.meta_path[:] = [f for f in sys.meta_path if "editable" not in repr(f).lower()]
        try:
            import lptfast
        except ImportError as error:
            print(error)
    """
    assert "start Python in another folder" in run_python(code, cwd=tmp_path)


@pytest.mark.parametrize("name", lptfast.reference.__all__)
def test_twins_have_one_signature(name):
    ours, twin = getattr(lptfast, name), getattr(lptfast.reference, name)
    if inspect.ismodule(twin):  # whose twins offer fewer methods
        for name in twin.__all__:
            pair = [list(inspect.signature(getattr(m, name)).parameters) for m in (ours, twin)]
            assert pair[0] == pair[1]
    else:
        assert ours is twin or inspect.signature(ours) == inspect.signature(twin)


def test_the_twin_calls_no_kernel(monkeypatch):
    assert all(getattr(lptfast, name) for name in dir(lptfast))  # loads every module
    for name, module in list(sys.modules.items()):
        if name.startswith("lptfast.") and module.__file__.endswith(".py"):
            for key, value in list(vars(module).items()):
                if type(value).__name__ == "cython_function_or_method":
                    monkeypatch.delattr(module, key)
    with pytest.raises(NameError):
        lptfast.lpt([1], 1)
    assert lptfast.reference.lpt_batch([[3, 2, 2]], 2).rank.tolist() == [[0, 0, 1]]
    schedule = lptfast.reference.lpt([3, 2, 2], speeds=[1, 2])
    schedule.validate()
    assert schedule.groups() == [[1], [0, 2]]


@posix_only
@pytest.mark.parametrize("speeds", ["None", "rng.uniform(1, 2, 1000)"])
def test_ctrl_c_stops_the_kernel_and_other_threads_run_meanwhile(speeds):
    # The thread can only see a half-filled assignment if the kernel has let go of the GIL.
    code = f"""
        import os, signal, threading, time
        import numpy as np
        from lptfast._kernel.lpt_loop import assign
        signal.signal(signal.SIGINT, signal.default_int_handler)
        rng = np.random.default_rng(0)
        sizes = np.linspace(2, 1, 20_000_000)
        assignment = np.full(len(sizes), -1)
        def interrupt():
            while not 0 <= assignment[0] < 1000:
                time.sleep(0.001)
            os.kill(os.getpid(), signal.SIGINT)
        threading.Thread(target=interrupt, daemon=True).start()
        try:
            assign(sizes, {speeds}, None, None, None, assignment, np.zeros(1000))
        except KeyboardInterrupt:
            print(0 <= assignment[0] < 1000, 0 <= assignment[-1] < 1000)
    """
    assert run_python(code) == "True False"


@posix_only
def test_ctrl_c_stops_a_search_without_a_limit():
    code = """
        import os, signal, threading
        import numpy as np
        import lptfast
        signal.signal(signal.SIGINT, signal.default_int_handler)
        threading.Timer(0.3, os.kill, (os.getpid(), signal.SIGINT)).start()
        try:
            lptfast.solve(np.random.default_rng(0).random(200), 40, time_limit=None)
        except KeyboardInterrupt:
            print("stopped")
    """
    assert run_python(code) == "stopped"


@posix_only
def test_ctrl_c_while_highs_loads_leaves_it_usable():
    code = """
        import os, signal, sys, threading
        from lptfast import dag
        signal.signal(signal.SIGINT, signal.default_int_handler)
        class Interrupter:
            def find_spec(self, name, *_):
                if name == "highspy._core":
                    print(threading.current_thread() is threading.main_thread())
                    os.kill(os.getpid(), signal.SIGINT)
        sys.meta_path.insert(0, Interrupter())
        problem = 6, [(a, b) for a in (0, 1, 2) for b in (3, 4, 5)], 2
        try:
            dag.lp_bound(*problem)
        except KeyboardInterrupt:
            print(dag.lp_bound(*problem))
    """
    assert run_python(code).split() == ["False", "3"]


@linux_only
def test_running_out_of_memory_is_a_memory_error():
    code = """
        import resource
        import numpy as np
        import lptfast
        sizes, speeds = np.linspace(1, 2, 2_000_000), np.arange(500_000) // 2 + 1.0
        _, hard = resource.getrlimit(resource.RLIMIT_AS)
        seen = set()
        for megabytes in range(0, 200, 8):
            used = int(open("/proc/self/statm").read().split()[0]) * resource.getpagesize()
            resource.setrlimit(resource.RLIMIT_AS, (used + megabytes * 2**20, hard))
            try:
                lptfast.lpt(sizes, speeds=speeds, max_size=speeds)
                seen.add("done")
                break
            except MemoryError as error:
                seen.add("kernel" if "items of" in str(error) else "numpy")
            finally:
                resource.setrlimit(resource.RLIMIT_AS, (hard, hard))
        print(*sorted(seen))
    """
    assert run_python(code) == "done kernel numpy"


@posix_only
def test_ctrl_c_stops_a_batch_and_its_threads():
    code = """
        import os, signal, threading
        import numpy as np
        import lptfast, lptfast._batch as batch
        signal.signal(signal.SIGINT, signal.default_int_handler)
        kernel, started, finished = batch.assign_rows, threading.Barrier(2), []
        def watched(*args):
            if started.wait() == 0:
                os.kill(os.getpid(), signal.SIGINT)
            finished.append(kernel(*args))
        batch.assign_rows = watched
        try:
            lptfast.lpt_batch(np.ones((2, 10_000_000)), speeds=np.arange(1, 1001), threads=2)
        except KeyboardInterrupt:
            print(finished, threading.active_count())
    """
    assert run_python(code) == "[] 1"


@posix_only
def test_a_batch_works_after_fork():
    code = """
        import multiprocessing
        import numpy as np
        import lptfast
        sizes = np.random.default_rng(0).random((300, 1000))
        def work():
            return lptfast.lpt_batch(sizes, 8, threads=2).makespan.tolist()
        before = work()
        with multiprocessing.get_context("fork").Pool(1) as pool:
            print(pool.apply_async(work).get(100) == before)
    """
    assert run_python(code) == "True"


@pytest.mark.parametrize("path", _simd.available())
def test_a_simd_path_can_be_forced(monkeypatch, path):
    monkeypatch.setenv("LPTFAST_SIMD", path)
    assert f"simd: {path}" in run_python("import lptfast; lptfast.show_config()").splitlines()


def test_a_simd_path_that_cannot_run_is_refused(monkeypatch):
    monkeypatch.setattr(_simd, "available", lambda: ["none", "avx2"])
    assert choose_path("") == "avx2"
    with pytest.raises(ImportError, match=r"LPTFAST_SIMD is 'avx512', .* are: none, avx2\."):
        choose_path("avx512")
