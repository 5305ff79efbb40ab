"""Listing the damage in an index, and reading what is left."""

from pathlib import Path

import pytest

import lastfirst
from support import random_text, write_files

TEXTS = {f"document {number}": random_text(number, 500) for number in range(12)}
WHOLE = [(number, name, text) for number, (name, text) in enumerate(TEXTS.items())]


def flipped(data, offset):
    return data[:offset] + bytes([data[offset] ^ 0xFF]) + data[offset + 1 :]


@pytest.fixture
def sound():
    lastfirst.build(TEXTS, "sound.fmi", shard_size=2100)
    return Path("sound.fmi").read_bytes()


def test_a_sound_index_has_no_damage_and_loses_nothing(sound):
    assert lastfirst.damaged_parts("sound.fmi") == []
    assert list(lastfirst.salvage("sound.fmi")) == WHOLE
    with pytest.raises(FileNotFoundError):
        next(lastfirst.salvage("absent.fmi"))


def test_a_damaged_name_is_listed_and_costs_no_text(sound):
    write_files({"bad.fmi": flipped(sound, sound.index(b"document 5"))})
    [part] = lastfirst.damaged_parts("bad.fmi")
    assert (part.path, part.affects) == (Path("bad.fmi"), "names") and 5 in part.documents
    assert list(lastfirst.salvage("bad.fmi")) == [
        (number, None if number in part.documents else name, text) for number, name, text in WHOLE
    ]


def test_what_is_salvaged_is_exact_and_what_is_lost_was_listed(sound):
    lost = 0
    for offset in range(0, len(sound), len(sound) // 40):
        write_files({f"{offset}/a.fmi": flipped(sound, offset), f"{offset}/b.fmi": sound})
        try:
            parts = lastfirst.damaged_parts(f"{offset}")
        except lastfirst.BadIndexError:
            continue
        salvaged = list(lastfirst.salvage(f"{offset}"))
        assert [document[1:] for document in salvaged[-12:]] == list(TEXTS.items())
        for document, (number, name, text) in zip(salvaged[:-12], WHOLE):
            assert document.name in (name, None) and document.text in (text, None)
            if document.text is None:
                lost += 1
                assert any(number in part.documents for part in parts)
    assert lost > 0


def test_a_file_that_is_lost_gets_a_notice(sound, caplog):
    write_files({"parts/a.fmi": sound[:-1000], "parts/b.fmi": sound})
    assert [part.affects for part in lastfirst.damaged_parts("parts")] == ["the whole file"]
    assert list(lastfirst.salvage("parts")) == WHOLE
    assert "left out parts/a.fmi" in caplog.text
