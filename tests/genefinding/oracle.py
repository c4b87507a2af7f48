"""The gene models' best scores, straight from their definitions."""

from collections import defaultdict
from itertools import product
from math import inf

from Bio.Align import substitution_matrices
from Bio.Seq import translate

from spliceweave.genefinding.table import BETWEEN, POSSIBLE

STOPS = ("TAA", "TAG", "TGA")
PAM250 = substitution_matrices.load("PAM250")


def pedersen_score(a, b, extended, gap, intron):
    """Fill Pedersen's tables row by row. An intron remembers the bases of its split codon."""
    phases = 3 if extended else 1
    exon, inside, best = defaultdict(lambda: -inf), defaultdict(dict), -inf

    def stop(text, end):
        return extended and text[max(end - 3, 0) : end] in STOPS

    def amino_acid(text, middle):
        return translate(text[middle - 2 : middle + 1].ljust(3, "N")) if middle < len(text) else "X"

    for i, j, p in product(range(3, len(a) + 1), range(3, len(b) + 1), range(phases)):
        options = [0] if p == 0 and a[i - 3 : i] == b[j - 3 : j] == "ATG" else [-inf]
        if p or not (stop(a, i) or stop(b, j)):
            column = 9 if a[i - 1] == b[j - 1] else -3
            if p == 2:
                column += PAM250[amino_acid(a, i), amino_acid(b, j)]
            options.append(exon[i - 1, j - 1, (p - 1) % phases] + column)
        for side, text, at, step in ((0, a, i, (1, 0)), (1, b, j, (0, 1))):
            if not stop(text, at - p):
                options.append(exon[i - phases * step[0], j - phases * step[1], p] - phases * gap)
            behind = i - step[0], j - step[1], p
            heads = inside[side, i, j, p] = dict(inside[side, *behind])
            if text[at - 2 : at] == "AG":
                for head, score in heads.items():
                    if not (p and head + text[at : at + 3 - p] in STOPS):
                        options.append(score - intron)
            if text[at - 1 : at + 1] == "GT":
                head = text[at - 1 - p : at - 1]
                heads[head] = max(heads.get(head, -inf), exon[behind] - intron)
        exon[i, j, p] = max(options)
        if p == 0 and a[i : i + 3] in STOPS and b[j : j + 3] in STOPS:
            best = max(best, exon[i, j, p])
    return best if best > -inf else None


def logodds_cells(table, a, b):
    """Score each cell of the corridor by trying every move from every earlier cell."""
    first, second, pairs, partners, costs, corridor, _, _ = table
    best = {}

    def number(bases):
        return 16 * bases[0] + 4 * bases[1] + bases[2]

    def both(name, phase, i, j):
        signals = getattr(first, name)[phase, i] + getattr(second, name)[phase, j]
        return int(signals) - costs.unaligned * int(partners[i] != j)

    for i in range(len(a) + 1):
        for j in range(corridor.first[i], corridor.end[i]):
            options = [both("entries", BETWEEN, i, j)]
            for phase in range(3):
                if (entry := both("entries", phase, i, j)) > POSSIBLE:
                    for x, y in product(product(range(4), repeat=phase), repeat=2):
                        codons = [*x, *a[i - 3 + phase : i]], [*y, *b[j - 3 + phase : j]]
                        options.append(entry + int(pairs[*map(number, codons)]) - costs.neighbour)
            for (y, x), score in best.items():
                down, across = i - y, j - x
                far = [length - 3 >= costs.shortest_intron for length in (down, across)]
                if down == across == 3:
                    pair = pairs[first.codons[i], second.codons[j]]
                    options.append(score + int(pair + first.own[i] + second.own[j]))
                if 0 in (down, across) and down + across > 0 and (down + across) % 3 == 0:
                    own = [*first.own[y + 3 : i + 1 : 3], *second.own[x + 3 : j + 1 : 3]]
                    options.append(
                        score + sum(int(n) - costs.gap_extend for n in own) - costs.gap_open
                    )
                if all(far):
                    signals = both("exits", BETWEEN, y, x) + both("entries", BETWEEN, i, j)
                    options.append(score + signals - costs.neighbour)
                for phase in range(3):
                    if all(far):
                        signals = both("exits", phase, y, x) + both("entries", phase, i, j)
                    elif far[0] and across == 3:
                        signals = first.exits[phase, y] + first.entries[phase, i] + second.own[j]
                    elif far[1] and down == 3:
                        signals = second.exits[phase, x] + second.entries[phase, j] + first.own[i]
                    else:
                        break
                    if signals > POSSIBLE:
                        codons = (
                            a[y : y + phase] + a[i - 3 + phase : i],
                            b[x : x + phase] + b[j - 3 + phase : j],
                        )
                        lone = 0 if all(far) else costs.lone_intron
                        options.append(score + int(signals + pairs[*map(number, codons)]) - lone)
            if max(options) > POSSIBLE:
                best[i, j] = max(options)
    return best
