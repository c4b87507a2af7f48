"""Placements written out by hand."""

import numpy as np

from spliceweave.core.alignment import Alignment, parse_cigar
from spliceweave.splicing.placements import RECORD, Placements


def placements_of(*rows):
    """Each row is a dict of `RECORD` fields and a `cigar` in text. What is left out is 0."""
    records = np.zeros(len(rows), RECORD)
    cigars = [parse_cigar(row.get("cigar", "")) for row in rows]
    for record, row, cigar in zip(records, rows, cigars, strict=True):
        for field in row.keys() - {"cigar"}:
            record[field] = row[field]
        record["end"] = Alignment(0, row.get("start", 0), 0, cigar).target_end
        record["steps"] = len(cigar)
    return Placements(records, np.concatenate(cigars))
