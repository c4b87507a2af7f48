import numpy as np
import pytest

from spliceweave.core.bases import MASKED, N, reverse_complement
from spliceweave.core.scoring import Scoring
from spliceweave.core.sequences import Sequences
from spliceweave.seeding.hsps import HspSettings, find_hsps, search_words
from spliceweave.seeding.index import build_index
from spliceweave.seeding.pattern import Seed
from spliceweave.seeding.prefilter import NO_PREFILTER

TABLE = Scoring.hoxd70().table()
SEED = Seed.parse("12of19")


def dna(rng, length):
    return rng.integers(0, 4, length, dtype=np.uint8)


def named(*parts):
    return Sequences.from_pairs((str(number), part) for number, part in enumerate(parts))


def mutated(rng, codes, rate):
    return np.where(rng.random(len(codes)) < rate, dna(rng, len(codes)), codes)


def brute_hits(target, query, pattern, settings, step, unmask):
    letters, hits = np.array(list(pattern)), set()
    for number, (_, codes) in enumerate(target.items()):
        for t in range(0, len(codes) - len(pattern) + 1, step):
            for q in range(0, len(query) - len(pattern) + 1, settings.query_step):
                pair = np.array([codes[t : t + len(pattern)], query[q : q + len(pattern)]])
                pair = pair % MASKED if unmask else pair
                change = pair[0] ^ pair[1]
                if (
                    pair.max() < N
                    and not (change[letters != "0"] & 1).any()
                    and (change[letters == "1"] == 2).sum() <= settings.transitions
                    and (change == 0).sum() >= settings.min_matches
                    and not 0 <= settings.max_transversions < (change & 1).sum()
                ):
                    hits.add((q, t + target.offsets[number]))
    return hits


@pytest.mark.parametrize(
    ("pattern", "settings", "step", "unmask", "word_bits"),
    [
        ("1101", HspSettings(transitions=0), 1, False, 26),
        ("1T0101", HspSettings(transitions=1), 3, True, 26),
        ("110101", HspSettings(transitions=2, query_step=2), 1, False, 3),
        ("TT0T0TT", HspSettings(min_matches=4, max_transversions=1), 1, False, 26),
        ("1" + "0" * 28 + "T1", HspSettings(), 1, True, 26),
    ],
)
def test_hits_equal_brute_force(pattern, settings, step, unmask, word_bits):
    rng = np.random.default_rng(1)
    target, query = named(dna(rng, 70), dna(rng, 0), dna(rng, 3), dna(rng, 60)), dna(rng, 80)
    target.codes[20:24] += MASKED
    query[50:53] += MASKED
    query[9] = N
    index = build_index(target, Seed(pattern), step, unmask, word_bits)
    hsps, _ = find_hsps(index, target, named(query), TABLE, settings._replace(extend=False))
    for reverse, strand in enumerate((query, reverse_complement(query))):
        found = hsps[hsps["reverse"] == reverse][["query_start", "target_start"]].tolist()
        assert found
        assert set(found) == brute_hits(target, strand, pattern, settings, step, unmask)


def test_extension_stops_at_borders_and_scores_its_columns():
    rng = np.random.default_rng(2)
    whole = dna(rng, 400)
    target = named(whole[:150], whole[150:])
    queries = named(whole[100:300], reverse_complement(whole[300:]))
    hsps, _ = find_hsps(build_index(target, SEED), target, queries, TABLE, HspSettings())
    assert [hsp[:5] for hsp in hsps.tolist()] == [
        (0, False, 0, 100, 50),
        (0, False, 50, 150, 150),
        (1, True, 0, 300, 100),
    ]
    assert hsps["score"][2] == TABLE[whole[300:], whole[300:]].sum()


def test_a_query_does_not_depend_on_its_company():
    rng = np.random.default_rng(3)
    target = named(dna(rng, 30_000))
    queries = named(*(mutated(rng, target.codes[at : at + 500], 0.3) for at in [0, 0, 9, 700] * 5))
    index, settings = build_index(target, Seed.parse("match7")), HspSettings(threshold=1200)
    together, _ = find_hsps(index, target, queries, TABLE, settings)
    for number in range(len(queries)):
        alone, _ = find_hsps(index, target, queries.take([number]), TABLE, settings)
        alone["query"] = number
        assert alone.tolist() == together[together["query"] == number].tolist() != []


def test_frequent_words_are_skipped_and_counted():
    unit = dna(np.random.default_rng(4), 60)
    target = named(np.tile(unit, 20))
    settings = HspSettings(transitions=0, max_occurrences=10)
    hsps, skipped = find_hsps(build_index(target, SEED), target, named(unit), TABLE, settings)
    assert (len(hsps), skipped.tolist()) == (0, [60 - 19 + 1])


def test_entropy_drops_a_short_simple_repeat():
    target = Sequences.from_pairs([("t", "AC" * 25)])
    search = (build_index(target, SEED), target, target, TABLE)
    assert len(find_hsps(*search, HspSettings(entropy=False)).hsps) > 0
    assert len(find_hsps(*search, HspSettings()).hsps) == 0


@pytest.mark.parametrize(("gap", "found"), [(1, 0), (2, 1), (6, 1), (7, 0)])
def test_twins_need_their_gap(gap, found):
    target = named(dna(np.random.default_rng(5), 24 + gap))
    query = target.codes.copy()
    query[12 : 12 + gap] ^= 1
    settings = HspSettings(threshold=500, transitions=0, twins=True, min_twin_gap=2, max_twin_gap=6)
    index = build_index(target, Seed.parse("match12"))
    assert len(find_hsps(index, target, named(query), TABLE, settings).hsps) == found


def test_given_words_find_what_the_query_itself_finds():
    rng = np.random.default_rng(6)
    target = named(dna(rng, 3000))
    query, index = mutated(rng, target.codes, 0.4), build_index(target, SEED)
    windows = np.lib.stride_tricks.sliding_window_view(query, len(SEED))
    words = SEED.base_bits()[np.arange(len(SEED)), windows].sum(axis=1)
    places, settings = np.arange(len(words)), HspSettings(transitions=0)
    batches = [(places[:900], words[:900]), (places[900:], words[900:])]
    given, _ = search_words(index, target, query, batches, TABLE, settings)
    assert given.tolist() == find_hsps(index, target, named(query), TABLE, settings).hsps.tolist()
    assert len(given)


@pytest.mark.parametrize(
    ("scoring", "x_drop", "threshold"),
    [
        (Scoring.hoxd70(), 910, 1200),
        (Scoring.hoxd70(), 300, 1150),
        (Scoring.simple(2, 3, 5, 2), 9, 22),
    ],
)
def test_the_prefilter_changes_no_result(monkeypatch, scoring, x_drop, threshold):
    rng = np.random.default_rng(7)
    target = named(dna(rng, 40_000))
    codes = mutated(rng, target.codes, 0.6)
    codes[rng.random(len(codes)) < 0.01] = N
    codes[rng.random(len(codes)) < 0.01] |= MASKED
    search = (build_index(target, Seed("110111")), target, named(*np.split(codes[:4000], 10)))
    search += (scoring.table(), HspSettings(x_drop, threshold))
    filtered = find_hsps(*search).hsps
    monkeypatch.setattr("spliceweave.seeding.hsps.make_prefilter", lambda *_: NO_PREFILTER)
    assert filtered.tolist() == find_hsps(*search).hsps.tolist()
    assert len(filtered) > 100


@pytest.mark.parametrize("step", [1, 3])
def test_an_index_that_is_sorted_in_two_rounds_equals_one_sorted_at_once(monkeypatch, step):
    rng = np.random.default_rng(7)
    target = named(dna(rng, 40_000), np.zeros(500, np.uint8), dna(rng, 9000))
    target.codes[100:130] = N
    twice = build_index(target, SEED, step)
    monkeypatch.setattr("spliceweave.seeding.index._MOST_IN_TWO_ROUNDS", 0)
    once = build_index(target, SEED, step)
    assert twice.bits > 16 and len(twice.positions) > 49_000 // step
    assert np.array_equal(twice.starts, once.starts)
    assert np.array_equal(twice.positions, once.positions)


def test_parts_give_the_hits_that_lie_in_them():
    rng = np.random.default_rng(8)
    target, queries = named(dna(rng, 3000)), named(dna(rng, 50), dna(rng, 400))
    search = build_index(target, Seed("11011")), target, queries, TABLE, HspSettings(extend=False)
    whole = find_hsps(*search).hsps
    starts = np.where(whole["reverse"], 400 - 5 - whole["query_start"], whole["query_start"])
    inside = (whole["query"] == 1) & (starts >= 120) & (starts + 5 <= 200)
    inside &= (whole["target_start"] >= 700) & (whole["target_start"] < 2100)
    found = find_hsps(*search, parts=np.array([[1, 120, 200, 700, 2100]])).hsps
    assert len(found) > 100 and np.array_equal(found, whole[inside])
