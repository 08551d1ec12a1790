"""Inverse operators from MNE, and iCOH from mne-connectivity and from NumPy."""

from typing import Any

import mne
import numpy as np
from mne_connectivity import spectral_connectivity_epochs

LOW_HZ = (0.5, 4, 8, 12, 18, 28)
HIGH_HZ = (4, 8, 12, 18, 28, 40)


def mne_inverse(forward: Any) -> tuple[Any, Any]:
    """The measurement info and the unprepared inverse, with white noise and no depth prior."""
    info = mne.create_info(forward.ch_names, 100, "eeg")
    identity = mne.EvokedArray(np.eye(len(forward.ch_names)), info)
    identity.set_eeg_reference(projection=True)
    fixed = forward["sol"]["ncol"] == forward["nsource"]
    covariance = mne.make_ad_hoc_cov(identity.info)
    inverse = mne.minimum_norm.make_inverse_operator(
        identity.info, forward, covariance, loose=0 if fixed else 1, depth=None, fixed=fixed
    )
    return identity, inverse


def mne_lambda2(alpha: float, channels: int) -> float:
    return alpha * (channels - 1) / channels


def mne_operator(forward: Any, alpha: float, method: str = "eLORETA") -> Any:
    """Rows by source and then by axis, iterated well past vigil's tolerance."""
    identity, inverse = mne_inverse(forward)
    channels = len(forward.ch_names)
    free = forward["sol"]["ncol"] > forward["nsource"]
    estimate = mne.minimum_norm.apply_inverse(
        identity,
        inverse,
        mne_lambda2(alpha, channels),
        method,
        pick_ori="vector" if free else None,
        method_params={"eps": 1e-9, "max_iter": 200, "force_equal": False},
    )
    return estimate.data.reshape(-1, channels)


def mne_icoh(epochs: Any, rate: float) -> Any:
    """Band x first node x second node, filled where first < second."""
    nodes = epochs.shape[1]
    pairs = np.triu_indices(nodes, 1)
    found = spectral_connectivity_epochs(
        epochs,
        method="imcoh",
        mode="fourier",
        indices=pairs,
        sfreq=rate,
        fmin=LOW_HZ,
        fmax=HIGH_HZ,
        faverage=True,
        verbose="error",
    )
    icoh = np.zeros((len(LOW_HZ), nodes, nodes))
    icoh[:, pairs[0], pairs[1]] = found.get_data().T
    return icoh


def coefficients_of(epochs: Any) -> Any:
    """Bin (1 to 40 Hz) x epoch x node, from epochs of one second."""
    centred = epochs - epochs.mean(-1, keepdims=True)
    return np.fft.rfft(centred * np.hanning(epochs.shape[-1]))[..., 1:41].transpose(2, 0, 1)


def pooled_terms(coefficients: Any) -> Any:
    """Bin x (powers, then imaginary cross-spectra), summed over the epochs."""
    cross = coefficients.transpose(0, 2, 1) @ coefficients.conj()
    first, second = np.triu_indices(cross.shape[1], 1)
    return np.hstack([np.einsum("bii->bi", cross).real, cross[:, first, second].imag])


def epoch_terms(one_bin: Any) -> Any:
    """The same for each epoch of one bin."""
    first, second = np.triu_indices(one_bin.shape[1], 1)
    return np.hstack([np.abs(one_bin) ** 2, (one_bin[:, first] * one_bin[:, second].conj()).imag])


def largest_differences(terms_by_bin: Any, labels: Any, nodes: int) -> Any:
    """The max statistic of each labelling, by one matrix product for each bin's item x term."""
    first, second = np.triu_indices(nodes, 1)

    def icoh(sums: Any) -> Any:
        return sums[:, nodes:] / np.sqrt(sums[:, first] * sums[:, second])

    weights = np.asarray(labels, float)
    differences = []
    for terms in terms_by_bin:
        part = weights @ terms
        differences.append(icoh(terms.sum(0) - part) - icoh(part))
    bands = [
        np.mean(differences[int(np.ceil(low)) - 1 : high], axis=0)
        for low, high in zip(LOW_HZ, HIGH_HZ, strict=True)
    ]
    return np.abs(bands).max((0, 2))
