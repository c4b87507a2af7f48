"""Alignment scores by the definition: every gap length is tried in every cell."""

from spliceweave.core.alignment import MATCH


def column_score(scoring, a, b):
    if "N" in (a, b):
        return scoring.ambiguous
    return scoring.matrix["ACGT".index(a), "ACGT".index(b)]


def price(pieces):
    return lambda length: min(opening + length * extension for opening, extension in pieces)


def best_score(target, query, scoring, cost, mode, band=None):
    n, m = len(target), len(query)
    reach = n + m if band is None else band
    best = {}
    for i in range(n + 1):
        for j in range(m + 1):
            if not min(0, m - n) - reach <= j - i <= max(0, m - n) + reach:
                continue
            starts = {"global": i + j == 0, "semiglobal": i * j == 0, "local": True}[mode]
            options = [0] if starts else []
            if i and j:
                options.append(
                    best[i - 1, j - 1] + column_score(scoring, target[i - 1], query[j - 1])
                )
            options += [best[k, j] - cost(i - k) for k in range(i) if (k, j) in best]
            options += [best[i, k] - cost(j - k) for k in range(j) if (i, k) in best]
            best[i, j] = max(options)
    if mode == "global":
        return best[n, m]
    return max(score for (i, j), score in best.items() if mode == "local" or i == n or j == m)


def rescore(alignment, target, query, scoring, cost):
    total = 0
    for operation, i, j, length in alignment.steps():
        if operation == MATCH:
            total += sum(column_score(scoring, target[i + k], query[j + k]) for k in range(length))
        else:
            total -= cost(length)
    return total
