import json
import re
import shutil
from pathlib import Path

import pytest
from click.testing import CliRunner

import fecg
from fecg.cli.main import main
from fecg.results.folder.outputs import RESULT_FILES
from tests.study.studies import files_in, write_record

WITH_REPORTS = {*RESULT_FILES, "report.html", "report.pdf"}


@pytest.fixture(autouse=True)
def record(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    write_record(Path("a"))


def run(line):
    return CliRunner().invoke(main, line, catch_exceptions=False)


def test_demo_says_that_it_is_simulated_and_where_the_reports_are():
    done = run("demo")
    assert done.exit_code == 0
    assert "simulated" in done.stdout.splitlines()[0]
    assert str(Path("fecg-demo/simulated/report.html")) in done.stdout
    assert set(files_in("fecg-demo/simulated")) == WITH_REPORTS
    assert fecg.load_result("fecg-demo/simulated").scores.all_beats.f1 > 0.98


@pytest.mark.parametrize("command", ["extract", "batch", "info"])
def test_the_help_says_that_unlisted_leads_go_unused(command):
    assert re.search(r"--leads LIST +The only leads to use", run(f"{command} --help").stdout)


@pytest.mark.parametrize("name", ["a.hea", "a.dat", "a"])
def test_extract_prints_its_figures(name):
    done = run(f"extract {name} --report none")
    result = fecg.load_result("fecg-results/a")
    assert (done.exit_code, done.stdout.splitlines()[0]) == (0, "a: fetal ECG found.")
    assert re.search(rf"Fetal heart rate +{result.heart_rate:.0f} bpm", done.stdout)
    assert set(files_in("fecg-results/a")) == set(RESULT_FILES)


def test_json_is_result_json_and_every_option_arrives():
    Path("beats.txt").write_text("2.5\n3.0\n")
    done = run(
        "extract a.hea -o out --json --report none --method mhc --threshold 0.9 --pipeline paper "
        "--fs 256 --leads 1,2,3 --start 1 --duration 8 --reference beats.txt --no-compare"
    )
    assert done.stdout == Path("out/a/result.json").read_text()
    assert "Warning: " in done.stderr
    content = json.loads(done.stdout)
    settings, given = content["settings"], content["input"]
    assert (settings["method"], settings["threshold"], settings["refine"]) == ("mhc", 0.9, False)
    assert (given["fs"], given["start_s"], given["duration_s"]) == (256, 1, 8)
    assert [lead["dropped"] is None for lead in given["leads"]] == [True, True, True, False]
    assert (content["scores"]["reference"], content["comparison"]) == ("beats.txt", None)


def test_the_recorded_command_repeats_the_run():
    run("extract a.hea -o out --report none --method global1 --leads 1-3 --start 1 --no-compare")
    command = fecg.load_result("out/a").provenance.command
    assert run(f"{command.removeprefix('fecg ')} -o again --report none").exit_code == 0
    assert files_in("again") == files_in("out")


def test_no_fetal_signal_is_a_result_and_not_a_verdict_on_the_heart():
    write_record(Path("mother"), fetal_size=0)
    done = run("extract mother.hea --report none")
    assert done.exit_code == 0
    assert "says nothing about the fetus's heart" in done.stdout
    assert not re.search(r"Fetal heart rate|Fetal beats|no (fetal )?heart", done.output)


def test_reports_are_drawn_again_without_the_recording_and_go_when_outdated():
    run("extract a.hea -o out --report none")
    Path("a.dat").rename("away")
    assert run("report out/a").exit_code == 0
    assert set(files_in("out/a")) == WITH_REPORTS
    Path("away").rename("a.dat")
    run("extract a.hea -o out --report none")
    assert set(files_in("out/a")) == set(RESULT_FILES)


def test_a_reference_inside_the_result_is_not_replaced():
    run("extract a.hea -o out --report none")
    done = run("extract a.hea -o out --reference out/a/beats.csv")
    assert done.exit_code == 2
    assert "beats.csv is an input" in done.stderr


def test_score_counts_hits_misses_and_false_beats():
    Path("truth.txt").write_text("1000\n1500\n2000\n2500\n")
    Path("found.txt").write_text("1.01\n1.53\n2.2\n")
    lines = run("score truth.txt found.txt --fs 1000").stdout.splitlines()[1:]
    figures = [re.split(r"  +", line)[-1] for line in lines]
    assert figures == ["0.5714", "0.5000", "0.6667", "20.00 ms", "2", "1", "2"]


@pytest.mark.parametrize("name", ["ecgca416.edf.qrs", "ecgca416.edf"])
def test_score_knows_whose_beats_come_with_a_recording(data_dir, name):
    for file in ("ecgca416.edf", "ecgca416.edf.qrs"):
        Path(file).symlink_to(data_dir / "nifecgdb" / file)
    for file in ("beats.csv", "maternal_beats.csv"):
        Path(file).write_text("time_s\n1.0\n1.7\n")
    assert run(f"score {name} maternal_beats.csv").stderr == ""
    assert f"{name} holds maternal beats" in run(f"score {name} beats.csv").stderr


@pytest.mark.parametrize("detected", ["beats.csv", "fetal.fqrs"])
def test_score_reads_our_own_outputs(detected):
    run("extract a.hea -o out --report none")
    assert re.search(r"F1 +1\.0000", run(f"score a.fqrs out/a/{detected}").stdout)


@pytest.mark.parametrize(
    ("line", "message"),
    [
        ("extract absent.edf", "absent.edf: there is no such file"),
        ("extract 'red\x1b[31m\n.edf'", "no such file"),
        ("extract .", "folder"),
        ("extract a.hea --threshold high", "threshold must be 'auto' or a number"),
        ("extract a.hea --method pca", "'pca' is not one of"),
        ("extract a.hea --report docx", "reports must be"),
        ("extract a.hea --pipeline absent.toml", "No pipeline 'absent.toml'"),
        ("extract a.hea --start 99", "start must be"),
        ("extract a.hea --start nan", "start must be"),
        ("extract a.hea --duration -1", "duration must be"),
        ("extract a.hea --reference absent.txt", "absent.txt"),
        ("extract a.hea -o a.dat", "a.dat is a file"),
        ("extract", "Missing argument"),
        ("batch a.hea", "Missing option"),
        ("batch absent -o out", "absent"),
        ("report .", "no finished result"),
        ("score a.fqrs absent.csv", "absent.csv"),
        ("extrakt", "No such command"),
        ("--verbose", "No such option"),
    ],
)
def test_unusable_input_gets_one_line_and_status_2(line, message):
    before = set(Path().iterdir())
    done = run(line)
    assert (done.exit_code, done.stdout) == (2, "")
    assert done.stderr.removesuffix("\n").isprintable()
    assert message in done.stderr
    assert set(Path().iterdir()) == before


def test_a_path_may_start_at_home_where_the_shell_leaves_it(tmp_path, monkeypatch):
    for variable in ("HOME", "USERPROFILE"):
        monkeypatch.setenv(variable, str(tmp_path / "home"))
    assert run("extract a.hea --output=~/out --report none --no-compare").exit_code == 0
    assert run("report ~/out/a").exit_code == 0
    assert set(files_in("home/out/a")) == WITH_REPORTS
    assert not Path("~").exists()


def test_corrections_named_for_a_neighbour_are_refused_though_the_names_overlap():
    write_record(Path("a1"))
    for name in ("a", "a1"):
        run(f"extract {name}.hea -o out --report none --no-compare")
    shutil.copytree("out/a", "out/site_a")
    Path("a-corrections.csv").write_text("action,time_s,end_s\nexclude,1,2\n")
    assert "named for a, not a1" in run("correct out/a1 a-corrections.csv").stderr
    assert run("correct out/site_a a-corrections.csv").exit_code == 0
