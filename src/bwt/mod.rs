//! The Burrows-Wheeler transform.
