"""The folders of compiled kernels."""

import os
import tempfile

from spliceweave.core.cache_folders import remove_unused, use_folder, writable_root

BUILD, OTHER = "0" * 16, "f" * 16


def test_only_our_own_long_unused_folders_go(tmp_path):
    kept = [f"{BUILD}/dp.exact-{BUILD}", f"{BUILD}/notes", f"photos/dp.exact-{BUILD}"]
    for name in (*kept, f"{BUILD}/dp.exact-{OTHER}", f"{OTHER}/dp.exact-{OTHER}"):
        use_folder(tmp_path / name)
        os.utime(tmp_path / name, (0, 0))
    use_folder(tmp_path / kept[0])
    remove_unused(tmp_path)
    assert set(tmp_path.glob("*/*")) == {tmp_path / name for name in kept}
    assert not (tmp_path / OTHER).exists()


def test_without_a_writable_home_processes_share_one_private_folder(tmp_path, monkeypatch):
    (tmp_path / "file").touch()
    monkeypatch.setenv("SPLICEWEAVE_CACHE", str(tmp_path / "file" / "cache"))
    monkeypatch.setattr(tempfile, "tempdir", str(tmp_path))
    root = writable_root(BUILD)
    assert root == writable_root(BUILD) and root.parent.parent == tmp_path
    root.parent.chmod(0o777)
    assert writable_root(BUILD) != root
