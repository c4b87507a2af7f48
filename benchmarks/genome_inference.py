"""How far inferred gap scores lie from the model's, from four far starting points."""

from itertools import product

import numpy as np

from benchmarks.measure import parser, print_table
from spliceweave.inference.counts import model_scoring, substitution_scores
from spliceweave.inference.genomes import InferenceSettings, infer_genome_scores
from spliceweave.simulation.pairs import PairModel, simulate_pair

STARTS = list(product((200, 900), (10, 60)))
MODELS = [
    PairModel(0.75, gc=0.31, p_open=0.024, p_extend=0.81),
    PairModel(0.75, gc=0.41, p_open=0.016, p_extend=0.77),
    PairModel(0.85, gc=0.55, p_open=0.016, p_extend=0.81),
    PairModel(0.95, gc=0.41, p_open=0.008, p_extend=0.77),
]


def errors(model: PairModel, method: str, starts: list[tuple[int, int]]) -> dict[str, object]:
    """Infer from each start, and give the range of the errors with the best match at 100."""
    target, query, _ = simulate_pair(model)
    substitutions = substitution_scores(model.joint(), pseudocount=0)
    true = model_scoring(substitutions, model.p_open, model.p_extend).normalised()
    settings = (InferenceSettings(method, start_gaps=start) for start in starts)
    found = [infer_genome_scores(target, query, each).scoring for each in settings]
    row: dict[str, object] = {"identity": f"{model.identity:.0%}", "p_open": model.p_open}
    row |= {"method": method, "model": f"{true.gap_open:.0f}, {true.gap_extend:.1f}"}
    for name in ("gap_open", "gap_extend"):
        shares = np.array([getattr(each, name) for each in found]) / getattr(true, name) - 1
        row[f"{name} error"] = f"{shares.min():+.1%} to {shares.max():+.1%}"
    return row


if __name__ == "__main__":
    quick = parser(__doc__).parse_args().quick
    models, starts = (MODELS[:1], STARTS[:1]) if quick else (MODELS, STARTS)
    rows = [errors(model, method, starts) for model in models for method in ("expected", "harris")]
    print_table(f"Genome inference: 80,000 columns, {len(starts)} starting points", rows)
