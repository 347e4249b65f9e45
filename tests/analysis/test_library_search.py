import shutil

import pytest

import clipsweep
from clipsweep import library

from .conftest import BUILD


@pytest.fixture
def prefix(tmp_path, monkeypatch):
    """An installed tree that nothing points to yet."""
    (tmp_path / "bin").mkdir()
    (tmp_path / "bin/clipsweep").touch(mode=0o755)
    (tmp_path / "lib").mkdir()
    shutil.copy(BUILD / "libclipsweep.so", tmp_path / "lib/libclipsweep.so.1")
    monkeypatch.delenv("CLIPSWEEP_LIBRARY")
    library._search.cache_clear()
    yield tmp_path
    library._search.cache_clear()


@pytest.mark.parametrize("place", ["lib", "lib/libclipsweep.so.1"])
def test_the_variable_names_a_file_or_folder(prefix, monkeypatch, place):
    monkeypatch.setenv("CLIPSWEEP_LIBRARY", str(prefix / place))
    assert clipsweep.library_path() == str(prefix / "lib/libclipsweep.so.1")
    assert {"none", "ep"} <= set(clipsweep.receiver_names()) - {"unclipped", "oracle-ls"}


def test_a_wrong_variable_is_not_passed_over(prefix, monkeypatch):
    monkeypatch.setenv("CLIPSWEEP_LIBRARY", str(prefix / "bin/clipsweep"))
    with pytest.raises(clipsweep.LibraryError, match=r"CLIPSWEEP_LIBRARY is .*bin/clipsweep"):
        clipsweep.receiver_names()


def test_beside_the_program(prefix, monkeypatch):
    monkeypatch.setenv("PATH", str(prefix / "bin"))
    assert clipsweep.library_path() == str(prefix / "lib/libclipsweep.so.1")


def test_through_pkg_config(prefix, monkeypatch):
    (prefix / "pkg-config").symlink_to(shutil.which("pkg-config"))
    (prefix / "clipsweep.pc").write_text(
        f"libdir={prefix}/lib\nName: a\nDescription: b\nVersion: 1\n"
    )
    monkeypatch.setenv("PATH", str(prefix))
    monkeypatch.setenv("PKG_CONFIG_PATH", str(prefix))
    assert clipsweep.library_path() == str(prefix / "lib/libclipsweep.so.1")


def test_in_the_checkout_or_else_advice(prefix, monkeypatch):
    # A name of its own keeps a library installed on this machine out of the test.
    monkeypatch.setattr(library, "_FILE_NAMES", ("libclipsweep-test.so",))
    monkeypatch.setattr(library, "__file__", str(prefix / "analysis/clipsweep/library.py"))
    with pytest.raises(clipsweep.LibraryError, match=r"not found.*make install.*not need it\.$"):
        clipsweep.library_path()
    for name in ("build", "include/clipsweep"):
        (prefix / name).mkdir(parents=True)
    (prefix / "include/clipsweep/clipsweep.h").touch()
    shutil.copy(BUILD / "libclipsweep.so", prefix / "build/libclipsweep-test.so")
    assert clipsweep.library_path() == str(prefix / "build/libclipsweep-test.so")
