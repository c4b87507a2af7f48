import sys

import pytest

from benchmarks.assembly import PACKED, innermost_loops
from benchmarks.contenders import Contender, read_sam, whole_costs
from benchmarks.measure import Command, Cost, require, run, side_by_side
from benchmarks.scorers import score_alignments
from benchmarks.transcript_sets import TranscriptSet
from tests.programs import need


def test_commands_take_turns_and_memory_is_that_of_the_largest_process():
    need("time")
    order, grow = [], f"'{sys.executable}' -c 'b\"x\" * 80_000_000'; true"
    commands = {
        "small": Command(["true"], prepare=lambda: order.append("s")),
        "large": Command(["sh", "-c", grow], prepare=lambda: order.append("l")),
    }
    costs = side_by_side(commands, 2, warm_up=["large"])
    assert "".join(order) == "lslsl"
    assert costs["small"].memory < 20 < 80 < costs["large"].memory


def test_a_failed_command_stops_the_benchmark():
    need("time")
    with pytest.raises(SystemExit, match="oops"):
        run(Command(["sh", "-c", "echo oops >&2; exit 3"]))


def test_a_missing_peer_names_its_package():
    with pytest.raises(SystemExit, match="apt-get install emboss"):
        require("no-such-program", "emboss")


def test_only_primary_records_are_scored(tmp_path):
    sam, truth, known = tmp_path / "a.sam", tmp_path / "truth.bed", tmp_path / "known.bed"
    records = [("a", 0, "2S5M1D4M20N5M1I5M"), ("b", 16, "9M21N10M"), ("b", 256, "10M20N10M")]
    lines = (f"{n}\t{flag}\tc\t11\t9\t{cigar}\t*\t0\t0\t*\t*\n" for n, flag, cigar in records)
    sam.write_text("@SQ\tSN:c\tLN:99\n" + "".join(lines))
    truth.write_text("".join(f"c\t10\t50\t{n}\t0\t+\t10\t10\t0\t2\t10,10\t0,30\n" for n in "abcd"))
    known.write_text("c\t20\t40\n")
    scores = [
        score_alignments(TranscriptSet("", sam, sam, t), read_sam(sam)) for t in (truth, known)
    ]
    assert scores == ["25.0 / 33.3", "1 / 1"]


def test_a_step_costs_what_comes_before_it_too():
    chain = {"a": None, "b": "a", "c": "b", "d": "a"}
    contenders = {name: Contender(Command([]), after=after) for name, after in chain.items()}
    costs = {"a": Cost(1, 2, 50), "b": Cost(10, 20, 70), "c": Cost(5, 5, 9), "d": Cost(3, 3, 3)}
    whole = whole_costs(contenders, costs)
    assert (whole["c"], whole["d"]) == ((16, 27, 70), (4, 5, 50))


def test_loops_are_found_in_assembly():
    lines = [".LBB0_1:", "addq $1, %rax", ".LBB0_2:", "vpmaxsw %ymm0, %ymm1, %ymm1"]
    lines += ["jne .LBB0_2", "jl .LBB0_1", "jmp .LBB0_3", ".LBB0_3:", "retq"]
    (loop,) = innermost_loops("\n".join(x if x.endswith(":") else f"\t{x}" for x in lines))
    assert [bool(PACKED.search(line)) for line in loop] == [True, False]
