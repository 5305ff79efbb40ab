//! The stretches of a text that occur in the index.
