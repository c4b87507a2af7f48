"""Every number that steers pooling and realignment. Units are as in `splicing.tunables`."""

# Pooling: what is learned from all reads.
LEARNED_BASES, LEARNED_DEPTH = 2_000_000, 300  # For the errors: in all, and reads of one locus.
LEARNED_JUNCTIONS = 20_000
LONGEST_RUN = 8  # Longer homopolymers err like these.
LONG_GAP_EXTENSION = 0.93
LEAST_ERROR_RATE = 1e-4
SHARED_ERROR_PRIOR = 0.02, 20  # The share of indels that a second read has too, and its weight.
ARTEFACT_RATE = 2e-6  # Per base: jumps that the library makes, such as template switches.
READ_RATE_PRIOR = 5  # In errors: how far one read's rate leans on the run's.
DOMINANT_SHARE = 0.25  # Of the reads at its sites, for a junction to be learned from.
SIGNAL_PRIOR, CONTEXT_PRIOR, LENGTH_PRIOR = 30, 60, 30  # In introns.
WEAK_SITE_SHARE = 0.03  # The share of true sites that show no signal beyond their motif.
TIE_BITS = 6  # A locus this near to a read's best may win by its other reads.
SHARED_MISMATCH_BITS = 3  # There, for each mismatch that most of those have too.

# Realigning to the locus graph.
BATCH_READS = 2000  # Loci are realigned in runs of about so many.
WITNESS = 8  # The bases that a read needs beyond a site to show that it runs on unspliced.
CUT_BITS = 28  # A stretch in doubt ends after this much good alignment.
LONGEST_STRETCH = 240
MOST_DELETED = 40  # How much longer than a stretch its path may be.
DOUBTFUL_DELETION = 10
RIVAL_REACH = 30  # Every splice motif this near to a junction's site makes a rival.
ALTERNATIVE_BITS = 9  # The most that an intron pays for its length, if it is another's variant.
MAJOR_SHARE = 0.02  # Paths go on only through junctions with this share of their sites' reads.
MOST_PATHS = 24  # Kept for one stretch.
END_X_DROP_BITS = 16
UNSPLICED_READS = 0.1  # Added to those that are seen to run on into an intron.
KNOWN_JUNCTION_BITS = 4  # The odds that a given junction is real.
OPAQUE_ERROR = 0.05  # The odds against a junction in a stretch too long to realign.
USUAL_ERROR = 2**-8  # The chance of the short indels from which sharing is measured.
STRAY_FACTOR = 0.2  # Times the squared rate of errors: the chance of a junction far astray.
SAME_STRAY_SHARE = 1 / 16
WITNESS_BITS = 8  # A read with less evidence for a junction counts as part of a witness.
DROPPED_BITS = 16  # The lead that a read needs to keep a junction that its locus has dropped.
CODON_CHOICE_BITS = 3  # For the introns that an alignment in codons chose, beyond their bases.
SELECTION_ROUNDS, EM_ROUNDS = 3, 4
