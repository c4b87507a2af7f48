import re
from urllib.parse import unquote

import pysam
import pytest
from hypothesis import given
from hypothesis import strategies as st

from spliceweave.core.alignment import Alignment, parse_cigar
from spliceweave.core.bases import encode
from spliceweave.formats import gff3, sam
from spliceweave.formats.names import cell

NAMES = st.text("%41*=@+-'\"(),;a é\t", min_size=1, max_size=8)


@given(NAMES)
def test_names_are_valid_and_can_be_restored(name):
    query, reference = sam.query_name(name), sam.reference_name(name)
    assert re.fullmatch(r"[!-?A-~]{1,254}", query) and query != "*"
    assert re.fullmatch(r"[0-9A-Za-z!#$%&+./:;?@^_|~-][0-9A-Za-z!#$%&*+./:;=?@^_|~-]*", reference)
    assert {*map(unquote, (query, reference, gff3.seqid(name), gff3.escape(name)))} == {name}
    assert not re.search(r"[;=,\t]", gff3.escape(name))
    assert cell(name)[0] not in '=+-@" ' and "\t" not in cell(name)


def test_ordinary_names_stay_and_long_ones_stay_apart():
    assert [sam.query_name(name) for name in ("gi|1|", "a;b=c", "5%")] == ["gi|1|", "a;b=c", "5%"]
    first, second = (sam.query_name("x" * 300 + end) for end in "ab")
    assert len(first) == len(second) == 254 and first != second


@pytest.mark.parametrize(
    ("hard_clip", "cigar", "bases"),
    [(False, "2S3M4N1I2M1S", "GGACTAGNC"), (True, "2H3M4N1I2M1H", "ACTAGN")],
)
def test_a_reverse_record(hard_clip, cigar, bases):
    target, query = encode("TacgGTAGGN"), encode("GNCTAGTcc")
    alignment = Alignment(7.2, 1, 2, parse_cigar("3M4N1I2M"), reverse=True)
    tags = sam.strand_tags(1, reverse=True)
    line = sam.sam_line(alignment, "q", query, "t", target, hard_clip=hard_clip, tags=tags)
    header = pysam.AlignmentHeader.from_text(sam.sam_header(["empty", "t"], [0, len(target)]))
    record = pysam.AlignedSegment.fromstring(line.rstrip(), header)
    assert (record.flag, record.reference_start) == (16, 1)
    assert (record.cigarstring, record.query_sequence) == (cigar, bases)
    assert dict(record.get_tags()) == {"NM": 3, "AS": 7, "XS": "+", "ts": "-"}
