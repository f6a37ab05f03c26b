import numpy as np
import pytest
from scipy.spatial.transform import Rotation

from estimators import Inputs
from estimators.phone import Phone
from sensors import InputError, Recording


def activities(recording, site="chest", **classifier):
    return Phone(classifier=classifier)(Inputs(recording, site=site))["activity"].tolist()


@pytest.fixture(scope="module")
def day(signals):
    """Upright, tilted 45°, level, walking and running, 10 s each, in an arbitrary mounting."""
    still = signals.gait(10, amplitude_g=0).samples
    tilted = [Rotation.from_euler("y", degrees, degrees=True).apply(still) for degrees in (0, 45, 90)]
    samples = np.vstack([*tilted, signals.gait(10).samples, signals.gait(10, amplitude_g=1.3, step_hz=2.7).samples])
    return Recording(Rotation.from_rotvec([1.0, 2.0, -0.5]).apply(samples), 50.0)


@pytest.mark.parametrize(
    ("site", "postures", "expected"),
    [
        ("chest", "knowable", ["rest", "rest", "lying"]),
        ("pocket", "knowable", ["standing", "rest", "rest"]),
        ("wrist", "knowable", ["rest", "rest", "rest"]),
        ("pocket", "all", ["standing", "sitting", "lying"]),
    ],
)
def test_posture_is_named_only_where_it_can_be_known(day, site, postures, expected):
    assert activities(day, site, postures=postures) == np.repeat([*expected, "walking", "running"], 2).tolist()


def test_without_walking_upright_must_be_given(signals):
    still = signals.gait(10, amplitude_g=0)
    assert activities(still) == ["rest"] * 2
    assert activities(still, upright_reads_g=(0, -1, 0)) == ["lying"] * 2


def test_step_frequency_settles_a_close_call(signals):
    amplitude_g = np.sqrt(2) * Phone().classifier.running_above_g
    found = [activities(signals.gait(15, amplitude_g=amplitude_g, step_hz=hz))[1] for hz in (2.1, 2.6)]
    assert found == ["walking", "running"]


def test_printed_bands_and_their_gaps(signals):
    found = [activities(signals.gait(15, amplitude_g=g), bands="printed")[1] for g in (0, 0.06, 0.123, 0.4, 1.0)]
    assert found == ["rest", "walking", "", "running", ""]


def test_offset_correction_restores_the_tilt(signals):
    biased = Inputs(Recording(signals.gait(20, amplitude_g=0).samples + np.array([0.980665, 0, 0]), 50.0))
    upright = {"upright_reads_g": (0, 0, 1)}
    assert Phone(classifier=upright)(biased)["tilt_deg"][3] == pytest.approx(np.degrees(np.arctan(0.1)), abs=0.05)
    assert Phone(classifier=upright, offset_from_s=0, rest_reads_g=(0, 0, 1))(biased)["tilt_deg"][3] < 0.05
    with pytest.raises(InputError, match="rest_reads_g"):
        Phone(offset_from_s=0)(biased)
    with pytest.raises(InputError, match="stretch of rest"):
        Phone(offset_from_s=0)(Inputs(signals.gait()))
