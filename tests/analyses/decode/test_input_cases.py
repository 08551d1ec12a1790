"""Inputs that have tripped other EEG software, on small simulated files."""

import numpy as np
import pytest

from tests.reference import fbcsp_plain
from tests.reference.signals import load_problem
from tests.support.decoding import Decoded, NoiseRun
from tests.support.program import refusal, summary


def responder(**options):
    run = NoiseRun(**options)
    run.data[2, run.during("A")] *= 3
    return run


def average_reference(data):
    data -= data.mean(0)


def mean_of_two(data):
    data[3] = (data[2] + data[4]) / 2


def duplicate(data):
    data[5] = data[2]


@pytest.mark.parametrize("spoil", [average_reference, mean_of_two, duplicate])
def test_dependent_channels_lower_the_reported_rank(tmp_path, spoil):
    run = responder()
    spoil(run.data)
    decoded = run.decode(tmp_path, "--channels", "all", "--step", 1)
    assert decoded.summary["channel_sets"][0]["rank"] == 7
    assert decoded.warns("rank 7 in 8 channels")
    assert decoded.summary["significant"]

    problem = load_problem(decoded.path)
    problem.epochs = [decoded["spans/0"] @ problem.epochs[0]]
    expected = fbcsp_plain.count_correct(problem).sum(-1)
    assert np.mean(np.round(decoded["accuracy"] * 24) == expected) >= 0.995


def test_a_flat_channel_is_left_out_by_name(tmp_path):
    run = responder()
    run.data[3] = 7
    decoded = run.decode(tmp_path, "--channels", "all")
    assert decoded.warns("Cz", "flat")
    without = run.decode(tmp_path, "--channels", "F3,F4,C3,C4,P3,Pz,P4")
    assert decoded.summary["channel_sets"] == without.summary["channel_sets"]
    assert decoded.summary["smoothed_peak_accuracy"] == without.summary["smoothed_peak_accuracy"]


def test_a_channel_that_is_flat_for_one_trial_costs_that_trial(tmp_path):
    run = responder()
    run.data[3, 26 * 125 : 32 * 125] = 0
    decoded = run.decode(tmp_path, "--channels", "all")
    assert (decoded.summary["trials"], decoded.summary["dropped_trials"]) == (23, 1)
    assert decoded.warns("Cz is flat", "29 s")


def test_a_recording_with_no_signal_is_refused(tmp_path):
    run = NoiseRun()
    run.data[:] = 0
    assert "flat" in refusal("decode", run.write(tmp_path / "a.edf"), *run.QUICK)


def test_spellings_of_an_electrode_match_across_files(tmp_path):
    first = NoiseRun("C3..,EEG C4-REF,T3,cz,EOG left,ECG,Status", seed=1)
    second = NoiseRun("Cz,T7,EMG chin,C4,c3", seed=2)
    files = first.write(tmp_path / "a.edf"), second.write(tmp_path / "b.edf")
    decoded = Decoded(tmp_path / "out", *files, *first.QUICK, "--permutations", 0)
    assert decoded.summary["channel_sets"][0]["channels"] == ["C3", "C4", "T7", "Cz"]
    assert decoded.warns("these channels were chosen: C3 C4 T7 Cz")


def test_other_channels_are_decoded_when_asked_for(tmp_path):
    decoded = NoiseRun("C3,C4,EOG left").decode(tmp_path, "--channels", "c3,EOG left")
    assert decoded.summary["channel_sets"][0]["channels"] == ["C3", "EOG left"]


def test_missing_default_electrodes_get_their_nearest_neighbours(tmp_path):
    names = "Fp1,Fp2,F7,F3,Fz,F4,F8,T3,C3,Cz,C4,T4,T5,P3,Pz,P4,T6,O1,O2,FC5,FC6,PO3,PO4"
    sets = NoiseRun(names).decode(tmp_path, permutations=0).summary["channel_sets"]
    assert len(sets[0]["channels"]) == 16
    assert {"T7", "T8"} <= set(sets[0]["channels"])
    assert set(sets[0]["channels"][-3:]) <= {"P7", "PO3", "O1", "O2", "PO4", "P8"}
    assert sets[1]["channels"] == ["F3", "Fz", "F4", "C3", "Cz", "C4", "P3", "Pz", "P4"]


@pytest.mark.parametrize(
    ("options", "phrases"),
    [
        (("--classes", "A,left"), ("noise.edf", "'left'", "A (12)", "B (12)")),
        (("--classes", "A,B", "--channels", "C3,X9"), ("noise.edf", "'X9'", "C4")),
        (("--classes", "A,B", "--channels", "C3,c3,C4"), ("named twice",)),
        (("--classes", "A,B", "--channels", "C3,EEG"), ("noise.edf", "EEG")),
        (("--classes", "A,B", "--channels", "C3"), ("1 channel", "2 to 128")),
        (
            ("--classes", "A,B", "--windows", "30", "--baseline=-60:0"),
            ("usable trials", "unbroken"),
        ),
        (("--classes", "A,A"), ("two different",)),
    ],
)
def test_wrong_names_are_explained(tmp_path, options, phrases):
    file = NoiseRun("C3,C4,EEG,EEG,EEG").write(tmp_path / "noise.edf")
    message = refusal("decode", file, *options, cwd=tmp_path)
    assert all(phrase in message for phrase in phrases), message
    assert list(tmp_path.iterdir()) == [file]


def test_a_run_given_twice_is_refused(tmp_path):
    run = NoiseRun()
    files = run.write(tmp_path / "a.edf"), run.write(tmp_path / "copy.edf")
    assert "same signal" in refusal("decode", *files, *run.QUICK)


def test_no_trial_or_filter_crosses_a_gap(tmp_path):
    run = NoiseRun()
    run.onsets = [onset if onset < 60 else onset + 100 for onset in run.onsets]
    starts = [second if second < 60 else second + 100 for second in range(124)]
    options = (*run.QUICK, "--permutations", 0)
    gapped = Decoded(tmp_path / "1", run.write(tmp_path / "a.edf", record_starts=starts), *options)
    assert gapped.summary["dropped_trials"] == 1
    assert 59 not in gapped["tables/trials/onset"]

    # The last seconds before the gap belong to no trial, so they must reach nothing.
    run.data[:, 57 * 125 : 60 * 125] *= -1
    other = Decoded(tmp_path / "2", run.write(tmp_path / "b.edf", record_starts=starts), *options)
    np.testing.assert_array_equal(gapped["accuracy"], other["accuracy"])


def test_noise_in_many_channels_stays_at_chance(tmp_path):
    names = ",".join(f"E{number}" for number in range(32))
    means = [
        NoiseRun(names, trials=20, seed=seed).decode(tmp_path, permutations=0)["accuracy"].mean()
        for seed in range(8)
    ]
    assert np.mean(means) == pytest.approx(0.5, abs=0.05)


def test_128_channels_work(tmp_path):
    run = responder(names=",".join(f"E{number}" for number in range(128)))
    run.data[2, run.during("A")] *= 5
    decoded = run.decode(tmp_path, "--channels", "all", "--step", 1.5, permutations=0)
    assert decoded.summary["channel_sets"][0]["rank"] == 128
    assert decoded.summary["peak_accuracy"] > 0.9


@pytest.mark.parametrize("rate", [125, 100])
def test_nothing_after_the_cue_reaches_the_baseline(tmp_path, rate):
    """Only the last trial differs, so that no change can arrive from an earlier one."""
    curves = []
    for size in (1, -1):
        run = NoiseRun()
        run.data[:, run.onsets[-1] * 125 :] *= 100 * size
        decoded = run.decode(tmp_path, "--rate", rate, "--step", 0.04, permutations=0)
        curves.append(decoded["accuracy"])
    baseline = decoded["times"] <= 0
    np.testing.assert_array_equal(curves[0][:, baseline], curves[1][:, baseline])
    assert (curves[0] != curves[1]).any()


def test_drift_by_block_fools_only_the_trial_design(tmp_path):
    design = ("--paradigm", "assessment", "--blocks", 10, "--trials", 60, "--rate", 125)
    made = summary("simulate", *design, "--erd", 0, "--block-drift", 0.4, "--out", tmp_path)
    job = (tmp_path / made["files"][0], "--classes", "left,right", "--step", 0.5)
    blocks = Decoded(tmp_path / "blocks", *job).summary
    assert (blocks["design"], blocks["relabelings"], blocks["exhaustive"]) == ("blocks", 125, True)
    assert not blocks["significant"]
    trials = Decoded(tmp_path / "trials", *job, "--design", "trials", "--permutations", 63)
    assert trials.summary["significant"]
    assert trials.warns("blocks", "drift")


def test_three_blocks_a_class_cannot_be_significant_and_say_so(tmp_path):
    run = NoiseRun()
    run.labels = [label for label in "ABABAB" for _ in range(4)]
    run.data[2, run.during("A")] *= 5
    decoded = run.decode(tmp_path, permutations=1000)
    assert decoded.summary["p_floor"] == decoded.summary["p_corrected"] == 0.1
    assert decoded.summary["corrected_threshold"] is None
    assert decoded.summary["verdict"] == "no evidence"
    assert decoded.warns("smallest possible p is 0.1")


def test_one_relabeling_gives_at_least_a_half(tmp_path):
    assert responder().decode(tmp_path, permutations=1).summary["p_corrected"] == 0.5


def test_a_constant_statistic_gives_one(tmp_path):
    """Every trial is the same signal, so any labelling gets one of each pair right."""
    run = NoiseRun(trials=12)
    run.data = np.tile(run.data[:, : 5 * 125], 16)
    run.onsets = [onset + 15 for onset in run.onsets]
    decoded = run.decode(tmp_path)
    assert np.ptp(decoded["null_max"]) == 0
    assert decoded.summary["p_corrected"] == 1


def test_a_task_that_reaches_the_next_cue_is_flagged(tmp_path):
    assert not NoiseRun().decode(tmp_path, permutations=0).warns("next cue")
    file = NoiseRun().write(tmp_path / "a.edf")
    long = Decoded(tmp_path / "out", file, "--classes", "A,B", "--step", 0.5, "--permutations", 0)
    assert long.warns("next cue", "5 s")


@pytest.mark.parametrize(
    ("channel", "hz", "suspect"), [("Fp1", 2, "eye"), ("T8", 35, "muscle"), ("C3", 10, None)]
)
def test_decoding_that_rests_on_an_artefact_is_flagged(tmp_path, channel, hz, suspect):
    run = NoiseRun("Fp1,Fp2,T7,C3,Cz,C4,T8,Pz")
    wave = 60 * np.sin(2 * np.pi * hz * np.arange(run.data.shape[1]) / 125)
    run.data[run.names.index(channel)] += wave * run.during("A")
    decoded = run.decode(tmp_path, "--channels", "all")
    assert decoded.summary["significant"]
    assert (decoded.summary["conclusion"] == "evidence") == (suspect is None)
    assert suspect is None or decoded.warns(suspect)
