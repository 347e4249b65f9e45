"""A plain run: its counts, its file, what it prints, and what it refuses."""

import csv
import io
import os
import pty
import re
import subprocess
import textwrap

import h5py
import numpy as np
import pytest
import xarray
from runs import ENDLESS, SMALL, assert_same, messages, names, read, select, settings


@pytest.fixture(scope="module")
def plain(module_clipsweep):
    """The file and the output of a run without mpirun."""
    (module_clipsweep.directory / "small.ini").write_text(textwrap.dedent(SMALL))
    result = module_clipsweep("run", "small.ini")
    assert names(module_clipsweep.directory) == ["small.h5", "small.ini"]
    return module_clipsweep.directory / "small.h5", result


@pytest.mark.parametrize("ranks", [1, 2, 3, 5])
def test_counts_do_not_depend_on_ranks(clipsweep, write_sweep, tmp_path, plain, ranks):
    result = clipsweep("run", write_sweep(SMALL), "--quiet", ranks=ranks)
    assert_same(read(tmp_path / "sweep.h5"), read(plain[0]))
    assert messages(result.stderr) == []  # so the collective write needed no fallback
    assert names(tmp_path) == ["sweep.h5", "sweep.ini"]


def test_a_row_does_not_depend_on_its_company(clipsweep, write_sweep, tmp_path, plain):
    one_row = settings("ebn0_db=25", "receivers=cancel")
    result = clipsweep("run", write_sweep(SMALL), "--quiet", *one_row, ranks=3)
    assert messages(result.stderr) == []
    whole = read(plain[0])
    expected = select(whole, (whole["ebn0_db"] == 25) & (whole["receiver"] == b"cancel"))
    assert_same(select(read(tmp_path / "sweep.h5"), [0]), expected)


def test_each_row_ends_on_its_own_target(plain):
    table = read(plain[0])
    done = table["status"] == b"done"
    assert (table["bit_errors"][done] >= 2000).all()
    assert (table["frames"][done] % 64 == 0).all()
    assert (table["frames"][table["ebn0_db"] == 10] == 256).all()
    assert len(set(table["frames"][table["ebn0_db"] == 25])) == 3
    assert set(table["status"][~done]) == {b"max_frames"}
    assert set(table["frames"][~done]) == {5000}


def test_derived_columns_follow_from_the_sums(plain):
    table = read(plain[0])
    assert (table["bits"] == table["frames"] * 64 * 6).all()
    assert (table["ber"] == table["bit_errors"] / table["bits"]).all()
    assert ((table["ber_low"] < table["ber"]) & (table["ber"] < table["ber_high"])).all()
    np.testing.assert_allclose(table["channel_mse_db"], -100, atol=0.5)
    assert (table["papr/counts"].sum(axis=1) == table["frames"]).all()
    assert (np.isnan(table["papr_db"]) == (table["frames"] < 1000)).all()
    assert (np.isneginf(table["evm_db"]) == (table["receiver"] == b"unclipped")).all()
    exact = table["exact/evm_squared_error"] @ 2.0 ** np.array([-128, -64, 0, 64])
    np.testing.assert_allclose(exact, table["evm_squared_error"], rtol=1e-15)


def test_what_was_not_measured_is_nan_and_takes_no_room(clipsweep, write_sweep, tmp_path):
    clipsweep("run", write_sweep(ENDLESS), *settings("max_frames=1000"))
    table = read(tmp_path / "sweep.h5")
    assert np.isnan([table["channel_mse_db"], table["papr_db"], table["evm_db"]]).all()
    assert not {"papr/counts", "papr_frames", "evm_frames"} & table.keys()
    assert table["ber"][-1] == table["ber_low"][-1] == 0
    assert table["ber_high"][-1] == pytest.approx(3.69 / 2 / 1000, rel=0.01)


def test_the_file_explains_itself_to_h5py_and_xarray(plain):
    with h5py.File(plain[0]) as file:
        assert file.attrs["format_version"] == 1
        assert b"ebn0_db = 10, 25, 40" in file.attrs["sweep"]
        assert all(file.attrs[f"{part}_version"] for part in ("clipsweep", "hdf5", "mpi", "fftw"))
    with xarray.open_dataset(plain[0], group="results", engine="h5netcdf") as table:
        assert dict(table.sizes) == {"row": 9}
        assert all(column.units and column.description for column in table.values())
        assert (table.ber.values == read(plain[0])["ber"]).all()


def test_show_prints_the_table_that_the_run_printed(clipsweep, plain):
    path, run = plain
    assert clipsweep("show", path).stdout == run.stdout
    assert clipsweep("show", path, ranks=2).stdout == run.stdout
    constants, heading, *lines = run.stdout.splitlines()
    assert constants == "# p = 16, subcarriers = 64, channel_error = 1e-10"
    assert heading.split()[:3] == ["ebn0_db", "receiver", "ber"]
    shown = [float(line.split()[2]) for line in lines]
    np.testing.assert_allclose(shown, read(path)["ber"], rtol=1e-3)


def test_csv_has_every_column_exactly(clipsweep, plain):
    lines = list(csv.DictReader(io.StringIO(clipsweep("show", plain[0], "--csv").stdout)))
    columns = {name: cells for name, cells in read(plain[0]).items() if "/" not in name}
    del columns["row"]
    assert list(lines[0]) == list(columns)
    for name, cells in columns.items():
        printed = np.array([line[name] for line in lines]).astype(cells.dtype)
        np.testing.assert_array_equal(printed, cells, err_msg=name)


def test_progress_is_plain_lines_under_mpirun(clipsweep, write_sweep):
    process = clipsweep.start("run", write_sweep(ENDLESS), ranks=2)
    line = next(line for line in process.stderr if "rows done" in line)
    assert re.fullmatch(r".* s: [01]/2 rows done, [\d.]+ frames/s, .*left.*\n", line)


def test_progress_is_redrawn_on_a_terminal(clipsweep, write_sweep):
    screen, terminal = pty.openpty()
    clipsweep.start("run", write_sweep(ENDLESS), stderr=terminal, env={"TERM": "xterm"})
    os.close(terminal)
    shown = b""
    while shown.count(b"\x1b[K") < 2:
        shown += os.read(screen, 1000)
    os.close(screen)
    assert shown.count(b"\n") == 1
    assert shown.count(b"rows done") >= 2


def test_a_skipped_receiver_is_announced(clipsweep, write_sweep, tmp_path):
    grid = settings("users=1,2", "p=4", "receivers=none,wpa-sabmp", "max_frames=10")
    assert "wpa-sabmp" in clipsweep("run", write_sweep(SMALL), *grid).stderr
    assert len(read(tmp_path / "sweep.h5")["ber"]) == 9


@pytest.mark.parametrize(
    ("arguments", "cause"),
    [
        (["missing.ini"], "missing.ini"),
        (["sweep.ini", "--set", "qam=32"], "32"),
        (["sweep.ini", "--set", "taps=100"], "taps"),
        (["sweep.ini", "-o", "missing/out.h5"], "missing/out.h5: No such file"),
    ],
)
def test_bad_input_gets_one_message(clipsweep, write_sweep, tmp_path, arguments, cause):
    write_sweep(SMALL)
    quick_exit = {"OMPI_MCA_odls_base_sigkill_timeout": "0"}
    result = clipsweep("run", *arguments, ranks=3, status=2, env=quick_exit)
    (message,) = messages(result.stderr)
    assert cause in message
    assert result.stdout == ""
    assert names(tmp_path) == ["sweep.ini"]


def test_a_closed_pipe_does_not_cost_the_results(clipsweep, write_sweep, tmp_path, plain):
    reader, writer = os.pipe()
    os.close(reader)
    clipsweep("run", write_sweep(SMALL), stdout=writer, stderr=subprocess.STDOUT, status=1)
    os.close(writer)
    assert_same(read(tmp_path / "sweep.h5"), read(plain[0]))
