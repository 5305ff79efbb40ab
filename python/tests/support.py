"""Naive answers to compare with, and ways to make inputs and run commands."""

import random
import subprocess
import sys
import time
from pathlib import Path

import lastfirst

COMMAND = Path(sys.executable).with_name("lastfirst")


def indexed(inputs, path="test.fmi", **options):
    lastfirst.build(inputs, path, **options)
    return lastfirst.Index(path)


def contents(path="test.fmi"):
    """The name and text of each document."""
    index = lastfirst.Index(path)
    documents = index.documents()
    texts = index.extract_many((document.id, 0, None) for document in documents)
    return [(document.name, text.decode()) for document, text in zip(documents, texts, strict=True)]


def random_text(seed, length, alphabet=b"abc \n"):
    return random.Random(seed).randbytes(length).translate((alphabet * 256)[:256])


def naive_places(texts, pattern):
    return [
        (document, offset)
        for document, text in enumerate(texts)
        for offset in range(len(text))
        if pattern and text.startswith(pattern, offset)
    ]


def naive_overlaps(texts, query, min_length):
    """The start, length and count of each, with its first document and offset."""
    overlaps, reached = [], 0
    for start in range(len(query)):
        end = max(start, reached)
        while end < len(query) and any(query[start : end + 1] in text for text in texts):
            end += 1
        if end > reached and end - start >= min_length:
            places = naive_places(texts, query[start:end])
            overlaps.append((start, end - start, len(places), *places[0]))
        reached = max(reached, end)
    return overlaps


def write_files(files):
    for name, text in files.items():
        Path(name).parent.mkdir(parents=True, exist_ok=True)
        Path(name).write_bytes(text.encode() if isinstance(text, str) else text)


def run(*command, stdin=b""):
    return subprocess.run(command, input=stdin, capture_output=True, timeout=120, check=False)


def wait_until(condition):
    deadline = time.monotonic() + 120
    while not (found := condition()):
        assert time.monotonic() < deadline
        time.sleep(0.005)
    return found
