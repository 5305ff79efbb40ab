//! Sizes and counts as people write and read them.

const UNITS: [&str; 5] = ["B", "KiB", "MiB", "GiB", "TiB"];
/// Each unit is 2 to this power times the one before.
const UNIT_BITS: usize = 10;
const MALFORMED: &str = "expected bytes, or a number with K, M, G or T, such as 512M";

/// Reads `4096`, `512M`, `1.5G` or `8GiB`, in any letter case. Each suffix is a power of 1024, and
/// part of a byte is rounded down.
///
/// # Errors
///
/// A sentence for the user, if the text is no size or the size does not fit in 64 bits.
pub fn parse_size(text: &str) -> Result<u64, String> {
    let suffix = text.trim_start_matches(|c: char| c.is_ascii_digit() || c == '.');
    let number = &text[..text.len() - suffix.len()];
    let unit = unit_bytes(suffix.trim_start()).ok_or(MALFORMED)?;
    let (whole, fraction) = number.split_once('.').unwrap_or((number, ""));
    if whole.is_empty() || fraction.contains('.') || (unit == 1 && !fraction.is_empty()) {
        return Err(MALFORMED.to_owned());
    }
    scale_down(whole, fraction, unit).ok_or_else(|| "the size does not fit in 64 bits".to_owned())
}

fn unit_bytes(suffix: &str) -> Option<u64> {
    if !suffix.bytes().all(|byte| byte.is_ascii_alphabetic()) {
        return None;
    }
    ::parse_size::Config::new().with_binary().parse_size(format!("1{suffix}")).ok()
}

/// `whole.fraction` times `unit`. The `parse-size` crate would round to the nearest byte, which
/// makes `--offset 0.7K` another offset.
fn scale_down(whole: &str, fraction: &str, unit: u64) -> Option<u64> {
    let digits: u128 = format!("{whole}{fraction}").parse().ok()?;
    let divisor = 10u128.checked_pow(fraction.len().try_into().ok()?)?;
    u64::try_from(digits.checked_mul(unit.into())? / divisor).ok()
}

/// `512 B`, `1.5 MiB`.
pub(super) fn format_size(bytes: u64) -> String {
    let unit = (bytes.max(1).ilog2() as usize / UNIT_BITS).min(UNITS.len() - 1);
    let unit_bytes = 1u64 << (UNIT_BITS * unit);
    match unit {
        0 => format!("{bytes} B"),
        _ => format!("{:.1} {}", bytes as f64 / unit_bytes as f64, UNITS[unit]),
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
    fn every_spelling_of_a_unit_is_a_power_of_1024_and_rounds_down() {
        for (power, letter) in (1..).zip(["k", "M", "g", "T"]) {
            for ending in ["", "b", "B", "iB", "Ib"] {
                let text = format!("0.7\t{letter}{ending}");
                assert_eq!(parse_size(&text), Ok(1024u64.pow(power) * 7 / 10), "{text}");
            }
        }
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
