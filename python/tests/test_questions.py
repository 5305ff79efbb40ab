"""`docs` and `next`, on one machine and on a cluster, against naive programs."""

import itertools
import os
import random
from collections import Counter

import pytest

import lastfirst
from lastfirst import distributed
from lastfirst.distributed import _next
from support import indexed, naive_places, random_text, write_files

# Whole characters, and stray bytes that sometimes join into one.
PIECES = [b"a", b"a", b"b", b"B", "é".encode(), "€".encode(), b"\xe2", b"\x82", b"\xac"]
DICE = random.Random(1)
TEXTS = [b"".join(DICE.choices(PIECES, k=DICE.choice([0, 3, 20, 150]))) for _ in range(24)]


@pytest.fixture(params=["one machine", "cluster"])
def opened(request):
    """Builds an index file of each input, and opens them as one."""

    def build_and_open(inputs, **options):
        os.mkdir("parts")
        for number, part in enumerate(inputs):
            lastfirst.build(part, f"parts/{number}.fmi", **options)
        if request.param == "one machine":
            return lastfirst.Index("parts")
        index = distributed.Index("parts", client=request.getfixturevalue("client"))
        request.addfinalizer(index.close)
        return index

    return build_and_open


@pytest.fixture
def index(opened):
    named = [(f"d{number}", text) for number, text in enumerate(TEXTS)]
    return opened([named[:3], named[3:4], [], named[4:15], named[15:]], shard_size=500)


def naive_docs(patterns, one_is_enough, excluded, ignore_case):
    def count(text, pattern):
        if ignore_case:
            text, pattern = text.lower(), pattern.lower()
        return len(naive_places([text], pattern))

    rows = []
    for number, text in enumerate(TEXTS):
        counts = [count(text, pattern) for pattern in patterns]
        is_excluded = any(count(text, pattern) for pattern in excluded)
        if (any if one_is_enough else all)(counts) and not is_excluded:
            rows.append((number, f"d{number}", sum(counts)))
    return rows


def characters(text):
    return text.decode(errors="surrogateescape")


def as_bytes(text):
    return text.encode(errors="surrogateescape")


def naive_next(texts, pattern, length=1, top=10, before=False, backoff=False):
    while backoff and pattern and not naive_places(texts, pattern):
        pattern = as_bytes(characters(pattern)[:-1] if before else characters(pattern)[1:])
    counts = Counter(
        characters(texts[document][:offset])[-length:]
        if before
        else characters(texts[document][offset + len(pattern) :])[:length]
        for document, offset in naive_places(texts, pattern)
    )
    ranked = sorted(counts, key=lambda text: (-counts[text], as_bytes(text)))[:top]
    return [(text, counts[text], counts[text] / counts.total(), len(pattern)) for text in ranked]


def test_docs_are_those_of_a_scan(index):
    dice = random.Random(2)
    words = [b"a", b"ab", b"Bb", b"aaa", b"bab", b"abBa", "aé".encode(), "€€".encode(), b"z", b""]
    listed = 0
    for one_is_enough, ignore_case, _ in itertools.product([False, True], [False, True], range(5)):
        patterns = dice.sample(words, dice.randint(1, 3))
        excluded = dice.sample(words, dice.randrange(2))
        expected = naive_docs(patterns, one_is_enough, excluded, ignore_case)
        options = {"any": one_is_enough, "not_": excluded, "ignore_case": ignore_case}
        assert index.docs(patterns, **options) == expected
        assert index.count_docs(patterns, **options) == len(expected)
        limit = dice.randrange(8)
        assert index.docs(patterns, limit=limit, **options) == expected[:limit]
        listed += len(expected)
    assert listed > 50
    assert index.docs("aé", not_="aaa") == naive_docs(["aé".encode()], False, [b"aaa"], False)


@pytest.mark.parametrize("before", [False, True])
def test_next_is_that_of_a_scan(index, before, monkeypatch):
    # Small rounds leave strings on the heap, as a large index does.
    monkeypatch.setattr(_next, "MIN_ROUND_STRINGS", 8)
    dice = random.Random(3)
    for pattern in [b"a", b"ab", b"\xe2", b"\xac", "€".encode(), b"z", b""]:
        for length in (1, 2, dice.randint(3, 9)):
            options = {"length": length, "top": dice.choice([1, 5, 1000]), "before": before}
            assert index.next(pattern, **options) == naive_next(TEXTS, pattern, **options)
    for pattern in [b"z", b"ab", b"azb", *(b"".join(dice.choices(PIECES, k=9)) for _ in range(8))]:
        options = {"length": 2, "before": before, "backoff": True}
        assert index.next(pattern, **options) == naive_next(TEXTS, pattern, **options)


def test_the_top_of_the_sum_may_be_the_top_of_no_part(opened):
    index = opened([[f"-{own}{own}"] * 30 + ["-zz"] * 20 for own in "abc"])
    assert index.next("-", length=2, top=1) == [("zz", 60, 0.4, 1)]


def test_next_normalizes_only_the_pattern(opened):
    texts = [random_text(seed, 200, b"aAb  ,") for seed in range(3)]
    index = opened([[text] for text in texts], normalize="case,space,punctuation")
    held = [text.lower().replace(b",", b"") for text in texts]
    while any(b"  " in text for text in held):
        held = [text.replace(b"  ", b" ") for text in held]
    for before in (False, True):
        options = {"length": 4, "before": before}
        assert index.next("A,  B", **options) == naive_next(held, b"a b", **options) != []


def test_next_upper_cases_only_the_pattern_for_sequences(opened):
    bases = random_text(1, 600, b"ACG")
    prose = random_text(2, 600, b"acgA")
    write_files({"a.fa": b">a\n" + bases, "b.txt": prose})
    index = opened(["a.fa", "b.txt"])
    # A scan for "a" then finds "A" in the sequence too.
    rows = [*naive_next([bases], b"A", 3, 99), *naive_next([prose], b"a", 3, 99)]
    expected = Counter()
    for text, count, _, _ in rows:
        expected[text] += count
    assert {row.text: row.count for row in index.next("a", length=3, top=999)} == expected


def test_bad_arguments_are_named(index):
    with pytest.raises(ValueError, match="at least one pattern"):
        index.docs([], not_="a")
    with pytest.raises(TypeError, match="expected str or bytes, not int"):
        index.count_docs(["a", 1])
    for name, value in [("length", 0), ("length", 1001), ("top", 0)]:
        with pytest.raises(ValueError, match=f"`{name}` must be"):
            index.next("a", **{name: value})


def test_a_hidden_reason_for_a_miss_gets_a_notice(caplog):
    write_files({"a.fa": ">a\nACGTACGT\n"})
    lastfirst.build("a.fa", "a.fmi")
    assert lastfirst.Index("a.fmi").docs("ACRT") == indexed("a.fa").next("ACRT") == []
    assert caplog.text.count("`degenerate=True`") == 2
