//! Numbers that say *where*, each kind a type of its own.
//!
//! A row, a text position and a document offset are all integers, and taking one for another gives
//! a wrong answer and no error. As distinct types they cannot be mixed. The distance between two of
//! a kind is a plain [`Length`].

/// A number of rows or bytes. This line sets the width of every ordinal.
pub type Length = u64;

/// The `len` that a `Range` has only for plain integers.
pub(crate) trait RangeLength {
    /// Zero if the range is empty or reversed.
    fn length(&self) -> Length;
}

/// Defines an ordinal: it is ordered, moves by a [`Length`], and two of them differ by one.
macro_rules! ordinal {
    ($(#[$attribute:meta])* $visibility:vis struct $name:ident) => {
        $(#[$attribute])*
        #[derive(Clone, Copy, Debug, Default, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[repr(transparent)]
        $visibility struct $name(pub $crate::ordinal::Length);

        impl $name {
            /// The distance from `earlier`, or zero if that comes later.
            #[inline(always)]
            $visibility fn since(self, earlier: Self) -> $crate::ordinal::Length {
                self.0.saturating_sub(earlier.0)
            }

            /// Moves back by `length`, but not past zero.
            #[inline(always)]
            $visibility fn back(self, length: $crate::ordinal::Length) -> Self {
                Self(self.0.saturating_sub(length))
            }
        }

        /// It wraps, because a damaged index may hold any number and must not cause a panic.
        impl std::ops::Add<$crate::ordinal::Length> for $name {
            type Output = Self;

            #[inline(always)]
            fn add(self, length: $crate::ordinal::Length) -> Self {
                Self(self.0.wrapping_add(length))
            }
        }

        impl std::ops::AddAssign<$crate::ordinal::Length> for $name {
            #[inline(always)]
            fn add_assign(&mut self, length: $crate::ordinal::Length) {
                *self = *self + length;
            }
        }

        impl $crate::ordinal::RangeLength for std::ops::Range<$name> {
            #[inline(always)]
            fn length(&self) -> $crate::ordinal::Length {
                self.end.since(self.start)
            }
        }
    };
}

pub(crate) use ordinal;
