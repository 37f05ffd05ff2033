import numpy as np
import pytest
import wfdb

from fecg import InputError, load
from fecg.io.formats.wfdb.annotations import encode_beats
from fecg.io.references.beat_files import read_reference
from fecg.io.writers import write_beats
from tests.io.samples import FS, LEADS, NAMES, edf_signal, write_edf, write_wfdb

BEATS_S = [0.4, 0.84, 1.28, 9.0]


def annotate(folder, extension, samples, symbols=None, **options):
    symbols = symbols or ["N"] * len(samples)
    wfdb.wrann("rec", extension, np.array(samples), symbols, write_dir=str(folder), **options)
    return folder / f"rec.{extension}"


@pytest.mark.parametrize(
    "content",
    [
        "100\n210\n320\n2250\n",
        "0.4\r\n0.84\r\n1.28\r\n9\r\n",
        "1.0e+02\n2.1e+02\n3.2e+02\n2.25e+03",
        "100,210,320,2250",
        "time_ms\n400\n840\n1280\n9000",
        ",time_ms\n0,400\n1,840\n2,1280\n3,9000",
        "RR (ms),sample\n400,100\n440,210\n440,320\n7720,2250",
        "Time (s);label\n0,4;N\n0,84;N\n1,28;N\n9;N",
        ",0\n0,100\n1,210\n2,320\n3,2250",
        "0:00.400 100 N 0 0 0\n0:00.840 210 N 0 0 0\n0:01.280 320 N 0 0 0\n0:09.000 2250 N 0 0 0",
        "2250\n100\n210\n320\n320\n",
    ],
)
def test_text_lists(tmp_path, content):
    (tmp_path / "beats.txt").write_text(content)
    np.testing.assert_allclose(read_reference(tmp_path / "beats.txt", FS).time_s, BEATS_S)


@pytest.mark.parametrize("count", [0, 1, 4])
def test_our_own_beats(tmp_path, count):
    time_s = np.array(BEATS_S[:count])
    rr_ms = np.diff(time_s, prepend=np.nan) * 1000
    columns = time_s, time_s * FS, rr_ms, 6e4 / rr_ms, time_s < 5, ["normal"] * count
    write_beats(tmp_path / "beats.csv", *columns)
    assert read_reference(tmp_path / "beats.csv").time_s.tolist() == BEATS_S[:count]


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (b"100\n210\n", "--fs"),
        (b"-0.5\n0.5\n", "outside any recording"),
        (b"400.5\n840.5\n", "time_ms"),
        (b"0,4\n0,84\n1,28\n", "mark decimals"),
        (b"no numbers here", "holds no beats"),
        (b"\x64\x04\x64\x04", "not a whole WFDB annotation"),
    ],
)
def test_unclear_beats_are_refused(tmp_path, content, cause):
    (tmp_path / "beats").write_bytes(content)
    with pytest.raises(InputError, match=cause):
        read_reference(tmp_path / "beats")


def test_a_recording_is_not_taken_for_beats(tmp_path):
    np.savetxt(tmp_path / "a.csv", np.c_[np.arange(1250) / FS, LEADS.T], header="time a b c d")
    with pytest.raises(InputError, match="too close together"):
        read_reference(tmp_path / "a.csv")


def test_annotations_at_another_rate_are_rescaled(tmp_path):
    path = annotate(tmp_path, "fqrs", [400, 840, 1280, 9000], fs=1000)
    assert read_reference(path, FS).time_s.tolist() == BEATS_S
    assert load(write_wfdb(tmp_path)).source.references[0].time_s.tolist() == BEATS_S


def test_annotations_without_a_rate_take_the_records(tmp_path):
    path = annotate(tmp_path, "fqrs", [100, 210, 320, 2250])
    assert read_reference(path, FS).time_s.tolist() == BEATS_S
    write_wfdb(tmp_path)
    assert read_reference(path).time_s.tolist() == BEATS_S


def test_beats_follow_an_overridden_rate(tmp_path):
    annotate(tmp_path, "fqrs", [100, 200], fs=FS)
    assert load(write_wfdb(tmp_path), fs=125).source.references[0].time_s.tolist() == [0.8, 1.6]


def test_only_beats_are_taken_from_annotations(tmp_path):
    notes = ["## made by a monitor", "", "(N", "", "odd"]
    path = annotate(tmp_path, "atr", [0, 100, 150, 160, 210], list('"N+~V'), aux_note=notes)
    assert read_reference(path, FS).time_s.tolist() == BEATS_S[:2]


def test_beats_beside_an_edf_come_before_those_inside(tmp_path):
    (tmp_path / "rec.edf.qrs").write_bytes(encode_beats(np.array([100, 210]), FS))
    path = write_edf(tmp_path, beats_s=[1.0, 1.4])
    assert [r.time_s.tolist() for r in load(path).source.references] == [[0.4, 0.84], [1.0, 1.4]]
    assert read_reference(path).time_s.tolist() == [1.0, 1.4]


def test_damaged_beats_beside_a_record_are_a_warning(tmp_path):
    (tmp_path / "rec.fqrs").write_bytes(b"\x64\x04\x01")
    source = load(write_wfdb(tmp_path)).source
    assert not source.references
    assert source.warnings[0].startswith("The beats in rec.fqrs are ignored: it is not a whole")


@pytest.mark.parametrize(
    ("label", "rr_s", "chest_rr_s", "heart"),
    [
        ("QRS", 0.44, None, "fetal"),
        ("QRS", 0.8, None, "maternal"),
        ("fetal QRS", 0.8, None, "fetal"),
        ("mQRS", 0.44, None, "maternal"),
        ("QRS", 0.48, 0.48, "maternal"),
        ("QRS", 0.68, 0.8, "fetal"),
    ],
)
def test_whose_beats_they_are(tmp_path, label, rr_s, chest_rr_s, heart):
    signals = list(map(edf_signal, LEADS, NAMES))
    if chest_rr_s:
        spikes = np.arange(1250) % round(chest_rr_s * FS) == 0
        signals.append(edf_signal(1000.0 * spikes + LEADS[0] / 10, "Thorax"))
    path = write_edf(tmp_path, signals, beats_s=np.arange(0, 5, rr_s), label=label)
    assert load(path).source.references[0].heart == heart
