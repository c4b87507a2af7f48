"""What a library adds to a transcript. `Tails` says which part of each read is left without it."""
