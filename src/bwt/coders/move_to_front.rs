//! Move-to-front: each byte becomes its place in a list, and then moves to the head of that list.

/// `list` holds every byte of `text`.
pub(in crate::bwt) fn encode(text: &[u8], mut list: Vec<u8>) -> Vec<u8> {
    let rank = |&byte: &u8| {
        let rank = memchr::memchr(byte, &list).expect("the list holds every byte of the text");
        list[..=rank].rotate_right(1);
        rank as u8
    };
    text.iter().map(rank).collect()
}

#[cfg(test)]
pub(super) fn decode(ranks: &[u8], mut list: Vec<u8>) -> Vec<u8> {
    let byte = |&rank: &u8| {
        list[..=usize::from(rank)].rotate_right(1);
        list[0]
    };
    ranks.iter().map(byte).collect()
}
