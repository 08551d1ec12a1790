"""How often assess is fooled by sham cues on real EEG, and how often it finds what is planted."""

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

from scipy import stats

from benchmarks.measure import print_table, public_files
from tests.support import shams
from tests.support.decoding import imagery_runs
from tests.support.program import summary

NULL_SETS = 400
# For each artefact. They cycle through the volunteers, the sizes, the orders and the montages,
# and a third have channels called E1, E2 and so on.
ARTEFACT_SETS = 60
PLANTED_SETS = 48
SIZES = (0.06, 0.12, 0.25, 0.5, 2)
ORDERS = ("random", "turns", "random", "blocks", "random", "turns", "random")
CLEAR_DROP = 0.6
Change = Callable[[shams.Sham, int], None]


@dataclass
class Bench:
    subjects: list[list[Path]]
    folder: Path

    def assess(self, seed: int, order: str, change: Change, anonymous: bool = False) -> Any:
        """Each volunteer in turn, on 23 channels and then on 16."""
        round_number, subject = divmod(seed, len(self.subjects))
        montage = (shams.HEAD, shams.DU_BOIS)[round_number % 2]
        files = []
        for index, run in enumerate(shams.make_shams(self.subjects[subject], seed, order, montage)):
            change(run, seed)
            files.append(run.write(self.folder / f"{index}.edf", anonymous))
        options = ("--task", f"0.5:{shams.TASK_S}", "--permutations", 2000, "--threads", 1)
        return summary("assess", *files, "--classes", "A,B", *options, "--out", self.folder / "out")

    def drifting_blocks(self, seed: int) -> Any:
        design = ("--paradigm", "assessment", "--runs", 2, "--trials", 30, "--rate", 125)
        options = ("--erd", 0, "--block-drift", 0.3, "--seed", seed, "--out", self.folder)
        files = [self.folder / name for name in summary("simulate", *design, *options)["files"]]
        return summary("assess", *files, "--classes", "left,right", "--out", self.folder / "out")


def rates(name: str, summaries: list[Any]) -> list[str]:
    counts = Counter(found["conclusion"] for found in summaries)
    low, high = stats.binomtest(counts["evidence"], len(summaries)).proportion_ci()
    significant = sum(found["p"] <= found["alpha"] for found in summaries) / len(summaries)
    evidence = f"{counts['evidence'] / len(summaries):.1%} ({low:.1%} to {high:.1%})"
    return [name, str(len(summaries)), f"{significant:.1%}", evidence]


def print_rates(title: str, rows: list[list[str]]) -> None:
    print_table([title, "Sets", "p ≤ 0.05", "Evidence (95% interval)"], rows)


def null_rows(bench: Bench) -> list[list[str]]:
    def drift(run: shams.Sham, _: int) -> None:
        shams.add_drift(run)

    sets = range(NULL_SETS)
    return [
        rates("Real EEG, random order", [bench.assess(s, "random", lambda *_: None) for s in sets]),
        rates(
            "Real EEG in alternation, with drift", [bench.assess(s, "turns", drift) for s in sets]
        ),
        rates("Simulated drifting blocks, two runs", [bench.drifting_blocks(s) for s in sets]),
    ]


def with_artefact(bench: Bench, number: int, name: str) -> list[Any]:
    def assess(seed: int) -> Any:
        def plant(run: shams.Sham, _: int) -> None:
            shams.ARTEFACTS[name](run, SIZES[seed % len(SIZES)])

        # In a fixed order, the time before a cue belongs to the last trial.
        order = "random" if "before" in name else ORDERS[seed % len(ORDERS)]
        return bench.assess(seed, order, plant, anonymous=seed // 12 % 3 == 2)

    first = (number + 1) * 13_200
    return [assess(first + seed) for seed in range(ARTEFACT_SETS)]


def artefact_rows(bench: Bench) -> list[list[str]]:
    found = {name: with_artefact(bench, n, name) for n, name in enumerate(shams.ARTEFACTS)}
    found["all"] = [one for sets in found.values() for one in sets]
    return [rates(name.capitalize(), sets) for name, sets in found.items()]


def planted_rows(bench: Bench) -> list[list[str]]:
    def at_detectable_change(seed: int, order: str) -> Any:
        drop = bench.assess(seed, order, lambda *_: None)["detectable_change"] or 1
        hand = ("C3", "C4")[seed // 3 % 2]
        return bench.assess(
            seed, order, lambda run, _: shams.plant_drop(run, min(0.99, drop), hand)
        )

    def with_unrelated_artefacts(run: shams.Sham, _: int) -> None:
        shams.plant_drop(run, CLEAR_DROP, "C3")
        shams.add_blinks(run, 1, run.random.permutation(run.is_a))
        shams.ARTEFACTS["jaw"](run, 1, run.random.permutation(run.is_a))

    def alone(run: shams.Sham, _: int) -> None:
        shams.plant_drop(run, CLEAR_DROP, "C3")

    seeds = range(PLANTED_SETS)
    orders = {"random": "random order", "turns": "in alternation", "blocks": "in blocks"}
    clear = {
        f"A drop of {CLEAR_DROP:.0%}": alone,
        "The same, with blinks and jaw tension in random trials": with_unrelated_artefacts,
    }
    return [
        *(
            rates(f"`detectable_change`, {words}", [at_detectable_change(s, order) for s in seeds])
            for order, words in orders.items()
        ),
        *(
            rates(name, [bench.assess(s, "random", change) for s in seeds])
            for name, change in clear.items()
        ),
    ]


def main() -> None:
    subjects = [files for subject in range(1, 13) if (files := public_files(imagery_runs(subject)))]
    if not subjects:
        return
    with TemporaryDirectory() as name:
        bench = Bench(subjects, Path(name))
        print_rates("No effect", null_rows(bench))
        print_rates("An artefact alone", artefact_rows(bench))
        print_rates("A planted response", planted_rows(bench))
