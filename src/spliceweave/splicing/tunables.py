"""Every number that steers the spliced aligner, stage by stage.

What a user may choose is in `settings`, and the priors on introns are in `defaults`. A name that
ends in BITS is a log odds; lengths are in bases. "At effort 1" means the default sensitivity.
"""

# The index and the seeds.
LARGE_GENOME = 200_000_000  # From here on the seed is 14-of-22, not 12-of-19.
MOST_INDEXED_WORDS = 1_000_000_000
TYPICAL_EXON = 100
HITS_PER_EXON = 10  # As few words are looked up as give a typical exon this many, at effort 1.
MOST_OCCURRENCES = 64  # Of a word that is still looked up, at effort 1, beyond 8 times chance.
HSP_X_DROP_BITS = 16
HSP_BITS = 22
THINNING, THINNED_BITS = 3, 8  # A first search takes so many times fewer words, for better HSPs,
THINNED_HITS = 0.4  # if a base would otherwise get this many hits by chance.

# Chains.
SHORTEST_WALK_BRANCH = 12  # Fewer bases could not be seeded, and are left to each read's own DP.
CHAIN_INTRON_BITS = 6  # Plus the log₂ of its length.
CHAIN_LOOKBACK = 256  # HSPs, at effort 1.
NEARER_COPY_SHARE = 0.8  # A tandem copy with this share of the score is not skipped.
RUNNER_UP_SHARE = 0.6  # Of what a better chain scores on the same query bases,
LEAST_RIVAL_PART = 0.6  # which count as at least this part of it.
MOST_COPIES = 5  # Loci kept for the same query bases, at effort 1.
MOST_CHAINS = 64  # Looked at for one walk.

# Anchors.
LONGEST_GAP = 1200  # In query bases, between two anchors.
SAME_MATCH = 12  # Guided bases this near on one diagonal are one match.
ANCHOR_X_DROP_BITS = 12
WEAKEST_ANCHOR_BITS = 15
ANCHOR_MARGIN_BITS = 16  # A match runs this far past a junction, by chance, once in 65,000.
SHORTEST_RESEEDED = 24  # Unexplained bases. A gap of fewer is cheap enough.
RESEEDED_END = 128
NEAR_DIAGONALS, FAR_DIAGONALS = 64, 4096  # Searched for a new anchor: beside one, and in an intron.
NEAR_MATCH_BITS, FAR_MATCH_BITS = 10, 16  # Beyond what chance reaches there.

# Windows.
SEARCH_CELLS = 60_000  # To search one window for a hidden exon, at effort 1.
SCANNED_PER_CELL = 200  # Cells of the gap-free scan that one of those buys.
SCAN_BITS = 9  # The least score of a scanned diagonal.
FEWEST_DIAGONALS, MOST_DIAGONALS = 3, 96
UNAFFORDABLE_BITS = 2  # Beyond chance, for those that a light search's budget does not cover.
OVERREACH = 4  # Bases of a hidden exon that an anchor's extension may have taken by chance.
SLACK = 24  # Columns beyond the diagonal, for deletions.
SHORT_INTRON = 200  # An end is searched this far, and twice as far for each unexplained base.
END_STEPS = 48, 128, 384  # More of an end is tried only while its alignment goes on.
LONGEST_END = END_STEPS[-1]
MOST_LISTED_JUNCTIONS = 48
WIDEN_BITS = 14  # A narrow window that scores this far below expectation is widened.
ZEAL_BITS = 7  # Less than that, in a full search.
WIDENED_CLIP = 2  # There, an end is also widened if it clips this many bases.
CLIP_BITS = 4  # One transcript end in 16 is taken to be vector, leader or noise.
TAIL_BITS = 4  # What a poly-A tail says about the gene's direction.
DECIDED_BITS = 30  # A direction that falls this far behind is given up.
SLIPPAGE_BITS = 14  # For lost units of a tandem repeat, however many,
LEAST_REPEAT, MOST_SLIPPED = 16, 499  # if so many bases fit on either side, and no more are lost.

# Exons that are to be believed.
HOMOPOLYMER = 4  # After so many equal bases, one more is no evidence.
LONG_GAP = 12
SHORTEST_EXON = 3
SURE_EXON = 16
END_EXON = 9  # Typical bases before a clip, since foreign bases tend to begin at a splice site.
BREAK_BITS = 45  # Two parts of a chimera are likelier than an intron that costs more.

# A graph at its locus.
DEEP_LOCUS = 12  # Lone reads. With so many, or with a graph, each gets a light search:
LIGHT_SEARCH = 6  # so many times fewer cells.
BRANCH_CONTEXT = 150  # The placed bases that are aligned again on each side of a branch.
PREVIEW_SHARE, PREVIEW_BITS = 0.9, 40  # A read is aligned where it looks this near to its best.
NEW_SITE_BITS = 5  # One transcript in 32 is taken to use a site beside the known one.

# When a read is also aligned alone. `locus/doubts` has the tests.
LEFT_OVER = 24  # So many unaligned bases may belong to another gene.
UNLIKELY_INTRON_BITS = 28
BURST_BITS = 10  # For a stretch at 1.5 times the usual rate of mismatches, plus the excess.
BURST_EXCESS, LEAST_DIVERGENCE = 0.07, 0.005

# The choice among alignments.
ALONE_BITS = 4  # By how much a read alone must beat its alignment through the graph.
SPLICED_BITS = 2  # For each intron, so that a gene beats its intronless copy.
FURTHER_PART_BITS = 24  # Above chance, for the second part of a chimera.
MARGIN_BITS = 8  # Above chance, for any alignment, at the lowest sensitivity.
BEYOND_DECOYS_BITS = 200  # No decoy reaches more, apart from simple repeats.
DECOY_COVERAGE = 0.5  # A read with less of it aligned faces its decoy all the same.
REPEAT_COPIES = 3  # Such a read is left unplaced, if that part is unspliced and has so many loci.
SIMPLE_REPEAT = 12  # Bases that repeat with a period of up to 6 are no evidence from here on.
PART_ROUNDS = 4  # Of searching for the bases that a read's alignments leave out.
SECONDARY_SHARE = 0.8  # Of the primary alignment's score.
PHRED_PER_BIT, BEST_MAPQ = 3, 60
