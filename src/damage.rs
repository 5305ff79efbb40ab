//! How damage that is found in the middle of a query ends that query.
//!
//! Any read of a stored array may find that its page fails its checksum. Returning an error from
//! each such read would slow the hot loops and clutter every function above them. So the read
//! unwinds the stack instead, with the error as its payload, and each public method that returns a
//! `Result` catches it. Nothing is ever computed from the damaged bytes, and no cache learns them.
//!
//! The payload has to survive on its way up. Rayon passes it on, but `std::thread::scope` replaces
//! it unless each thread is joined by hand.

use std::any::Any;
use std::panic::{self, AssertUnwindSafe};
use std::sync::atomic::AtomicUsize;
use std::sync::atomic::Ordering::Relaxed;

use crate::{Error, Result};

/// The calls of `catch` that are under way. A count for each thread would miss a query's others.
static CATCHERS: AtomicUsize = AtomicUsize::new(0);

struct Damage(Error);

/// Ends the query under way with `error`.
#[cold]
pub(crate) fn raise(error: Error) -> ! {
    if CATCHERS.load(Relaxed) == 0 || cfg!(panic = "abort") {
        // Nothing will turn it into an error, and only a real panic prints its message.
        panic!("{error}");
    }
    panic::resume_unwind(Box::new(Damage(error)))
}

/// Runs `query`. Any panic but that of damage goes on.
///
/// # Errors
///
/// [`Error::Damaged`] if the query meets damage.
pub fn catch<T>(query: impl FnOnce() -> T) -> Result<T> {
    CATCHERS.fetch_add(1, Relaxed);
    // A query changes nothing that outlives it but caches, and those only with finished results.
    let outcome = panic::catch_unwind(AssertUnwindSafe(query));
    CATCHERS.fetch_sub(1, Relaxed);
    outcome.map_err(error_of)
}

/// As [`catch`], for a query that has errors of its own.
pub(crate) fn attempt<T, E: From<Error>>(query: impl FnOnce() -> Result<T, E>) -> Result<T, E> {
    catch(query)?
}

fn error_of(payload: Box<dyn Any + Send>) -> Error {
    match payload.downcast::<Damage>() {
        Ok(damage) => damage.0,
        Err(other) => panic::resume_unwind(other),
    }
}
