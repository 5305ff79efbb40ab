//! Arrays of rows, positions or counts, in 32 bits each where that is enough and otherwise in 64.

use bytemuck::Pod;

use super::Stored;

/// How wide the numbers of an index are.
#[derive(Clone, Copy, Debug, Default, PartialEq, Eq)]
pub(crate) enum Width {
    /// 32 bits.
    #[default]
    Narrow,
    /// 64 bits.
    Wide,
}

impl Width {
    /// The longest text that narrow numbers serve.
    pub(crate) const MAX_NARROW: u64 = (1 << 31) - 2;

    /// The size of one number.
    pub(crate) fn bytes(self) -> usize {
        match self {
            Self::Narrow => size_of::<u32>(),
            Self::Wide => size_of::<u64>(),
        }
    }

    /// The bytes of `values`, each of which fits this width.
    pub(crate) fn encode(self, values: impl IntoIterator<Item = u64>) -> Stored<u8> {
        let values = values.into_iter();
        match self {
            Self::Narrow => Stored::new(Vec::from_iter(values.map(|value| value as u32))).bytes(),
            Self::Wide => Stored::new(Vec::from_iter(values)).bytes(),
        }
    }
}

/// A number of either width, for a loop that is compiled for each. Its arithmetic wraps.
pub(crate) trait Number: Pod + Ord + Into<u64> {
    fn saturating_from(value: usize) -> Self;
    fn plus(self, other: u32) -> Self;
    fn minus(self, other: u32) -> Self;
}

macro_rules! implement_number {
    ($($type:ty),*) => {$(
        impl Number for $type {
            #[inline(always)]
            fn saturating_from(value: usize) -> Self {
                value.try_into().unwrap_or(Self::MAX)
            }

            #[inline(always)]
            fn plus(self, other: u32) -> Self {
                self.wrapping_add(other.into())
            }

            #[inline(always)]
            fn minus(self, other: u32) -> Self {
                self.wrapping_sub(other.into())
            }
        }
    )*};
}

implement_number!(u32, u64);

/// A hot loop matches on this once, and then reads the array of its own width.
#[derive(Clone)]
pub(crate) enum Numbers {
    Narrow(Stored<u32>),
    Wide(Stored<u64>),
}

impl Numbers {
    /// All the numbers in `bytes`.
    pub(crate) fn open(bytes: &Stored<u8>, width: Width) -> Option<Self> {
        match width {
            Width::Narrow => bytes.cast().map(Self::Narrow),
            Width::Wide => bytes.cast().map(Self::Wide),
        }
    }

    /// Splits `count` numbers off the start of `bytes`.
    pub(crate) fn take(bytes: &mut Stored<u8>, count: usize, width: Width) -> Option<Self> {
        Self::open(&bytes.take(count.checked_mul(width.bytes())?)?, width)
    }

    /// As `take`, for an array that `Stored::joined` padded.
    pub(crate) fn take_padded(bytes: &mut Stored<u8>, count: usize, width: Width) -> Option<Self> {
        let length = count.checked_mul(width.bytes())?;
        let mut padded = bytes.take(length.checked_next_multiple_of(size_of::<u64>())?)?;
        Self::take(&mut padded, count, width)
    }

    #[inline(always)]
    pub(crate) fn len(&self) -> usize {
        match self {
            Self::Narrow(numbers) => numbers.len(),
            Self::Wide(numbers) => numbers.len(),
        }
    }

    #[inline(always)]
    pub(crate) fn get(&self, index: usize) -> Option<u64> {
        match self {
            Self::Narrow(numbers) => numbers.get(index).map(u64::from),
            Self::Wide(numbers) => numbers.get(index),
        }
    }

    /// The number of leading values for which `is_before` holds, by binary search.
    #[inline(always)]
    pub(crate) fn partition_point(&self, is_before: impl Fn(u64) -> bool) -> usize {
        match self {
            Self::Narrow(numbers) => numbers.partition_point(|number| is_before(number.into())),
            Self::Wide(numbers) => numbers.partition_point(is_before),
        }
    }

    #[inline(always)]
    pub(crate) fn is_guarded(&self) -> bool {
        match self {
            Self::Narrow(numbers) => numbers.is_guarded(),
            Self::Wide(numbers) => numbers.is_guarded(),
        }
    }

    #[inline(always)]
    pub(crate) fn prefetch(&self, index: usize) {
        match self {
            Self::Narrow(numbers) => numbers.prefetch(index),
            Self::Wide(numbers) => numbers.prefetch(index),
        }
    }
}
