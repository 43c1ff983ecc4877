"""How lptfast behaves in a process: imports, signals, threads and memory."""

import inspect
import shutil
import sys
from pathlib import Path

import pytest
from processes import linux_only, posix_only, run_python

import lptfast
from lptfast._kernel import simd as _simd
from lptfast._kernel.simd_choice import choose_path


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
def test_the_reference_has_the_same_signature(name):
    ours, reference = getattr(lptfast, name), getattr(lptfast.reference, name)
    if inspect.ismodule(reference):  # whose reference implementations offer fewer methods
        for name in reference.__all__:
            pair = [list(inspect.signature(getattr(m, name)).parameters) for m in (ours, reference)]
            assert pair[0] == pair[1]
    else:
        assert ours is reference or inspect.signature(ours) == inspect.signature(reference)


def test_the_reference_calls_no_kernel(monkeypatch):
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
@pytest.mark.parametrize("threads", [1, 3])
def test_ctrl_c_stops_the_kernel_and_other_threads_run_meanwhile(speeds, threads):
    # The thread can only see a half-filled assignment if the kernel has let go of the GIL.
    code = f"""
        import os, signal, threading, time
        import numpy as np
        import lptfast, lptfast._kernel.dealing
        signal.signal(signal.SIGINT, signal.default_int_handler)
        rng = np.random.default_rng(0)
        sizes = np.linspace(2, 1, 20_000_000)
        assignment = np.full(len(sizes), -1)
        lptfast._kernel.dealing.large_array = lambda *_: assignment
        def interrupt():
            while not 0 <= assignment[0] < 1000:
                time.sleep(0.001)
            os.kill(os.getpid(), signal.SIGINT)
        threading.Thread(target=interrupt, daemon=True).start()
        try:
            lptfast.lpt(sizes, 1000, speeds={speeds}, threads={threads})
        except KeyboardInterrupt:
            print(0 <= assignment[0] < 1000, 0 <= assignment[-1] < 1000)
            print([thread for thread in threading.enumerate() if thread.name == "lptfast"])
    """
    assert run_python(code).splitlines() == ["True False", "[]"]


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


def test_workbooks_read_on_many_threads_change_no_setting(tmp_path):
    code = """
        import gc, sys, threading, warnings, zipfile
        import openpyxl, lptfast
        book = openpyxl.Workbook()
        for row in range(300):
            book.active.append([f"job {row}", 1 + row % 7])
        book.save("full.xlsx")
        with zipfile.ZipFile("full.xlsx") as full, zipfile.ZipFile("bare.xlsx", "w") as bare:
            for name in full.namelist():  # openpyxl warns of a workbook without styles
                styles = b'<styleSheet xmlns="urn:none"/>' if "styles" in name else None
                bare.writestr(name, styles or full.read(name))
        warnings.simplefilter("error")
        try:
            openpyxl.load_workbook("bare.xlsx")
        except UserWarning:
            print("warns")
        sys.setswitchinterval(1e-5)
        filters, counts, muted, stopped = list(warnings.filters), [], 0, 0
        def read():
            counts.extend(len(lptfast.read_jobs("bare.xlsx")) for _ in range(5))
        threads = [threading.Thread(target=read) for _ in range(4)]
        for thread in threads:
            thread.start()
        while any(thread.is_alive() for thread in threads):
            stopped += not gc.isenabled()
            try:
                warnings.warn("the host's own")
                muted += 1
            except UserWarning:
                pass
        print(counts == [300] * 20, muted, stopped, warnings.filters == filters)
    """
    assert run_python(code, cwd=tmp_path).split() == ["warns", "True", "0", "0", "True"]
