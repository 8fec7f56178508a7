#!/usr/bin/env python3
"""Scores cd8's ABC on the SIR and Lotka-Volterra tasks of sbibm (Lueckmann et al. 2021).

    CD8_OUTSIDE_DATA=DIR scripts/sbibm.py [--cd8 COMMAND] [--draws 10000 100000] [--seed 1] [--set KEY=VALUE]

DIR/outside/sbibm/TASK holds observation-N.csv and posterior-N.csv. It needs NumPy and scikit-learn. C2ST is the
five-fold accuracy of a classifier in telling the posterior's draws from the reference's: 0.5 is perfect.
"""

import argparse
import os
import shlex
import subprocess
import tempfile
from pathlib import Path

import numpy as np
from sklearn.model_selection import KFold, cross_val_score
from sklearn.neural_network import MLPClassifier

PROBLEMS = Path(__file__).resolve().parent.parent / "tests" / "CD8Cluster.Tests" / "Problems"
SAMPLER = '[sampler]\nmethod = "smc"\ndistance = "learned"\nadjust = "regression"\n'
TASKS = {"sir": (17, ["positive"]), "lotka_volterra": (2.1, ["prey", "predators"])}


def numbers(path):
    return np.loadtxt(path, delimiter=",", skiprows=1, ndmin=2)


def write_study(folder, task, observation):
    step, outputs = TASKS[task]
    columns = observation.reshape(len(outputs), -1).T
    rows = [",".join(f"{value:.9g}" for value in [step * index, *row]) for index, row in enumerate(columns)]
    (folder / "data.csv").write_text("\n".join([",".join(["day", *outputs]), *rows]) + "\n")
    (folder / f"{task}.model").write_text((PROBLEMS / f"{task}.model").read_text())
    tables = (PROBLEMS / f"{task}.toml").read_text().split("[sampler]")[0]
    (folder / "study.toml").write_text(f'data = "data.csv"\n{tables}{SAMPLER}')


def fit(options, task, observation, draws):
    """The posterior's weights and parameters, and the run's warnings."""
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        write_study(folder, task, observation)
        settings = [f"sampler.draws={draws}", f"seed={options.seed}", *options.set]
        cd8 = shlex.split(options.cd8)
        run = [*cd8, "run", folder / "study.toml", "--out", folder / "run", *(f"--set={own}" for own in settings)]
        subprocess.run(run, check=True, capture_output=True)
        subprocess.run([*cd8, "export", folder / "run", "--format", "csv"], check=True, capture_output=True)
        table = numbers(folder / "run" / "export" / f"posterior-{task}.csv")
        warnings = (folder / "run" / "export" / "warnings.csv").read_text().splitlines()[1:]
        return table[:, 2] / table[:, 2].sum(), table[:, 3:], warnings


def unweighted(weights, sample, random):
    """Thins by rejection. Resampling would repeat draws, and a classifier can learn the repeats."""
    return sample[random.random(len(weights)) < weights / np.quantile(weights, 0.98)]


def c2st(sample, reference):
    size = min(len(sample), len(reference))
    points = (np.vstack([sample[:size], reference[:size]]) - reference.mean(0)) / reference.std(0)
    classifier = MLPClassifier((10 * points.shape[1],) * 2, max_iter=10_000, random_state=1)
    folds = KFold(5, shuffle=True, random_state=1)
    return cross_val_score(classifier, points, np.repeat([0, 1], size), cv=folds).mean()


def score(options, task, number, draws):
    source = Path(os.environ["CD8_OUTSIDE_DATA"]) / "outside" / "sbibm" / task
    reference = numbers(source / f"posterior-{number}.csv")
    weights, sample, warnings = fit(options, task, numbers(source / f"observation-{number}.csv")[0], draws)
    mean = weights @ sample
    shift = np.abs((mean - reference.mean(0)) / reference.std(0)).max()
    ratios = np.sqrt(weights @ (sample - mean) ** 2) / reference.std(0)
    accuracy = np.nan if options.quick else c2st(unweighted(weights, sample, np.random.default_rng(1)), reference)
    print(
        f"{task} {number}, {draws} draws: effective size {1 / (weights @ weights):.0f}, means within {shift:.2f} sd, "
        f"sd ratios {ratios.min():.2f} to {ratios.max():.2f}, C2ST {accuracy:.3f}",
        *warnings,
        sep="\n    ",
        flush=True,
    )
    return accuracy


def main():
    parser = argparse.ArgumentParser(description=__doc__, formatter_class=argparse.RawDescriptionHelpFormatter)
    parser.add_argument("--cd8", default="cd8")
    parser.add_argument("--draws", type=int, nargs="+", default=[10_000, 100_000])
    parser.add_argument("--tasks", nargs="+", choices=TASKS, default=list(TASKS))
    parser.add_argument("--seed", type=int, default=1)
    parser.add_argument("--set", action="append", default=[])
    parser.add_argument("--quick", action="store_true", help="leave out the classifier")
    options = parser.parse_args()
    for draws in options.draws:
        for task in options.tasks:
            mean = np.mean([score(options, task, number, draws) for number in (1, 2, 3)])
            print(f"{task}, {draws} draws: mean C2ST {mean:.3f}\n", flush=True)


if __name__ == "__main__":
    main()
