import gzip

import numpy as np
import pandas as pd
import pytest

from fecg import InputError, load
from fecg.io.formats.tables.table import read_table
from tests.io.samples import FS, LEADS, NAMES, TIME_S, table_rows

HEADING = ["time (s)", *(f"{name} (\u00b5V)" for name in NAMES)]
ROWS = table_rows()


def text(rows, delimiter=",", end="\n"):
    return "".join(delimiter.join(row) + end for row in rows)


def with_cells(change, rows=ROWS):
    return [[change(cell) for cell in row] for row in rows]


def read(tmp_path, content, name="table.csv", **options):
    (tmp_path / name).write_bytes(content.encode() if isinstance(content, str) else content)
    return load(tmp_path / name, **options)


CLEAN = text([HEADING, *ROWS])
COMMAS = with_cells(lambda cell: cell.replace(".", ","))
CLOCK = [[f"2031-05-06 23:59:{58 + t:06.3f}" if t < 2 else f"00:00:{t - 2:06.3f}"] for t in TIME_S]
FORMS = {
    "clean": CLEAN,
    "byte-order mark": CLEAN.encode("utf-8-sig"),
    "utf-16": CLEAN.replace(",", "\t").encode("utf-16"),
    "utf-16 without a mark": CLEAN.encode("utf-16-be"),
    "utf-32": CLEAN.encode("utf-32"),
    "code page": CLEAN.encode("cp1252"),
    "gzip": gzip.compress(CLEAN.encode(), mtime=0),
    "windows": CLEAN.replace("\n", "\r\n") + "\x1a",
    "old mac": CLEAN.replace("\n", "\r"),
    "semicolons and decimal commas": text([HEADING, *COMMAS], ";"),
    "spaces and decimal commas": text([HEADING, *COMMAS], "  "),
    "quoted decimal commas": text(with_cells('"{}"'.format, [HEADING, *COMMAS])),
    "padded tabs": text([HEADING, *ROWS], "\t  ", "\t\n"),
    "titles": f"sep=,\nStudy 12,,,,\nExported,2031-05-06\n,,,,\n\n{CLEAN}",
    "challenge": text(
        [*with_cells("'{}'".format, [["Elapsed time", *NAMES], ["seconds", *["uV"] * 4]]), *ROWS]
    ),
    "dashes for units": text([HEADING, ["s", "-", "-", "-", "-"], *ROWS]),
    "comment heading": "# " + text([HEADING], " ") + text(ROWS, " "),
    "empty rows": text([HEADING, *ROWS[:9], [""] * 5, [" "], *ROWS[9:], [""] * 5, []]),
    "repeated heading": text([HEADING, *ROWS[:600], HEADING, ["# resumed"], *ROWS[600:]]),
    "footer": CLEAN + "End of export,,,,\n",
    "notes": text([[*HEADING, "note"], *([*row, "lying down"] for row in ROWS)]),
    "milliseconds": text([["time_ms", *HEADING[1:]], *table_rows(time=TIME_S * 1000 + 77)]),
    "time last": text([[*row[1:], row[0]] for row in [HEADING, *ROWS]]),
    "row numbers": text([["", *HEADING], *([str(i), *row] for i, row in enumerate(ROWS))]),
    "r": text([HEADING, *([f'"{i + 1}"', *row] for i, row in enumerate(ROWS))], " "),
    "unnamed time": text([HEADING[1:], *ROWS]),
    "trailing commas": text([HEADING, *([*row, ""] for row in ROWS)]),
    "over midnight": text([HEADING, *(c + r[1:] for c, r in zip(CLOCK, ROWS, strict=True))]),
    "units in cells": text([HEADING, *([f"{r[0]} s", f"{r[1]}uV", *r[2:]] for r in ROWS)]),
    "accountants": text([HEADING, *with_cells(lambda c: f"({c[1:]})" if c[0] == "-" else c)]),
    "typographic": CLEAN.replace("-", "\u2212").replace("(", "\uff08").replace("7", "\uff17"),
    "along rows": text(zip(HEADING, *ROWS, strict=True)),
}


@pytest.mark.parametrize("form", FORMS)
def test_every_form_gives_the_clean_recording(tmp_path, form):
    recording = read(tmp_path, FORMS[form], "TABLE.CSV")
    assert (recording.fs, recording.names, recording.units) == (FS, tuple(NAMES), ("uV",) * 4)
    np.testing.assert_array_equal(recording.read(), LEADS)


@pytest.mark.parametrize("delimiter", [" ", "\t", "   ", " \t", "\t\t", ";"])
def test_a_daisy_table_in_any_white_space(tmp_path, delimiter):
    leads = np.vstack([LEADS, -LEADS[0] / 2, 10 * LEADS[1:]])
    lines = text(table_rows(leads), delimiter).splitlines()
    recording = read(tmp_path, "".join(f"  {line}\r\n" for line in lines), "d.dat")
    assert (recording.fs, recording.roles) == (FS, ("abdominal",) * 5 + ("thoracic",) * 3)
    np.testing.assert_allclose(recording.read(), leads)


@pytest.mark.parametrize("marks", [",.", ".,", "'.", " ,"])
@pytest.mark.parametrize("form", ["{:,.0f}", "{:,.2f}"])
def test_grouped_thousands(tmp_path, marks, form):
    spelt = str.maketrans(",.", marks)
    rows = with_cells(lambda cell: cell.translate(spelt), table_rows(LEADS * 100, None, form))
    np.testing.assert_allclose(read(tmp_path, text(rows, ";"), fs=FS).read(), LEADS * 100)


def test_decimal_commas_that_start_after_a_flat_opening(tmp_path):
    rows = [["0"] * 4] * 600 + [row[1:] for row in COMMAS]
    np.testing.assert_array_equal(read(tmp_path, text(rows, ";"), fs=FS).read(600), LEADS)


@pytest.mark.parametrize("index", [False, True])
def test_pandas_defaults_with_gaps(tmp_path, index):
    leads = LEADS.copy()
    leads[:, :600] = leads[:, 700:720] = leads[2, 900] = np.nan
    recording = read(tmp_path, pd.DataFrame(leads.T).to_csv(index=index), fs=FS)
    np.testing.assert_array_equal(recording.read(), leads)


@pytest.mark.parametrize("cell", ["-", "", "NaN", "NA", "#DIV/0!", "inf"])
@pytest.mark.parametrize("row", [0, 700])
def test_missing_cells(tmp_path, cell, row):
    rows = [*ROWS[:row], [*ROWS[row][:2], cell, *ROWS[row][3:]], *ROWS[row + 1 :]]
    piece = read(tmp_path, text([HEADING, *rows])).read()
    assert np.argwhere(np.isnan(piece)).tolist() == [[1, row]]


@pytest.mark.parametrize("fs", [None, FS])
def test_rows_that_the_time_column_skips_are_a_gap(tmp_path, fs):
    recording = read(tmp_path, text(ROWS[:100] + ROWS[101:500] + ROWS[800:]), fs=fs)
    expected = LEADS.copy()
    expected[:, 100] = expected[:, 500:800] = np.nan
    np.testing.assert_array_equal(recording.read(), expected)
    assert "skips 301 samples" in recording.source.warnings[0]


@pytest.mark.parametrize("fs", [125, 256, 360, 800, 2048])
def test_a_rounded_time_column_gives_the_exact_rate(tmp_path, fs):
    lead = np.resize(LEADS[0], (1, 5 * fs))
    recording = read(tmp_path, text(table_rows(lead, np.arange(5 * fs) / fs)))
    assert (recording.fs, recording.n_samples, recording.source.warnings) == (fs, 5 * fs, ())


def test_a_time_unit_that_is_inferred_is_a_warning(tmp_path):
    recording = read(tmp_path, text(table_rows(time=TIME_S * 1000)))
    assert recording.fs == FS
    assert "taken as milliseconds" in recording.source.warnings[0]


@pytest.mark.parametrize(
    "title",
    [
        "# fs = 250 Hz",
        "Sampling rate (Hz),250",
        "fs: 0.25 kHz",
        "fs = 250.000 Hz; low-pass 100 Hz",
        "Resampled to 250 Hz\nfs = 250",
    ],
)
def test_a_rate_in_a_title(tmp_path, title):
    assert read(tmp_path, f"{title}\n" + text(table_rows(time=None))).fs == FS


@pytest.mark.parametrize("delimiter", ", ")
@pytest.mark.parametrize("rate", ["1,000 Hz", "1.000 Hz", "1 000 Hz", "1,000 kHz"])
def test_a_rate_with_grouped_thousands(tmp_path, rate, delimiter):
    rows = text(table_rows(time=None) * 4, delimiter)
    assert read(tmp_path, f"# Sampling rate: {rate}\n{rows}").fs == 1000


@pytest.mark.parametrize(
    "title", ["Original sampling rate 500 Hz, downsampled to 250 Hz", "fs = 500\nfs = 250"]
)
def test_two_rates_in_a_title_need_fs_or_times(tmp_path, title):
    content = f"{title}\n" + text(table_rows(time=None))
    with pytest.raises(InputError, match=r"different sampling rates.*--fs"):
        read(tmp_path, content)
    assert read(tmp_path, content, fs=FS).fs == read(tmp_path, f"{title}\n{CLEAN}").fs == FS


@pytest.mark.parametrize("name", ["sample", "Sample no.", "Time (samples)"])
def test_sample_numbers_are_never_milliseconds(tmp_path, name):
    with pytest.raises(InputError, match=r"counts samples.*--fs"):
        read(tmp_path, text([[name, *NAMES], *table_rows(time=2 * np.arange(1250))]))


@pytest.mark.parametrize("fs", [None, FS])
@pytest.mark.parametrize("order", ["time", "variable"])
@pytest.mark.parametrize("names", [NAMES, [1, 2, 3, 4]])
def test_long_format_is_refused(tmp_path, names, order, fs):
    long = pd.DataFrame(LEADS.T, columns=names).assign(time=TIME_S).melt("time")
    with pytest.raises(InputError, match="each lead its own column"):
        read(tmp_path, long.sort_values(order, kind="stable").to_csv(index=False), fs=fs)


@pytest.mark.parametrize("rows_per_packet", [1, 10])
def test_a_wrapping_counter_is_set_aside(tmp_path, rows_per_packet):
    counter = np.arange(1250) // rows_per_packet % 16
    recording = read(tmp_path, text(table_rows(np.vstack([counter, LEADS]))))
    assert recording.roles == ("other", *["abdominal"] * 4)


@pytest.mark.parametrize("kind", ["timedelta", "time of day"])
def test_a_pandas_index_of_times(tmp_path, kind):
    elapsed = pd.to_timedelta(86_398_000 + 4 * np.arange(1250), unit="ms")
    index = elapsed if kind == "timedelta" else (pd.Timestamp(0) + elapsed).time
    recording = read(tmp_path, pd.DataFrame(LEADS.T, index, NAMES).to_csv())
    assert recording.fs == FS
    np.testing.assert_array_equal(recording.read(), LEADS)


@pytest.mark.parametrize(
    ("time", "cause"),
    [
        (None, "does not give its sampling rate"),
        (np.arange(1250), "samples or milliseconds"),
        (TIME_S[::-1], "runs backwards"),
        (TIME_S // 1, "too coarse"),
        (TIME_S**1.2, "not evenly spaced"),
        (TIME_S + 1e9 * (TIME_S > 3), "jumps"),
        (TIME_S * 4, "62.5 Hz is outside"),
    ],
)
def test_an_unclear_rate_is_settled_by_fs(tmp_path, time, cause):
    content = text([["t", *NAMES][time is None :], *table_rows(time=time)])
    with pytest.raises(InputError, match=f"{cause}.*--fs"):
        read(tmp_path, content)
    np.testing.assert_array_equal(read(tmp_path, content, fs=FS).read(), LEADS)


@pytest.mark.parametrize(
    ("content", "cause"),
    [
        (text([HEADING, *ROWS[:700], ["2.8", "1", "x", "3", "4"], *ROWS[701:]]), "702.*column 3"),
        (text([HEADING, ["0", "1", "about 2", "3", "4"], *ROWS[1:]]), "line 2 .*column 3"),
        (text([*ROWS[:700], ROWS[700][:3], *ROWS[701:]], " "), "line 701 has 3 cells"),
        (text([*ROWS[:700], ROWS[700] * 2, *ROWS[701:]]), "line 701 has 10 cells"),
        (text(COMMAS), "may separate columns or mark decimals"),
        (text([HEADING, *COMMAS]), "may separate columns or mark decimals"),
        (text([HEADING]), "no rows of numbers"),
        (text([row[:1] for row in ROWS]), "only times"),
        (gzip.compress(CLEAN.encode(), mtime=0)[:-20], "cut short"),
        ("", "empty"),
    ],
    ids=range(10),
)
def test_a_table_that_cannot_be_trusted_names_the_cause(tmp_path, content, cause):
    with pytest.raises(InputError, match=cause):
        read(tmp_path, content)


def test_a_title_is_never_taken_for_names(tmp_path):
    recording = read(tmp_path, "Patient,Erika,Muster,born,1999-02-03\n" + text(ROWS))
    assert recording.names == ("lead 1", "lead 2", "lead 3", "lead 4")


@pytest.mark.parametrize(
    "heading",
    [
        "patient,Direct 1,Abdomen 1,Abdomen 2,Abdomen 3",
        "t,Direct,a,b,c\nticks,counts,counts,counts,counts",
        "Elapsed time Direct 1 Abdomen 1 Abdomen 2 Abdomen 3",
    ],
)
def test_the_scalp_lead_is_found_in_an_awkward_heading(tmp_path, heading):
    recording = read(tmp_path, f"{heading}\n" + text(ROWS, "," if "," in heading else " "))
    assert recording.roles == ("scalp", "abdominal", "abdominal", "abdominal")


def test_a_scalp_lead_that_cannot_be_placed_needs_leads(tmp_path):
    content = "The first lead is the direct one\n" + text(ROWS)
    with pytest.raises(InputError, match=r"scalp lead.*--leads"):
        read(tmp_path, content)
    assert read(tmp_path, content, leads="2-4").roles[0] == "other"


def test_text_past_the_limit_is_refused_before_it_is_parsed(tmp_path, monkeypatch):
    monkeypatch.setattr("fecg.io.text.MAX_TEXT_BYTES", 1000)
    with pytest.raises(InputError, match="GiB of text"):
        read(tmp_path, FORMS["gzip"])


@pytest.mark.parametrize(("cell", "delimiter"), [('"1,{:03}"', ","), ("1.{:03}", ";")])
def test_thousands_that_first_show_far_down_a_table(tmp_path, cell, delimiter):
    counts = [str(i) if i < 1000 else cell.format(i - 1000) for i in range(1250)]
    (tmp_path / "a.csv").write_text("".join(f"{count}{delimiter}-14\n" for count in counts))
    np.testing.assert_array_equal(read_table(tmp_path / "a.csv").columns[0], np.arange(1250))


def test_decimals_that_first_show_far_down_a_table(tmp_path):
    values = [0] * 1000 + [1.234, 0.567] * 100
    (tmp_path / "a.csv").write_text("".join(f"{i};{x}\n" for i, x in enumerate(values)))
    np.testing.assert_array_equal(read_table(tmp_path / "a.csv").columns[1], values)


@pytest.mark.parametrize(("delimiter", "mark"), [(",", "."), ("\t", "."), (";", ",")])
def test_three_decimals_beside_whole_numbers_are_no_thousands(tmp_path, delimiter, mark):
    counts, volts = np.rint(LEADS[0]), np.round(2.5 + LEADS[1] / 1000, 3)
    cells = zip(TIME_S, counts, volts, strict=True)
    rows = [[f"{t:.3f}", f"{n:.0f}", f"{v:.3f}"] for t, n, v in cells]
    content = text([["time", "a", "b"], *rows], delimiter).replace(".", mark)
    recording = read(tmp_path, content)
    assert recording.fs == FS
    np.testing.assert_array_equal(recording.read(), [counts, volts])


def test_grouped_thousands_along_a_row(tmp_path):
    content = ";".join(table_rows(LEADS[:1].T * 100, None, "{:,.0f}")[0])
    np.testing.assert_allclose(read(tmp_path, content, fs=FS).read(), LEADS[:1] * 100)
