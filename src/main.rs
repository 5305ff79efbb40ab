//! The `lastfirst` command. Its work is in the library, which the Python package runs too.

use std::alloc::{GlobalAlloc, Layout, System};
use std::process::ExitCode;

fn main() -> ExitCode {
    ExitCode::from(lastfirst::cli::run(std::env::args_os()))
}

/// The system's allocator, except that a refusal ends the command with an error, not an abort.
struct ExitOnRefusal;

#[global_allocator]
static ALLOCATOR: ExitOnRefusal = ExitOnRefusal;

#[inline]
fn granted(block: *mut u8, bytes: usize) -> *mut u8 {
    if block.is_null() { lastfirst::cli::out_of_memory(bytes) } else { block }
}

// SAFETY: every block comes from `System` and goes back to it, and nothing here unwinds.
unsafe impl GlobalAlloc for ExitOnRefusal {
    #[inline]
    unsafe fn alloc(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller promises a layout that is not empty.
        granted(unsafe { System.alloc(layout) }, layout.size())
    }

    #[inline]
    unsafe fn alloc_zeroed(&self, layout: Layout) -> *mut u8 {
        // SAFETY: the caller promises a layout that is not empty.
        granted(unsafe { System.alloc_zeroed(layout) }, layout.size())
    }

    #[inline]
    unsafe fn realloc(&self, block: *mut u8, layout: Layout, bytes: usize) -> *mut u8 {
        // SAFETY: the caller promises a valid size, and that we gave `block` with this layout.
        granted(unsafe { System.realloc(block, layout, bytes) }, bytes)
    }

    #[inline]
    unsafe fn dealloc(&self, block: *mut u8, layout: Layout) {
        // SAFETY: the caller promises that we gave `block` with this layout.
        unsafe { System.dealloc(block, layout) }
    }
}
