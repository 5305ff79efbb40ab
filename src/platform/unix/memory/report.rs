//! Reads numbers from the text files in which Linux reports on memory. Where a file is missing, as
//! on other systems, the answer is `None`.

use std::fs;
use std::path::Path;

/// The number after `label` on the first line of the file that starts with it.
pub(super) fn field(file: &Path, label: &str) -> Option<u64> {
    let text = fs::read_to_string(file).ok()?;
    let rest = text.lines().find_map(|line| line.strip_prefix(label))?;
    rest.split_whitespace().next()?.parse().ok()
}

/// The bytes of a field that is given in KiB.
pub(super) fn kibibyte_field(file: &Path, label: &str) -> Option<u64> {
    field(file, label).map(|kibibytes| kibibytes << 10)
}

/// The bytes of one of this process's sizes, such as `VmRSS:`.
pub(super) fn own_status(label: &str) -> Option<u64> {
    kibibyte_field(Path::new("/proc/self/status"), label)
}
