//! Offsets and counts around 2^31 and past 2^32. Run them with
//! `cargo test --release --test cli -- --ignored --test-threads 1`.

use std::io::{self, Read};
use std::process::Stdio;

use crate::support::{Run, Sandbox};

fn finds_xyz_after(length: u64) {
    let sandbox = Sandbox::new();
    let mut build =
        sandbox.unlimited_command("build - -o i.fmi").stdin(Stdio::piped()).spawn().unwrap();
    let piped = io::copy(
        &mut io::repeat(b'a').take(length).chain(&b"XYZ"[..]),
        build.stdin.as_mut().unwrap(),
    );
    Run::from(build.wait_with_output().unwrap()).succeeds();
    piped.unwrap();
    sandbox.run("count i.fmi a aa XYZ").prints(format!("{length}\n{}\n1\n", length - 1));
    sandbox.run("locate i.fmi XYZ").prints(format!("-\t{length}\n"));
    sandbox.run(&format!("extract i.fmi --offset {}", length - 2)).prints("aaXYZ");
}

#[test]
#[ignore = "indexes 2 GiB"]
fn just_below_2_to_the_31() {
    finds_xyz_after((1 << 31) - 1);
}

#[test]
#[ignore = "indexes 2 GiB"]
fn just_above_2_to_the_31() {
    finds_xyz_after((1 << 31) + 1);
}

#[test]
#[ignore = "indexes 4 GiB"]
fn above_2_to_the_32() {
    finds_xyz_after((1 << 32) + 5);
}
