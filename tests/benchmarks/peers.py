"""Unmask beside R's robustbase and quantreg and statsmodels, on the same data in one run.

python -m tests.benchmarks.peers

Each figure is the best of a few runs in a process of its own, from the plain arrays to the answer.
Memory is the peak that the fit adds: R's own count for its heap, and tracemalloc for Python.
"""

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
import tracemalloc
from pathlib import Path

import numpy as np
from scipy.optimize import brentq

from engine.methods.redescending.fit import FUNCTIONS
from engine.methods.robust.screening import NORMAL_MAD
from engine.numerics.problem import Problem
from engine.numerics.search.irls import redescending_fit
from engine.numerics.search.lts import lts_search
from engine.numerics.search.mcd import mcd
from engine.numerics.search.mm import mm_fit
from engine.numerics.search.quantile import quantile_fit
from engine.progress import Progress
from tests.support import ROOT, planted

SIZES = ((1000, 5), (10_000, 5), (100_000, 10))
R_PEERS = {"LTS": "ltsReg", "MM": "lmrob", "MCD": "covMcd"}
M_ESTIMATORS = ("tukey", "andrews", "hampel")
THREADS = (2, 1)


def table_of(n, p):
    """A fifth of the rows are outliers, and half of those are far out in the first predictor."""
    table = np.column_stack(list(planted(n, p, n // 5).values()))
    table[: n // 10, 0] -= 5
    return table


def mad(residuals):
    return NORMAL_MAD * np.median(np.abs(residuals - np.median(residuals)))


def objective_of(work, table, answer):
    if work == "Median":
        return np.abs(table[:, -1] - answer[0] - table[:, :-1] @ answer[1:]).sum()
    """Worked out here from either side's answer, so that both are judged alike. Lower is better."""
    if work == "MCD":
        return float(np.exp(answer[0]))
    n, p = table.shape
    residuals = table[:, -1] - answer[0] - table[:, :-1] @ answer[1:]
    if work == "LTS":
        return float(np.sort(residuals**2)[: (n + p + 1) // 2].sum())
    if work != "MM":
        return float(mad(residuals))

    def excess(scale):
        u = np.minimum(np.abs(residuals) / (1.54764 * scale), 1)
        return (1 - (1 - u * u) ** 3).sum() - (n - p) / 2

    return brentq(excess, 1e-3, 1e3, xtol=1e-14)


def python_fit(side, work, table):
    """The call to be timed. It returns coefficients, or for MCD the log determinant."""
    x, y = table[:, :-1], table[:, -1]
    if work == "MCD":
        return lambda: [mcd(x, Progress()).objective]
    if work in M_ESTIMATORS:
        problem = Problem.from_arrays(x, y)
        start = lts_search(problem, Progress()).beta
        if side == "RLM":
            return rlm_fit(work, x, y, problem.coefficients(start))
        psi = FUNCTIONS[work].at(FUNCTIONS[work].standard_a)

    def fit():
        # A new problem each time: finished searches are remembered for an old one.
        problem = Problem.from_arrays(x, y)
        if work == "LTS":
            return problem.coefficients(lts_search(problem, Progress()).beta)
        if work == "Median":
            return problem.coefficients(quantile_fit(problem, 0.5, Progress()).beta)
        if work == "MM":
            return problem.coefficients(mm_fit(problem, Progress()).s_beta)
        beta = redescending_fit(problem, start, psi, NORMAL_MAD, Progress()).beta
        return problem.coefficients(beta)

    return fit


def rlm_fit(work, x, y, start):
    from statsmodels.robust import norms
    from statsmodels.robust.robust_linear_model import RLM

    a = FUNCTIONS[work].standard_a
    norm = {
        "tukey": norms.TukeyBiweight(a),
        "andrews": norms.AndrewWave(a),
        "hampel": norms.Hampel(a, 2 * a, 4 * a),
    }[work]
    design = np.column_stack([np.ones(len(y)), x])
    settings = {"start_params": start, "conv": "coefs", "scale_est": lambda _model, r: mad(r)}
    return lambda: RLM(y, design, M=norm).fit(**settings).params


def measure_here(side, work, n, p):
    fit = python_fit(side, work, table_of(n, p))
    seconds = []
    for _ in range(2 if side == "RLM" else 7):
        started = time.perf_counter()
        answer = fit()
        seconds.append(time.perf_counter() - started)
    tracemalloc.start()
    fit()
    peak = tracemalloc.get_traced_memory()[1]
    tracemalloc.stop()
    return [min(seconds), peak, *map(float, answer)]


def output_of(command, threads, library_threads):
    limits = dict.fromkeys(("OPENBLAS_NUM_THREADS", "OMP_NUM_THREADS"), str(library_threads))
    environment = os.environ | limits | {"UNMASK_THREADS": str(threads)}
    run = subprocess.run(command, env=environment, cwd=ROOT, stdout=subprocess.PIPE, check=True)
    return run.stdout.decode()


def measure_python(side, cases, threads):
    jobs = [(side, work, *size) for work, _, size in cases]
    command = [sys.executable, "-m", "tests.benchmarks.peers", json.dumps(jobs)]
    # The application keeps BLAS to one thread and shares the work out itself.
    output = output_of(command, threads, 1 if side == "Unmask" else threads)
    return dict(zip(cases, json.loads(output), strict=True))


def measure_r(function, table, threads):
    with tempfile.TemporaryDirectory() as folder:
        path = Path(folder, "table.bin")
        table.T.tofile(path)
        script, repeats = Path(__file__).with_suffix(".R"), 2 if len(table) > 10_000 else 5
        command = ["Rscript", script, function, path, str(len(table)), str(repeats)]
        return [float(word) for word in output_of(command, threads, threads).split()]


def report_line(work, peer, size, threads, ours, theirs):
    table = table_of(*size)
    speed = theirs[0] / ours[0]
    mine, other = (objective_of(work, table, np.array(side[2:])) for side in (ours, theirs))
    cells = (
        f"{work} against `{peer}`",
        f"{size[0]:,} x {size[1]}",
        threads,
        f"{ours[0] * 1e3:.1f}",
        f"{theirs[0] * 1e3:.0f}",
        f"{speed:.1f}",
        f"{ours[1] / theirs[1]:.2f}",
        f"{mine / other:.7f}",
    )
    return "| " + " | ".join(map(str, cells)) + " |"


def main():
    if not shutil.which("Rscript"):
        sys.exit("This benchmark needs R with robustbase and quantreg.")
    cases = [(work, peer, size) for work, peer in R_PEERS.items() for size in SIZES]
    cases += [("Median", peer, SIZES[-1]) for peer in ("rq.fit.fnb", "rq.fit.pfn", "rq.fit.pfnb")]
    cases += [(work, "RLM", SIZES[-1]) for work in M_ESTIMATORS]
    print(
        "| Work | Rows x coefficients | Threads | Unmask, ms | Peer, ms | Times faster "
        "| Memory / peer's | Objective / peer's |\n" + "|---" * 8 + "|"
    )
    for threads in THREADS:
        ours = measure_python("Unmask", cases, threads)
        rlm = measure_python("RLM", cases[-len(M_ESTIMATORS) :], threads)
        for case in cases:
            work, peer, size = case
            theirs = rlm.get(case) or measure_r(peer, table_of(*size), threads)
            print(report_line(work, peer, size, threads, ours[case], theirs), flush=True)
    print(
        "\nObjectives: LTS's trimmed sum of squares, the scale of MM's S-estimate, MCD's "
        "determinant, the sum of absolute residuals, and an M-estimator's final scale."
    )


if __name__ == "__main__":
    if len(sys.argv) > 1:
        print(json.dumps([measure_here(*job) for job in json.loads(sys.argv[1])]))
    else:
        main()
