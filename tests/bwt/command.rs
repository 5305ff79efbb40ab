use std::fs::{self, File};
use std::io::{Seek, Write};
use std::path::Path;
use std::process::{Command, Output};

use crate::binary::BINARY;
use crate::prose;

fn run_in(folder: &Path, arguments: &str, stdin: &[u8]) -> Output {
    let mut input: File = tempfile::tempfile().unwrap();
    input.write_all(stdin).and_then(|()| input.rewind()).unwrap();
    let mut command = Command::new(BINARY);
    command.current_dir(folder).arg("bwt").args(arguments.split(' ')).stdin(input).output().unwrap()
}

fn run(arguments: &str, stdin: &[u8]) -> Output {
    run_in(tempfile::tempdir().unwrap().path(), arguments, stdin)
}

#[track_caller]
fn stdout(output: Output) -> Vec<u8> {
    assert!(output.status.success(), "{}", String::from_utf8_lossy(&output.stderr));
    output.stdout
}

#[track_caller]
fn assert_refused(output: Output, causes: &[&str]) {
    let message = String::from_utf8(output.stderr).unwrap();
    assert_eq!(output.status.code(), Some(2), "{message}");
    assert!(causes.iter().all(|cause| message.contains(cause)), "{message}");
}

#[test]
fn both_forms_go_there_and_back() {
    assert_eq!(stdout(run("forward", b"banana")), b"annb$aa");
    assert_eq!(stdout(run("inverse -", b"annb$aa")), b"banana");
    assert_eq!(stdout(run("forward --sentinel ~", b"banana")), b"annb~aa");
    assert_eq!(stdout(run("inverse --sentinel 0x00", b"annb\0aa")), b"banana");
    let cyclic = run("forward --cyclic --quiet", b"bacabba");
    assert_eq!((&cyclic.stdout[..], &cyclic.stderr[..]), (&b"bcbbaaa"[..], &b"row 4\n"[..]));
    assert_eq!(stdout(run("inverse --cyclic --row 4", b"bcbbaaa")), b"bacabba");
}

#[test]
fn show_prints_the_textbook_table() {
    let table = String::from_utf8(stdout(run("forward --show", b"banana"))).unwrap();
    let rows: Vec<String> =
        table.lines().map(|line| line.split_whitespace().collect::<Vec<_>>().join(" ")).collect();
    let expected = [
        "row SA F rotation L LF",
        "0 6 $ $banana a 1",
        "1 5 a a$banan n 5",
        "2 3 a ana$ban n 6",
        "3 1 a anana$b b 4",
        "4 0 b banana$ $ 0",
        "5 4 n na$bana a 2",
        "6 2 n nana$ba a 3",
    ];
    assert_eq!(rows, expected);
    assert!(include_str!("../../docs/bwt.md").replace('\r', "").contains(&table));
    assert!(!stdout(run("forward --show --cyclic", b"\x1b[2J")).contains(&0x1b));
}

#[test]
fn errors_name_the_cause_and_the_fix() {
    assert_refused(run("forward", b"a$b"), &["stdin", "offset 1", "--sentinel", "--cyclic"]);
    assert_refused(run("forward --sentinel é", b""), &["--sentinel", "ASCII"]);
    assert_refused(run("forward --show", &[b'a'; 257]), &["--show", "256"]);
    assert_refused(run("forward missing.txt", b""), &["missing.txt"]);
    assert_refused(run("inverse", b"ba$a"), &["not one cycle"]);
    assert_refused(run("inverse", b"annb$aa\n"), &["not one cycle", "newline"]);
    assert_refused(run("inverse", b"banana"), &["0 times", "--sentinel"]);
    assert_refused(run("inverse --cyclic", b"ba"), &["--row"]);
    assert_refused(run("inverse --cyclic --row 2", b"ba"), &["--row 2"]);
    assert_refused(run("compress --block-size 1G", b""), &["--block-size", "256M"]);
    assert_refused(run("decompress", b"plain text"), &["stdin", "bwt compress"]);
    assert_refused(run("decompress", b"\x89LFZ\x02\0"), &["version 2", "upgrade"]);
}

#[test]
fn an_output_file_is_whole_or_absent_and_replaces_nothing_unasked() {
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    let text = prose(50_000, 1);
    let read = |name| fs::read(folder.join(name)).unwrap();
    stdout(run_in(folder, "compress --block-size 16K -o packed", &text));
    stdout(run_in(folder, "decompress packed -o text", b""));
    let packed = read("packed");
    let cut = &packed[..packed.len() - 9];

    assert_refused(run_in(folder, "decompress -o partial", cut), &["cut short"]);
    assert_refused(run_in(folder, "decompress -o text --force", cut), &["cut short"]);
    assert_refused(run_in(folder, "forward -o text", b"banana"), &["text", "--force"]);
    assert_refused(run_in(folder, "compress text -o ./text --force", b""), &["is the input"]);
    assert!(read("text") == text);
    assert_eq!(fs::read_dir(folder).unwrap().count(), 2);

    stdout(run_in(folder, "forward -o text --force", b"banana"));
    assert_eq!(read("text"), b"annb$aa");
}

#[cfg(unix)]
#[test]
fn an_output_file_takes_over_what_a_kill_left_and_is_as_private_as_its_input() {
    use std::os::unix::fs::PermissionsExt;
    let folder = tempfile::tempdir().unwrap();
    let folder = folder.path();
    fs::write(folder.join(".packed.lastfirst-tmp"), [7; 1000]).unwrap();
    fs::write(folder.join("text"), "banana").unwrap();
    fs::set_permissions(folder.join("text"), fs::Permissions::from_mode(0o600)).unwrap();

    stdout(run_in(folder, "compress text -o packed", b""));
    assert_eq!(stdout(run_in(folder, "decompress packed", b"")), b"banana");
    assert_eq!(fs::read_dir(folder).unwrap().count(), 2);
    assert_eq!(fs::metadata(folder.join("packed")).unwrap().permissions().mode() & 0o777, 0o600);
}

#[cfg(target_os = "linux")]
#[test]
fn compressed_bytes_never_reach_a_terminal() {
    let terminal = File::options().read(true).write(true).open("/dev/ptmx").unwrap();
    let mut command = Command::new(BINARY);
    assert_refused(
        command.args(["bwt", "compress"]).stdout(terminal).output().unwrap(),
        &["terminal", "-o"],
    );
}

#[test]
fn analyze_says_when_it_samples() {
    let report = |arguments| {
        serde_json::from_slice::<serde_json::Value>(&stdout(run(arguments, b"abababab"))).unwrap()
    };
    let whole = report("analyze --json --sample 8");
    let sample = report("analyze --json --sample 7");
    assert_eq!(whole["entropy"], serde_json::json!([1.0, 0.0, 0.0, 0.0, 0.0, 0.0]));
    assert_eq!((&whole["sampled"], &whole["bytes"]), (&false.into(), &8.into()));
    assert_eq!((&sample["sampled"], &sample["bytes"]), (&true.into(), &7.into()));
    assert!(
        stdout(run("analyze --sample 7", b"abababab")).starts_with(b"A sample: the first 7 bytes")
    );
    assert!(stdout(run("analyze", b"")).starts_with(b"bytes (n)  0\n"));
}
