//! Sizes and counts as people write and read them.

const UNITS: [&str; 5] = ["B", "KiB", "MiB", "GiB", "TiB"];

/// Reads `4096`, `512M`, `1.5G` or `8GiB`, in any letter case. Each suffix is a power of 1024.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let malformed = || "expected bytes, or a number with K, M, G or T, such as 512M".to_owned();
    let (number, suffix) =
        text.split_at(text.find(|c: char| !c.is_ascii_digit() && c != '.').unwrap_or(text.len()));
    let shift = match suffix.trim_start().to_ascii_lowercase().as_str() {
        "" | "b" => 0,
        "k" | "kb" | "kib" => 10,
        "m" | "mb" | "mib" => 20,
        "g" | "gb" | "gib" => 30,
        "t" | "tb" | "tib" => 40,
        _ => return Err(malformed()),
    };
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    if whole.is_empty() || fraction.contains('.') || (shift == 0 && !fraction.is_empty()) {
        return Err(malformed());
    }
    let bytes = || {
        let digits: u128 = format!("{whole}{fraction}").parse().ok()?;
        let scale = 10u128.checked_pow(fraction.len().try_into().ok()?)?;
        u64::try_from(digits.checked_mul(1 << shift)? / scale).ok()
    };
    bytes().ok_or_else(|| "the size does not fit in 64 bits".to_owned())
}

/// `512 B`, `1.5 MiB`.
pub(super) fn format_size(bytes: u64) -> String {
    match (bytes.max(1).ilog2() as usize / 10).min(UNITS.len() - 1) {
        0 => format!("{bytes} B"),
        unit => format!("{:.1} {}", bytes as f64 / (1u64 << (10 * unit)) as f64, UNITS[unit]),
    }
}

/// `1 shard`, `2 shards`.
pub(super) fn counted(count: u64, noun: &str) -> String {
    format!("{count} {noun}{}", if count == 1 { "" } else { "s" })
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn sizes_take_suffixes() {
        for (text, bytes) in [
            ("0", 0),
            ("7b", 7),
            ("2k", 2048),
            ("512M", 1 << 29),
            ("1.5G", 3 << 29),
            ("8 GiB", 1 << 33),
        ] {
            assert_eq!(parse_size(text), Ok(bytes), "{text}");
        }
        assert_eq!(parse_size("18446744073709551615"), Ok(u64::MAX));
    }

    #[test]
    fn other_text_is_refused() {
        for text in
            ["", "M", "-1", "1.5", "1..5G", "1e9", "12X", "é", "18446744073709551616", "16777216T"]
        {
            assert!(parse_size(text).is_err(), "{text}");
        }
    }

    #[test]
    fn sizes_print_in_the_largest_unit_that_fits() {
        assert_eq!(
            [0, 1023, 1024, 3 << 19].map(format_size),
            ["0 B", "1023 B", "1.0 KiB", "1.5 MiB"]
        );
    }
}
