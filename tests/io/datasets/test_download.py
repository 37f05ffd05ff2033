"""Downloads, from a server that each test starts on the loopback address."""

import gzip
import hashlib
import socket
import threading
from http.server import BaseHTTPRequestHandler, HTTPServer
from urllib.parse import urlsplit

import pytest
from click.testing import CliRunner

from fecg.cli.main import main
from fecg.io.datasets.catalogue import DATASETS

DAISY = "/pub/SISTA/data/biomedical/foetal_ecg.dat.gz"
TABLE = b"0.000 1.5 -2.5\n" * 100
R01 = "/files/adfecgdb/1.0.0/r01.edf"


class Handler(BaseHTTPRequestHandler):
    def do_GET(self):
        self.server.requests.append(self.path)
        body = self.server.files.get(self.path)
        if body is None:
            self.send_error(404)
            return
        faults = self.server.faults.get(self.path)
        fault = faults.pop() if faults else None
        self.send_response(200)
        self.send_header("Content-Length", str(len(body)))
        if fault == "encoded":
            self.send_header("Content-Encoding", "gzip")
        self.end_headers()
        self.wfile.write({"cut": body[:3], "garbled": body[::-1]}.get(fault, body))

    def log_message(self, *args):
        pass


@pytest.fixture(autouse=True)
def server(monkeypatch):
    with HTTPServer(("127.0.0.1", 0), Handler) as server:
        server.files, server.faults, server.requests = {}, {}, []
        monkeypatch.setenv("FECG_MIRROR", f"http://127.0.0.1:{server.server_port}/")
        monkeypatch.setenv("no_proxy", "127.0.0.1")
        monkeypatch.setattr("pooch.core.time.sleep", lambda _: None)
        threading.Thread(target=server.serve_forever, args=[0.01], daemon=True).start()
        yield server
        server.shutdown()


def publish(server, dataset, names):
    base = urlsplit(DATASETS[dataset].url).path
    server.files |= {f"{base}/{name}": name.encode() for name in names}
    sums = "".join(f"{hashlib.sha256(name.encode()).hexdigest()} {name}\n" for name in names)
    server.files[f"{base}/SHA256SUMS.txt"] = sums.encode()


def fetch(dataset, folder):
    result = CliRunner().invoke(main, ["fetch", dataset, "-o", str(folder)])
    return result, sorted(path.name for path in (folder / dataset).iterdir())


@pytest.mark.parametrize(
    ("dataset", "wanted", "unwanted"),
    [
        ("cinc2013", "set-a/a01.dat set-a/a01.fqrs set-a/a01.hea", "set-b/b01.dat set-a.zip"),
        ("adfecgdb", "r01.edf r01.edf.qrs", "RECORDS ../r02.edf"),
        ("nifecgdb", "ecgca102.edf ecgca102.edf.qrs", "RECORDS"),
        ("nifeadb", "ARR_01.dat ARR_01.hea NR_01.dat NR_01.hea", "RECORDS"),
        ("ninfea", "wfdb_format_ecg_and_respiration/1.dat", "pwd_images/1.bmp"),
        ("cinc2013-set-b", "set-b/b00.dat set-b/b00.hea", "set-a/a01.dat"),
        ("ludb", "data/1.avf data/1.dat data/1.hea data/1.iii data/1.v6", "ludb.csv"),
        ("mitdb", "100.atr 100.dat 100.hea", "100.xws x_mitdb/x_108.dat 102-0.atr"),
        ("nstdb", "bw.dat bw.hea em.dat ma.dat", "118e00.dat old/bw.dat"),
    ],
)
def test_the_recordings_land_side_by_side(server, tmp_path, dataset, wanted, unwanted):
    publish(server, dataset, [*wanted.split(), *unwanted.split()])
    result, files = fetch(dataset, tmp_path)
    assert (result.exit_code, result.stderr) == (0, "")
    assert files == [name.rpartition("/")[2] for name in wanted.split()]
    assert DATASETS[dataset].credit in result.stdout


@pytest.mark.parametrize("faults", [[], ["encoded"], ["cut"]])
def test_daisy_is_unpacked(server, tmp_path, faults):
    server.files[DAISY], server.faults[DAISY] = gzip.compress(TABLE), faults
    assert fetch("daisy", tmp_path)[1] == ["foetal_ecg.dat"]
    assert (tmp_path / "daisy/foetal_ecg.dat").read_bytes() == TABLE


@pytest.mark.parametrize(
    "body", [gzip.compress(TABLE)[:-9], b"<html>Sign in</html>"], ids=["cut", "a page"]
)
def test_a_damaged_daisy_is_not_kept(server, tmp_path, body):
    server.files[DAISY] = body
    result, files = fetch("daisy", tmp_path)
    assert (result.exit_code, files) == (2, [])
    assert "arrived damaged" in result.stderr


def test_a_failed_download_is_tried_again(server, tmp_path):
    publish(server, "adfecgdb", ["r01.edf"])
    server.faults[R01] = ["cut", "garbled"]
    assert fetch("adfecgdb", tmp_path)[0].exit_code == 0
    assert (tmp_path / "adfecgdb/r01.edf").read_bytes() == b"r01.edf"


@pytest.mark.parametrize(("fault", "cause"), [("cut", "broke off"), ("garbled", "checksum")])
def test_no_partial_file_is_left(server, tmp_path, fault, cause):
    publish(server, "adfecgdb", ["r01.edf"])
    server.faults[R01] = [fault] * 3
    result, files = fetch("adfecgdb", tmp_path)
    assert (result.exit_code, files) == (2, [])
    assert cause in result.stderr


def test_a_second_run_fetches_only_what_is_wrong(server, tmp_path):
    publish(server, "adfecgdb", ["r01.edf", "r04.edf"])
    fetch("adfecgdb", tmp_path)
    (tmp_path / "adfecgdb/r01.edf").write_bytes(b"damaged")
    server.requests.clear()
    fetch("adfecgdb", tmp_path)
    assert server.requests[1:] == [R01]
    assert (tmp_path / "adfecgdb/r01.edf").read_bytes() == b"r01.edf"


def test_a_missing_set_names_the_status(tmp_path):
    assert "answered with 404" in fetch("nifeadb", tmp_path)[0].stderr


def test_offline_is_one_clear_line(tmp_path, monkeypatch):
    with socket.socket() as closed:
        closed.bind(("127.0.0.1", 0))
        monkeypatch.setenv("FECG_MIRROR", f"http://127.0.0.1:{closed.getsockname()[1]}")
        result, files = fetch("ninfea", tmp_path)
    assert (result.exit_code, files, result.stderr.count("\n")) == (2, [], 1)
    assert "cannot be reached; check the network" in result.stderr


def publish_without_checksums(server, names):
    server.files |= {f"/files/challenge-2013/1.0.0/{name}": name.encode() for name in names}


def test_set_a_comes_without_checksums_and_says_so(server, tmp_path):
    publish_without_checksums(server, DATASETS["cinc2013"].known_files)
    result, files = fetch("cinc2013", tmp_path)
    assert (result.exit_code, len(files), files[-1]) == (0, 225, "a75.hea")
    assert result.stderr.count("\n") == 1
    assert "Nothing was verified" in result.stderr
    server.requests.clear()
    assert "Nothing was verified" in fetch("cinc2013", tmp_path)[0].stderr
    assert len(server.requests) == 1


def test_files_that_such_a_host_lacks_are_counted(server, tmp_path):
    assert fetch("cinc2013", tmp_path)[0].exit_code == 2
    publish_without_checksums(server, DATASETS["cinc2013"].known_files[:6])
    assert "lacks 219 of 225 files" in fetch("cinc2013", tmp_path)[0].stderr


def test_a_web_page_is_not_kept_as_a_record(server, tmp_path):
    server.files["/files/challenge-2013/1.0.0/set-a/a01.dat"] = b"<html>Sign in</html>"
    result, files = fetch("cinc2013", tmp_path)
    assert (result.exit_code, files) == (2, [])
