"""The results of the papers that are not repeated. Drawings and worked examples are no results."""

from typing import NamedTuple


class Omission(NamedTuple):
    """Where a paper shows something, what that is, and why we leave it out."""

    place: str
    content: str
    reason: str


_ALIGNMENTS = "It needs the alignment of 28 vertebrates."

OMISSIONS = {
    "olberg": (
        Omission("figure 7.3", "The size of the table", "It is the product of two lengths."),
        Omission("figure 7.4", "His gene in SpliceNest", "It is a screenshot."),
    ),
    "harris": (
        Omission("figures 5.2 and 5.3", "The lengths of gaps and of ungapped runs", _ALIGNMENTS),
        Omission(
            "section 5.6",
            "Inference on 35 ENCODE pairs",
            "They are not bundled. We repeat the figures of the one pair that he shows.",
        ),
        Omission(
            "figure 5.10",
            "The scores of random and of backward alignments",
            "A simulated sequence read backwards is a random one.",
        ),
        Omission(
            "table 6.1",
            "Failures of the hashed table of diagonals",
            "Ours stores each diagonal's number, so a collision hides no hit.",
        ),
        Omission("figure 6.2", "Dot plots of single and twin hits", "Table 6.2 counts the same."),
        Omission(
            "table 6.2, in part",
            "Bases extended and DP cells visited",
            "Our kernels do not count them.",
        ),
        Omission("table B.1", "Rates of change in six vertebrates", _ALIGNMENTS),
        Omission(
            "table E.1", "Greedy against optimal packing of seeds", "We do not search for packings."
        ),
    ),
    "pedersen": (
        Omission(
            "figure 1",
            "The accuracy on each pair of genes",
            "His genes are not bundled, and he found the figure of little value.",
        ),
        Omission(
            "section 5.3",
            "The time for two layouts of the tables",
            "We keep only a few anti-diagonals, in one layout.",
        ),
    ),
}
