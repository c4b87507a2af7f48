"""The numbers that steer alignment across species. A name that ends in BITS is a log odds."""

# Frames.
FRAME_BITS = 10  # The least that a reading frame must score by the usage of codons,
ODD_FRAME_BITS = 12  # or else by its length alone, which 1 kb reaches by chance once in 100.
READ_SHIFT_BITS = 14  # For a frameshift or a stop inside a transcript's own frame.

# Seeds.
MOST_WORDS_PER_BASE = 4  # Looked up for a coding query, at effort 1.
ECHO_LAGS = 8  # No word is looked up where the query aligns to itself within so many units.
HIT_SIDE_BITS = 3  # What one side of a hit must score, with its half of the word, to be extended.
CODON_X_DROP_BITS, CODON_HSP_BITS = 10, 24
RESEEDED_DIVERGENCE = 0.12  # From here on, chains in bases are reseeded if the index is sparse.
NOISY_GAP_BITS = 7  # Unless a gap costs less than this: such reads are noisy, not distant.
RESEEDED_SHARE = 0.5  # Of the best chain's score, for another to be reseeded,
RESEEDED_BITS = 5  # which must also be so far beyond chance.
DENSE_RIVAL_SHARE = 0.75  # After that, a chain has most of its alignment's score.
LONG_INTRON_SHARE = 0.01  # A region reaches beyond its chain by twice the length that these exceed.
SHORT_WORD_AREA = 50_000_000  # Units times bases. A larger region is reseeded with longer words.
CHANCE_HSPS, WEAKEST_HSP_BITS = 256, 12  # A region's threshold is log₂ of its area over the first.

# The corridor.
FULL_SEARCH_BITS = 300  # A weaker chain gets its share of the cells.
PIN_MARGIN_BITS = 20
UNPINNED_WINDOWS = 3  # A weak HSP is left to the DP if that takes at most so many windows' cells.
END_BASES = 150, 600  # Aligned beyond a chain: the second only if most of the first aligns.
WEAKEST_SITE_BITS = 10  # A splice site whose signal costs more is left out.

# What is not conserved.
LOOSE_BITS = 5  # To enter a loose stretch, in which
LOOSE_CODON_BITS, LOOSE_BASE_BITS = (-0.5, 0.5), (-0.3, 0.3)  # a unit scores between these.
UNSHARED_EXON_BITS = 14, 0.03  # To insert what the genome's species lacks, and for each base.

# Introns that are to be believed.
FLANK = 30  # An intron's support is its own score plus that of the weaker flank of so many bases.
TRAILER_INTRON_BITS = 6  # Introns are 64 times rarer after a stop, where they get an RNA degraded.
EVEN_SUPPORT_BITS, SUPPORT_SCALE_BITS = (
    -10,
    5,
)  # Where its odds are even, and what makes them e-fold.
