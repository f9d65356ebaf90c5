"""File systems without locks."""

import errno
import fcntl
import os

import h5py
import pytest

import gfasr
from gfasr.errors import describe_os_error
from gfasr.pipeline import session
from tests.synthetic import bulk

pytestmark = pytest.mark.parametrize("number", [errno.ENOSYS, errno.ENOLCK])


def test_a_run_resumes_whatever_a_killed_one_left(tmp_path, monkeypatch, number):
    def refuse(*_):
        raise OSError(number, os.strerror(number))

    monkeypatch.setattr(fcntl, "flock", refuse)
    monkeypatch.setattr(session, "_held_locks", [])
    (tmp_path / "logs").mkdir()
    (tmp_path / "logs/.lock").write_text("123\nanother-login-node\n")
    (tmp_path / "logs/select.error").write_text("an old failure")
    session.begin(str(tmp_path), {}, local=False)
    assert not session.causes_of_failure(tmp_path)


def test_hdf5s_setting_is_named_and_the_file_is_not_blamed(tmp_path, monkeypatch, number):
    fault = OSError(number, f"Unable to synchronously open file (unable to lock file, errno = {number})")

    def refuse(*_):
        raise fault

    bulk().write_h5ad(tmp_path / "a.h5ad")
    monkeypatch.setattr(h5py, "File", refuse)
    with pytest.raises(gfasr.InputError, match=r"a\.h5ad: .*HDF5_USE_FILE_LOCKING=FALSE") as raised:
        gfasr.read(tmp_path / "a.h5ad")
    assert "damaged" not in str(raised.value)
    assert "HDF5_USE_FILE_LOCKING" in describe_os_error(fault)
