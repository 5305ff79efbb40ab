//! Drives the real server on loopback.
