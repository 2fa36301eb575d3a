"""A pass leaves the process's BLAS settings as it found them."""

import os
import subprocess
import sys

import pytest

SCRIPT = """
from concurrent.futures import ThreadPoolExecutor
from threading import Event

import numpy as np
from threadpoolctl import threadpool_info, threadpool_limits

from river_sddm._support.threads import one_blas_thread

def blas():
    return {lib["num_threads"] for lib in threadpool_info() if lib["user_api"] == "blas"}

def limited():
    with threadpool_limits(1):
        return blas()

def one_pass(inside, go_on):
    with one_blas_thread():
        inside.set()
        assert go_on.wait(60)

assert blas() == {2}
with one_blas_thread():
    assert blas() == {1}
assert blas() == {2}

with ThreadPoolExecutor(2) as pool:
    assert pool.submit(limited).result() == {1}, "after a pass"
    with one_blas_thread():
        assert blas() == {2} and pool.submit(limited).result() == {1}, "beside a pass"
    passes = []
    for inside, go_on in ((Event(), Event()), (Event(), Event())):
        passes.append((pool.submit(one_pass, inside, go_on), go_on))
        assert inside.wait(60)
    for running, go_on in passes:
        go_on.set()
        running.result()
    assert blas() == {2} and limited() == {1}, "after overlapping passes"
"""


@pytest.mark.skipif(os.cpu_count() < 2, reason="BLAS takes no more threads than cores")
def test_blas_is_limited_only_where_no_other_thread_can_notice():
    env = os.environ | {"OPENBLAS_NUM_THREADS": "2"}
    done = subprocess.run([sys.executable, "-c", SCRIPT], env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
