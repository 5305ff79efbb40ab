//! Unsigned LEB128: seven bits a byte, low bits first, the top bit set on all bytes but the last.

pub(super) fn push(out: &mut Vec<u8>, mut value: usize) {
    while value >= 0x80 {
        out.push(value as u8 | 0x80);
        value >>= 7;
    }
    out.push(value as u8);
}

/// Takes a number off the front of `bytes`. `None` if it is cut short, padded, or needs more than
/// 32 bits.
pub(super) fn take(bytes: &mut &[u8]) -> Option<usize> {
    let mut value = 0u64;
    for shift in (0..35).step_by(7) {
        let byte = *bytes.split_off_first()?;
        value |= u64::from(byte & 0x7f) << shift;
        if byte < 0x80 {
            return u32::try_from(value)
                .ok()
                .filter(|_| byte != 0 || shift == 0)
                .map(|value| value as usize);
        }
    }
    None
}
