"""LASTZ's command lines, each run by both programs."""

import re
import struct
import subprocess
from functools import cache

import numpy as np
import pytest
from click.testing import CliRunner

from spliceweave.cli.main import main
from spliceweave.core.bases import MASKED, N, decode, reverse_complement
from spliceweave.simulation.mutation import Changes, mutate, random_bases
from tests.programs import need

DISTANT = "A C G T\n91 -90 -25 -100\n-90 100 -100 -25\n-25 -100 100 -90\n-100 -25 -90 91\n"
CLOSE = "A C G T\n90 -330 -236 -356\n-330 100 -318 -236\n-236 -318 100 -330\n-356 -236 -330 90\n"
PAIR = "t.fa[multiple] q.fa"
PLACES = "--format=general-:name1,name2,strand2,zstart1,zstart2,cigar"


def planted():
    """Homologies of all strengths, some moved or inverted, with repeats, lower case and Ns."""
    rng = np.random.default_rng(0)
    repeat, simple = random_bases(rng, 150), rng.choice(np.uint8([0, 0, 0, 0, 0, 3]), 45)
    target, query = [], []
    for number in range(60):
        piece = random_bases(rng, rng.integers(40, 500))
        piece = {0: repeat, 7: simple}.get(number % 10, piece)
        changes = Changes(rng.uniform(0.02, 0.22), 0.6, 0.006, 4)
        ours, theirs = (mutate(rng, piece, changes)[0] for _ in range(2))
        if number % 7 == 1:
            ours[len(ours) // 3 :] |= MASKED
        if number % 7 == 2:
            ours[15:21] = theirs[15:21] = N
        target += [ours, random_bases(rng, rng.integers(50, 600))]
        theirs = reverse_complement(theirs) if number % 6 == 5 else theirs
        query.insert(0 if number % 9 == 4 else len(query), theirs)
        query.append(random_bases(rng, rng.integers(50, 600)))
    return (
        {f"{side}{n}": part for n, part in enumerate(np.array_split(np.concatenate(parts), 2), 1)}
        for side, parts in (("t", target), ("q", query))
    )


def two_bit(sequences):
    index, body = b"", b""
    start = 16 + sum(5 + len(name) for name in sequences)
    for name, codes in sequences.items():
        index += struct.pack(f"<B{len(name)}sI", len(name), name.encode(), start + len(body))
        body += struct.pack("<I", len(codes))
        for pattern in ("[Nn]+", "[a-z]+"):
            runs = [(run.start(), len(run[0])) for run in re.finditer(pattern, decode(codes))]
            body += np.array([len(runs), *np.ravel(runs, "F")], "<u4").tobytes()
        bits = np.resize(np.uint8([2, 1, 3, 0, 0])[codes % MASKED], ((len(codes) + 3) // 4, 4))
        body += bytes(4) + (bits @ np.uint8([64, 16, 4, 1])).tobytes()
    return struct.pack("<4I", 0x1A412743, 0, len(sequences), 0) + index + body


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    folder, (target, query) = tmp_path_factory.mktemp("lastz"), planted()
    one = {"t1": target["t1"]}
    reads = {f"id=r|{at}": one["t1"][at : at + 200] for at in range(0, 6000, 50)}
    for name, sequences in {"t": target, "q": query, "one": one, "reads": reads}.items():
        text = "".join(f">{key}\n{decode(codes)}\n" for key, codes in sequences.items())
        (folder / f"{name}.fa").write_text(text)
        (folder / f"{name}.2bit").write_bytes(two_bit(sequences))
    (folder / "distant.q").write_text(DISTANT)
    (folder / "close.q").write_text(CLOSE)
    (folder / "short.q").write_text(f"O=600\nE = 150\nK=4.5K\nL=5000\nX=700\nY=4000\nT=2\n{CLOSE}")
    (folder / "names").write_text("q2\n")
    (folder / "options").write_text("K=5000\n--strand=minus --nogapped\n")
    return folder


@pytest.fixture(autouse=True)
def inside(folder, monkeypatch):
    monkeypatch.chdir(folder)


@cache
def ours(line, status=0):
    result = CliRunner().invoke(main, ["genomes", *line.split()], catch_exceptions=False)
    assert result.exit_code == status, result.output
    return result.stderr if status else result.stdout


@cache
def theirs(line):
    # A narrower table is much quicker to set up, and differs only in how it counts words.
    command = [need("lastz"), *line.split(), *["--word=20"] * ("word" not in line)]
    return subprocess.run(command, capture_output=True, text=True, check=True).stdout


@cache
def columns(table):
    """Return the aligned pairs, each as a number."""
    found = set()
    for *pair, t, q, cigar in map(str.split, table.splitlines()):
        at = (hash(tuple(pair)) << 40) + (int(t) << 20) + int(q)
        for length, operation in re.findall(r"(\d+)(\D)", cigar):
            step = {"M": (1 << 20) + 1, "D": 1 << 20, "I": 1}[operation]
            if operation == "M":
                found.update(range(at, at + step * int(length), step))
            at += step * int(length)
    return frozenset(found)


def assert_alike(line):
    expected, found = (columns(run(f"{line} {PLACES}")) for run in (theirs, ours))
    assert len(found & expected) >= 0.95 * max(len(found), len(expected)) > 0
    return expected, found


CACTUS = "t.fa[multiple][nameparse=darkspace] q.fa[nameparse=darkspace] --ambiguous=iupac,100,100"
PIPELINES = {
    "UCSC, mammals": "one.fa[1001,15000] q.fa[1,9000] O=400 E=30 M=254",
    "UCSC, primates": "one.fa q.fa M=254 O=600 E=150 K=4500 Y=15000 T=2 Q=close.q",
    "UCSC, birds": "one.fa q.fa H=2000 Y=3400 L=4000 K=2200 M=254 Q=distant.q",
    "make_lastz_chains": "t.2bit/t2[101,15000][multiple] q.2bit/q2[51,12000][multiple] "
    "K=2400 H=2000 L=3000 Y=9400 --traceback=800.0M",
    "Cactus, near": f"{CACTUS} --step=2 --ydrop=3000 --notransition --queryhspbest=100000",
    "Cactus, far": f"{CACTUS} --step=1 --ydrop=4000 --hspthresh=2200 --gappedthresh=2400",
    "Cactus, repeats": "t.fa[multiple,unmask][nameparse=darkspace] "
    "reads.fa[unmask][nameparse=darkspace] --step=3 --ambiguous=iupac,100,100 --ungapped "
    "--queryhsplimit=keep,nowarn:1500 --querydepth=keep,nowarn:53",
}


@pytest.mark.parametrize("name", PIPELINES)
def test_a_pipelines_command_line(name):
    assert_alike(PIPELINES[name])


# Each option is tried at the first stage that shows it.
OPTIONS = {
    f"{PAIR} --nogfextend --nogapped": """
        --seed=match12 | --seed=match12 --transition | --seed=111111111111 | W=11 | T=0 | T=2 | T=3
        T=4 | --transition=2 | --seed=half20 --filter=1,16 | --filter=17
        --seed=11T0T110111011 --notransition
        --notransition | --step=3 | Z=7 | --maxwordcount=1 | --maxwordcount=90%""",
    f"{PAIR} --nogapped": """
        K=5K | --hspthresh=2000 | K=top3% | K=top2K | X=300 | --xdrop=2000 | --noentropy | P=0
        --twins=-5..10 | --twins=10 | --exact=22 | --exact=12 W=10 | --chain | --chain=2000,200
        --chain G=9000 R=300 | --strand=forward | --strand=minus | B=0 | --queryhspbest=9
        --ambiguous=n | --ambiguous=n,300
        --ambiguous=iupac,100,100 | --match=1,2 | U=1 | Q=distant.q""",
    PAIR: """
        Y=1500 | --ydrop=12000 | L=9000 | O=700 | E=60 Y=9400 | --gap=900,25 | --gap=40
        C=1 | C=2 | C=3 | --match=2,3 | --match=1,1 X=4 | Q=short.q | Q=short.q K=2000 O=300
        --exact=25 --chain | --identity=75..90 | --filter=coverage:2 | --continuity=99
        --matchcount=200 | --filter=nmatch:2% | --filter=nmismatch:0..30 | --filter=ngap:0..1
        --filter=cgap:0..5 | --include=options | --action:query=subset=names""",
    "one.fa reads.fa[nameparse=darkspace]": """
        M=2 | --masking=3 --ungapped | --queryhsplimit=nowarn:1 | --querydepth=nowarn:1.2
        --action:target=unmask --action:query=unmask""",
    "one.fa q.fa": "H=1600",
    "one.fa one.fa": "--notrivial",
    "t.fa[multiple] t.fa": "--notrivial",
}


@pytest.mark.parametrize(
    ("base", "options"),
    [
        (base, each.strip())
        for base, listed in OPTIONS.items()
        for each in re.split(r"[|\n]", listed.strip())
    ],
)
def test_an_option_has_the_same_effect(base, options):
    """What it adds and removes is compared too, or an option of small effect could be ignored."""
    expected, found = assert_alike(f"{base} {options}")
    expected ^= columns(theirs(f"{base} {PLACES}"))
    found ^= columns(ours(f"{base} {PLACES}"))
    assert len(found & expected) >= 0.8 * max(len(found), len(expected)) > 0


@pytest.mark.parametrize(
    "options",
    ["H=0", "--inner=0", "M=0", "C=0", "T=1", "B=2", "P=1", "--nochain", "--word=18", "m=200M"],
)
def test_an_option_that_asks_for_the_default(options):
    assert assert_alike(f"{PAIR} {options}")[1] == columns(ours(f"{PAIR} {PLACES}"))


@pytest.mark.parametrize(
    "files",
    [
        "t.fa[multiple,2001..] q.fa[..9000]",
        "t.2bit/t2[5001#6K] q.2bit/q2[unmask]",
        "x::one.fa q.2bit[subset=names][nickname=y]",
        "one.fa[multiple] q.fa Z=9 --nogapped",
    ],
)
def test_specifiers(files):
    assert_alike(files)


FIELDS = (
    "number1,number2,start1,length1,start2,start2+,zstart2+,end2+,length2,nmatch,nmismatch,npair,"
    "ncolumn,ngap,cgap,diff,cigar,cigar-,cigarx,cigarx-,cigarx1,diagonal,idfrac,id%,blastid%,"
    "continuity,con%,covfrac,gaprate,text1,align2"
)


@pytest.mark.parametrize(
    ("format", "lines"),
    [
        *((name, ".+") for name in ("general", "mapping-", f"general:{FIELDS}", "cigar")),
        *((name, ".+") for name in ("paf:minimap2", "paf:wfmash", "maf-")),
        ("axt+", r"^(?:# identity.*|# coverage.*|\d+ t1.*|[-A-Za-z]+)$"),
        ("lav", r'^(?:#:.*|\w \{|\}|  [sbeln] .*| +"[>oq].*|[-\d ]+|  O = .*)$'),
    ],
)
def test_a_format_has_the_same_lines(format, lines):
    line = f"one.fa[301..9000] q.fa[101..12000] K=6000 Y=2000 --format={format}"
    expected, found = (re.findall(lines, run(line), re.M) for run in (theirs, ours))
    assert len(found) > 5 and list(map(str.split, found)) == list(map(str.split, expected))


def test_a_query_over_its_limit_keeps_as_many_hsps():
    line = f"{PAIR} --nogapped --queryhsplimit=keep,nowarn:20 --format=general-:name2"
    assert ours(line) == theirs(line) == "q1\n" * 20 + "q2\n" * 20


def test_masking_does_not_depend_on_the_threads():
    assert ours("t.fa reads.fa M=2") == ours("t.fa reads.fa M=2 --threads=3")


def test_the_end_is_marked():
    assert ours(f"{PAIR} --format=none --markend") == "# lastz end-of-file\n"


def test_a_file_may_be_named_like_a_specifier_or_an_option(folder):
    for name in ("q[1].fa[2]", "K=1"):
        (folder / name).write_text((folder / "q.fa").read_text())
        assert ours(f"t.fa {name}") == ours("t.fa q.fa")


@pytest.mark.parametrize(
    ("line", "status", "message"),
    [
        (f"{PAIR} --self", 2, "--self is not supported. Give the file twice"),
        (f"{PAIR} --noytrim", 2, "--noytrim is not supported"),
        (f"{PAIR} --segments=x", 2, "--segments=x is not supported"),
        (f"{PAIR} c=1", 2, "c=1 is not supported"),
        (f"{PAIR} T=9", 2, "T=9 is not supported"),
        (f"{PAIR} --format=blastn", 2, "'blastn' is not supported"),
        (f"{PAIR} --format=general:shingle", 2, "'shingle' is not supported"),
        (f"{PAIR} --filter=cares:2,9", 2, "'cares' is not supported"),
        (f"{PAIR} --filter=ngap:3", 2, "0..MAX"),
        (f"{PAIR} K=90%", 2, "'90%'"),
        (f"{PAIR} K=9 --exact=20", 2, "--exact replaces"),
        (f"{PAIR} G=5", 2, "Add --chain"),
        ("t.fa[revcomp] q.fa", 2, "[revcomp] is not supported"),
        ("t.fa[nameparse=full] q.fa", 2, "[nameparse=full] is not supported"),
        ("t.fa[9..3] q.fa", 2, "runs backwards"),
        ("t.fa[0..3] q.fa", 2, "Count from 1"),
        ("t.fa[1..9M] q.fa", 1, "goes beyond 't1'"),
        ("t.2bit/chrZ q.fa", 1, "no sequence is named 'chrZ'"),
        ("t.fa[nickname=x] q.fa", 1, "a name of their own"),
        ("t.fa[1..9] q.fa -o t.fa", 2, "the same file"),
    ],
)
def test_what_we_lack_is_refused_by_name(line, status, message):
    assert message in ours(line, status)
