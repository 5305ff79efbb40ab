//! Lines that match a regex.
