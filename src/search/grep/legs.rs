//! Lays the documents to be searched out as stretches of the shards.
//!
//! A *leg* is as much of the search as stays in one shard. A search of all documents has one leg
//! for each shard. A list of documents may come back to a shard many times.

use std::collections::VecDeque;
use std::ops::Range;

use crate::fm::TextPos;
use crate::index::DocOffset;
use crate::{Error, Hit, Index, Result};

pub(super) struct Leg {
    pub(super) shard: usize,
    pub(super) extent: Extent,
}

pub(super) enum Extent {
    /// The rest of the shard, from this position.
    From(TextPos),
    /// The positions of some documents, in the order in which they are searched.
    Listed(Vec<Range<TextPos>>),
}

pub(super) fn of_all_documents(index: &Index) -> VecDeque<Leg> {
    (0..index.shards.len()).map(|shard| Leg { shard, extent: Extent::From(TextPos(0)) }).collect()
}

/// The legs of all text from `first` on.
pub(super) fn starting_at(index: &Index, first: Hit) -> VecDeque<Leg> {
    let offset = DocOffset(first.offset);
    let document = index.document(first.document);
    let segment = document.and_then(|document| document.segments_from(offset).next());
    let Some(segment) = segment else { return VecDeque::new() };
    let mut legs = of_all_documents(index).split_off(segment.shard);
    legs[0].extent = Extent::From(segment.position_of(offset));
    legs
}

pub(super) fn of_documents(index: &Index, documents: &[u64]) -> Result<VecDeque<Leg>> {
    let mut sorted = documents.to_vec();
    sorted.sort_unstable();
    if let Some(pair) = sorted.windows(2).find(|pair| pair[0] == pair[1]) {
        return Err(Error::InvalidArgument(format!("document {} is listed twice", pair[0])));
    }

    let mut legs: VecDeque<Leg> = VecDeque::new();
    for &id in documents {
        let document = index.document(id).ok_or_else(|| {
            let count = index.documents().len();
            Error::InvalidArgument(format!(
                "there is no document {id}; the index has {count}, numbered from 0"
            ))
        })?;
        for segment in
            document.segments_from(DocOffset(0)).filter(|segment| !segment.positions.is_empty())
        {
            match legs.back_mut() {
                Some(Leg { shard, extent: Extent::Listed(ranges) }) if *shard == segment.shard => {
                    ranges.push(segment.positions);
                }
                _ => {
                    let extent = Extent::Listed(vec![segment.positions]);
                    legs.push_back(Leg { shard: segment.shard, extent });
                }
            }
        }
    }
    Ok(legs)
}
