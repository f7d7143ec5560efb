"""Numba's cache never runs stale code, and never stops a run."""

import os
import signal
import sys
import time
from pathlib import Path

import pytest

from shna_bench.cli.process import interruptible

INNER = "from shna_bench.support.kernels import kernel\nSTEP = {}\n@kernel\ndef inner(x):\n    return x + {}\n"
OUTER = "from inner import STEP, inner, kernel\n@kernel\ndef outer(x):\n    return inner(x) * STEP\n"
# Each line that the script prints comes from a fresh import, as in a new process.
SCRIPT = f"""
import importlib, linecache, resource, signal, sys
from pathlib import Path
from numba.core import event

def show(step, added):
    Path("inner.py").write_text({INNER!r}.format(step, added))
    for name in ("inner", "outer"):
        sys.modules.pop(name, None)
    linecache.clearcache()
    with event.install_recorder("numba:compile") as compiled:
        print(importlib.import_module("outer").outer(1), bool(compiled.buffer))

Path("outer.py").write_text({OUTER!r})
for step, added in ((1, 1), (1, 1), (1, 2), (2, 2)):
    show(step, added)
for ending in ("nbi", "nbc"):
    for path in Path().rglob("*." + ending):
        path.write_bytes(b"")
    show(2, 2)
    show(2, 2)
signal.signal(signal.SIGXFSZ, signal.SIG_IGN)
resource.setrlimit(resource.RLIMIT_FSIZE, (200, 200))  # like a full disk
show(3, 2)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs POSIX limits")
def test_a_kernel_is_compiled_anew_when_what_it_calls_changes_or_its_cache_fails(python):
    environment = {name: value for name, value in os.environ.items() if not name.startswith("NUMBA")}
    lines = python("-B", "-c", SCRIPT, env=environment).stdout.splitlines()
    assert lines == ["2 True", "2 False", "3 True", "6 True", *["6 True", "6 False"] * 2, "9 True"]
    assert any(Path().rglob("*.nbi"))


def test_only_the_first_use_says_that_it_compiles(python, tmp_path):
    script = """
import logging, numpy as np
from shna_bench.support.by_user import by_user
logging.basicConfig(level="INFO")
for kind in (np.float32, np.float64):
    by_user(np.ones((1, 1), kind), np.zeros(1, np.int32))
"""
    environment = os.environ | {"NUMBA_CACHE_DIR": str(tmp_path)}
    assert [python("-c", script, env=environment).stderr.count("Compiling") for _ in range(2)] == [1, 0]


def test_an_interrupt_that_python_drops_comes_again(capfd):
    class Finalised:
        def __del__(self):
            signal.raise_signal(signal.SIGTERM)

    with pytest.raises(KeyboardInterrupt), interruptible():
        Finalised()
        for _ in range(1000):
            time.sleep(0.01)
    assert not capfd.readouterr().err
