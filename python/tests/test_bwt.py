import pytest

from lastfirst import bwt
from support import COMMAND, random_text, run


def test_textbook_values():
    assert bwt.forward("banana") == b"annb$aa"
    assert bwt.inverse("annb#aa", sentinel="#") == b"banana"
    assert bwt.forward_cyclic(b"bacabba") == (b"bcbbaaa", 4)
    assert bwt.inverse_cyclic(b"bcbbaaa", 4) == b"bacabba"
    analysis = bwt.analyze("abababab")
    assert (analysis["runs"], analysis["entropy"][:2]) == (3, [1.0, 0.0])


def test_the_command_reads_what_was_compressed():
    text = random_text(1, 40_000)
    packed = bwt.compress(text, block_size="16K")
    assert len(packed) < len(text) / 3
    assert bwt.decompress(packed) == run(COMMAND, "bwt", "decompress", stdin=packed).stdout == text


@pytest.mark.parametrize(
    "call",
    [
        lambda: bwt.forward("a$b"),
        lambda: bwt.forward("ab", sentinel="é"),
        lambda: bwt.inverse("ab"),
        lambda: bwt.inverse_cyclic("ab", 2),
        lambda: bwt.compress("ab", block_size=1),
        lambda: bwt.decompress(bwt.compress("ab")[:-1]),
    ],
)
def test_bad_input_is_a_value_error(call):
    with pytest.raises(ValueError):
        call()
