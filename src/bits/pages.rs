//! A checksum for each page of an array, so that a query can check just what it reads.
//!
//! A page's *sum* is its CRC-32, mixed with its number and with a *salt*: the CRC-32 of the whole
//! array, which is kept elsewhere. So the sums need no protection of their own. A page in the wrong
//! place fails, and so does a page of another array, even together with its own sum.

use rayon::prelude::*;

pub(crate) const PAGE_BYTES: usize = 4096;
/// Fewer pages are not worth a thread.
const MIN_TASK_PAGES: usize = 512;

fn page_sum(page: &[u8], number: usize, salt: u32) -> u32 {
    crc32fast::hash(page) ^ salt.wrapping_add(number as u32)
}

/// The sums of an array that is `data` and then `padding`, which together end within one page.
pub(crate) fn page_sums(data: &[u8], padding: &[u8], salt: u32) -> Vec<u32> {
    let (whole, rest) = data.as_chunks::<PAGE_BYTES>();
    let sum = |(number, page): (usize, &[u8; PAGE_BYTES])| page_sum(page, number, salt);
    let mut sums: Vec<u32> = match whole.len() {
        ..MIN_TASK_PAGES => whole.iter().enumerate().map(sum).collect(),
        _ => whole.par_iter().enumerate().with_min_len(MIN_TASK_PAGES).map(sum).collect(),
    };
    if !rest.is_empty() {
        sums.push(page_sum(&[rest, padding].concat(), whole.len(), salt));
    }
    sums
}
