import numpy as np
import pytest
from pydantic import ValidationError
from scipy import signal

from sensors import Sensor, measure
from sensors.accelerometer import Accelerometer
from sensors.calibration.rest import allan_deviation
from sensors.sensor import ERRORS
from sensors.shaker import Sine
from sensors.specification import load_part, part_names
from sensors.unit import draw_unit

G = 9.80665
FLAWED = {
    "part": "MMA7260Q",
    "rate_hz": 85.7,
    "range_g": 1.5,
    "mounting_deg": (3, 4, 5),
    "bias_instability_ug": 2000,
    "random_walk_ug_rts": 2000,
    "clock_error_ppm": 500,
    "jitter_us": 200,
    "dropped_share": 0.01,
}


def ideal(**keys):
    return Sensor(part="ideal", **keys)


def sine(frequency_hz, duration_s=10, amplitude_g=1.0):
    times_s = np.arange(400 * duration_s + 1) / 400
    return np.outer(amplitude_g * G * np.cos(2 * np.pi * frequency_hz * times_s), np.ones(3))


def phasor(recording, frequency_hz):
    inner = slice(round(2 * recording.rate_hz), -round(2 * recording.rate_hz))
    return Sine.fitted(recording.times_s[inner], recording.samples[inner, 0], frequency_hz).phasor / G


def test_ideal_is_the_true_signal_bit_for_bit():
    true = np.random.default_rng(0).normal(size=(70_001, 3))
    assert np.array_equal(measure(true, 400, ideal()).samples, true[::4])


@pytest.mark.parametrize("rate_hz", [85.7, 400, 2560])
def test_any_output_rate_follows_a_sine(rate_hz):
    recording = measure(sine(11), 400, ideal(rate_hz=rate_hz))
    assert len(recording.samples) == int(10 * rate_hz + 1e-9) + 1
    assert recording.samples[:, 0] / G == pytest.approx(np.cos(2 * np.pi * 11 * recording.times_s), abs=2e-3)


@pytest.mark.parametrize("keys", [FLAWED, FLAWED | {"rate_hz": 1000}, {"without": "aliasing"}, {"part": "ideal"}])
def test_chunks_do_not_change_a_bit(keys):
    true, seed = 5 * np.random.default_rng(0).normal(size=(90_000, 3)), np.random.SeedSequence(4)
    results = []
    for cuts in ([], [1, 2, 2, 50], np.arange(997, 90_000, 997)):
        instrument = Accelerometer(Sensor(**keys), seed, 400)
        for chunk in np.split(true, cuts):
            instrument.push(chunk)
        results.append(instrument.finish().samples)
    assert all(np.array_equal(results[0], other, equal_nan=True) for other in results)


@pytest.mark.parametrize("frequency_hz", [2, 30, 140])
@pytest.mark.parametrize("corner_hz", [5, 40, 350])
def test_gain_and_phase_are_the_analogue_ones(frequency_hz, corner_hz):
    sensor = ideal(rate_hz=400, bandwidth_hz=corner_hz, filter_order=2, resonance_hz=120, damping_ratio=0.3)
    ratio = frequency_hz / 120
    filtered = signal.freqs(*signal.butter(2, corner_hz, analog=True), [frequency_hz])[1][0]
    expected = filtered / (1 - ratio**2 + 0.6j * ratio)
    assert phasor(measure(sine(frequency_hz), 400, sensor), frequency_hz) == pytest.approx(expected, rel=2e-3)


def test_aliasing_is_real_and_can_be_switched_off():
    assert abs(phasor(measure(sine(43), 400, ideal(rate_hz=50)), 7)) == pytest.approx(1)
    limited = ideal(rate_hz=50, without="aliasing")
    assert abs(phasor(measure(sine(43), 400, limited), 7)) < 1e-4
    assert phasor(measure(sine(15), 400, limited), 15) == pytest.approx(1, abs=1e-3)


def test_static_errors_by_hand():
    cross = ((0, 0, 2), (0, 0, 0), (0, 0, 0))
    sensor = ideal(gain_error_pct=(0, 0, 10), offset_mg=(0, 30, 0), cross_axis_pct=cross, range_g=2, nonlinearity_pct=1)
    read_g = measure(np.tile([0, 0, G], (9, 1)), 400, sensor).samples[0] / G
    assert read_g == pytest.approx([0.02, 0.03, 1.1 + 0.02 * 0.55**3], abs=1e-7)
    turned = measure(np.tile([0, 0, G], (9, 1)), 400, ideal(mounting_deg=(90, 0, 0)))
    assert turned.samples[0] == pytest.approx([0, G, 0])


def test_temperature_drift_follows_the_warm_up():
    sensor = ideal(rate_hz=1, offset_drift_mg_per_c=1, gain_drift_pct_per_c=0.1, temperature_c=35, warm_up_s=50)
    unit, recording = draw_unit(sensor, np.random.SeedSequence(0)), measure(np.full((201, 3), G), 1, sensor)
    per_c = unit.offset_drift_mg_per_c / 1000 + unit.gain_drift_pct_per_c / 100
    assert per_c.all()
    assert recording.samples / G == pytest.approx(1 + np.outer(10 * -np.expm1(-recording.times_s / 50), per_c))


@pytest.mark.parametrize(
    ("key", "expected"),
    [
        ("noise_density_ug_rthz", lambda tau: 1 / np.sqrt(2 * tau)),
        ("bias_instability_ug", lambda tau: 0.664),
        ("random_walk_ug_rts", lambda tau: np.sqrt(tau / 3)),
    ],
)
def test_noise_terms_have_their_allan_deviations(key, expected):
    samples = measure(np.zeros((200_000, 3)), 50, ideal(rate_hz=50, **{key: 100})).samples
    taus_s, deviations = allan_deviation(samples / G / 100e-6, 50)
    assert deviations[3:9].mean(axis=1) == pytest.approx(expected(taus_s[3:9]), rel=0.06)


@pytest.mark.parametrize("corner_hz", [5, 350])
def test_noise_has_the_filters_equivalent_bandwidth(corner_hz):
    samples = measure(np.zeros((100_000, 3)), 100, ideal(noise_density_ug_rthz=350, bandwidth_hz=corner_hz)).samples
    assert samples.std() / G == pytest.approx(350e-6 * np.sqrt(np.pi / 2 * corner_hz), rel=0.01)


def test_adxl345_has_its_datasheet_noise():
    true = np.linspace(0, G, 100_000)[:, None] * np.ones(3)
    sensor = Sensor(
        part="adxl345", without=("gain", "offset", "cross_axis", "nonlinearity", "offset_drift", "gain_drift")
    )
    assert (measure(true, 100, sensor).samples - true).std(axis=0) / G * 256 == pytest.approx(
        [0.75, 0.75, 1.1], rel=0.02
    )


def test_snr_and_clipped_share_match_closed_forms():
    def quality(amplitude_g):
        instrument = Accelerometer(ideal(rate_hz=400, range_g=2, bits=10), np.random.SeedSequence(0), 400)
        instrument.push(sine(np.pi, 100, amplitude_g))
        instrument.finish()
        return instrument.quality

    assert quality(1.99).snr_db == pytest.approx(6.02 * 10 + 1.76, abs=0.2)
    assert quality(1.99).clipped_share == 0
    assert quality(4).clipped_share == pytest.approx(2 / 3, abs=0.003)


def test_clock_jitter_and_losses():
    assert abs(phasor(measure(sine(10), 400, ideal(clock_error_ppm=20_000)), 10 / 1.02)) == pytest.approx(1, abs=1e-3)
    slow = measure(sine(10), 400, ideal(clock_error_ppm=-20_000))
    assert slow.gaps_s().ravel() == pytest.approx([9.8, 10], abs=0.03)
    jittery = measure(sine(10, 100), 400, ideal(jitter_us=300)).samples - sine(10, 100)[::4]
    assert jittery.std() / G == pytest.approx(2 * np.pi * 10 * 300e-6 / np.sqrt(2), rel=0.03)
    assert np.isnan(measure(sine(10, 100), 400, ideal(dropped_share=0.1)).samples).mean() == pytest.approx(
        0.1, abs=0.01
    )


def test_each_error_switches_off_alone_and_all_off_is_perfect():
    true = sine(3, amplitude_g=2) + sine(60, amplitude_g=0.1)
    whole = measure(true, 400, Sensor(**FLAWED)).samples
    for error in ERRORS:
        assert not np.array_equal(whole, measure(true, 400, Sensor(**FLAWED, without=error)).samples, equal_nan=True)
    clean = Sensor(**FLAWED, without=[error for error in ERRORS if error != "aliasing"])
    assert np.array_equal(measure(true, 400, clean).samples, measure(true, 400, clean.perfect()).samples)


def test_switching_one_off_leaves_the_others_draws():
    keys = {"noise_density_ug_rthz": 200, "offset_tolerance_mg": 30, "random_walk_ug_rts": 50}
    difference = (
        measure(sine(3), 400, ideal(**keys)).samples - measure(sine(3), 400, ideal(**keys, without="offset")).samples
    )
    assert difference[0].all() and np.ptp(difference, axis=0) == pytest.approx(0, abs=1e-12)


def test_units_fill_their_tolerances():
    offsets = np.array([draw_unit(Sensor(part="ADXL345"), np.random.SeedSequence(n)).offset_mg for n in range(200)])
    assert np.all(np.abs(offsets) <= [35, 35, 40]) and np.all(np.ptp(offsets, axis=0) > 65)


@pytest.mark.parametrize("name", part_names())
def test_parts_round_trip(name, tmp_path):
    sensor = Sensor(part=name)
    assert sensor.rate_hz == load_part(name).rate_hz
    assert Sensor.model_validate(sensor.model_dump(mode="json")) == sensor
    (tmp_path / "mine.toml").write_text(load_part(name).toml("A copy."), encoding="utf-16")
    assert load_part(tmp_path / "mine.toml") == load_part(name)


def test_overrides_replace_their_counterparts():
    assert Sensor(part="ADXL345", bits=8).specification().step_g == 16 / 256
    assert Sensor(rate_hz=50).specification().corners_hz == (20, 20, 20)
    assert Sensor(bandwidth_hz=7).specification().corners_hz == (7, 7, 7)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("noise_density = 3", "noise_density_ug_rthz"),
        ("format_version = 2", "newer"),
        ("range_g = -1", "range_g = -1"),
        ("range_g = 1,5", "not valid TOML"),
        ("bits = 8", "Add range_g"),
    ],
)
def test_bad_part_files(tmp_path, text, message):
    (tmp_path / "part.toml").write_text(text)
    with pytest.raises(ValidationError, match=message):
        Sensor(part=str(tmp_path / "part.toml"))
