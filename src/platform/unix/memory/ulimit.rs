//! The limits that `ulimit -v` and `ulimit -d` set.
//!
//! Both limits count the addresses that a process has reserved, whether or not it has touched them.
//! A memory budget counts touched pages. So only part of the room under a limit can be promised.

use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use super::report::own_status;
use crate::platform::touchable_part;

/// For the stacks of the threads that a job starts besides its pool.
const STACK_BYTES: u64 = 8 << 20;
/// What glibc's allocator reserves for each thread, as its "arena".
const ARENA_BYTES: u64 = 64 << 20;
/// What is in use is rounded up to this, so that the same command gets the same budget each time.
const ROUNDING_BYTES: u64 = 8 << 20;

static HAS_ONE_ARENA: AtomicBool = AtomicBool::new(!cfg!(target_env = "gnu"));

#[derive(Clone, Copy)]
enum Resource {
    /// `ulimit -v`: every mapping, those of index files too.
    AddressSpace,
    /// `ulimit -d`: mappings that are private and writable.
    Data,
}

/// The memory that this process can count on touching before `ulimit` makes an allocation fail.
/// `None` if there is no such limit.
pub(crate) fn room_under_ulimit() -> Option<u64> {
    let unreserved = |resource, label| {
        let limit = soft_limit(resource)?;
        let reserved = own_status(label).unwrap_or(0).next_multiple_of(ROUNDING_BYTES);
        Some(limit.saturating_sub(reserved + STACK_BYTES))
    };
    let addresses = unreserved(Resource::AddressSpace, "VmSize:").map(without_arenas);
    let data = unreserved(Resource::Data, "VmData:");
    let room = addresses.into_iter().chain(data).min()?;
    Some(touchable_part(room))
}

/// Leaves room for the arenas of threads that have not allocated yet. Most threads of a running
/// pool have theirs already, so no more than half of the room is given up.
fn without_arenas(room: u64) -> u64 {
    if HAS_ONE_ARENA.load(Ordering::Relaxed) {
        return room;
    }
    let threads = thread::available_parallelism().map_or(1, |cores| cores.get() as u64) + 1;
    room - (threads * ARENA_BYTES).min(room / 2)
}

/// Under `ulimit -v`, has all threads share one arena. It affects the whole process, so only the
/// command calls it, before it starts a thread.
#[cfg(feature = "cli")]
pub(crate) fn economize_address_space() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    if soft_limit(Resource::AddressSpace).is_some() {
        // SAFETY: it takes plain numbers.
        let is_set = unsafe { libc::mallopt(libc::M_ARENA_MAX, 1) } == 1;
        HAS_ONE_ARENA.store(is_set, Ordering::Relaxed);
    }
}

fn soft_limit(resource: Resource) -> Option<u64> {
    let resource = match resource {
        Resource::AddressSpace => libc::RLIMIT_AS,
        Resource::Data => libc::RLIMIT_DATA,
    };
    let mut limits = libc::rlimit { rlim_cur: 0, rlim_max: 0 };
    // SAFETY: it writes only to `limits`.
    let is_known = unsafe { libc::getrlimit(resource, &mut limits) } == 0;
    (is_known && limits.rlim_cur != libc::RLIM_INFINITY).then_some(limits.rlim_cur as _)
}
