"""Features and decisions against SciPy, statsmodels, MNE and scikit-learn."""

from itertools import combinations, product

import mne
import numpy as np
import pytest
from scipy import signal, stats
from scipy.optimize import linear_sum_assignment
from sklearn.pipeline import make_pipeline
from sklearn.preprocessing import StandardScaler
from sklearn.svm import SVC
from statsmodels.regression.linear_model import burg

from tests.support.crossval import ARMS, Compared, simulate_blocks
from tests.support.decoding import imagery_runs
from tests.support.nets import directions_of, write_geodesic_net

BANDS = ((7, 13), (13, 19), (19, 25), (25, 30))
CHANNELS = "FC3,FC4,C5,C3,Cz,C4,C6"


def machine(features, labels, train):
    """Its decisions are positive for label 0, as vigil's are."""
    model = make_pipeline(StandardScaler(), SVC(kernel="linear", C=1, tol=1e-7))
    return model.fit(features[train], labels[train] == 0)


def features_of(compared, name):
    values = compared[f"features/0/{name}"].astype(float)
    return values.reshape(len(values), -1)


@pytest.fixture(scope="module")
def real_job(public_data):
    files = map(public_data, imagery_runs(7))
    options = ("--channels", CHANNELS, "--schemes", "4,6", "--repeats", 1, "--permutations", 39)
    return (*files, "--classes", "T2,T1", *options, "--save-features")


@pytest.fixture(scope="module")
def real(real_job, tmp_path_factory):
    return Compared(tmp_path_factory.mktemp("real"), *real_job)


@pytest.fixture(scope="module")
def blocks(tmp_path_factory):
    folder = tmp_path_factory.mktemp("blocks")
    file = simulate_blocks(folder, 8, 59, "--block-drift", 0.1, "--channels", "C3,Cz,C4,Pz")
    options = ("--features", "ar", "--permutations", 99, "--save-features")
    return Compared(folder / "out", file, *ARMS, *options)


def test_henriques_scales_all_features_alike(tmp_path):
    file = simulate_blocks(tmp_path, 4, 24, "--channels", "C3,Cz,C4,Pz", "--blinks", 0)
    job = (file, *ARMS, "--features", "fourier,ar", "--electrodes", "all", "--schemes", 1)
    job = (*job, "--reject-above", 1000, "--save-features")
    plain = Compared(tmp_path / "plain", *job)
    paper = Compared(tmp_path / "paper", *job, "--preset", "henriques")
    labels = (paper.table("trials")["class"] == "left").to_numpy()
    for name in ("fourier", "ar"):
        features = stats.zscore(features_of(plain, f"{name}_all"), axis=None)
        np.testing.assert_allclose(features_of(paper, f"{name}_all"), features, atol=1e-5)
        for _, rows in paper.table("decisions").query("features == @name").groupby("fold"):
            test = np.isin(np.arange(24), rows["trial"] - 1)
            svc = SVC(kernel="linear", tol=1e-7).fit(features[~test], labels[~test])
            expected = svc.decision_function(features[test])
            np.testing.assert_allclose(rows["decision"], expected, atol=2e-3)


def test_cruses_map_is_the_feature_with_the_largest_weight(tmp_path):
    file = simulate_blocks(tmp_path, 6, 36, "--erd", 0.8)
    options = ("--preset", "cruse", "--channels", "F3,F4,C3,Cz,C4,Pz", "--save-features")
    found = Compared(tmp_path / "out", file, *ARMS, *options)
    labels = (found.table("trials")["class"] == "right").to_numpy(int)
    train = ~np.isin(np.arange(36), found.table("decisions").query("fold == 1")["trial"] - 1)
    weights = machine(features_of(found, "fourier_chosen"), labels, train)[-1].coef_
    weights = weights.reshape(6, 4, 301)
    _, band, window = np.unravel_index(np.abs(weights).argmax(), weights.shape)
    shown = found.table("peak_weights")
    assert shown.component[0] == "{}-{} Hz".format(*BANDS[band])
    assert shown.time[0] == pytest.approx(0.5 + window / 100)
    np.testing.assert_allclose(shown.weight, weights[:, band, window], atol=1e-6)
    assert "Figure 1" in (found.folder / "report.html").read_text()


def test_cruse_cuts_a_dense_net_down_before_the_laplacian(tmp_path):
    cues = [(2 + 6 * k, "AB"[k // 4 % 2]) for k in range(16)]

    def epochs(name, names=None):
        file, positions = write_geodesic_net(tmp_path / name, 98, cues, names)
        options = ("--preset", "cruse", "--positions", positions, "--save-features")
        found = Compared(tmp_path / name, file, "--classes", "A,B", *options, "--channels", "E59")
        return found["epochs/0"]

    small, large = (mne.channels.make_standard_montage(f"GSN-HydroCel-{n}") for n in (129, 257))
    angles = np.arccos(np.clip(directions_of(small) @ directions_of(large).T, -1, 1))
    shared = [large.ch_names[i] for i in sorted(linear_sum_assignment(angles**2)[1])]
    np.testing.assert_allclose(epochs("whole"), epochs("cut", shared), atol=0.01)


def test_epochs_follow_mne(real, public_data):
    """The two programs' filters differ in their edges, so the epochs are alike and not equal."""
    raw = mne.io.read_raw(public_data(imagery_runs(7)[0]), preload=True, verbose="error")
    raw.filter(1, 40, verbose="error").set_eeg_reference(verbose="error").resample(100)
    cues = raw.annotations.onset[raw.annotations.description != "T0"]
    c3 = raw.get_data("C3..")[0] * 1e6
    expected = np.array([c3[round(100 * cue) - 150 :][:550] for cue in cues])
    expected -= expected[:, 100:150].mean(1, keepdims=True)
    found = real["epochs/0"][:15, 3]
    assert np.abs(found[:, 100:150].mean(1)).max() < 1e-9
    assert np.corrcoef(found.ravel(), expected.ravel())[0, 1] > 0.97


def test_fourier_features_agree_with_scipy(real):
    window = signal.windows.hamming(100)
    hz, _, spectra = signal.spectrogram(
        real["epochs/0"][..., 150:],
        100,
        window,
        100,
        99,
        256,
        False,
        True,
        "spectrum",
        -1,
        "complex",
    )
    log_power = np.log(np.abs(spectra * window.sum()) ** 2)
    expected = [log_power[:, :, (hz >= low) & (hz < high)].mean(2) for low, high in BANDS]
    np.testing.assert_allclose(real["features/0/fourier_chosen"], np.stack(expected, 2), atol=2e-6)


def test_ar_features_agree_with_statsmodels(real):
    expected = np.apply_along_axis(lambda epoch: burg(epoch, 3)[0], -1, real["epochs/0"])
    np.testing.assert_allclose(real["features/0/ar_chosen"][..., 0], expected, atol=1e-6)


def test_morlet_features_agree_with_mne(real):
    hz = np.arange(7, 30, 0.25)
    size = np.abs(mne.time_frequency.tfr_array_morlet(real["epochs/0"][:6], 100, hz, n_cycles=7))
    by_band = np.stack([size[:, :, (hz >= low) & (hz < high)].mean(2) for low, high in BANDS], 2)
    expected = np.lib.stride_tricks.sliding_window_view(by_band[..., 150:], 100, axis=-1).mean(-1)
    np.testing.assert_allclose(real["features/0/morlet_chosen"][:6], expected, rtol=1e-6)


@pytest.mark.parametrize("name", ["fourier", "ar", "morlet"])
def test_decisions_agree_with_svc(real, name):
    features = features_of(real, f"{name}_chosen")
    labels = (real.table("trials")["class"] == "T1").to_numpy(int)
    decisions = real.table("decisions").query("features == @name")
    for (scheme, _), rows in decisions.groupby(["scheme", "fold"]):
        test = rows["trial"].to_numpy() - 1
        train = np.arange(test[0]) if scheme == 4 else np.setdiff1d(np.arange(45), test)
        expected = machine(features, labels, train).decision_function(features[test])
        np.testing.assert_allclose(rows["decision"], expected, atol=2e-3)
    for scheme, rows in decisions.groupby("scheme"):
        right = (rows["decision"] >= 0) == (labels[rows["trial"] - 1] == 0)
        cell = real.cells[name, scheme]
        assert cell["accuracy"] == pytest.approx(right.mean())
        assert cell["p_binomial"] == pytest.approx(stats.binom.sf(right.sum() - 1, len(right), 0.5))


def test_the_responder_is_found(real):
    assert real.cells["fourier", 6]["p"] == 1 / 40


@pytest.mark.parametrize("options", [("--instruction-set", "portable"), ("--threads", 1)])
def test_the_portable_kernels_and_one_thread_agree(real, real_job, tmp_path, options):
    other = Compared(tmp_path, *real_job, "--features", "fourier,ar", *options).table("decisions")
    usual = real.table("decisions").query("features != 'morlet'")
    tolerance = 0 if "--threads" in options else 2e-3
    np.testing.assert_allclose(other["decision"], usual["decision"], atol=tolerance, rtol=0)


def test_weights_agree_with_svc(real):
    labels = (real.table("trials")["class"] == "T1").to_numpy(int)
    model = machine(features_of(real, "fourier_chosen"), labels, np.arange(45))
    expected = model[-1].coef_.reshape(7 * 4, -1).mean(1)
    found = real.table("weights").query("features == 'fourier'")["weight"]
    np.testing.assert_allclose(found, expected, atol=1e-3 * np.abs(expected).max())


def block_folds(scheme, block, block_labels):
    """Training and test masks, as the paper words them; the blocks here alternate."""
    if scheme == 2:
        pairs = [p for p in combinations(range(8), 2) if block_labels[p[0]] != block_labels[p[1]]]
        return [(~np.isin(block, pair), np.isin(block, pair)) for pair in pairs]
    if scheme == 1:
        return [(block // 2 != pair, block // 2 == pair) for pair in range(4)]
    return [(block // 2 < pair, block // 2 == pair) for pair in range(1, 4)]


@pytest.mark.parametrize(("scheme", "relabelings"), [(1, 7), (2, 34), (3, 7)])
def test_every_block_relabeling_agrees_with_svc(blocks, scheme, relabelings):
    features, block = features_of(blocks, "ar_all"), blocks.table("trials")["block"].to_numpy() - 1
    expected = []
    for block_labels in map(np.array, product([0], *[[0, 1]] * 7)):
        if block_labels.sum() != 4 or (
            scheme != 2 and (block_labels.reshape(4, 2).sum(1) != 1).any()
        ):
            continue
        labels = block_labels[block]
        right = [
            machine(features, labels, train).predict(features[test]) == (labels[test] == 0)
            for train, test in block_folds(scheme, block, block_labels)
        ]
        expected.append(np.concatenate(right).mean())
    cell, null = blocks.cells["ar", scheme], blocks[f"null/{scheme - 1}"]
    assert (cell["relabelings"], cell["p_floor"]) == (relabelings, 1 / (relabelings + 1))
    np.testing.assert_allclose(sorted([cell["accuracy"], *null]), sorted(expected))
    as_large = np.sum(null >= cell["accuracy"])
    assert cell["p"] == (as_large + 1) / (relabelings + 1)
    assert cell["p_paper"] == as_large / relabelings


def test_the_sliding_schemes_and_the_distance_curve_agree_with_svc(blocks):
    features, trials = features_of(blocks, "ar_all"), blocks.table("trials")
    labels, block = (trials["class"] == "right").to_numpy(int), trials["block"].to_numpy() - 1

    def right(train, test):
        return machine(features, labels, train).predict(features[test]) == (labels[test] == 0)

    def sliding(length):
        return np.ravel([right(np.arange(t - length, t), [t]) for t in range(length, 59)])

    assert blocks.cells["ar", 5]["accuracy"] == pytest.approx(sliding(50).mean())
    errors = np.convolve(~sliding(35), np.full(10, 0.1), "valid")
    np.testing.assert_allclose(blocks.table("sliding_error")["error"], errors, atol=1e-12)

    by_distance = {}
    for train, test in block_folds(2, block, np.arange(8) % 2):
        by_distance.setdefault(np.ptp(block[test]), []).extend(right(train, test))
    found = blocks.table("block_distance").set_index("distance")["accuracy"].to_dict()
    assert found == pytest.approx({distance: np.mean(r) for distance, r in by_distance.items()})
