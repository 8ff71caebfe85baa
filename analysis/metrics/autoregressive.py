"""The autoregressive spectrum, by forward-backward least squares."""

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from analysis.core.arrays import Floats
from analysis.metrics.findings import NOISE_MS2
from analysis.metrics.spectra import Spectra

Complexes = NDArray[np.complex128]

# White noise, as a share of the variance, that keeps the equations of a noiseless series solvable.
_NOISE_FLOOR = 1e-13
# The same for Burg's method, as a share of the standard deviation.
_DITHER = 1e-4
# A pole's rhythm must die away this many times within the row for the free fit to get its area right.
_LEAST_DECAYS = 10
_DISPLAY_STEP_HZ = 0.0025


def estimate_ar(windows: Floats, rate_hz: float, order: int) -> Spectra:
    """Band power is integrated exactly from the poles, since any grid can miss a sharp peak.

    Departure: the free fit can miss the area of a sharp peak, such as that of paced breathing, many times
    over. Rows with one are fitted by Burg's method, which minimises the same errors one order at a time.
    """
    centred = windows - windows.mean(axis=1, keepdims=True)
    varies = centred.var(axis=1) > NOISE_MS2
    poles, weights = np.zeros((2, len(windows), order), complex)
    poles[varies], weights[varies] = _fit_model(centred[varies], order)

    def integrate(to_hz: Floats) -> Floats:
        angle = 2 * np.pi * np.minimum(to_hz / rate_hz, 0.5)
        turn, pole = np.exp(1j * angle), poles[:, :, None]
        below = angle + 1j * (np.log(1 - pole * turn) - np.log(1 - pole / turn))
        return np.sum(weights[:, :, None] * below, axis=1).real / np.pi

    def power(low: float, high: float) -> Floats:
        return np.maximum(np.diff(integrate(np.array([low, high])))[:, 0], 0)

    def draw() -> tuple[Floats, Floats]:
        edges = np.arange(0, rate_hz / 2, _DISPLAY_STEP_HZ)
        return edges[1:] - _DISPLAY_STEP_HZ / 2, np.maximum(np.diff(integrate(edges)), 0) / _DISPLAY_STEP_HZ

    return Spectra(power, draw)


def _fit_model(centred: Floats, order: int) -> tuple[Complexes, Complexes]:
    """Poles p and weights c of the model's autocovariance, r(k) = sum of c p^k."""
    coefficients, noise = _fit_freely(centred, order)
    poles = _find_poles(coefficients)
    sharp = np.abs(poles).max(axis=1) > 1 - _LEAST_DECAYS / centred.shape[1]
    coefficients, noise[sharp] = _fit_burg(centred[sharp], order)
    poles[sharp] = _find_poles(coefficients)
    this, other = poles[:, :, None], poles[:, None, :]
    product = np.prod((this - other + np.eye(order)) * (1 - this * other), axis=2)
    return poles, noise[:, None] * poles ** (order - 1) / np.where(product == 0, np.inf, product)


def _fit_freely(centred: Floats, order: int) -> tuple[Floats, Floats]:
    """Prediction coefficients, and the variance of the error."""
    lagged = sliding_window_view(centred, order + 1, axis=1)
    forward = lagged.transpose(0, 2, 1) @ lagged / lagged.shape[1]
    matrix = (forward + forward[:, ::-1, ::-1]) / 2
    matrix += _NOISE_FLOOR * centred.var(axis=1)[:, None, None] * np.eye(order + 1)
    coefficients = np.linalg.solve(matrix[:, 1:, 1:], matrix[:, 1:, :1])[:, :, 0]
    return coefficients, matrix[:, 0, 0] - np.sum(coefficients * matrix[:, 0, 1:], axis=1)


def _fit_burg(centred: Floats, order: int) -> tuple[Floats, Floats]:
    noise = centred.var(axis=1)
    # Without real noise the poles come closer to the unit circle than floating point can place them.
    dither = np.random.default_rng(0).normal(0, _DITHER, centred.shape[1])
    forward = backward = centred + np.sqrt(noise)[:, None] * dither
    coefficients = np.empty((len(centred), 0))
    for _ in range(order):
        forward, backward = forward[:, 1:], backward[:, :-1]
        reflection = 2 * np.sum(forward * backward, axis=1) / np.sum(forward**2 + backward**2, axis=1)
        k = reflection[:, None]
        forward, backward = forward - k * backward, backward - k * forward
        coefficients = np.column_stack((coefficients - k * coefficients[:, ::-1], reflection))
        noise = noise * (1 - reflection**2)
    return coefficients, noise


def _find_poles(coefficients: Floats) -> Complexes:
    companion = np.tile(np.eye(coefficients.shape[1], k=-1), (len(coefficients), 1, 1))
    companion[:, 0] = coefficients
    return np.linalg.eigvals(companion).astype(complex)
