"""The spectra against their published forms."""

import numpy as np
import pytest

from daq_app import ittc
from daq_app.ittc.waves import energy_below, peak_period

OMEGA = np.geomspace(0.1, 300, 40_000)


@pytest.mark.parametrize(("peak_factor", "close"), [(None, 1e-3), (1.0, 1e-5), (3.3, 1e-5), (10.0, 1e-5)])
def test_a_spectrum_gives_back_its_height_and_periods(peak_factor, close):
    energy = ittc.wave_spectrum(OMEGA, 2.5, 7.0, peak_factor)
    area, moment = np.trapezoid(energy, OMEGA), np.trapezoid(energy * OMEGA, OMEGA)
    assert [4 * area**0.5, 2 * np.pi * area / moment] == pytest.approx([2.5, 7.0], rel=close)
    assert 2 * np.pi / OMEGA[energy.argmax()] == pytest.approx(peak_period(7.0, peak_factor), rel=3e-4)
    shares = np.cumsum(energy * np.gradient(OMEGA)) / area
    assert energy_below(OMEGA, 7.0, peak_factor) == pytest.approx(shares, abs=1e-3)


def test_jonswap_is_the_form_of_the_17th_ittc():
    # Its constants are rounded, so that its area is about 1.5% too large.
    width = np.where(OMEGA <= 5.24 / 8, 0.07, 0.09)
    peak = 3.3 ** np.exp(-(((0.191 * OMEGA * 8 - 1) / (2**0.5 * width)) ** 2))
    published = 155 * 3**2 / (8**4 * OMEGA**5) * np.exp(-944 / (8 * OMEGA) ** 4) * peak
    assert ittc.wave_spectrum(OMEGA, 3, 8, 3.3) == pytest.approx(published, abs=0.02 * published.max())
    assert 8 / peak_period(8, 3.3) == pytest.approx(0.834, abs=5e-4)


@pytest.mark.parametrize("gamma", [1.0, 2.0, 3.3, 5.0, 7.0])
def test_jonswap_agrees_with_the_fits_of_dnv_rp_c205(gamma):
    period = peak_period(8, gamma)
    assert 8 / period == pytest.approx(0.7303 + 0.04936 * gamma - 0.006556 * gamma**2 + 0.000361 * gamma**3, rel=3e-3)
    omega = 2 * np.pi / period
    at_the_peak = (1 - 0.287 * np.log(gamma)) * 5 / 16 * 3**2 / omega * np.exp(-1.25) * gamma
    assert ittc.wave_spectrum(np.array(omega), 3, 8, gamma) == pytest.approx(at_the_peak, rel=0.02)
