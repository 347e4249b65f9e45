"""Plug-ins as a user builds them: against the installed headers."""

import math
import os
import shutil
import subprocess

import numpy as np
import pytest
from runs import messages, read, settings


@pytest.fixture(scope="module")
def prefix(root, build, tmp_path_factory):
    folder = tmp_path_factory.mktemp("prefix")
    # `-o all` installs the build under test as it is.
    command = ["make", "-C", root, "-o", "all", "install", f"BUILD={build}", f"PREFIX={folder}"]
    subprocess.run(command, check=True, capture_output=True)
    return folder


@pytest.fixture
def build_example(prefix, tmp_path):
    """Builds the installed example, after replacing each (old, new) pair in its source."""
    examples = prefix / "share/clipsweep/examples"
    shutil.copy(examples / "rescale.ini", tmp_path)

    def build(*edits):
        source = (examples / "rescale.c").read_text()
        command = next(line.lstrip(" *") for line in source.splitlines() if " cc " in line)
        for old, new in edits:
            assert old in source
            source = source.replace(old, new)
        (tmp_path / "rescale.c").write_text(source)
        environment = os.environ | {"PKG_CONFIG_PATH": str(prefix / "lib/pkgconfig")}
        subprocess.run(["sh", "-c", command], cwd=tmp_path, env=environment, check=True)

    return build


def test_the_example_has_the_error_rate_of_bussgang_theory(clipsweep, build_example, tmp_path):
    """16-QAM in AWGN, where the distortion of many carriers is Gaussian noise."""
    build_example()
    grid = ["qam=16", "channel=awgn", "ebn0_db=8", "cr=1.2", "subcarriers=4096", "min_frames=256"]
    clipsweep("run", "rescale.ini", *settings(*grid), ranks=2)
    table = read(tmp_path / "rescale.h5")
    ber = dict(zip(table["receiver"], table["ber"], strict=True))

    g = 1.2
    gain = 1 - math.exp(-g * g) + math.sqrt(math.pi) / 2 * g * math.erfc(g)
    noise = 1 - math.exp(-g * g) - gain**2 + 1 / (4 * 10**0.8)
    a = math.sqrt(0.1 * gain**2 / noise)
    expected = (3 * math.erfc(a) + 2 * math.erfc(3 * a) - math.erfc(5 * a)) / 8
    assert ber[b"rescale"] == pytest.approx(expected, rel=0.02)
    assert ber[b"none"] > 1.1 * expected


def test_a_rebuilt_plug_in_never_resumes_onto_its_old_rows(clipsweep, build_example, tmp_path):
    build_example()
    clipsweep("run", "rescale.ini")
    first = read(tmp_path / "rescale.h5")
    clipsweep("run", "rescale.ini", *settings("min_frames=512"))
    assert np.all(read(tmp_path / "rescale.h5")["frames"] > first["frames"].min())

    before = (tmp_path / "rescale.h5").read_bytes()
    build_example(("power * work->gain", "power * work->gain * 1.01F"))
    [message] = messages(clipsweep("run", "rescale.ini", status=2).stderr)
    assert "rescale" in message
    assert "--fresh" in message
    assert (tmp_path / "rescale.h5").read_bytes() == before


def test_a_plug_in_is_skipped_where_it_refuses(clipsweep, build_example):
    build_example()
    result = clipsweep("check", "rescale.ini", *settings("users=1, 2"))
    assert "it serves one user only" in result.stdout + result.stderr


@pytest.mark.parametrize(
    ("edit", "status", "cause"),
    [
        (("{CLIPSWEEP_INTERFACE_VERSION,", "{99,"), 2, "interface version 99; expected 1"),
        (("table clipsweep_plugin", "table another"), 2, "does not define clipsweep_plugin"),
        (("1, &rescale", "0, &rescale"), 2, "lists no receivers"),
        (('"rescale", ', '"cancel", '), 2, "a receiver of that name exists"),
        (('"rescale", ', '"Re scale", '), 2, "names a receiver 'Re scale'"),
        (("recover, free", "recover, NULL"), 2, "lacks one of"),
        (("malloc(sizeof *work)", "NULL"), 1, "could not create its workspace"),
        (("power * work->gain", "power * NAN"), 1, "'rescale' gave NaN"),
        (("k = 0; k < n;", "k = 1; k < n;"), 1, "left a data carrier unwritten"),
    ],
)
def test_a_faulty_plug_in_gets_one_clear_error(clipsweep, build_example, edit, status, cause):
    build_example(edit)
    [message] = messages(clipsweep("run", "rescale.ini", "--quiet", status=status).stderr)
    assert cause in message


@pytest.mark.parametrize(("content", "cause"), [(None, "No such file"), ("text", "cannot load")])
def test_what_is_no_library_is_named(clipsweep, prefix, tmp_path, content, cause):
    shutil.copy(prefix / "share/clipsweep/examples/rescale.ini", tmp_path)
    if content:
        (tmp_path / "rescale.so").write_text(content)
    [message] = messages(clipsweep("run", "rescale.ini", status=2).stderr)
    assert "rescale.so" in message
    assert cause in message
    assert not (tmp_path / "rescale.h5").exists()
