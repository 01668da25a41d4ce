"""HiGHS as a guest in another program: its threads, its warnings and the program's exit."""

import subprocess
import sys
import warnings
from concurrent.futures import ThreadPoolExecutor

import numpy as np
import pytest
from scipy import optimize

from lngmilp.model import highs

HOST = """
import os, signal, sys, threading, time
import numpy as np
import lngmilp
from lngmilp.model import highs

# A shell starts its background jobs with Ctrl-C ignored, and children inherit that.
signal.signal(signal.SIGINT, signal.default_int_handler)

# A market split problem, which keeps HiGHS busy for hours.
rows = np.random.default_rng(0).integers(100, size=(6, 50))
halves = rows.sum(axis=1) // 2
real, inside = highs.optimize.milp, threading.Event()

def milp(*_, **__):
    inside.set()
    split = {"constraints": (rows, halves, halves), "bounds": (0, 1), "integrality": 1}
    while True:
        real(np.zeros(50), **split, options={"time_limit": SECONDS})

highs.optimize.milp = milp
problem = lngmilp.Problem(
    calls=[lngmilp.Call(ship="A", arrival=0, departure=4, volume_m3=100)] * 2,
    assets=[lngmilp.Asset(name="v", mode="ship", rate_m3_per_hour=50, fixed_cost=9)],
    late_cost_per_hour=1,
)

def end(how):
    stop = threading.Event()
    threading.Thread(target=lambda: (inside.wait(), how(stop)), daemon=True).start()
    try:
        lngmilp.solve(problem, formulation="paper", time_limit=3600, stop=stop)
    except KeyboardInterrupt:
        pass

class SlowToGo:
    def __del__(self, sleep=time.sleep, write=os.write):
        sleep(0.5)
        write(1, b"tidied up")

sys.modules["slow to go"] = SlowToGo()
end(HOW)
sys.exit(7)
"""


@pytest.mark.parametrize(
    ("how", "seconds"),
    [
        ("lambda stop: stop.set()", 0.1),
        ("lambda _: signal.raise_signal(signal.SIGINT)", 3600),
    ],
    ids=["stop", "ctrl-c, and HiGHS never returns"],
)
def test_a_solve_left_behind_neither_aborts_nor_holds_up_the_exit(how, seconds):
    script = HOST.replace("HOW", how).replace("SECONDS", str(seconds))
    done = subprocess.run([sys.executable, "-c", script], capture_output=True, timeout=120)
    assert (done.returncode, done.stdout, done.stderr) == (7, b"tidied up", b"")


WITHOUT_CTYPES = """
import sys, threading
from lngmilp.support import waiting

sys.modules["ctypes"], sys.platform, sys.version_info = None, "linux", (3, 11)
join, waited_for = waiting.join, threading.Event()
waiting.join = lambda *futures, seconds: (waited_for.set(), join(*futures, seconds=seconds))
waiting.in_background(lambda: (waited_for.wait(), print("finished")))
"""


def test_where_the_terminate_handler_cannot_be_set_the_exit_waits_for_the_thread():
    done = subprocess.run([sys.executable, "-c", WITHOUT_CTYPES], capture_output=True, timeout=120)
    assert (done.returncode, done.stdout.strip(), done.stderr) == (0, b"finished", b"")


def ours():
    """The least x with 2x ≥ 3, whole and then not."""
    c, matrix = np.ones(1), np.array([[2.0]])
    whole = highs.solve_milp(c, matrix, (3, np.inf), (0, 9), [1], seconds=60)
    real = highs.solve_lp(c, (-matrix, np.array([-3.0])), (None, None), seconds=60)
    return whole.bound, real.bound


def hosts():
    with pytest.warns(RuntimeWarning, match="Unrecognized options"):
        return optimize.milp([1], bounds=(1.5, 9), integrality=1, options={"threads": 3}).fun


def test_highs_is_asked_for_one_thread(monkeypatch):
    asked = []

    def spy(real):
        def solver(*args, options, **keywords):
            asked.append(options.pop("threads", None))
            options.pop("mip_heuristic_run_feasibility_jump", None)
            return real(*args, options=options, **keywords)

        return solver

    for name in ("milp", "linprog"):
        monkeypatch.setattr(optimize, name, spy(getattr(optimize, name)))
    assert (ours(), asked) == ((2, 1.5), [1, 1])


@pytest.mark.parametrize("order", [(ours, hosts, ours), (hosts, ours, hosts)])
def test_a_host_may_give_highs_other_threads_before_and_after(order):
    with ThreadPoolExecutor(1) as new_thread:
        answers = new_thread.submit(lambda: [each() for each in order]).result()
    assert answers == [(2, 1.5) if each is ours else 2 for each in order]


def test_only_our_own_warning_is_silenced():
    with warnings.catch_warnings():
        warnings.simplefilter("error")
        assert ours() == (2, 1.5)
        with pytest.raises(RuntimeWarning, match="threads"):
            optimize.milp([1], options={"threads": 1})
