"""What a library adds to a transcript: adapters, leaders and tails.

`learn_library` finds them in a sample of the reads, and gives a `Library`. With it, `find_tails`
gives `Tails`, which says what is left of each read. `Reads` holds the reads with their `Tails`.
"""
