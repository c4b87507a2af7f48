"""Placements written out by hand."""

import numpy as np

from spliceweave.core.alignment import Alignment, parse_cigar
from spliceweave.splicing.placements import RECORD, Placements


def row(**fields):
    """Take fields of `RECORD`, and a `cigar` in text. What is left out is 0."""
    return fields


def placements_of(*rows):
    records = np.zeros(len(rows), RECORD)
    cigars = [parse_cigar(given.get("cigar", "")) for given in rows]
    for record, given, cigar in zip(records, rows, cigars, strict=True):
        for field in given.keys() - {"cigar"}:
            record[field] = given[field]
        record["end"] = Alignment(0, given.get("start", 0), 0, cigar).target_end
        record["steps"] = len(cigar)
    return Placements(records, np.concatenate([np.empty(0, np.uint32), *cigars]))
