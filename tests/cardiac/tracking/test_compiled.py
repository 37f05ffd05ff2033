import runpy
import subprocess
import sys

import pytest

SOURCE = """
from fecg.cardiac.tracking.compiled import compiled

@compiled
def double(x):
    return 2 * x
"""


@pytest.fixture
def was_cached(tmp_path, monkeypatch):
    """Run the loop as a new process would, and tell whether it came from the cache."""
    monkeypatch.setattr("numba.config.CACHE_DIR", str(tmp_path / "cache"))
    (tmp_path / "loop.py").write_text(SOURCE)

    def run():
        double = runpy.run_path(tmp_path / "loop.py", run_name="__main__")["double"]
        assert double(21) == 42
        return bool(double.stats.cache_hits)

    assert [run(), run()] == [False, True]
    return run


def flipped(data):
    return data[:1500] + bytes(255 - byte for byte in data[1500:1600]) + data[1600:]


@pytest.mark.parametrize(
    ("pattern", "damage"),
    [
        ("*.nbi", lambda data: b""),
        ("*.nbi", lambda data: data[:-20]),
        ("*.nbc", lambda data: b""),
        ("*.nbc", flipped),
    ],
)
def test_a_damaged_cache_costs_one_compilation(tmp_path, was_cached, pattern, damage):
    (file,) = tmp_path.rglob(pattern)
    file.write_bytes(damage(file.read_bytes()))
    assert [was_cached(), was_cached()] == [False, True]


def test_a_cache_that_cannot_be_written_costs_a_compilation(tmp_path, was_cached):
    (file,) = tmp_path.rglob("*.nbi")
    file.unlink()
    file.mkdir()
    assert not was_cached()


def test_a_new_process_runs_cached_code_without_readying_the_compiler(tmp_path, monkeypatch):
    monkeypatch.setenv("NUMBA_CACHE_DIR", str(tmp_path / "cache"))
    script = tmp_path / "loop.py"
    script.write_text(f"""{SOURCE}
import sys, numpy
print(double(numpy.ones(2)), "numba.np.polynomial" in sys.modules)
""")
    printed = [subprocess.check_output([sys.executable, script], text=True) for _ in range(2)]
    assert printed == ["[2. 2.] True\n", "[2. 2.] False\n"]
