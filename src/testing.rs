//! Seeded texts for the property tests.

use std::io::Write;

use crate::succinct::Kernel;

/// Up to `longest` bytes over an alphabet of 1 to 256, as noise, runs, mutated repeats or a mix of them.
pub(crate) fn random_text(dice: &mut fastrand::Rng, longest: usize) -> Vec<u8> {
    let mut alphabet: Vec<u8> = (0..=255).collect();
    dice.shuffle(&mut alphabet);
    let any_size = dice.usize(1..=256);
    alphabet.truncate(dice.choice([1, 2, 3, 4, 5, 20, 70, 255, 256, any_size]).unwrap());
    let length = dice.usize(..=longest) >> dice.choice([0, 0, 0, 3, 6]).unwrap();
    let (longest_run, copies_in_ten) = (dice.choice([1, 1, 3, 200]).unwrap(), dice.choice([0, 0, 2, 9]).unwrap());
    let mut text = Vec::new();
    while text.len() < length {
        if text.len() > length / 40 && dice.usize(..10) < copies_in_ten {
            let start = dice.usize(..text.len());
            text.extend_from_within(start..text.len().min(start + dice.usize(1..400)));
        } else {
            text.extend(std::iter::repeat_n(*dice.choice(&alphabet).unwrap(), dice.usize(1..=longest_run)));
        }
    }
    text.truncate(length);
    text
}

pub(crate) fn fibonacci(length: usize) -> Vec<u8> {
    let (mut text, mut shorter) = (b"ab".to_vec(), 1);
    while text.len() < length {
        let before = text.len();
        text.extend_from_within(..shorter);
        shorter = before;
    }
    text.truncate(length);
    text
}

/// Every kernel that this CPU has. Those that it lacks are named once, past the test harness's capture.
pub(crate) fn kernels() -> Vec<Kernel> {
    static REPORT: std::sync::Once = std::sync::Once::new();
    let kernels = Kernel::supported();
    REPORT.call_once(|| {
        for name in ["avx2", "avx512"].into_iter().filter(|&name| kernels.iter().all(|kernel| kernel.name() != name)) {
            writeln!(std::io::stderr(), "skipping the {name} kernel: this CPU lacks it").unwrap();
        }
    });
    kernels
}
