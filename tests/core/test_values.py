import numpy as np
from Bio.Seq import Seq

from spliceweave.core.alignment import Alignment, cigar_text, parse_cigar
from spliceweave.core.bases import INVALID, decode, encode, plain, reverse_complement
from spliceweave.core.errors import SpliceweaveError
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences

IUPAC = "ACGTNRYSWKMBDHVacgtnryswkmbdhv"


def test_codes_keep_case_and_ambiguity():
    assert decode(encode(IUPAC + "Uu")) == IUPAC + "Tt"
    assert decode(reverse_complement(encode(IUPAC))) == Seq(IUPAC).reverse_complement()
    assert decode(plain(encode("acgTRn")[::-1])) == "NNTGCA"
    assert (encode("E-é") == INVALID).all()


def test_the_table_scores_lower_case_as_upper_and_ambiguous_bases_alike():
    table = Scoring.hoxd70().table()
    assert table[encode("AaCgNr"), encode("AGcTAA")].tolist() == [91, -31, 100, -114, -100, -100]


def test_an_alignment_walks_its_cigar():
    alignment = Alignment(0, 100, 5, parse_cigar("4M6M2I50N3M1D4M"))
    assert cigar_text(alignment.cigar) == "10M2I50N3M1D4M"
    assert (alignment.target_end, alignment.query_end) == (168, 24)
    assert alignment.introns() == [(110, 160)]


def test_sequences_can_be_taken_in_any_order():
    taken = Sequences.from_pairs([("a", "AC"), ("b", ""), ("c", "GGT")]).take([2, 1])
    assert [(name, decode(codes)) for name, codes in taken.items()] == [("c", "GGT"), ("b", "")]


def test_an_error_names_the_file_the_line_and_the_remedy():
    assert (
        str(SpliceweaveError("no name", "Add one.", "a.fa", 3)) == "a.fa, line 3: no name. Add one."
    )


def test_codes_of_any_integer_type_are_decoded():
    assert decode(np.array([0, 1, 18], np.int64)) == "ACg"
