"""What every other package stands on: bases, scores, alignments, errors, kernels, threads."""
