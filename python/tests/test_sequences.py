"""Searches and extraction on DNA."""

import re

import pytest

import lastfirst
from support import indexed, naive_overlaps, random_text, write_files

GENOME = {f"chr{seed}": random_text(seed, 400, b"ACGT") for seed in (1, 2)}
BASES = {"R": "[AG]", "Y": "[CT]", "N": "[ACGT]", "U": "T"}


def reverse_complement(sequence):
    return sequence[::-1].translate(bytes.maketrans(b"ACGT", b"TGCA"))


@pytest.fixture
def index():
    records = (b">%s\n%s\n" % (name.encode(), bases) for name, bases in GENOME.items())
    write_files({"genome.fa": b"".join(records)})
    return indexed("genome.fa")


def test_degenerate_patterns_match_as_their_regexes(index):
    patterns = ["ARNY", "GUU", "NNNNN"]
    expected = []
    for pattern in patterns:
        regex = "(?=" + "".join(BASES.get(code, code) for code in pattern) + ")"
        expected.append(
            [
                (name, match.start())
                for name, bases in GENOME.items()
                for match in re.finditer(regex, bases.decode())
            ]
        )
    found = index.locate_many(patterns, degenerate=True)
    assert [[(hit.name, hit.offset) for hit in hits] for hits in found] == expected
    assert index.count_many(patterns, degenerate=True) == list(map(len, expected))


def test_a_hidden_reason_for_a_miss_is_given_once(index, caplog):
    assert [index.count("ACRT"), index.count("ACYT")] == [0, 0]
    [notice] = caplog.messages
    assert "'ACRT'" in notice and "`degenerate=True`" in notice


def test_overlaps_on_both_strands(index):
    query = random_text(3, 50, b"ACGT") + reverse_complement(GENOME["chr2"][100:130])
    texts = list(GENOME.values())
    expected = [(*found, "+") for found in naive_overlaps(texts, query, 5)]
    for start, length, *rest in naive_overlaps(texts, reverse_complement(query), 5):
        expected.append((len(query) - start - length, length, *rest, "-"))
    overlaps = index.overlap(query, min_length=5, both_strands=True)
    assert sorted((*found[:4], found.offset, found.strand) for found in overlaps) == sorted(
        expected
    )
    covered = {place for start, length, *_ in expected for place in range(start, start + length)}
    assert lastfirst.covered_bytes(overlaps) == len(covered)


def test_regions_count_from_one(index):
    assert index.extract_regions(["chr2:3-5", "chr1"]) == [GENOME["chr2"][2:5], GENOME["chr1"]]
    with pytest.raises(ValueError, match="chr9"):
        index.extract_regions(["chr9:1-2"])
    with pytest.raises(TypeError, match="in a list"):
        index.extract_regions("chr1")


def test_bed_counts_from_zero(index):
    write_files({"r.bed": "# peaks\nchr1\t2\t9\tp\t0\t-\nchr2\t0\t4\tq\t0\t+\n"})
    first = GENOME["chr1"][2:9]
    second = GENOME["chr2"][:4]
    assert index.extract_bed("r.bed") == [first, second]
    assert index.extract_bed("r.bed", stranded=True) == [reverse_complement(first), second]
    write_files({"bad.bed": "chr1\t0\t1\nchr9\t0\t1\n"})
    with pytest.raises(ValueError, match="^bad.bed:2: "):
        index.extract_bed("bad.bed")
