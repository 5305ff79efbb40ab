//! Runs the `console` blocks of the README and the docs, each page in a fresh copy of the sample,
//! and compares what they print. A last line of `...` stands for more. Those that start with
//! `cargo` need the checkout, and are left out.

use std::fs;
use std::path::Path;
use std::process::Command;

use crate::support::{BINARY, Run, Sandbox};

/// Each command, and the text under it.
fn transcript(page: &str) -> Vec<(&str, String)> {
    let mut steps: Vec<(&str, String)> = Vec::new();
    for block in page.split("```console\n").skip(1) {
        for line in block.lines().take_while(|line| *line != "```") {
            match line.strip_prefix("$ ") {
                Some(command) => steps.push((command, String::new())),
                None => steps.last_mut().unwrap().1 += &format!("{line}\n"),
            }
        }
    }
    steps
}

#[test]
fn the_commands_in_the_docs_print_what_they_show() {
    let root = Path::new(env!("CARGO_MANIFEST_DIR"));
    let search_path = format!(
        "{}:{}",
        Path::new(BINARY).parent().unwrap().display(),
        std::env::var("PATH").unwrap()
    );
    let pages = fs::read_dir(root.join("docs")).unwrap().map(|entry| entry.unwrap().path());
    let mut commands = 0;
    for page in pages
        .chain([root.join("README.md")])
        .filter(|page| page.extension().is_some_and(|it| it == "md"))
    {
        let sandbox = Sandbox::new();
        Run::of(
            Command::new("cp")
                .args(["-R", "data", "LICENSE-APACHE"])
                .arg(sandbox.path(""))
                .current_dir(root),
        )
        .succeeds();
        let text = fs::read_to_string(&page).unwrap();
        for (command, shown) in
            transcript(&text).into_iter().filter(|(command, _)| !command.starts_with("cargo "))
        {
            let run = Run::of(
                Command::new("sh")
                    .args(["-c", command])
                    .env("PATH", &search_path)
                    .current_dir(sandbox.path("")),
            );
            let printed = run.stdout.to_string();
            let agrees = match shown.strip_suffix("...\n") {
                Some(start) => printed.starts_with(start),
                None => printed.trim_end() == shown.trim_end(),
            };
            assert!(
                agrees && matches!(run.code, Some(0 | 1)),
                "{}: {command}\n{printed}{}",
                page.display(),
                run.stderr
            );
            commands += 1;
        }
    }
    assert!(commands >= 10, "only {commands} commands were found");
}
