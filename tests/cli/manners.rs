//! What every command does with its streams when they are not a terminal.

use std::io::{self, BufRead, BufReader, Write};
use std::process::Stdio;
use std::sync::mpsc;
use std::thread;
use std::time::Duration;

#[cfg(unix)]
use crate::support::{Limit, limit};
use crate::support::{Run, Sandbox};

const PRINTING_COMMANDS: [&str; 8] = [
    "count i.fmi a",
    "locate i.fmi a",
    "extract i.fmi",
    "info i.fmi",
    "list i.fmi",
    "verify i.fmi",
    "completions bash",
    "--help",
];

#[test]
fn a_build_prints_its_plan_and_ends_with_a_summary() {
    let run = Sandbox::new().pipe("banana", "build - -o i.fmi").prints("");
    let lines: Vec<_> = run.stderr.lines().collect();
    assert!(lines.len() == 2 && lines[0].starts_with("plan: "), "{lines:?}");
    assert!(
        lines[1].starts_with("indexed 1 document: 6 B in, ") && lines[1].contains(" out"),
        "{lines:?}"
    );
    assert!(lines[1].contains(" s, peak memory "), "{lines:?}");
    assert!(!run.stderr.contains(['\x1b', '\r']));
}

#[test]
fn quiet_silences_all_but_errors() {
    let sandbox = Sandbox::new();
    assert_eq!(sandbox.pipe(b"caf\xe9 au lait", "build - -o i.fmi --quiet").succeeds().stderr, "");
    sandbox.run("--quiet build missing -o new.fmi").fails(&["missing"]);
}

#[test]
fn a_closed_pipe_ends_a_command_silently() {
    let sandbox = Sandbox::indexing(&["banana"], "");
    for arguments in PRINTING_COMMANDS {
        let (_, closed) = io::pipe().unwrap();
        assert_eq!(
            Run::of(sandbox.command(arguments).stdout(closed)).succeeds().stderr,
            "",
            "{arguments}"
        );
    }
}

#[test]
fn a_closed_pipe_does_not_cut_a_restored_folder_short() {
    let sandbox = Sandbox::indexing(&["a", "b", "c"], "");
    let (_, closed) = io::pipe().unwrap();
    Run::of(sandbox.command("extract i.fmi --to out --json").stdout(closed)).succeeds();
    assert_eq!(sandbox.file_names("out"), ["0", "1", "2"]);
}

#[cfg(unix)]
#[test]
fn results_that_cannot_be_written_are_an_error() {
    let sandbox = Sandbox::indexing(&["banana"], "");
    for arguments in PRINTING_COMMANDS {
        let file = std::fs::File::create(sandbox.path("results")).unwrap();
        Run::of(limit(sandbox.command(arguments).stdout(file), Limit::FileBytes, 1))
            .fails(&["stdout"]);
    }
}

#[test]
fn a_pipe_of_patterns_is_answered_before_it_ends() {
    let sandbox = Sandbox::indexing(&["banana"], "");
    // Long enough to start the other threads.
    let absent = "x".repeat(2000);
    for (command, threads, answers) in
        [("count", 1, ["0", "1"]), ("count", 3, ["0", "1"]), ("locate", 3, ["2\t0\t0", ""])]
    {
        let mut command = sandbox.command(&format!("{command} i.fmi -f - --threads {threads}"));
        let mut child = command.stdin(Stdio::piped()).spawn().unwrap();
        let stdout = BufReader::new(child.stdout.take().unwrap());
        let (sender, lines) = mpsc::channel();
        thread::spawn(move || stdout.lines().try_for_each(|line| sender.send(line.unwrap())));
        writeln!(child.stdin.as_mut().unwrap(), "{absent}\nban").unwrap();
        for answer in answers.into_iter().filter(|answer| !answer.is_empty()) {
            assert_eq!(lines.recv_timeout(Duration::from_secs(60)).as_deref(), Ok(answer));
        }
        assert!(child.wait().unwrap().success());
    }
}

#[test]
fn colour_reaches_a_pipe_only_when_forced() {
    let sandbox = Sandbox::indexing(&["banana"], "");
    sandbox.run("locate i.fmi nan --context 1").prints("0\t2\tanana\n");
    let coloured = "\x1b[35m0\x1b[0m\t\x1b[32m2\x1b[0m\ta\x1b[1;31mnan\x1b[0ma\n";
    sandbox.run("locate i.fmi nan --context 1 --color always").prints(coloured);
}

#[cfg(unix)]
#[test]
fn names_in_messages_are_escaped() {
    let sandbox = Sandbox::indexing(&["a", "b"], "");
    for arguments in [
        "count i.fmi -f",
        "build -o new.fmi",
        "extract i.fmi --doc",
        "extract i.fmi --id",
        "list i.fmi",
    ] {
        sandbox.run_with(arguments, "bad\x1b[2J\nname").fails(&[r"bad\x1b[2J\nname"]);
    }
    sandbox.write("bad\x1b[2J.jsonl", "{\"text\": \"a\"}\n{");
    sandbox.write("good", "text");
    sandbox
        .run_with("build good -o new.fmi --keep-going", "bad\x1b[2J.jsonl")
        .succeeds()
        .mentions(r"bad\x1b[2J.jsonl");
}

#[cfg(target_os = "linux")]
#[test]
fn a_name_that_is_not_utf8_survives() {
    use std::os::unix::ffi::OsStrExt;

    let sandbox = Sandbox::new();
    let name = std::ffi::OsStr::from_bytes(b"caf\xe9\t");
    sandbox.write(name, "text");
    sandbox.run_with("build -o i.fmi", name).succeeds();
    sandbox.run("locate i.fmi x").prints(b"caf\xe9\\t\t2\n");
    sandbox.run_with("extract i.fmi --doc", name).prints("text");
    let listed = serde_json::json!({"document": 0, "name": "caf\u{fffd}\t",
        "name_base64": "Y2Fm6Qk=", "length": 4});
    assert_eq!(sandbox.run("list i.fmi --json").json(), [listed]);
}

#[test]
fn every_command_has_an_example_and_completions() {
    let sandbox = Sandbox::new();
    let help = sandbox.run("--help").succeeds().stdout.to_string();
    let listed = help
        .lines()
        .skip_while(|line| *line != "Commands:")
        .skip(1)
        .take_while(|line| !line.is_empty());
    let commands: Vec<_> =
        listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next()).collect();
    assert!(commands.contains(&"build") && commands.contains(&"completions"), "{help}");
    let scripts = ["bash", "zsh", "fish"]
        .map(|shell| sandbox.run(&format!("completions {shell}")).succeeds().stdout);
    for command in commands.into_iter().filter(|command| !["", "help"].contains(command)) {
        let help = sandbox.run(&format!("{command} --help")).succeeds().stdout.to_string();
        let examples = help.split_once("Example").unwrap_or_default().1;
        assert!(examples.contains(&format!("lastfirst {command} ")), "{help}");
        assert!(scripts.iter().all(|script| script.to_string().contains(command)));
    }
}

#[test]
fn every_command_has_a_manual_page_with_its_flags_and_examples() {
    let sandbox = Sandbox::new();
    sandbox.run("man new/man1").prints("");
    assert!(sandbox.read("new/man1/lastfirst.1").to_string().contains(r"lastfirst\-grep(1)"));
    for (command, flag) in
        [("build", "--force"), ("add", "--threads"), ("bwt-compress", "--output")]
    {
        // In roff, a plain hyphen is written with a backslash.
        let page = sandbox.read(format!("new/man1/lastfirst-{command}.1")).to_string();
        let page = page.replace(r"\-", "-");
        assert!(page.contains(&format!(".TH lastfirst-{command} 1")), "{page}");
        assert!(page.contains(flag) && page.contains("Example"), "{page}");
    }
    sandbox.run("man new/man1/lastfirst.1").fails(&["new/man1/lastfirst.1"]);
}

#[test]
fn no_command_is_an_error_that_shows_the_help() {
    Sandbox::new().run("").mentions("Commands:").fails(&["command"]);
}
