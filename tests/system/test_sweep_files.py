"""Sweep files as they come off people's disks. tests/unit covers the spelling of values."""

import re
import subprocess

import pytest

CLEAN = """\
[grid]
ebn0_db = 15:3:27  # für die Präsentation
cr = 1.4, 1.61
receivers = none, wpa-sabmp

[run]
bit_errors = 1000000
"""

SAVED = {
    "utf-8 with a mark": CLEAN.encode("utf-8-sig"),
    "windows code page": CLEAN.encode("cp1252"),
    "mac code page": CLEAN.encode("mac-roman"),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "dos end of file": CLEAN.encode() + b"\x1a",
    "no last line end": CLEAN.strip().encode(),
    "upper case": CLEAN.upper().encode(),
    "tabs": CLEAN.replace(" ", "\t").encode(),
    "indented": CLEAN.replace("\n", "\n    ").encode(),
    "no-break spaces": CLEAN.replace(" ", "\u00a0").encode(),
    "no headings": re.sub(r"\[\w+\]", "", CLEAN).encode(),
    "two files joined": "\ufeff".join(["", *CLEAN.partition("\n\n")]).encode(),
    "long comment": ("# " + "x = 1 " * 500 + "\n" + CLEAN).encode(),
    "long padding": CLEAN.replace("cr =", "cr" + " " * 300 + "=" + " " * 300).encode(),
    **{
        f"{encoding}{' with a mark' if mark else ''}": (mark + CLEAN).encode(encoding)
        for encoding in ("utf-16-le", "utf-16-be", "utf-32-le", "utf-32-be")
        for mark in ("\ufeff", "")
        if mark or "16" in encoding
    },
}


def understood(output):
    """The keys that `check` prints, as lists of words."""
    pairs = re.findall(r"^(\w+) += (.*)$", output.replace(",\n", ", "), re.MULTILINE)
    return {key: value.replace(",", " ").split() for key, value in pairs}


@pytest.mark.parametrize("way", SAVED)
def test_every_way_of_saving_reads_the_same(clipsweep, tmp_path, way):
    (tmp_path / "a.ini").write_bytes(SAVED[way])
    keys = understood(clipsweep("check", "a.ini").stdout)
    assert keys["ebn0_db"] == ["15", "18", "21", "24", "27"]
    assert keys["cr"] == ["1.4", "1.61"]
    assert keys["receivers"] == ["none", "wpa-sabmp"]
    assert keys["bit_errors"] == ["1000000"]


@pytest.mark.parametrize("separator", [", ", ",\n    "])
def test_a_list_of_thousands_is_read_whole(clipsweep, write_sweep, separator):
    values = [f"{i / 100:g}" for i in range(5000)]
    path = write_sweep(f"receivers = none\nebn0_db = {separator.join(values)}\n")
    assert understood(clipsweep("check", path).stdout)["ebn0_db"] == values


def test_a_hundred_thousand_rows_and_what_is_skipped(clipsweep, write_sweep):
    path = write_sweep("ebn0_db = 0.001:0.001:40\nusers = 1, 2\nreceivers = none, wpa-sabmp\n")
    *_, skipped, total = clipsweep("check", path).stdout.splitlines()
    assert skipped.startswith("wpa-sabmp is skipped at 40000 of 80000 points: ")
    assert total == "80000 points, 2 receivers, 120000 rows"


UNREADABLE = {
    "empty": (b"", "a.ini: no receivers are named"),
    "results": (b"\x89HDF\r\n\x1a\n\0\0", "a.ini: this is an HDF5 file"),
    "zeros after the text": (CLEAN.encode() + bytes(64), "not plain text"),
    "cut utf-16": (CLEAN.encode("utf-16")[:-1], "damaged"),
    "too large": (b"#\n" * (2**21 + 1), "limit of 4 MiB"),
    "too long a line": (b"\np = " + b"1 " * 2**19, "a.ini:2: the line is longer"),
    "crlf counts once": (b"\r\n\r\ncr = x\r\n", "a.ini:3: cr: "),
}


@pytest.mark.parametrize("case", UNREADABLE)
def test_what_is_no_sweep_file_is_refused(clipsweep, tmp_path, case):
    content, cause = UNREADABLE[case]
    (tmp_path / "a.ini").write_bytes(content)
    result = clipsweep("check", "a.ini", status=2)
    assert cause in result.stderr
    assert not result.stdout


@pytest.mark.parametrize(
    ("path", "cause"), [("no.ini", "No such file"), (".", "Is a directory"), ("/dev/zero", "limit")]
)
def test_a_wrong_path_is_named(clipsweep, path, cause):
    message = clipsweep("check", path, status=2).stderr
    assert message.startswith(f"clipsweep: {path}: ")
    assert cause in message


def test_a_typed_value_resumes_the_row_of_a_range(clipsweep, write_sweep):
    path = write_sweep("cr = 1.2:0.1:2.0\nreceivers = none\nmax_frames = 16\n")
    clipsweep("run", path)
    before = clipsweep("show", "sweep.h5", "--csv").stdout
    clipsweep("run", path, "--set", "cr=1.6,2.0")
    assert clipsweep("show", "sweep.h5", "--csv").stdout == before
    assert len(before.splitlines()) == 1 + 9


def test_plugin_paths_keep_their_case_and_follow_the_file(clipsweep, root, tmp_path, write_sweep):
    (tmp_path / "My Sweeps").mkdir()
    library = "My Sweeps/Rx #1.so"
    source = root / "tests/slurm/slow_receiver.c"
    command = ["cc", "-shared", "-fPIC", f"-I{root}/include", source, "-o", tmp_path / library]
    subprocess.run(command, check=True)
    path = write_sweep('RECEIVERS = SLOW\nPLUGINS = "Rx #1.so" # mine\n', "My Sweeps/a.ini")
    for output in (
        clipsweep("check", "My Sweeps/a.ini").stdout,
        clipsweep("check", "a.ini", cwd=path.parent).stdout,
        clipsweep("check", path, "--set", f"plugins='{library}'").stdout,
    ):
        assert understood(output)["receivers"] == ["slow"]


def test_the_manual_gives_every_key_its_default(clipsweep, root):
    defaults = re.findall(r"^  (\w+) .*\n +default (\S+);", clipsweep("list").stdout, re.MULTILINE)
    assert len(defaults) == 27
    manual = (root / "docs/sweep-files.md").read_text()
    for key, default in defaults:
        assert re.search(rf"^\| `{key}`[^|]*\| `?{default}`? \|", manual, re.MULTILINE), key
