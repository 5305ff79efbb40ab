//! The few operations that differ between CPUs, and the choice among them at run time.
//!
//! A *kernel* implements `Operations` for one instruction set. A loop that needs those operations
//! is written once, as a `Task` that is generic over them. `Kernel::run` holds a compiled copy of
//! the task for each kernel and picks one, so the choice costs one branch for a whole batch.
//!
//! | file | what it holds |
//! |---|---|
//! | `operations.rs` | what each operation computes, and what it asks of its caller |
//! | `portable.rs` | the kernel in plain Rust, which is the one to read first |
//! | `avx2.rs`, `avx512.rs` | the kernels for x86-64 |
//! | `neon.rs` | the kernel for 64-bit ARM |
//! | `vectors.rs` | the helpers and tables that the x86-64 kernels share |
//! | `spread.rs` | a substitute for the `pdep` instruction, where that is slow |
//!
//! A new operation gets a method in `Operations`, a body in each kernel, and a test against a
//! plain loop in `tests.rs`. A new kernel gets a file and a `Kind`.

#[cfg(target_arch = "x86_64")]
mod avx2;
#[cfg(target_arch = "x86_64")]
mod avx512;
#[cfg(target_arch = "aarch64")]
mod neon;
mod operations;
mod portable;
#[cfg(target_arch = "x86_64")]
mod spread;
#[cfg(test)]
mod tests;
#[cfg(target_arch = "x86_64")]
mod vectors;

pub(crate) use self::operations::{ALPHABET_LOAD, OVERREAD, Operations, Planes, RunList, Task};
use crate::{Error, Result};

/// The environment variable that names the kernel to use.
const VARIABLE: &str = "LASTFIRST_KERNEL";

/// An instruction set to run the hot loops with. Holding one proves that the CPU supports it,
/// because only `supported` makes them.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub struct Kernel(Kind);

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
enum Kind {
    Portable,
    /// For AMD before Zen 3, where `pdep` takes hundreds of cycles.
    #[cfg(target_arch = "x86_64")]
    Avx2WithoutDeposit,
    #[cfg(target_arch = "x86_64")]
    Avx2,
    #[cfg(target_arch = "x86_64")]
    Avx512,
    #[cfg(target_arch = "aarch64")]
    Neon,
}

impl Kernel {
    /// Every kernel that this CPU can run, the fastest last.
    pub fn supported() -> Vec<Self> {
        let kinds = [Kind::Portable].into_iter();
        #[cfg(target_arch = "x86_64")]
        let kinds = {
            let mut vector = Vec::new();
            if avx2::is_supported() {
                vector.extend([Kind::Avx2WithoutDeposit, Kind::Avx2]);
                if avx512::is_supported() {
                    vector.push(Kind::Avx512);
                } else if avx2::deposit_is_slow() {
                    vector.reverse();
                }
            }
            kinds.chain(vector)
        };
        #[cfg(target_arch = "aarch64")]
        let kinds = kinds.chain(neon::is_supported().then_some(Kind::Neon));
        kinds.map(Self).collect()
    }

    /// The fastest kernel, or the one that the environment asks for.
    pub(crate) fn choose() -> Result<Self> {
        let value = std::env::var_os(VARIABLE).filter(|value| !value.is_empty());
        let wanted = value.as_ref().map(|value| value.to_string_lossy());
        Self::choose_from(&Self::supported(), wanted.as_deref())
    }

    fn choose_from(supported: &[Self], wanted: Option<&str>) -> Result<Self> {
        let found =
            supported.iter().rfind(|kernel| wanted.is_none_or(|name| name == kernel.name()));
        found.copied().ok_or_else(|| {
            let mut names: Vec<_> = supported.iter().map(|kernel| kernel.name()).collect();
            names.dedup();
            let choices = names.join(", ");
            let wanted = wanted.unwrap_or_default();
            let cause = match wanted {
                "avx2" | "avx512" | "neon" => "this CPU lacks it",
                _ => "no such kernel",
            };
            Error::InvalidArgument(format!(
                "{VARIABLE}={wanted}: {cause}; unset it or choose one of {choices}"
            ))
        })
    }

    /// As `LASTFIRST_KERNEL` spells it.
    pub fn name(self) -> &'static str {
        match self.0 {
            Kind::Portable => "portable",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx2WithoutDeposit | Kind::Avx2 => "avx2",
            #[cfg(target_arch = "x86_64")]
            Kind::Avx512 => "avx512",
            #[cfg(target_arch = "aarch64")]
            Kind::Neon => "neon",
        }
    }

    /// Runs the copy of `task` that was compiled for this kernel.
    #[inline]
    pub(crate) fn run(self, task: impl Task) {
        match self.0 {
            // SAFETY: the portable kernel needs no CPU feature.
            Kind::Portable => unsafe { task.run::<portable::Portable>() },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `supported` makes this kind only if `avx2::is_supported`.
            Kind::Avx2WithoutDeposit => unsafe { avx2::run::<false>(task) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `supported` makes this kind only if `avx2::is_supported`.
            Kind::Avx2 => unsafe { avx2::run::<true>(task) },
            #[cfg(target_arch = "x86_64")]
            // SAFETY: `supported` makes this kind only if `avx512::is_supported`.
            Kind::Avx512 => unsafe { avx512::run(task) },
            #[cfg(target_arch = "aarch64")]
            // SAFETY: `supported` makes this kind only if `neon::is_supported`.
            Kind::Neon => unsafe { task.run::<neon::Neon>() },
        }
    }

    /// Runs plain Rust that is compiled with this kernel's instructions, such as `popcnt` and wide
    /// vectors. As for a `Task`, the closure and all that it calls must be `#[inline(always)]`.
    #[inline]
    pub(crate) fn with_instructions(self, work: impl FnOnce()) {
        struct Plain<Work>(Work);
        impl<Work: FnOnce()> Task for Plain<Work> {
            #[inline(always)]
            unsafe fn run<K: Operations>(self) {
                self.0();
            }
        }
        self.run(Plain(work));
    }
}
