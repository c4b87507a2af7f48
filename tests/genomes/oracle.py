"""Plain versions of what the genome aligner does in vectors."""

from spliceweave.core.alignment import DELETION, INSERTION, MATCH

DEAD = float("-inf")


def y_drop_peak(target, query, scores, blocked=frozenset()):
    """Return the best score of an extension from the start of both, avoiding blocked nodes."""
    table, peak, above, deletions = scores.table.tolist(), 0, {}, {}
    for i in range(len(target) + 1):
        row, fresh, insertion = {}, {}, DEAD
        for j in range(len(query) + 1):
            deletion = max(deletions.get(j, DEAD), above.get(j, DEAD) - scores.open) - scores.extend
            pair = above[j - 1] + table[target[i - 1]][query[j - 1]] if j - 1 in above else DEAD
            best = max(pair, deletion, insertion) if i or j else 0
            if best < peak - scores.y_drop or (i, j) in blocked:
                insertion = DEAD
                continue
            row[j], fresh[j] = best, deletion
            insertion = max(insertion, best - scores.open) - scores.extend
        above, deletions, peak = row, fresh, max([peak, *row.values()])
    return peak


def nodes(alignment):
    """Return every node that an alignment passes."""
    return {
        (t + step * (operation != INSERTION), q + step * (operation != DELETION))
        for operation, t, q, length in alignment.steps()
        for step in range(length + 1)
    }


def rescore(alignment, target, query, scores):
    return sum(
        scores.table[target[t : t + length], query[q : q + length]].sum()
        if operation == MATCH
        else -scores.open - length * scores.extend
        for operation, t, q, length in alignment.steps()
    )
