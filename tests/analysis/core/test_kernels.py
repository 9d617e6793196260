"""A kernel gives the same bits whether it was just compiled or comes from the cache."""

import os
import re
import subprocess
import sys

from tests.running import ROOT

SPECTRA = """
import sys
import numpy as np
import analysis

first, second = np.random.default_rng(1).normal(size=(2, 1000))
periods = np.geomspace(0.02, 10, 40)
for name in sys.argv[1:]:
    if name == "rotd":
        print(analysis.rotd_spectrum(first, second, 0.01, periods).tolist())
    else:
        found = analysis.response_spectrum(first, 0.01, periods)
        print(np.array([found.sd, found.sv, found.sa]).tolist())
"""
# Each process has read the cache's index, and waits a while for the other before it writes one.
RACE = """
import sys
import time
from pathlib import Path
from numba.core.caching import IndexDataCacheFile
from analysis.core.kernels import kernel

def save_index(self, overloads, real=IndexDataCacheFile._save_index):
    Path(__file__).with_name(f"{sys.argv[1]}.mark").touch()
    for _ in range(200):
        if len([*Path(__file__).parent.glob("*.mark")]) < 2:
            time.sleep(0.01)
    real(self, overloads)

@kernel
def double(value):
    return 2 * value

IndexDataCacheFile._save_index = save_index
values = [{"int": 3, "float": 0.25}[name] for name in sys.argv[1:]]
print(*map(double, values), "loaded:", len(double.stats.cache_hits))
"""


def run_at_once(folder, program, *argument_lists):
    """The output of a process for each list of arguments. They share the cache in `folder`."""
    script = folder / "script.py"
    if not script.exists():
        script.write_text(program)
    environment = os.environ | {"NUMBA_CACHE_DIR": str(folder / "cache"), "PYTHONPATH": str(ROOT)}
    processes = [
        subprocess.Popen(
            [sys.executable, script, *words], env=environment, stdout=subprocess.PIPE, text=True
        )
        for words in argument_lists
    ]
    outputs = [process.communicate(timeout=600)[0] for process in processes]
    assert not any(process.returncode for process in processes)
    return outputs


def test_fresh_and_cached_kernels_give_the_same_bits(tmp_path):
    fresh = run_at_once(tmp_path, SPECTRA, ["response"], ["rotd"])
    [cached] = run_at_once(tmp_path, SPECTRA, ["rotd", "response"])
    assert cached.split() == fresh[1].split() + fresh[0].split()


def test_two_processes_that_save_one_kernel_at_once_both_keep_their_code(tmp_path):
    assert run_at_once(tmp_path, RACE, ["int"], ["float"]) == ["6 loaded: 0\n", "0.5 loaded: 0\n"]
    assert run_at_once(tmp_path, RACE, ["int", "float"]) == ["6 0.5 loaded: 2\n"]


def test_every_kernel_is_compiled_with_the_shared_options():
    importing = re.compile(r"^\s*(from|import) numba", re.MULTILINE)
    sources = (ROOT / "analysis").rglob("*.py")
    found = [path.name for path in sources if importing.search(path.read_text(encoding="utf-8"))]
    assert found == ["kernels.py"]
