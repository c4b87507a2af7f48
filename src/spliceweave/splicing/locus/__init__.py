"""Many sequences together: the `Chain`s that find a `Locus`, and the alignments that it offers."""
