"""`vigil inverse`: head models, operators and maps."""

import h5py
import mne
import numpy as np
import pytest
import scipy.io

from tests.reference.sources import mne_operator
from tests.support.decoding import FISTS, MOTOR_16, imagery_runs
from tests.support.edf import write_edf
from tests.support.program import Finished, refusal, run
from tests.support.sources import PAPER_16, RATE, write_lead_field, write_new_york_head, write_table

NAMES = PAPER_16.split(",")
mne.set_log_level("error")


def invert(folder, *words):
    return Finished(folder / "out", "inverse", *words)


def relative_error(found, expected):
    return np.abs(found - expected).max() / np.abs(expected).max()


@pytest.fixture
def gains():
    return np.random.default_rng(0).standard_normal((16, 40, 3))


def located(result):
    """Where each source is found when it alone is active, in a random direction."""
    gains = result["leadfield"].reshape(len(result["channels"]), result.summary["sources"], -1)
    moments = np.random.default_rng(1).standard_normal(gains.shape[1:])
    estimates = result["operator"] @ np.einsum("csa,sa->cs", gains, moments)
    return (estimates**2).reshape(*gains.shape[1:], -1).sum(1).argmax(0)


@pytest.mark.parametrize("method", ["eloreta", "sloreta"])
@pytest.mark.parametrize("model", ["fif", "fif at 16", "mat", "mat at 16", "mat fixed"])
def test_every_point_source_is_found_where_it_is(public_data, tmp_path, model, method):
    if model == "mat fixed":
        fixed = scipy.io.loadmat(public_data("headmodel/L_3D.mat"))["L_3D"][..., 2]
        words = [write_lead_field(tmp_path / "fixed.h5", fixed, [f"E{i}" for i in range(90)])]
    elif model.startswith("mat"):
        names = public_data("headmodel/chanlocs.mat")
        words = [public_data("headmodel/L_3D.mat"), "--leadfield-channels", names]
    else:
        words = [public_data("headmodel/sample-64ch-fwd.fif")]
    words += ["--channels", PAPER_16] * model.endswith("16")
    result = invert(tmp_path, "--method", method, "--leadfield", *words)
    assert result.summary["inversions"][0]["converged"]
    found, expected = located(result), np.arange(1433 if "fif" in model else 2004)
    if "mat" in model:
        # The file lists one source twice, with the same numbers.
        listed = scipy.io.loadmat(public_data("headmodel/L_3D.mat"))["L_3D"]
        assert np.array_equal(listed[:, 960], listed[:, 1962])
        found[found == 1962] = expected[1962] = 960
    assert np.array_equal(found, expected)


def test_the_operator_is_mnes_on_a_real_head(public_data, tmp_path):
    file = public_data("headmodel/sample-64ch-fwd.fif")
    forward = mne.read_forward_solution(file)
    result = invert(tmp_path, "--leadfield", file)
    assert result.summary["channels"] == forward.ch_names
    assert np.allclose(result["positions"], 1000 * forward["source_rr"], atol=1e-3)
    assert relative_error(result["operator"], mne_operator(forward, 0.01)) < 1e-5


def mne_sphere(electrodes_m, positions_m, normals, trans=None):
    info = mne.create_info(list(electrodes_m), 100, "eeg")
    info.set_montage(mne.channels.make_dig_montage(electrodes_m, coord_frame="head"))
    sources = mne.setup_volume_source_space(pos={"rr": positions_m, "nn": normals})
    return mne.make_forward_solution(info, trans, sources, mne.make_sphere_model((0, 0, 0), 0.095))


@pytest.fixture(scope="module")
def electrodes():
    """Scattered over the upper half of the built-in sphere, in metres."""
    points = np.random.default_rng(2).standard_normal((16, 3))
    points[:, 2] = np.abs(points[:, 2])
    return {f"E{i + 1}": 0.095 * at / np.linalg.norm(at) for i, at in enumerate(points)}


def test_the_sphere_is_mnes(electrodes, tmp_path):
    noise = np.random.default_rng(0).standard_normal((16, 2 * RATE))
    recording = write_edf(tmp_path / "noise.edf", noise, RATE, list(electrodes), [])
    rows = [(name, *at) for name, at in electrodes.items()]
    positions = write_table(tmp_path / "positions.csv", "name,x,y,z", rows)
    result = invert(tmp_path, recording, "--positions", positions, "--spacing", 20)
    # MNE's formula divides by a source's distance from the centre.
    expected = mne_sphere(electrodes, result["positions"] / 1000 + 1e-7, result["normals"])
    gains = expected["sol"]["data"].reshape(16, -1, 3)
    errors = np.linalg.norm(result["leadfield"] - gains, axis=(0, 2))
    # MNE stands three fitted dipoles in for the series.
    assert (errors / np.linalg.norm(gains, axis=(0, 2))).max() < 0.01
    assert np.array_equal(located(result), np.arange(gains.shape[1]))


@pytest.mark.parametrize(("method", "alpha"), [("eLORETA", 0.01), ("eLORETA", 1), ("sLORETA", 0.1)])
def test_fixed_operators_are_mnes(electrodes, tmp_path, method, alpha):
    random = np.random.default_rng(3)
    move = mne.transforms.rotation(0.1, 0.2, 0.3) @ mne.transforms.translation(0.004, 0, 0.008)
    forward = mne_sphere(
        electrodes,
        random.uniform(-0.035, 0.035, (60, 3)),
        random.standard_normal((60, 3)),
        mne.transforms.Transform("mri", "head", move),
    )
    file = tmp_path / "sphere-fwd.fif"
    mne.write_forward_solution(file, forward)
    options = ["--orientation", "fixed", "--method", method.lower(), "--alpha", alpha]
    result = invert(tmp_path, "--leadfield", file, *options)
    assert np.allclose(result["positions"], 1000 * forward["source_rr"], atol=1e-3)
    fixed = mne.convert_forward_solution(forward, force_fixed=True, use_cps=False)
    expected = mne_operator(fixed, alpha, method)
    if method == "sLORETA":  # MNE's is in units of the noise, and ours of the data.
        expected *= np.linalg.norm(result["operator"]) / np.linalg.norm(expected)
    assert relative_error(result["operator"], expected) < 1e-5


@pytest.mark.parametrize("factor", [1000, 1e-9])
def test_scale_order_and_reference_change_no_localisation(gains, tmp_path, factor):
    file = tmp_path / "gains.h5"
    plain = invert(tmp_path, "--leadfield", write_lead_field(file, gains, NAMES))["operator"]
    order = np.random.default_rng(0).permutation(40)
    changed = factor * (gains - gains[3])[::-1, order]
    result = invert(tmp_path, "--leadfield", write_lead_field(file, changed, NAMES[::-1]))
    expected = plain.reshape(40, 3, 16)[order, :, ::-1].reshape(-1, 16) / factor
    assert relative_error(result["operator"], expected) < 1e-9
    assert np.array_equal(located(result), np.arange(40))


def test_every_plain_layout_gives_one_operator(gains, tmp_path):
    positions = np.random.default_rng(0).uniform(-60, 60, (40, 3))
    first = Finished(
        tmp_path / "first",
        "inverse",
        "--leadfield",
        write_lead_field(tmp_path / "a.h5", gains, NAMES, positions=positions),
    )
    flat = gains.reshape(16, -1)
    scipy.io.savemat(tmp_path / "d.mat", {"L": gains, "channels": np.array(NAMES, object)})
    scipy.io.savemat(tmp_path / "e.mat", {"leadfield": flat.T, "labels": NAMES, "other": flat})
    layouts = [
        [first.path],
        [write_lead_field(tmp_path / "b.h5", flat, NAMES, positions=positions.T / 1000)],
        [write_lead_field(tmp_path / "c.h5", gains.T, [f"EEG {n.upper()}-REF" for n in NAMES])],
        [tmp_path / "d.mat"],
        [tmp_path / "e.mat", "--orientation", "free"],
    ]
    for index, words in enumerate(layouts):
        result = invert(tmp_path, "--leadfield", *words)
        assert np.array_equal(result["operator"], first["operator"]), words
        assert index > 1 or np.allclose(result["positions"], positions)


def test_the_new_york_head_is_read_in_part(tmp_path):
    random = np.random.default_rng(0)
    free, vertices = random.standard_normal((16, 9000, 3)), random.uniform(-70, 70, (9000, 3))
    normals = vertices / np.linalg.norm(vertices, axis=1)[:, None]
    coarse = np.array([8999, 0, 4095, 4096, *random.choice(np.arange(1, 4000), 60, False)])
    file = write_new_york_head(tmp_path / "sa_nyhead.mat", free, vertices, normals, coarse)

    result = invert(tmp_path, "--leadfield", file, "--channels", "pz,T3,Fp1,Cz,Oz")
    rows = [NAMES.index(name) for name in ("Pz", "T7", "Fp1", "Cz", "Oz")]
    assert result.summary["head_model"] == "New York Head"
    assert np.allclose(result["leadfield"], (free * normals).sum(2)[rows][:, coarse], atol=1e-6)
    assert np.array_equal(result["positions"], vertices[coarse])
    result = invert(tmp_path, "--leadfield", file, "--orientation", "free", "--mesh", "75K")
    assert np.allclose(result["leadfield"], free, atol=1e-6)
    assert "cortex5K" in refusal("inverse", "--leadfield", file, "--mesh", "5K", cwd=tmp_path)


def test_a_batch_of_recordings_and_alphas(gains, tmp_path):
    file = write_lead_field(tmp_path / "gains.h5", gains, NAMES)
    course = 10 * np.random.default_rng(0).standard_normal(4 * RATE)
    first = np.outer(gains[:, 7, 0], course)
    second = np.outer(gains[:, 21, 2], course)
    second[NAMES.index("C3")] = 0
    recordings = [
        write_edf(tmp_path / "a.edf", np.vstack([first, course]), RATE, [*NAMES, "AF7"], []),
        write_edf(tmp_path / "b.edf", second[::-1], RATE, NAMES[::-1], []),
    ]
    result = invert(tmp_path, *recordings, "--leadfield", file, "--alpha", "0.01,0.5", "--activity")
    assert [each["peak_source"] for each in result.summary["maps"]] == [7, 7, 21, 21]
    assert [each["left_out"] for each in result.summary["inversions"]] == [[], [], ["C3"], ["C3"]]
    assert result.warns("no such electrode", "AF7") and result.warns("b.edf", "C3", "flat")
    assert result.warns("15 electrodes", "exploratory")

    operators = result["operators"]
    activity = operators[3] @ second
    assert relative_error(result["activity/3"], activity) < 1e-3
    amplitudes = np.sqrt(activity.reshape(40, 3, 4, RATE).var(-1).mean(-1).sum(-1))
    assert relative_error(result["maps"][3], amplitudes) < 1e-3
    without = ["--channels", PAPER_16.replace("C3,", ""), "--alpha", 0.5]
    alone = invert(tmp_path, "--leadfield", file, *without)["operator"]
    assert relative_error(operators[3], np.insert(alone, NAMES.index("C3"), 0, axis=1)) < 1e-9


def test_nodes_alone_are_unmixed_without_regularisation(tmp_path):
    rows = [("left", -40, -20, 50), ("right", 40, -20, 50), ("back", 0, -80, 10)]
    nodes = write_table(tmp_path / "nodes.csv", "node,x,y,z", rows)
    result = invert(tmp_path, "--nodes", nodes, "--alpha", 0)
    assert np.allclose(result["operator"] @ result["leadfield"], np.eye(3), atol=1e-5)
    assert np.sign(result["tables/nodes/x"]).tolist() == [-1, 1, 0]


def test_the_patterns_of_hand_imagery_lie_over_the_motor_cortex(public_data, tmp_path):
    quick = ["--channels", MOTOR_16, "--step", 0.4, "--permutations", 31]
    run("decode", *map(public_data, imagery_runs(7)), *FISTS, *quick, "--out", tmp_path / "decoded")
    result = invert(tmp_path, "--patterns", tmp_path / "decoded", "--method", "sloreta")
    with h5py.File(tmp_path / "decoded/result.h5") as decoded:
        estimates = decoded["contributions/patterns"][()] @ result["operator"].T
    sizes = np.linalg.norm(estimates.reshape(len(estimates), -1, 3), axis=2)
    assert np.allclose(result["maps"], sizes, rtol=1e-6)
    x, y, z = result.summary["maps"][0]["peak_position"]
    assert abs(x) >= 20 and abs(y) <= 40 and z >= 30


def test_bad_input_is_refused_by_name(gains, tmp_path):
    def refused(gains, names=NAMES, *words, **more):
        file = write_lead_field(tmp_path / "bad.h5", gains, names, **more)
        message = refusal("inverse", "--leadfield", file, *words, cwd=tmp_path)
        assert "bad.h5" in message
        return message

    assert "no electrode called AF7, X1" in refused(gains, NAMES, "--channels", "C3,C4,Cz,AF7,X1")
    assert "16 rows and there are 15" in refused(gains, NAMES[1:])
    assert "T7 and T3" in refused(gains, [*NAMES[:-1], "T3"])
    assert "not finite" in refused(np.where(gains > 2, np.nan, gains))
    assert "same at every electrode" in refused(np.ones((16, 5)))
    assert "channel x source x 3" in refused(gains[..., :2])
    assert "positions do not fit" in refused(gains, positions=np.zeros((7, 3)))
    assert "no normals" in refused(gains, NAMES, "--orientation", "fixed")
    assert "3 or more" in refused(gains[:2], NAMES[:2])
    (tmp_path / "text.txt").write_text("1 2 3")
    assert "not a lead field" in refusal("inverse", "--leadfield", "text.txt", cwd=tmp_path)
    assert "not a result of vigil decode" in refusal("inverse", "--patterns=bad.h5", cwd=tmp_path)
    assert "E1" in refusal("inverse", "--channels", "C3,C4,Cz,E1", cwd=tmp_path)
