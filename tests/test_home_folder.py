"""No shell expands the ~ of a path that is given in Python."""

import pytest

import fecg
from tests.study.studies import write_record


def test_every_path_may_start_at_home(tmp_path, monkeypatch):
    home = tmp_path / "home"
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(home))
    monkeypatch.chdir(tmp_path)
    write_record(home / "a")
    (home / "mine.toml").write_text("format_version = 1\nmains_hz = 50")
    options = {"pipeline": "~/mine.toml", "reference": "~/a.fqrs", "compare": False}

    fecg.extract("~/a.hea", **options).save("~/saved")
    fecg.write_report(fecg.load_result("~/saved"), "~/a.html")
    [row] = fecg.batch("~/a.hea", "~/study", reports=(), **options)

    assert row["status"] == "ok"
    assert (home / "a.html").is_file()
    assert list(tmp_path.iterdir()) == [home]


@pytest.mark.parametrize("call", [fecg.load, fecg.measure, fecg.load_result])
def test_a_name_that_only_starts_with_a_tilde_is_refused_like_any_other(call):
    with pytest.raises(fecg.InputError, match=r"~\$lock"):
        call("~$lock.xlsx")
