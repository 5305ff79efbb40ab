//! The questions that people ask of a corpus once they have counted: which documents hold some
//! strings, what comes next, and what is repeated.

pub(crate) mod docs;
pub(crate) mod next;
pub(crate) mod repeats;
#[cfg(test)]
mod tests;
