"""Checks every simulation entry of tests/reference at its tolerance.

    python -m tests.benchmarks.reference_simulations [PART ...]

A part is any piece of an entry's name, such as `atla`, `clean` or `sequential-tests/table1`.
"""

import re
import sys
from dataclasses import replace
from functools import cache
from typing import NamedTuple

import numpy as np

from engine.numerics.influence import NotComputableError, group_influence
from engine.numerics.least_squares import least_squares
from engine.numerics.problem import Problem
from engine.progress import Progress
from engine.simulation.registry import get_study
from engine.simulation.run import simulate
from engine.simulation.samples import Population
from engine.simulation.studies.forward_search import ForwardSearchStudy
from engine.simulation.studies.sequential import pooled_shares
from tests.support import reference

FILES = ("atla", "clustering", "m-estimators", "forward-search", "sequential-tests")


class Check(NamedTuple):
    name: str
    ours: float
    expected: float
    tolerance: float

    @property
    def strain(self):
        """The share of the tolerance that is used; infinite where nothing was measured."""
        gap = abs(self.ours - self.expected)
        return np.inf if np.isnan(gap) else gap and gap / self.tolerance


class CleanStudy(ForwardSearchStudy):
    """Standard normal predictors and errors, with all coefficients 1."""

    id = "clean"
    population = Population(intercept=1, slopes=(1,), means=(0,), width=12**0.5, normal_x=True)

    def find(self, sample, entrant, progress):
        if entrant.method.id == "multistage":
            # With so few simulations, one seed would give every sample the same error in level.
            seed = int(1e6 * abs(sample.problem.y[0]))
            entrant = replace(entrant, options=replace(entrant.options, seed=seed))
        return super().find(sample, entrant, progress)

    def measure(self, sample, entrant, detection):
        values = super().measure(sample, entrant, detection)
        if entrant.method.id.startswith("cluster") and len(detection.flagged):
            try:
                cook = group_influence(least_squares(sample.problem), detection.flagged).cook
            except NotComputableError:
                cook = 0
            values["cook"] = cook > 1
        extra = len(detection.details.get("off_fit") or detection.details.get("strong") or ())
        return values | {"any_extra": extra > 0, "extra": extra / sample.case.rows}


def lines_of(study_type, **given):
    study = study_type(given)
    lines = study.lines(simulate(study, Progress()))
    for line in lines:
        # Means leave out failed fits, so a method must not pass by failing. A few are by design:
        # from a least squares start, an M-estimator can give every row a weight of 0.
        assert line.cell.failed <= 0.05 * study.samples, (line.entrant.key, line.cell.failures)
    return lines


@cache
def cells_of(study_type, methods, **given):
    """For one case: each listed method's totals, after any baselines."""
    lines = lines_of(study_type, methods=",".join(methods), **given)
    assert len({line.case for line in lines}) == 1
    return [line.cell for line in lines]


def clean_cells(methods, n, p, samples):
    return cells_of(
        CleanStudy, tuple(methods), rows=n, predictors=p - 1, outliers=0, samples=samples
    )


def check_atla(entry, samples):
    settings, tolerance = entry["settings"], entry["tolerance"]
    position = {"low": "centre", "high": "far"}[settings["leverage"]]
    given = {"outliers": settings["K"], "size": settings["c"], "position": position}
    for line in lines_of(get_study("atla"), signs="same", samples=samples, **given):
        columns = {f"{line.case.errors}_errors": tolerance["absolute"]}
        if line.case.errors == "uniform":
            columns["printed"] = tolerance["printed_absolute"]
        for column, allowed in columns.items():
            keys = ("p1", "p2", "p3", "p4", "any_flag")
            for key, expected in zip(keys, entry["values"][column], strict=True):
                yield Check(f"{column} {key}", 100 * line.cell.mean(key), expected, allowed)


def check_clustering(entry, samples):
    tolerance = entry["tolerance"]
    if entry["id"].startswith("clean"):
        n, p = (25, 2) if "-25-" in entry["id"] else (100, 4)
        (cell,) = clean_cells([f"cluster-{entry['settings']['fit']}"], n, p, samples)
        keys = {"samples_with_suspects": "any_flag", "rows_suspected": "good_flagged"}
        keys |= {"samples_with_group_cook_over_1": "cook", "samples_with_off_fit": "any_extra"}
        keys |= {"rows_off_fit": "extra"}
        for name, expected in entry["values"].items():
            allowed = tolerance[f"shares_of_{name.split('_')[0]}"]
            yield Check(name, cell.mean(keys[name]), expected, allowed)
        return
    predictors = int(entry["id"].split("-")[1])
    lines = lines_of(get_study("clustering"), rows=20, predictors=predictors, samples=samples)
    names = {"rwlts": "lts_alone", "cluster-lts": "cluster_lts", "cluster-ols": "cluster_ols"}
    for place, line in enumerate(lines):
        expected = entry["values"][place // len(names)]
        for kind, key in {"detect": "found", "swamp": "good_flagged"}.items():
            column = f"{names[line.entrant.key]}_{kind}"
            name = f"situation {expected['situation']} {column}"
            yield Check(name, line.cell.mean(key), expected[column], tolerance[kind])


def check_m_estimators(entry, samples):
    values, tolerance = entry["values"], entry["tolerance"]
    methods = tuple(name.replace("_", ":preset=") for name in values if not name.startswith("ols"))
    if entry["id"].startswith("clean"):
        n, p = (25, 2) if entry["id"] == "clean-25" else (100, 4)
        for name, cell in zip(values, clean_cells(methods, n, p, samples), strict=True):
            for kind, key in {"samples": "any_flag", "rows": "good_flagged"}.items():
                expected, allowed = values[name][f"{kind}_flagged"], tolerance[f"shares_of_{kind}"]
                yield Check(f"{name} {kind}", cell.mean(key), expected, allowed)
        return
    rows, predictors, outliers = (int(w) for w in re.findall(r"\d+", entry["data"]))
    given = {"rows": rows, "predictors": predictors, "outliers": outliers, "samples": samples}
    for name, cell in zip(
        values, cells_of(get_study("m-estimators"), methods, **given), strict=True
    ):
        expected = values[name]
        pairs = zip(expected["coefficients"], expected["se_coefficients"], strict=True)
        for j, (value, error) in enumerate(pairs):
            yield Check(f"{name} b{j}", cell.mean(f"b{j}"), value, 5 * error)
        yield Check(f"{name} rss", cell.mean("rss"), expected["rss"], 5 * expected["se_rss"])
        allowed = max(5 * expected["se_count"], 0.1)
        yield Check(f"{name} count", cell.mean("count"), expected["count"], allowed)


def false_alarm_checks(name, cell, expected, tolerance, keys=("any_flag", "good_flagged")):
    samples, rows = map(cell.mean, keys)
    allowed = tolerance["samples_absolute"]
    yield Check(f"{name} samples", samples, expected["samples_with_a_flag"], allowed)
    yield Check(f"{name} rows", rows, expected["rows_flagged"], tolerance["rows_absolute"])


def check_forward_search(entry, samples):
    settings, values, tolerance = entry["settings"], entry["values"], entry["tolerance"]
    ids = {"huber_mad": "huber", "stalactite_suspect": "stalactite", "lms": "lms"}
    ids |= {"stalactite_strong": "stalactite", "hadi_simonoff": "hadi-simonoff"}
    ids |= {"forward_search": "forward-search"}
    if entry["id"].startswith("clean"):
        name = entry["id"].split("/")[1]
        method = f"forward-search:m0={settings['m0']}" if "m0" in settings else ids[name]
        (cell,) = clean_cells([method], settings["n"], settings["p"], samples)
        keys = ("any_extra", "extra") if name.endswith("strong") else ("any_flag", "good_flagged")
        yield from false_alarm_checks(name, cell, values, tolerance, keys)
        return
    given = {"rows": settings["n"], "outliers": len(settings["outlier_rows"]), "samples": samples}
    cells = cells_of(get_study("forward-search"), tuple(ids[name] for name in values), **given)
    for (name, expected), cell in zip(values.items(), cells, strict=True):
        found = 100 * np.mean([cell.mean(f"row_{row - 1}") for row in settings["outlier_rows"]])
        yield Check(f"{name} found", found, expected["percent_found"], tolerance["found_absolute"])
        good, allowed = expected["percent_good_rows_flagged"], tolerance["good_rows_absolute"]
        yield Check(f"{name} good rows", 100 * cell.mean("good_flagged"), good, allowed)


def check_sequential_tests(entry, samples):
    settings, values, tolerance = entry["settings"], entry["values"], entry["tolerance"]
    if entry["id"] == "multistage-critical-values":
        for size, critical in values.items():
            x = np.arange(float(size[2:]))
            for k, expected in zip(settings["k"], critical, strict=True):
                shares = pooled_shares(Problem.from_arrays(x, x), [], k, 9999, 1, Progress())
                ours = np.quantile(shares, settings["alpha"])
                yield Check(f"{size} k={k}", ours, expected, tolerance["absolute"])
        return
    if entry["id"].startswith("clean"):
        options = f":k={settings['multistage_k']}:simulations={settings['multistage_simulations']}"
        methods = [name.replace("_", "-") + options * (name == "multistage") for name in values]
        cells = clean_cells(methods, settings["n"], settings["p"], samples)
        for (name, expected), cell in zip(values.items(), cells, strict=True):
            yield from false_alarm_checks(name, cell, expected, tolerance)
        return
    study, shifts = get_study("sequential"), [str(d) for d in settings["deltas"] if d]
    methods = tuple(study.default_methods.split(","))
    given = {"pattern": ",".join(shifts)} if shifts else {"outliers": 0}
    counts = [*(f"flags_{count}" for count in range(len(shifts) + 1)), "flags_more"]
    columns = [
        (key, values[name], tolerance.get(f"{name}_absolute") or tolerance["absolute"])
        for key, name in (("found", "NOCORR"), ("good_flagged", "NOINC"))
        if values.get(name)
    ]
    if "share_of_samples" in values:
        shares = zip(counts, values["share_of_samples"], strict=True)
        columns += [(key, column, tolerance["absolute"]) for key, column in shares]
    cells = cells_of(study, methods, samples=samples, **given)
    for key, column, allowed in columns:
        for method, cell, expected in zip(methods, cells, column, strict=True):
            yield Check(f"{method} {key}", cell.mean(key), expected, allowed)


CHECKERS = dict(
    zip(
        FILES,
        (
            check_atla,
            check_clustering,
            check_m_estimators,
            check_forward_search,
            check_sequential_tests,
        ),
        strict=True,
    )
)


def simulation_entries():
    return {
        f"{file}/{entry['id']}": entry
        for file in FILES
        for entry in reference(file)
        if str(entry.get("data")).startswith(("simulated", "clean:"))
    }


def checks_of(name, samples=None):
    """By default with the number of samples that the entry states."""
    entry = simulation_entries()[name]
    stated = entry["settings"].get("samples") or entry["settings"].get("replications")
    return list(CHECKERS[name.split("/")[0]](entry, samples or stated))


def main(parts=()):
    names = [n for n in simulation_entries() if not parts or any(part in n for part in parts)]
    if not names:
        sys.exit(f"No entry matches. Try one of: {', '.join(FILES)}.")
    print("| Entry | Values | Missed | Nearest its limit: ours, reference ± tolerance |")
    print("|---|---|---|---|")
    total, missed = 0, []
    for name in names:
        checks = checks_of(name)
        misses = [check for check in checks if check.strain > 1 + 1e-9]
        worst = max(checks, key=lambda check: check.strain)
        print(f"| {name} | {len(checks)} | {len(misses)} | {_shown(worst)} |", flush=True)
        total += len(checks)
        missed += [f"- {name}: {_shown(check)}" for check in misses]
    print(f"\n{len(names)} entries, {total:,} values, {len(missed)} missed.", *missed, sep="\n")
    return int(bool(missed))


def _shown(check):
    return f"{check.name}: {check.ours:.5g}, {check.expected:.5g} ± {check.tolerance:.3g}"


if __name__ == "__main__":
    sys.exit(main(sys.argv[1:]))
