import shutil
import subprocess
import sys
from pathlib import Path

import pytest

import fecg
from fecg.study import dispatch
from tests.study.studies import command, files_in, table, write_record


def run(paths="in", **options):
    return fecg.batch(paths, "out", reports=(), compare=False, **options)


@pytest.fixture(autouse=True)
def study(in_process):
    write_record(Path("in/north/a"))
    write_record(Path("in/south/a"), fetal_bpm=170)
    Path("in/bad.edf").write_text("no recording")
    Path("list.csv").write_text(
        "recording,gestation_weeks,=note\nnorth/a,30+1,@x\nsouth/a,,\nbad,31,y"
    )
    run(sheet="list.csv")


@pytest.mark.parametrize("path", ["in/north/a.hea", "in/bad.edf", "in"])
def test_running_a_part_again_leaves_the_table_whole(path):
    before = files_in("out")
    assert all(row["skipped"] or row["error"] for row in run(path))
    assert files_in("out") == before


@pytest.mark.parametrize("unplugged", [False, True])
def test_another_recording_of_the_same_name_gets_its_own_folder(unplugged):
    for site, bpm in (("east", 120), ("west", 150)):
        run(write_record(Path(site, "b"), fetal_bpm=bpm))
        if unplugged:
            shutil.rmtree(site)
    rates = [float(table()[name]["fetal_heart_rate_bpm"]) for name in ("b", "west_b")]
    assert rates == pytest.approx([120, 150], abs=8)


def test_extract_adds_its_row_and_a_deleted_result_loses_its_own():
    Path("out/south_a/result.json").unlink()
    command(f"extract {write_record(Path('c'))} -o out --report none")
    assert list(table()) == ["bad", "north_a", "c"]


def test_an_interrupted_run_loses_none_of_the_sheets_cells(monkeypatch):
    def interrupted(work, jobs, *_):
        yield jobs[0], work(jobs[0])
        raise KeyboardInterrupt

    before = files_in("out")
    with monkeypatch.context() as patch:
        patch.setattr(dispatch, "_start", interrupted)
        with pytest.raises(KeyboardInterrupt):
            run()
    run("in/south")
    assert files_in("out") == before


def test_a_folder_in_use_is_refused_until_its_holder_dies():
    script = (
        "from pathlib import Path; from fecg.study.lock import locked\n"
        "with locked(Path('out')): print(flush=True); input()"
    )
    pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE}
    with subprocess.Popen([sys.executable, "-c", script], **pipes) as holder:
        holder.stdout.readline()
        before = files_in("out")
        with pytest.raises(fecg.InputError, match="out is in use"):
            run(method="mhc")
        assert files_in("out") == before
        holder.kill()
    assert len(run()) == 3
    assert not list(Path("out").glob(".*"))
