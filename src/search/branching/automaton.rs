//! How a set of strings is described to the branching search.

use super::Letters;

/// Reads a string backward. `length` is the number of bytes read so far.
pub(crate) trait Automaton {
    type State: Copy + Ord;

    fn start(&self) -> Self::State;

    /// Whether so many bytes lead on that it pays to ask the text which ones it has.
    fn is_open(&self, state: Self::State, length: u32) -> bool;

    /// Gives `next` the bytes that lead on, each with its state. It may leave out those that are
    /// not in `letters`.
    fn moves(
        &self,
        state: Self::State,
        length: u32,
        letters: Letters,
        next: impl FnMut(u8, Self::State),
    );

    /// The distance, if what has been read is a match.
    fn accepts(&self, state: Self::State, length: u32) -> Option<u8>;
}
