import bz2
import gzip
import io
import lzma
import struct
import sys
import zipfile

import pysam
import pytest
from Bio import SeqIO
from Bio.Seq import Seq
from Bio.SeqRecord import SeqRecord
from hypothesis import given
from hypothesis import strategies as st
from xopen import xopen

from spliceweave.core.bases import decode
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.sequences import Sequences
from spliceweave.formats import text
from spliceweave.formats.sequences import read_sequences, write_fasta

RECORDS = {"gi|123|": "ACGTNRY" * 30, "0": "TTGACA", "NA": "GGC" * 41, "a;b=é": "C"}
CLEAN = "".join(f">{name}\n{bases}\n" for name, bases in RECORDS.items())


def edited(edit):
    return "".join(f">{name}\n{edit(bases)}\n" for name, bases in RECORDS.items()).encode()


def wrapped(bases, line="{}"):
    return "\n".join(line.format(bases[at : at + 10], at) for at in range(0, len(bases), 10))


def zstd(data):
    packed = io.BytesIO()
    with xopen(packed, "wb", format="zst", threads=0) as file:
        file.write(data)
    return packed.getvalue()


COMPRESSORS = {"gzip": gzip.compress, "bzip2": bz2.compress, "xz": lzma.compress, "zstd": zstd}
FORMS = {
    **{name: compress(CLEAN.encode()) for name, compress in COMPRESSORS.items()},
    **{name: CLEAN.encode(name) for name in ("utf-8-sig", "utf-16", "utf-16-be", "utf-32")},
    "gzip twice": gzip.compress(gzip.compress(CLEAN.encode())),
    "joined gzip": gzip.compress(CLEAN[:50].encode()) + gzip.compress(CLEAN[50:].encode()),
    "gzip of utf-16": gzip.compress(CLEAN.replace("\n", "\r\n").encode("utf-16")),
    "mark in the middle": CLEAN.replace(">", "\ufeff>").encode(),
    "crlf": CLEAN.replace("\n", "\r\n").encode(),
    "cr": CLEAN.replace("\n", "\r").encode(),
    "blank lines": ("\n \n" + CLEAN.replace("\n", "\n\n")).encode(),
    "no final newline": CLEAN.rstrip().encode(),
    "comments": ("; old\n# new\n" + CLEAN.replace("\n>", "\n;a note\n>")).encode(),
    "indented": CLEAN.replace(">", "  > ").encode(),
    "descriptions": CLEAN.replace(">0", ">0\ta > b").encode().replace(b">NA", b">NA caf\xe9"),
    "wrapped": edited(wrapped),
    "numbered": edited(lambda bases: wrapped(bases, "{1:>6} {0}\xa0")),
    "lower case": edited(str.lower),
    "rna": edited(lambda bases: bases.replace("T", "U")),
    "screened": edited(lambda bases: bases.replace("N", "X")),
    "fastq": "".join(f"@{n} x\n{b}\n+\n{'@' * len(b)}\n" for n, b in RECORDS.items()).encode(),
    "wrapped fastq": "\n".join(
        f"@{n}\r\n{wrapped(b)}\n+{n}\n{wrapped('+' * len(b))}\n" for n, b in RECORDS.items()
    ).encode(),
}


def contents(path, **options):
    return {name: decode(codes) for name, codes in read_sequences(path, **options).items()}


@pytest.fixture
def saved(tmp_path):
    def save(data):
        path = tmp_path / "séq [1] {x}.txt"
        path.write_bytes(data)
        return path

    return save


@pytest.mark.parametrize("form", FORMS)
def test_each_form_reads_like_the_clean_file(form, saved):
    assert contents(saved(FORMS[form])) == RECORDS


@pytest.mark.parametrize("form", ["zstd", "utf-16", "fastq"])
def test_standard_input(form, monkeypatch):
    monkeypatch.setattr(sys, "stdin", io.TextIOWrapper(io.BytesIO(FORMS[form])))
    assert contents("-") == RECORDS


def test_a_misleading_suffix_is_ignored(tmp_path):
    (tmp_path / "plain.gz").write_text(CLEAN)
    (tmp_path / "packed.bz2").write_bytes(FORMS["gzip"])
    assert contents(tmp_path / "plain.gz") == contents(tmp_path / "packed.bz2") == RECORDS


@pytest.mark.parametrize("kind", ["genbank", "embl"])
def test_flat_files_agree_with_biopython(kind, tmp_path):
    records = [
        SeqRecord(Seq(bases), f"AB{n}.2", f"locus{n}", annotations={"molecule_type": "DNA"})
        for n, bases in enumerate(RECORDS.values())
    ]
    SeqIO.write(records, path := tmp_path / "records", kind)
    assert contents(path) == {record.id: str(record.seq) for record in SeqIO.parse(path, kind)}
    path.write_text(path.read_text()[:-8])
    with pytest.raises(SpliceweaveError, match="truncated"):
        read_sequences(path)


def two_bit(order="<", version=0):
    """One sequence, TCAGTCAG, with its third base N and its last two masked."""
    head = struct.pack(f"{order}4IB2s", 0x1A412743, version, 1, 0, 2, b"c1")
    head += struct.pack(order + "IQ"[version], 23 + 4 * version)
    return head + struct.pack(f"{order}8I", 8, 1, 2, 1, 1, 6, 2, 0) + b"\x1b\x1b"


def test_two_bit(saved):
    assert contents(saved(two_bit())) == {"c1": "TCNGTCag"}
    with open(saved(two_bit()), "rb") as file:
        assert SeqIO.read(file, "twobit").seq == "TCNGTCag"
    assert contents(saved(two_bit(">", version=1))) == {"c1": "TCNGTCag"}
    assert contents(saved(gzip.compress(two_bit())), keep_case=False) == {"c1": "TCNGTCAG"}


@given(
    st.lists(st.text("ACGTacgtN", max_size=900), min_size=1, max_size=5),
    st.sampled_from(["\n", "\r\n", "\r"]),
    st.integers(20, 60),
)
def test_blocks_may_end_anywhere(tmp_path_factory, sequences, line_end, size):
    expected = {f"s{number}": bases for number, bases in enumerate(["A", *sequences])}
    path = tmp_path_factory.getbasetemp() / "blocks.fa"
    lines = [line for name, bases in expected.items() for line in (f">{name}", bases)]
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(text, "BLOCK_SIZE", size)
        path.write_bytes(line_end.join(lines).encode())
        assert contents(path) == expected
        path.write_bytes(line_end.join([*lines, "AC?"]).encode())
        with pytest.raises(SpliceweaveError) as error:
            read_sequences(path)
    assert error.value.line == len(lines) + 1


def archive():
    data = io.BytesIO()
    with zipfile.ZipFile(data, "w") as file:
        file.writestr("a.fa", CLEAN)
    return data.getvalue()


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (b"", "no sequence"),
        (b" \n\n", "no sequence"),
        (b"\nACGT\n", "line 2: expected FASTA"),
        (b">a x\nAC\n>b\n>a y\nGT\n", "line 4: records 1 and 3 are both named 'a'"),
        (b">a\nAC\n>p\nAC\nMKVLE\n", "line 5: record 'p' holds 'L'.*protein"),
        (b">a\nAC-GT\n", "line 2.*gaps"),
        (b">a\nACGT>b\nAC\n", "line 2.*line of its own"),
        (b">a\nAC\n>\nAC\n", "line 3: the record has no name"),
        (b">caf\xe9\nAC\n", "line 1.*UTF-8"),
        (b"@a\nACGT\n+\nII", "qualities of 'a' differ"),
        (b"@a\nACGT\n", "truncated"),
        (b"LOCUS a\nCONTIG join(b)\n//\n", "no sequence.*full record"),
        (two_bit()[:-1], "2bit file cannot be read"),
        (bytes(range(256)), "binary"),
        (archive(), "zip archive"),
        *((FORMS[name][:-9], "truncated") for name in COMPRESSORS),
    ],
    ids=lambda value: value if isinstance(value, str) else "",
)
def test_bad_files_are_refused_with_place_and_remedy(data, message, saved):
    with pytest.raises(SpliceweaveError, match=message) as error:
        read_sequences(saved(data))
    assert error.value.path and error.value.remedy


def test_bgzip_cut_between_blocks_is_refused(saved, tmp_path):
    pysam.tabix_compress(str(saved(CLEAN.encode())), str(packed := tmp_path / "a.bgz"))
    assert contents(packed) == RECORDS
    with pytest.raises(SpliceweaveError, match="truncated"):
        read_sequences(saved(packed.read_bytes()[:-28]))


def test_written_fasta_reads_back(saved):
    records = {**RECORDS, "empty": "", "masked": "ACgt" * 40}
    write_fasta(file := io.StringIO(), Sequences.from_pairs(records.items()))
    assert contents(saved(file.getvalue().encode())) == records
