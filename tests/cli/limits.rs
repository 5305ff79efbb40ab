//! Runs a command under one of the limits that `ulimit` sets.

use std::io;
use std::os::unix::process::CommandExt;
use std::process::Command;

#[derive(Clone, Copy)]
pub enum Limit {
    CpuSeconds,
    OpenFiles,
    /// Writes past it fail as they do on a full disk.
    FileBytes,
    CoreBytes,
    AddressSpace,
    DataBytes,
}

pub fn limit(command: &mut Command, kind: Limit, value: libc::rlim_t) -> &mut Command {
    let resource = match kind {
        Limit::CpuSeconds => libc::RLIMIT_CPU,
        Limit::OpenFiles => libc::RLIMIT_NOFILE,
        Limit::FileBytes => libc::RLIMIT_FSIZE,
        Limit::CoreBytes => libc::RLIMIT_CORE,
        Limit::AddressSpace => libc::RLIMIT_AS,
        Limit::DataBytes => libc::RLIMIT_DATA,
    };
    // SAFETY: the closure makes two plain system calls and allocates nothing, as is required after
    // a fork.
    unsafe {
        command.pre_exec(move || {
            libc::signal(libc::SIGXFSZ, libc::SIG_IGN);
            match libc::setrlimit(resource, &libc::rlimit { rlim_cur: value, rlim_max: value }) {
                0 => Ok(()),
                _ => Err(io::Error::last_os_error()),
            }
        })
    }
}
