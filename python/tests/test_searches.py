import gzip
import re
from pathlib import Path

import pandas
import pytest

import lastfirst
from lastfirst import Document, Hit, Line, _searches
from support import indexed, naive_overlaps, naive_places, random_text, write_files

TEXTS = [random_text(seed, length) for seed, length in enumerate([900, 0, 1, 2500, 300])]
PATTERNS = [random_text(seed, seed % 7) for seed in range(600)]


@pytest.fixture(params=[None, 700], ids=["one shard", "several shards"])
def index(request, monkeypatch):
    monkeypatch.setattr(_searches, "BATCH_ITEMS", 100)
    monkeypatch.setattr(_searches, "BATCH_ITEMS_TO_COUNT", 100)
    return indexed(TEXTS, shard_size=request.param)


def test_counts_and_places_are_those_of_a_naive_search(index):
    expected = [naive_places(TEXTS, pattern) for pattern in PATTERNS]
    assert index.count_many(iter(PATTERNS)) == [len(places) for places in expected]
    assert [
        [(hit.document, hit.offset) for hit in hits] for hits in index.locate_many(PATTERNS)
    ] == expected
    for pattern, places in zip(PATTERNS[:20], expected):
        assert index.count(pattern) == len(places)
        assert index.locate(pattern) == [
            Hit(n, str(n), offset, len(pattern), 0, "+") for n, offset in places
        ]
        some = {(hit.document, hit.offset) for hit in index.locate(pattern, limit=3)}
        assert len(some) == min(3, len(places)) and some <= set(places)


def test_overlaps_are_those_of_a_naive_search(index):
    queries = [random_text(seed, 60) + TEXTS[3][seed * 200 :][:150] for seed in range(5)] + [b""]
    for query, overlaps in zip(queries, index.overlap_many(queries, min_length=6), strict=True):
        expected = naive_overlaps(TEXTS, query, 6)
        assert [(*found[:4], found.offset) for found in overlaps] == expected
        covered = {
            offset for start, length, *_ in expected for offset in range(start, start + length)
        }
        assert lastfirst.covered_bytes(reversed(overlaps)) == len(covered)
    assert [(*found[:4], found.offset) for found in index.overlap(queries[0])] == naive_overlaps(
        TEXTS, queries[0], 50
    )


def test_lines_are_those_that_re_finds(index):
    expected = [
        (
            document,
            number,
            line.decode(),
            tuple(match.span() for match in re.finditer(b"ab+c", line)),
        )
        for document, text in enumerate(TEXTS)
        for number, line in enumerate(text.split(b"\n"), 1)
        if re.search(b"ab+c", line)
    ]
    assert [
        (line.document, line.number, line.text, line.matches) for line in index.grep("ab+c")
    ] == expected
    assert [line.text for line in index.grep("ab+c", limit=2)] == [row[2] for row in expected[:2]]


def test_extraction_gives_back_the_text(index):
    assert [index.extract(number) for number in range(len(TEXTS))] == TEXTS
    assert index.extract_many([(3, 690, 20), ("0", 890, 99), (4, 300, None)]) == [
        TEXTS[3][690:710],
        TEXTS[0][890:],
        b"",
    ]


@pytest.mark.parametrize(
    ("regex", "options", "texts"),
    [
        ("c.t", {}, ["cat", "a cot", "c.t", "cats"]),
        ("c.t", {"fixed_strings": True}, ["c.t"]),
        ("Cat", {"ignore_case": True}, ["cat", "CAT", "cats"]),
        ("cat", {"smart_case": True}, ["cat", "CAT", "cats"]),
        ("c[ao]t", {"word": True}, ["cat", "a cot"]),
        ("c[ao]t", {"whole_line": True}, ["cat"]),
        ("c", {"invert": True}, ["CAT"]),
        ("cat", {"globs": "*.md"}, ["cats"]),
        ("c", {"max_count": 1}, ["cat", "cats"]),
        ("CAT", {"before_context": 1}, ["cat", "CAT"]),
        ("CAT", {"after_context": 1}, ["CAT", "a cot"]),
        (["CAT", "cot"], {}, ["CAT", "a cot"]),
    ],
)
def test_each_option_of_grep(regex, options, texts):
    index = indexed({"a.txt": "cat\nCAT\na cot\nc.t\n", "b.md": "cats"})
    assert [line.text for line in index.grep(regex, **options)] == texts


def test_grep_notes_a_binary_document():
    index = indexed({"blob": b"\0\nk\xffey\n"})
    assert index.grep("ey") == [Line(0, "blob", 2, 2, "", (), False, True)]
    assert index.grep("ey", binary_as_text=True) == [
        Line(0, "blob", 2, 2, "k\udcffey", ((2, 4),), False, False)
    ]


def test_approximate_searches():
    index = indexed({"s": "GATTACA", "t": "AAAC", "u": "Straße"})
    assert index.locate("GATACA", mismatches=1) == []
    assert index.locate("GATACA", edits=1) == [Hit(0, "s", 0, 7, 1, "+")]
    assert index.locate("GATTTCA", mismatches=1) == [Hit(0, "s", 0, 7, 1, "+")]
    assert index.locate("GTTT", both_strands=True) == [Hit(1, "t", 0, 4, 0, "-")]
    assert index.count_many(["GTTT", "GGGG"], both_strands=True) == [1, 0]
    assert (index.count("STRAẞE"), index.count("STRAẞE", ignore_case=True)) == (0, 1)


def test_offsets_are_bytes_and_any_bytes_come_back():
    index = indexed([("é", "é key"), (b"\xff", bytes(range(256))), ("long", "é" * 300 + "\udcff")])
    assert index.locate("key")[0].offset == 3
    assert [index.count(kind(b"\xfe\xff")) for kind in (bytes, bytearray, memoryview)] == [1, 1, 1]
    assert index.count("\udcff") == 2
    assert index.extract(index.locate(b"\0")[0].name) == bytes(range(256))
    assert index.extract("long") == "é".encode() * 300 + b"\xff"


def test_documents_are_a_sequence():
    write_files(
        {
            "in.jsonl.gz": gzip.compress(
                b'{"id": "x", "text": "one", "year": 1}\n{"id": "y", "text": "", "year": 2}'
            )
        }
    )
    documents = indexed(Path("in.jsonl.gz"), meta="year").documents()
    assert (
        list(documents)
        == documents[:]
        == [Document(0, "x", 3, {"year": 1}), Document(1, "y", 0, {"year": 2})]
    )
    assert (len(documents), documents[-1].name) == (2, "y")
    with pytest.raises(IndexError, match="no document 2"):
        documents[2]
    assert [document.id for document in indexed([""] * 5000, force=True).documents()] == list(
        range(5000)
    )


def test_results_go_into_a_data_frame():
    index = indexed(pandas.Series(["ab", "b\nab"], index=["x", "y"]).items())
    assert pandas.DataFrame(index.locate("ab"))[["name", "offset"]].values.tolist() == [
        ["x", 0],
        ["y", 2],
    ]
    assert pandas.DataFrame(index.grep("a"))["number"].tolist() == [1, 2]
    assert pandas.DataFrame(index.overlap("ab", min_length=2))["count"].tolist() == [2]
    documents = pandas.DataFrame(index.documents())
    assert index.extract(documents["id"][1], documents["length"][0]) == b"ab"
    assert index.count_many(pandas.Series(["a", "b"])) == [2, 3]


@pytest.mark.parametrize(
    ("call", "kind", "words"),
    [
        (lambda index: index.count(5), TypeError, "str or bytes, not int"),
        (lambda index: index.count("\ud800"), ValueError, "surrogates"),
        (lambda index: index.count_many("abc"), TypeError, "put it in a list"),
        (lambda index: index.count_many(["a", None]), TypeError, "not NoneType"),
        (lambda index: index.count("abcde", edits=4), ValueError, "`edits` must be at most 3"),
        (lambda index: index.count("abcde", edits=1, mismatches=1), ValueError, "not both"),
        (lambda index: index.locate("a", limit=-1), ValueError, "`limit` must be at least 0"),
        (lambda index: index.grep("("), ValueError, "unclosed"),
        (lambda index: index.grep("a", documents=[0, 2]), ValueError, "no document 2"),
        (lambda index: index.grep(b"a"), TypeError, "must be a str"),
        (lambda index: index.overlap("a", min_length=0), ValueError, "at least 1"),
        (lambda index: index.extract(2), ValueError, "no document 2"),
        (lambda index: index.extract(0, 4), ValueError, "past the end"),
        (lambda index: index.extract(0, 1.5), TypeError, "`offset` must be an integer"),
        (lambda index: index.extract("other"), ValueError, "no document is named 'other'"),
        (lambda index: index.extract("twin"), ValueError, "2 documents are named 'twin'"),
    ],
)
def test_a_bad_argument_is_named(call, kind, words):
    with pytest.raises(kind, match=words):
        call(indexed([("twin", "abc"), ("twin", "d")]))


def test_a_bad_file_is_named():
    with pytest.raises(FileNotFoundError) as raised:
        lastfirst.Index("missing.fmi")
    assert raised.value.filename == "missing.fmi"
    whole = indexed(TEXTS).path.read_bytes()
    middle = len(whole) // 2
    flipped = whole[:middle] + bytes([whole[middle] ^ 1]) + whole[middle + 1 :]
    write_files({"plain": "text", "short": whole[:middle], "flipped": flipped})
    for name in ("plain", "short", "flipped"):
        with pytest.raises(lastfirst.BadIndexError, match=f"^{name}: "):
            lastfirst.Index(name).verify()


@pytest.mark.parametrize(
    ("regex", "options", "expected"),
    [
        ("b$", {}, [(0, "ab"), (1, "b")]),
        ("b$", {"no_crlf": True}, [(1, "b")]),
        (r"b\s+c", {"multiline": True}, [(0, "ab"), (0, "cd cd")]),
        ("d.e", {"multiline": True}, []),
        ("d.e", {"multiline": True, "multiline_dotall": True}, [(0, "cd cd"), (0, "e")]),
        ("e", {"passthru": True}, [(0, "ab"), (0, "cd cd"), (0, "e"), (1, "b")]),
        ("b", {"documents": [1, 1]}, [(1, "b")]),
        ("b", {"documents": []}, []),
    ],
)
def test_grep_chooses_lines_and_documents(regex, options, expected):
    lines = indexed(["ab\r\ncd cd\ne\n", "b\n"]).grep(regex, **options)
    assert [(line.document, line.text) for line in lines] == expected


def test_grep_replaces_matches():
    [line] = indexed(["a cd, cd."]).grep("(c)d", replace="é$1")
    assert (line.text, line.matches) == ("a éc, éc.", ((2, 5), (7, 10)))


def test_a_damaged_index_gives_the_right_answer_or_says_so():
    texts = {f"{number}".zfill(100): random_text(number, 200) for number in range(200)}
    whole = indexed(texts).path.read_bytes()
    places = naive_places(texts.values(), b"abca")
    names = list(texts)
    checks = [
        lambda index: index.count("abca") == len(places),
        lambda index: (
            [(hit.name, hit.offset) for hit in index.locate("abca")]
            == [(names[document], offset) for document, offset in places]
        ),
        lambda index: [document.name for document in index.documents()] == names,
        lambda index: index.extract(names[7]) == texts[names[7]],
    ]
    refused_queries = 0
    for offset in range(0, len(whole), len(whole) // 20):
        path = f"{offset}.fmi"
        write_files({path: whole[:offset] + bytes([whole[offset] ^ 0xFF]) + whole[offset + 1 :]})
        try:
            index = lastfirst.Index(path)
        except lastfirst.BadIndexError:
            continue
        for check in checks:
            try:
                assert check(index)
            except lastfirst.BadIndexError as error:
                assert str(error).startswith(path)
                refused_queries += 1
    assert refused_queries > 0
