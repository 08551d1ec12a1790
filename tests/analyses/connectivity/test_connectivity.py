"""`vigil connectivity`, against mne-connectivity and NumPy and on simulated cohorts."""

import itertools
import json
import shutil

import mne
import numpy as np
import pandas as pd
import pytest

from tests.reference import sources as reference
from tests.support.decoding import MOTOR_9, NoiseRun
from tests.support.edf import write_edf
from tests.support.program import Finished, refusal, run
from tests.support.sources import (
    PAPER_16,
    RATE,
    individual,
    rhythm,
    write_cohort,
    write_table,
)

FOUR = "F3,F4,P3,P4"
SENSORS = ("--level", "sensors")
MU = 2
mne.set_log_level("error")


def connect(study, *words, out="out"):
    return Finished(study.parent / out, "connectivity", study, *words)


def people(folder, sizes, seed=0, seconds=12, names=FOUR):
    random = np.random.default_rng(seed)
    channels = names.count(",") + 1
    return write_cohort(folder, sizes, lambda _: individual(random, channels, seconds), names)


def seconds_of(file):
    """Epoch x channel x sample."""
    data = mne.io.read_raw_edf(file).get_data()
    return data.reshape(len(data), -1, RATE).transpose(1, 0, 2)


@pytest.mark.parametrize("level", ["sensors", "nodes", "cortex"])
def test_icoh_is_mne_connectivitys_on_real_recordings(public_data, tmp_path, level):
    runs = [(1, "A", 4, 1.5), (1, "A", 8, 2.25), (2, "A", 4, 1), (3, "B", 4, 2), (7, "B", 4, 2)]
    rows = [(s, group, public_data(f"eegmmidb/S{s:03}R{r:02}.edf"), t) for s, group, r, t in runs]
    study = write_table(tmp_path / "study.csv", "participant,group,file,time", rows)
    channels = MOTOR_9 if level == "sensors" else PAPER_16
    words = ["--classes", "T1,T2", "--channels", channels]
    if level == "sensors":
        result, mixing = connect(study, *words, *SENSORS), np.eye(9)
    else:
        head = ["--leadfield", public_data("headmodel/sample-64ch-fwd.fif")]
        sources = [100, 400, 650, 900, 1300]
        placed = [(f"n{source}", source, 0, 3, 4) for source in sources]
        nodes = ["--nodes", write_table(tmp_path / "nodes.csv", "node,source,nx,ny,nz", placed)]
        result = connect(study, *words, *head, *nodes, "--solve", level)
        alone = nodes if level == "nodes" else []
        inverse = Finished(tmp_path / "inverse", "inverse", *head, *alone, "--channels", channels)
        mixing, gains = inverse["operator"], inverse["leadfield"]
        if level == "cortex":
            mixing = [0, 0.6, 0.8] @ mixing.reshape(-1, 3, 16)[sources]
            gains = gains[:, sources] @ [0, 0.6, 0.8]
        seen = mixing @ gains
        assert np.allclose(result["leakage"], np.abs(seen / np.diag(seen)[:, None]))

    epochs = {"A": [], "B": []}
    for _, group, file, time in rows:
        raw = mne.io.read_raw_edf(file)
        mne.datasets.eegbci.standardize(raw)
        data = mixing @ raw.get_data(channels.split(","))
        for cue in raw.annotations.onset[raw.annotations.description != "T0"]:
            first = round(cue * 160) + round((time - 0.5) * 160)
            epochs[group].append(data[:, first : first + 160])
    expected = [reference.mne_icoh(np.array(epochs[group]), 160) for group in "AB"]
    assert np.abs(expected).max() > 0.1
    assert np.allclose(np.triu(result["icoh"]), expected, atol=1e-5, rtol=0)
    assert np.allclose(np.triu(result["difference"][0]), expected[0] - expected[1], atol=1e-5)
    assert np.array_equal(result["icoh"], -result["icoh"].swapaxes(2, 3))


def test_swapping_two_sines_changes_the_sign(tmp_path):
    phase = 2 * np.pi * 10 * np.arange(20 * RATE) / RATE
    leading = 20 * np.array([np.cos(phase), np.cos(phase - np.pi / 2)])
    leading += 0.001 * np.random.default_rng(0).standard_normal(leading.shape)
    signals = {"leads": leading, "lags": leading[::-1]}
    study = write_cohort(tmp_path, {"leads": 1, "lags": 1}, signals.get, "C3,C4")
    result = connect(study, *SENSORS)
    leads, lags = result["icoh"][:, MU, 0, 1]
    assert leads > 0.9 and lags == -leads
    assert result.summary["p_corrected"] == 1 and result.warns("cannot be significant")


@pytest.mark.parametrize("relabel", ["participants", "epochs"])
def test_the_whole_null_distribution_is_numpys(tmp_path, relabel):
    by_epoch = relabel == "epochs"
    sizes = {"B": 1, "A": 2} if by_epoch else {"B": 3, "A": 5}
    study = people(tmp_path, sizes, seconds=3 if by_epoch else 8)
    result = connect(study, *SENSORS, "--relabel", relabel, "--alpha", 0.05)
    spectra = [reference.coefficients_of(seconds_of(f)) for f in sorted(tmp_path.glob("P*.edf"))]
    if by_epoch:
        terms = np.array([reference.epoch_terms(each) for each in np.hstack(spectra)])
    else:
        terms = np.stack([reference.pooled_terms(each) for each in spectra], axis=1)
    items = range(terms.shape[1])
    labels = [np.isin(items, chosen) for chosen in itertools.combinations(items, 3)]
    observed, *null = reference.largest_differences(terms, labels, 4)

    contrast = result.summary["contrasts"][0]
    assert contrast["exhaustive"] and contrast["relabelings"] == len(null)
    assert contrast["largest_difference"] == pytest.approx(observed, abs=1e-6)
    assert np.allclose(np.sort(result["null_max/0"]), np.sort(null), atol=1e-6, rtol=0)
    links = pd.read_csv(result.folder / "links.csv")
    as_large = (np.array(null) >= links.difference.abs().to_numpy()[:, None]).sum(1)
    assert np.allclose(links.p_corrected, (as_large + 1) / (len(null) + 1))
    assert result.summary["p_corrected"] == pytest.approx(links.p_corrected.min())
    assert result.warns("Epochs were relabelled") == by_epoch


def planted_cohort(folder, lag_samples):
    """Simulated sources everywhere. In group A one rhythm is in both l-dlPFC and r-IPL."""
    sphere = Finished(folder / "sphere", "inverse")
    radial = np.einsum("csa,sa->cs", sphere["leadfield"], sphere["normals"])
    places = ([-40, 40, 50], [50, -30, 50])
    pair = [np.linalg.norm(sphere["positions"] - at, axis=1).argmin() for at in places]
    random = np.random.default_rng(5)

    def signal(group):
        background = radial[:, random.choice(radial.shape[1], 60)]
        own = rhythm(random, 30)
        other = np.roll(own, lag_samples) if group == "A" else rhythm(random, 30)
        scalp = background @ random.standard_normal((60, 30 * RATE))
        return 0.1 * (scalp + 2 * radial[:, pair] @ [own, other])

    return write_cohort(folder, {"A": 8, "B": 8}, signal)


@pytest.mark.parametrize("solve", ["nodes", "cortex"])
def test_a_lagged_coupling_is_found(tmp_path, solve):
    result = connect(planted_cohort(tmp_path, 3), "--solve", solve)
    link = result.summary["links"][0]
    assert (link["first_node"], link["second_node"], link["band"]) == ("l-dlPFC", "r-IPL", "mu")
    assert link["difference"] > 0.3 and link["p_corrected"] <= 0.01
    assert result.warns("16 electrodes", "exploratory") and result.warns("nodes are approximate")
    page = (result.folder / "report.html").read_text()
    for part in ("significant links", "What chance gives", "Leakage between", "from behind"):
        assert part in page


def test_mixing_without_a_lag_is_not(tmp_path):
    study = planted_cohort(tmp_path, 0)
    for words in ([], SENSORS):
        result = connect(study, *words)
        assert not result.summary["significant"]
        assert np.abs(result["difference"]).max() < 0.2


def test_relabelling_participants_holds_its_level_and_epochs_do_not(tmp_path):
    """`python -m benchmarks sources` does the same with more and larger cohorts."""
    positives = {"participants": 0, "epochs": 0}
    for seed in range(30):
        study = people(tmp_path, {"A": 5, "B": 4}, seed)
        for relabel in positives:
            words = [*SENSORS, "--relabel", relabel, "--alpha", 0.05, "--permutations", 199]
            positives[relabel] += connect(study, *words).summary["significant"]
    assert positives["participants"] <= 5  # more has a chance of 0.3%
    assert positives["epochs"] >= 15


def test_neither_the_order_of_rows_nor_threads_change_a_number(tmp_path):
    study = people(tmp_path, {"A": 7, "B": 7})
    first = connect(study, *SENSORS, "--permutations", 1100, "--threads", 1, out="first")
    header, *rows = study.read_text().splitlines()
    study.write_text("\n".join([header, *rows[::-1]]))
    second = connect(study, *SENSORS, "--permutations", 1100, "--threads", 2)
    assert np.array_equal(first["null_max/0"], second["null_max/0"])
    assert np.array_equal(first["difference"], -second["difference"])
    assert np.allclose(second["difference"][0], second["icoh"][0] - second["icoh"][1])


def test_each_pair_of_groups_is_a_contrast(tmp_path):
    study = people(tmp_path, {"VS": 4, "MCS": 4, "LIS": 5})
    three = connect(study, *SENSORS, out="three")
    two = connect(study, *SENSORS, "--groups", "uws,lis")
    contrasts = [(c["first_group"], c["second_group"]) for c in three.summary["contrasts"]]
    assert contrasts == [("UWS", "MCS"), ("UWS", "LIS"), ("MCS", "LIS")]
    assert [c["relabelings"] for c in three.summary["contrasts"]] == [34, 125, 125]
    assert np.allclose(three["null_max/1"], two["null_max/0"])
    assert np.allclose(three["p_corrected"][1], np.minimum(1, 3 * two["p_corrected"][0]))
    assert connect(study, *SENSORS, "--groups", "MCS").summary["p_corrected"] is None


@pytest.mark.parametrize("relabel", ["participants", "epochs"])
def test_a_flat_channel_is_left_out_for_everyone_at_the_sensors(tmp_path, relabel):
    study = people(tmp_path, {"A": 3, "B": 3})
    signal = individual(np.random.default_rng(9), 4, 12) * [[1], [0], [1], [1]]
    write_edf(tmp_path / "P04.edf", signal, RATE, FOUR.split(","), [])
    words = [*SENSORS, "--relabel", relabel, "--permutations", 20]
    result = connect(study, *words)
    without = connect(study, *words, "--channels", "F3,P3,P4", out="without")
    assert result.summary["nodes"] == ["F3", "P3", "P4"] and result.warns("P04.edf", "F4")
    assert np.array_equal(result["icoh"], without["icoh"])
    assert np.array_equal(result["null_max/0"], without["null_max/0"])


def test_each_participant_is_inverted_with_their_own_electrodes(tmp_path):
    study = people(tmp_path, {"A": 2, "B": 2}, names=PAPER_16)
    signal = individual(np.random.default_rng(9), 16, 12)
    signal[6] = 0
    write_edf(tmp_path / "P01.edf", signal, RATE, PAPER_16.split(","), [])
    result = connect(study, out="own")
    without = connect(study, "--channels", PAPER_16.replace("C3,", ""))
    same = np.isclose(result["participant_icoh"], without["participant_icoh"], atol=1e-6)
    assert same.all((1, 2, 3)).tolist() == [False, True, False, False]
    assert result.warns("2 different sets")


@pytest.fixture(scope="module")
def decoded_study(tmp_path_factory):
    """Three simulated runs with their decoding results, of which the last is not significant."""
    folder = tmp_path_factory.mktemp("decoded")
    for index in range(3):
        noise = NoiseRun(seed=index)
        noise.data[2, noise.during("A")] *= 4 if index < 2 else 1
        file = noise.write(folder / f"{index}.edf")
        run("decode", file, *NoiseRun.QUICK, "--permutations=31", "--out", folder / f"d{index}")
    rows = [
        ("=1+1", "<b>x", "0.edf", "d0"),
        ("P1", "B", "1.edf", "d1/result.h5"),
        ("P2", "B", "2.edf", "d2/summary.json"),
    ]
    return write_table(folder / "study.csv", "participant,group,file,result", rows)


def test_times_and_classes_come_from_significant_decoding_results(decoded_study):
    folder = decoded_study.parent
    result = connect(decoded_study, *SENSORS)
    peaks = [json.loads((folder / f"d{i}/summary.json").read_text())["peak_time"] for i in (0, 1)]
    assert result["tables/runs/time"].tolist() == peaks
    assert result["tables/runs/epochs"].tolist() == [24, 24]
    assert result.warns("not significant", "2.edf")
    assert "'=1+1" in (result.folder / "participants.csv").read_text()
    assert "<b>x" not in (result.folder / "report.html").read_text()
    everything = connect(decoded_study, *SENSORS, "--all-runs", "--classes", "A")
    assert everything["tables/runs/epochs"].tolist() == [12, 12, 12]


def test_bad_input_is_refused_with_its_cause(tmp_path):
    study = people(tmp_path, {"A": 2, "B": 2}, names=PAPER_16)
    rows = study.read_text()

    def refused(*words, more=""):
        study.write_text(rows + more)
        return refusal("connectivity", study, *words, cwd=tmp_path)

    assert "row 6" in refused(more="P9,A,gone.edf\n")
    assert "group is missing" in refused(more="P9,,P9.edf\n")
    assert "same epochs" in refused(more="P00,A,P00.edf\n")
    shutil.copy(tmp_path / "P00.edf", tmp_path / "copy.edf")
    assert "same signal" in refused(more="P9,B,copy.edf\n")
    slow = np.random.default_rng(0).standard_normal((16, 640))
    write_edf(tmp_path / "slow.edf", slow, 64, PAPER_16.split(","), [])
    assert "64 Hz" in refused(more="P9,B,slow.edf\n")
    assert "A, B" in refused("--groups", "A,C")
    assert "--classes" in refused("--time", 1)
    assert "--time" in refused("--classes", "T1")
    assert "no events" in refused("--classes", "T1", "--time", 1)
    assert "no epoch of 30 s" in refused("--epoch", 30)
    assert "common reference" in refused("--reference", "neighbours")
    nodes = write_table(tmp_path / "nodes.csv", "node,x,y,z", [("a", 0, 0, 40), ("b", 1, 0, 40)])
    assert "same source" in refused("--nodes", nodes)
    assert "no head model" in refused("--nodes", nodes, *SENSORS)
