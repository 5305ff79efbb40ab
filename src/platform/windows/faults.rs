//! A mapped file that cannot be read. Windows lets nobody cut one short, but its disk or its server
//! can fail, which raises `EXCEPTION_IN_PAGE_ERROR`.

use std::ops::Range;
use std::sync::OnceLock;

use windows_sys::Win32::Foundation::EXCEPTION_IN_PAGE_ERROR;
use windows_sys::Win32::System::Diagnostics::Debug::{
    AddVectoredExceptionHandler, EXCEPTION_CONTINUE_EXECUTION, EXCEPTION_CONTINUE_SEARCH,
    EXCEPTION_POINTERS,
};

static HANDLER: OnceLock<fn(usize) -> bool> = OnceLock::new();

/// # Safety
/// `handler` allocates nothing, and waits for no lock that a thread holds while it reads a mapping.
pub(crate) unsafe fn catch(handler: fn(usize) -> bool) {
    let _ = HANDLER.set(handler);
    // SAFETY: `handle` has the type that is asked for, and lives as long as the process.
    unsafe { AddVectoredExceptionHandler(0, Some(handle)) };
}

unsafe extern "system" fn handle(exception: *mut EXCEPTION_POINTERS) -> i32 {
    // SAFETY: the system passes valid pointers.
    let record = unsafe { &*(*exception).ExceptionRecord };
    let [_kind_of_access, address, ..] = record.ExceptionInformation;
    let is_mended = record.ExceptionCode == EXCEPTION_IN_PAGE_ERROR
        && HANDLER.get().is_some_and(|handler| handler(address));
    if is_mended { EXCEPTION_CONTINUE_EXECUTION } else { EXCEPTION_CONTINUE_SEARCH }
}

/// Windows cannot map over a view that other threads are reading, so it always refuses.
///
/// # Safety
/// Any addresses will do here. Unix asks more of them.
pub(crate) unsafe fn blank(_addresses: Range<usize>) -> bool {
    false
}
