"""From placed transcripts to genes, isoforms and splicing events."""
