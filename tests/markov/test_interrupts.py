import subprocess
import sys

import pytest

# An alarm stands in for Ctrl-C, which then mostly arrives inside a kernel.
SCRIPT = """
import signal
import biasopt

problem = biasopt.BiasProblem("barabasi-albert:n=400,seed=1")
calls = [
    lambda: biasopt.solve(problem, max_evaluations=10**9),
    lambda: problem.gradient(0.5),
    lambda: problem.passage_times(0.5),
    lambda: problem.passage_time_matrix(0.5),
]
biasopt.solve(problem, max_evaluations=50), problem.passage_time_matrix(0)
signal.signal(signal.SIGALRM, signal.default_int_handler)
for turn in range(40):
    try:
        signal.setitimer(signal.ITIMER_REAL, 0.01 + turn / 2000, 1)
        while True:
            calls[turn % 4]()
    except KeyboardInterrupt:
        signal.setitimer(signal.ITIMER_REAL, 0)
"""


@pytest.mark.skipif(sys.platform == "win32", reason="needs an alarm")
@pytest.mark.slow
def test_ctrl_c_in_a_kernel_is_neither_a_crash_nor_another_error():
    done = subprocess.run([sys.executable, "-c", SCRIPT], capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
