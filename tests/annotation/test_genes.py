from hypothesis import given
from hypothesis import strategies as st

from spliceweave.annotation.genes import exons_of, group_genes
from tests.splicing.tables import placements_of, row


def test_nested_and_antisense_genes_stay_apart_and_a_strandless_read_links_none():
    genes, strands = group_genes(
        placements_of(
            row(start=500, cigar="50M", strand=1),  # In the next one's intron.
            row(start=0, cigar="100M800N100M", strand=1),
            row(start=950, cigar="100M", strand=-1),
            row(start=90, cigar="440M"),  # 10 bases on one gene, and 30 on another.
            row(start=990, cigar="50M"),
            row(start=1050, cigar="50M"),  # Touches, but does not overlap.
        )
    )
    assert genes.tolist() == [1, 0, 2, 1, 2, 3]
    assert strands.tolist() == [1, 1, -1, 1, -1, 0]


ROW = st.fixed_dictionaries(
    {
        "contig": st.integers(0, 1),
        "start": st.integers(0, 60),
        "strand": st.sampled_from([1, -1]),
        "cigar": st.sampled_from(["5M", "3M20N4M", "2M9N2M1D2M30N6M"]),
    }
)


@given(st.lists(ROW, min_size=1, max_size=14))
def test_genes_are_the_connected_sets_of_shared_bases(rows):
    placements = placements_of(*rows)
    bases = [set() for _ in rows]
    for n, start, end in exons_of(placements).tolist():
        bases[n] |= {(rows[n]["contig"], rows[n]["strand"], at) for at in range(start, end)}
    expected = list(range(len(rows)))
    for _ in rows:
        expected = [min(e for e, b in zip(expected, bases, strict=True) if a & b) for a in bases]
    genes = group_genes(placements)[0].tolist()
    assert [genes.index(gene) for gene in genes] == expected
