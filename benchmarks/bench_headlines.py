"""How often the headline of each command makes a claim on data that holds no effect."""

from collections.abc import Callable, Iterator
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.bench_false_positives import random_label_runs
from benchmarks.measure import print_table, public_files
from tests.support.decoding import FISTS, MOTOR_9, NoiseRun, imagery_runs
from tests.support.edf import write_edf
from tests.support.language import feature_table, written
from tests.support.program import summary
from tests.support.sources import individual, write_cohort

SUBJECTS = (1, 2, 3, 4, 6, 7)
ALPHA = 0.05
# The fewest relabelings that give a test of level exactly 5%, on a small search.
SEARCH = ("--step", 0.4, "--feature-counts", "4,8", "--permutations", 19)

# A row's name, whether the headline claims an effect, and whether the rule beside it does.
Claim = tuple[str, bool, bool | None]
Trial = Callable[[Path, int], Iterator[Claim]]


def finish(folder: Path, command: str, *words: object) -> Any:
    return summary(command, *words, "--threads", 1, "--out", folder / command)


def concludes(found: Any) -> bool:
    return bool(found["conclusion"] == "evidence")


def on_real_eeg(folder: Path, seed: int) -> Iterator[Claim]:
    subject = public_files(imagery_runs(SUBJECTS[seed % len(SUBJECTS)])) or []
    files = random_label_runs(
        subject, folder, seed, [*MOTOR_9.split(","), "Fp1", "Fp2", "F7", "F8", "T7", "T8"]
    )
    job = (*FISTS, *SEARCH, "--channels", MOTOR_9, "--seed", seed)
    sweep = finish(folder, "decode", *files, *job)
    yield "`assess`, and the conclusion of `decode`: real", concludes(sweep), None
    yield "`decode`, can be decoded: real", sweep["significant"], sweep["rule_70_percent"]["fires"]
    small = ("--nested-pairs", 2, "--nested-features", 4, "--keep-channels")
    for flags, more in (("--method nested", small), ("--fold-draws 3", ())):
        found = finish(folder, "decode", *files, *job, *flags.split(), *more)
        yield f"The same with `{flags}`", found["significant"], found["rule_70_percent"]["fires"]
    model = finish(folder, "calibrate", *files[:2], *job)
    yield "`calibrate`: real", concludes(model), model["phase_one_passed"]
    live = finish(folder, "replay", files[2], "--model", folder / "calibrate/model.h5", "--fast")
    yield "`replay` of that model: real", live["p_binomial"] <= ALPHA, None
    grid = ("--features", "fourier,ar", "--schemes", "4,6", "--repeats", 1, "--permutations", 159)
    cells = finish(folder, "crossval", *files, *FISTS[:2], *grid, "--channels", "C3,Cz,C4")
    any_cell = any(cell["significant"] for cell in cells["results"])
    yield "`crossval`, four cells: real", cells["cells_corrected"] > 0, any_cell


def on_faulty_designs(folder: Path, seed: int) -> Iterator[Claim]:
    def decode(*runs: NoiseRun) -> Any:
        files = [noise.write(folder / f"{index}.edf") for index, noise in enumerate(runs)]
        return finish(folder, "decode", *files, *NoiseRun.QUICK, *SEARCH)

    twice = NoiseRun(seed=seed)
    twice.onsets = list(np.add.outer(twice.onsets, (0, 0.03 + seed % 2 * 0.5)).ravel())
    twice.labels = list(np.repeat(twice.labels, 2))
    found = decode(twice)
    yield "`decode`: each cue marked twice", concludes(found), found["significant"]

    early = NoiseRun(seed=seed)
    early.data[2, early.during("A", -1.5, 0)] *= 3
    found = decode(early)
    yield "`decode`: a difference that ends at the cue", concludes(found), found["significant"]

    unequal = [NoiseRun(seed=2 * seed + index) for index in (0, 1)]
    for noise, labels, gain in zip(unequal, ("AAAB", "BBBA"), (1, 3), strict=True):
        noise.labels = list(np.random.default_rng([seed, gain]).permutation(list(labels * 6)))
        noise.data[2] *= gain
    found = decode(*unequal)
    yield "`decode`: unlike files of mostly one class", concludes(found), found["significant"]


def p_of(found: Any, variable: str, subset: str, test: str, term: str | None = None) -> float:
    matching = (
        row["p"]
        for row in found["tests"]
        if (row["variable"], row["subset"], row["test"]) == (variable, subset, test)
        and term in (None, row["term"])
    )
    return float(next(matching, None) or 1)


def on_a_study(folder: Path, seed: int) -> Iterator[Claim]:
    """One group has runs of 48 trials, and the other of 16."""
    rows: list[tuple[str, str, Path]] = []
    for group, trials in (("UWS", 48), ("MCS", 16)):
        for _ in range(6):
            noise = NoiseRun("C3,Cz,C4", trials, seed=100 * seed + len(rows))
            rows.append((f"P{len(rows)}", group, noise.write(folder / f"{len(rows)}.edf")))
    table = written(pd.DataFrame(rows, columns=["participant", "group", "file"]), folder / "s.csv")
    found = finish(folder, "study", table, *NoiseRun.QUICK, *SEARCH, "--bootstraps", 0)
    someone = found["participants_evidence"] > 0
    yield "`study`: any of 12 people", someone, found["participants_published"] > 0
    for name, ours, published, test in (
        ("groups with unequal runs", "accuracy above chance", "accuracy", "kruskal_wallis"),
        (
            "task less baseline",
            "task less baseline above chance",
            "task less baseline accuracy",
            "wilcoxon",
        ),
    ):
        ps = [p_of(found, variable, "all runs", test) for variable in (ours, published)]
        yield f"`study`: {name}", ps[0] <= ALPHA, ps[1] <= ALPHA


def on_listeners(folder: Path, seed: int) -> Iterator[Claim]:
    random, rows = np.random.default_rng(seed), []
    for index in range(12):
        data = 10 * random.standard_normal((6, 64 * 50))
        file = write_edf(
            folder / f"{index}.edf", data, 50, ["F3", "F4", "C3", "C4", "O1", "O2"], []
        )
        rows.append((f"P{index}", ("UWS", "MCS", "control")[index % 3], file))
    table = written(pd.DataFrame(rows, columns=["participant", "group", "file"]), folder / "s.csv")
    for name, source in (("one person", rows[0][2]), ("three groups", table)):
        found = finish(folder, "itpc", source, "--permutations", 0)
        yield f"`itpc`: {name}", concludes(found), any(t["significant"] for t in found["targets"])
    states = finish(folder, "microstates", table, "--restarts", 1)
    yield "`microstates`: groups' delta-Cp", p_of(states, "delta_cp", "", "anova") <= ALPHA, None


def on_tables(folder: Path, seed: int) -> Iterator[Claim]:
    """The controls differ from the patients, who are all alike."""
    table = feature_table({"UWS": 10, "MCS": 10, "control": 10}, 3, seed)
    table.loc[table.group == "control", "f1"] += 4
    table["outcome"] = table.group.map({"UWS": "negative", "MCS": "positive"})
    file, few = written(table, folder / "t.csv"), ("--draws", 16, "--search-draws", 8)
    for predict in ("diagnosis", "outcome"):
        found = finish(folder, "diagnose", file, *few, "--permutations", 39, "--predict", predict)
        beside = found["significant"] if predict == "diagnosis" else None
        yield f"`diagnose`: the {predict}", concludes(found), beside
    found = finish(folder, "stats", file, "--value", "f0", "--group", "group")
    yield "`stats`: Kruskal-Wallis", found["kruskal_wallis"]["p"] <= ALPHA, None


def on_networks(folder: Path, seed: int) -> Iterator[Claim]:
    random = np.random.default_rng(seed)
    study = write_cohort(
        folder, {"A": 5, "B": 4}, lambda _: individual(random, 4, 12), "F3,F4,P3,P4"
    )
    job = (study, "--level", "sensors", "--alpha", ALPHA, "--permutations", 199)
    ours, published = (
        finish(folder, "connectivity", *job, "--relabel", r) for r in ("participants", "epochs")
    )
    yield "`connectivity`", ours["significant"], published["significant"]


TRIALS: dict[Trial, int] = {
    on_real_eeg: 20,
    on_faulty_designs: 20,
    on_a_study: 6,
    on_listeners: 20,
    on_tables: 40,
    on_networks: 20,
}


def row_of(name: str, claims: list[Claim]) -> list[str]:
    made = sum(claim[1] for claim in claims)
    low, high = stats.binomtest(made, len(claims)).proportion_ci()
    beside = [claim[2] for claim in claims if claim[2] is not None]
    rate = f"{made / len(claims):.1%} ({low:.1%} to {high:.1%})"
    return [name, str(len(claims)), rate, f"{np.mean(beside):.0%}" if beside else ""]


def main() -> None:
    if not public_files(name for subject in SUBJECTS for name in imagery_runs(subject)):
        return
    claims: dict[str, list[Claim]] = {}
    for trial, sets in TRIALS.items():
        for seed in range(sets):
            with TemporaryDirectory() as folder:
                for claim in trial(Path(folder), seed):
                    claims.setdefault(claim[0], []).append(claim)
    header = ["Command, and data", "Sets", "Headline (95% interval)", "Rule beside it"]
    print_table(header, [row_of(name, own) for name, own in claims.items()])
