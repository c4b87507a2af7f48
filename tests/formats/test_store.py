import os
import subprocess
import sys

import numpy as np
import pytest

from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import GapCost, Scoring
from spliceweave.formats import store, store_tags
from spliceweave.splicing.placements import RECORD, Status


def test_values_come_back_in_their_own_types(tmp_path):
    records = np.zeros(3, RECORD)
    records["score"] = 1, 2, 3
    plain = {
        1: [None, "é", b"\xff", np.float32(0.5)],
        "gap": GapCost(1, np.inf),
        (2,): Status.REPEAT,
    }
    arrays = [records, np.empty((0, 3), np.int32), np.arange(6).reshape(2, 3).T]
    store.save(tmp_path / "s", (plain, arrays, Scoring.simple(1, 2, 3, 4)))
    same, mapped, scoring = store.load(tmp_path / "s")
    assert same == plain and type(same["gap"]) is GapCost and same[2,] is Status.REPEAT
    assert (scoring.matrix[0, 1], scoring.gap_extend) == (-2, 4)
    for old, new in zip(arrays, mapped, strict=True):
        # Anything else would be a new type to numba, and compile every kernel again.
        assert type(new) is np.ndarray and new.flags.writeable and new.flags.aligned
        assert new.dtype == old.dtype and np.array_equal(new, old)
    assert mapped[0].dtype.isalignedstruct
    mapped[0]["score"] = 9
    assert store.load(tmp_path / "s")[1][0]["score"].tolist() == [1, 2, 3]


def test_packed_names_behave_like_a_list():
    names = ["é", "", "0", "gi|1|"]
    packed = store.PackedNames.pack(names)
    assert (list(packed), packed[-1], packed[1:3]) == (names, names[-1], names[1:3])


@pytest.mark.parametrize(
    ("edit", "message"),
    [
        (lambda data: data[:-20], "damaged"),
        (lambda data: b"", "did not write"),
        (lambda data: data.replace(b'"version": 2', b'"version": 9'), "version 9"),
        (lambda data: data.replace(b"gap cost", b"os.popen"), "another version"),
    ],
)
def test_other_files_are_refused(edit, message, tmp_path):
    store.save(path := tmp_path / "s", [np.arange(9), GapCost(1, 2)])
    path.write_bytes(edit(path.read_bytes()))
    with pytest.raises(SpliceweaveError, match=message):
        store.load(path)


def test_a_failed_write_leaves_nothing(tmp_path):
    with pytest.raises(TypeError):
        store.save(tmp_path / "s", [np.arange(9), object()])
    assert not list(tmp_path.iterdir())


def test_every_tag_leads_to_its_class_and_back():
    for tag in store_tags._CLASSES:
        assert store_tags.tag_of(store_tags.class_of(tag)) == tag
    assert set(store_tags._VERSION_1.values()) <= set(store_tags._CLASSES)


LARGER_THAN_MEMORY = """
import resource, sys, psutil
from spliceweave.formats import store
room = psutil.Process().memory_info().data + 2**28
resource.setrlimit(resource.RLIMIT_DATA, (room, room))
array = store.load(sys.argv[1])
print(len(array), array[-1], array.flags.writeable, array.flags.aligned)
"""


@pytest.mark.skipif(sys.platform != "linux", reason="only Linux counts mappings as data")
def test_a_store_larger_than_memory_opens(tmp_path):
    with store.writing(tmp_path / "s") as writer:
        writer.value = store.Written(writer.align(), np.dtype(np.uint8), (2**31,))
        writer.file.seek(2**31 - 1, os.SEEK_CUR)  # The hole takes no space on disk.
        writer.file.write(b"\x07")
    said = subprocess.check_output([sys.executable, "-c", LARGER_THAN_MEMORY, tmp_path / "s"])
    assert said.split() == [b"2147483648", b"7", b"True", b"True"]
