from spliceweave.annotation.assembly import assemble
from spliceweave.annotation.loci import loci_of
from spliceweave.simulation.sampling import Recipe, simulate_transcripts
from tests.evaluation.planted import placements_of, transcript


def test_fragments_join_and_a_variant_stays_apart():
    transcripts = [
        transcript(0, 100, 200, 280, name="left"),
        transcript(10, 100, 200, 303, name="overhanging"),
        transcript(250, 300, 500, 600, name="right"),
        transcript(550, 650, name="unspliced"),
        transcript(50, 100, 500, 520, name="skipping"),
    ]
    main, variant = assemble(transcripts)
    assert main.exons == ((0, 100), (200, 300), (500, 650))
    assert variant == (((50, 100), (500, 520)), ["skipping"])


def test_each_transcript_lies_in_one_isoform_that_spells_it():
    made = simulate_transcripts(Recipe(genes=60, transcripts=2000))
    names, contigs = made.transcripts.names, made.genome.names
    loci = list(loci_of(placements_of(made.truth, names, contigs), names, contigs))
    homes = {home.name: home for home in made.truth}
    for locus in loci:
        assert len({homes[each.name].gene for each in locus.transcripts}) == 1
        for exons, members in locus.isoforms:
            whole = locus.transcripts[0]._replace(exons=exons)
            assert all(start < end for start, end in exons)
            for home in map(homes.pop, members):
                crossed = [
                    i for i in whole.introns if home.start + 8 < i[1] and i[0] < home.end - 8
                ]
                assert set(crossed) <= set(home.introns) <= set(whole.introns)
    assert not homes
