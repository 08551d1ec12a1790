"""Small simulated studies."""

from pathlib import Path

from tests.support.program import run

# Few channels, times and configurations, so that a run takes a fraction of a second.
QUICK_STUDY = ("--channels", "C3,Cz,C4,P3,P4", "--task", "0.4:4", "--step", 0.4, "--windows", 2)


def simulate_study(folder: Path, cohort: str, *words: object) -> Path:
    """Returns its manifest. The folder is also a BIDS study."""
    brief = ("--trials", 24, "--rate", 125, "--channels", "C3,Cz,C4,P3,P4", "--erd", 0.8)
    run("simulate", "--cohort", cohort, *brief, *words, "--out", folder)
    return folder / "study.csv"


def result_files(folder: Path) -> dict[str, bytes]:
    """Without what only serves to run the job."""
    files = {str(p.relative_to(folder)): p for p in folder.rglob("*") if p.is_file()}
    scaffolding = ("checkpoints/", "slurm/")
    return {name: p.read_bytes() for name, p in files.items() if not name.startswith(scaffolding)}
