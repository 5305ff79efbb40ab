//! What stays when a file is replaced: its owner, group, mode and ACL, and the links to it.

use std::fs::{self, Permissions};
use std::io::Write;
use std::os::unix::fs::{MetadataExt, PermissionsExt, chown, symlink};
use std::os::unix::process::CommandExt;
use std::process::Command;

use crate::support::{BINARY, Run, Sandbox, Writer};

const TEMPORARY: &str = ".i.fmi.lastfirst-tmp";
/// Each writes a new file under the name `i.fmi`.
const REPLACEMENTS: [&str; 3] =
    ["compact i.fmi", "build text -o i.fmi --force", "bwt compress text -o i.fmi --force"];

// Numbers for users and groups, which need no account.
const ALICE: u32 = 61_001;
const BOB: u32 = 61_002;
const STAFF: u32 = 61_100;

/// A folder that anyone may write in, with an index that `compact` has to rewrite.
fn prepared(mode: u32) -> Sandbox {
    let sandbox = Sandbox::indexing(&["old", "removed"], "");
    sandbox.run("remove i.fmi 1").succeeds();
    sandbox.write("text", "new");
    set_mode(&sandbox, "", 0o777);
    set_mode(&sandbox, "text", 0o666);
    set_mode(&sandbox, "i.fmi", mode);
    sandbox
}

fn set_mode(sandbox: &Sandbox, name: &str, mode: u32) {
    fs::set_permissions(sandbox.path(name), Permissions::from_mode(mode)).unwrap();
}

/// The owner, the group and the mode.
fn access(sandbox: &Sandbox, name: &str) -> (u32, u32, u32) {
    let metadata = fs::metadata(sandbox.path(name)).unwrap();
    (metadata.uid(), metadata.gid(), metadata.mode() & 0o777)
}

/// Only root can do this. For anyone else it returns false, and the test ends there.
fn give_to_alice_and_staff(sandbox: &Sandbox, name: &str) -> bool {
    let is_given = chown(sandbox.path(name), Some(ALICE), Some(STAFF)).is_ok();
    if !is_given {
        eprintln!("skipped: only root can act as other users");
    }
    is_given
}

fn run_as(sandbox: &Sandbox, user: u32, group: u32, arguments: &str) -> Run {
    // The binary may lie in a folder that others cannot enter. The copy is made by another process,
    // since a file that one of our own forks has open for writing cannot be run.
    let binary = sandbox.path("lastfirst");
    if fs::hard_link(BINARY, &binary).is_err() && !binary.exists() {
        Run::of(Command::new("cp").arg(BINARY).arg(&binary)).succeeds();
    }
    let mut command = Command::new(binary);
    command.args(arguments.split(' ')).current_dir(sandbox.path("")).uid(user).gid(group);
    Run::of(&mut command)
}

fn replace(sandbox: &Sandbox, arguments: &str) {
    let inode = || fs::metadata(sandbox.path("i.fmi")).unwrap().ino();
    let before = inode();
    sandbox.run(arguments).succeeds();
    assert_ne!(inode(), before, "{arguments} made no new file");
}

#[test]
fn the_owner_group_and_mode_are_kept() {
    for arguments in REPLACEMENTS {
        let sandbox = prepared(0o640);
        give_to_alice_and_staff(&sandbox, "i.fmi");
        let before = access(&sandbox, "i.fmi");
        replace(&sandbox, arguments);
        assert_eq!(access(&sandbox, "i.fmi"), before, "{arguments}");
    }
}

#[test]
fn a_member_of_the_group_keeps_the_group() {
    let sandbox = prepared(0o660);
    if give_to_alice_and_staff(&sandbox, "i.fmi") {
        run_as(&sandbox, BOB, STAFF, "compact i.fmi").succeeds();
        assert_eq!(access(&sandbox, "i.fmi"), (BOB, STAFF, 0o660));
    }
}

#[test]
fn nobody_gains_access_where_the_group_cannot_be_kept() {
    for (before, after) in [(0o640, 0o600), (0o664, 0o644), (0o604, 0o600)] {
        let sandbox = prepared(before);
        if give_to_alice_and_staff(&sandbox, "i.fmi") {
            run_as(&sandbox, ALICE, ALICE, "compact i.fmi").succeeds();
            assert_eq!(access(&sandbox, "i.fmi"), (ALICE, ALICE, after));
        }
    }
}

#[test]
fn the_temporary_file_is_never_wider_than_the_index() {
    for arguments in ["build - -o i.fmi --force", "add i.fmi -", "bwt compress -o i.fmi --force"] {
        let sandbox = prepared(0o600);
        sandbox.write(TEMPORARY, "a leftover");
        set_mode(&sandbox, TEMPORARY, 0o666);
        let writer = Writer::start(&mut sandbox.command(arguments));
        assert_eq!(access(&sandbox, TEMPORARY).2, 0o600, "{arguments}");
        writer.finish().succeeds();
    }
}

#[test]
fn a_leftover_of_another_user_is_removed_or_named() {
    let sandbox = prepared(0o666);
    sandbox.write(TEMPORARY, "");
    if give_to_alice_and_staff(&sandbox, TEMPORARY) {
        set_mode(&sandbox, TEMPORARY, 0o600);
        run_as(&sandbox, BOB, BOB, "compact i.fmi").fails(&[TEMPORARY, "delete it"]);
        set_mode(&sandbox, TEMPORARY, 0o644);
        run_as(&sandbox, BOB, BOB, "compact i.fmi").succeeds();
        assert!(!sandbox.path(TEMPORARY).exists());
    }
}

#[test]
fn a_link_under_the_temporary_name_is_named_and_not_followed() {
    let sandbox = prepared(0o644);
    symlink("text", sandbox.path(TEMPORARY)).unwrap();
    sandbox.run("compact i.fmi").fails(&[TEMPORARY, "delete it"]);
    assert_eq!(sandbox.read("text"), "new");
}

#[test]
fn an_output_that_is_a_link_is_followed() {
    let sandbox = prepared(0o644);
    fs::create_dir(sandbox.path("links")).unwrap();
    symlink("second", sandbox.path("links/first")).unwrap();
    symlink("../i.fmi", sandbox.path("links/second")).unwrap();
    symlink("../made.fmi", sandbox.path("links/dangling")).unwrap();
    for (link, index) in [("links/first", "i.fmi"), ("links/dangling", "made.fmi")] {
        sandbox.run(&format!("build text -o {link} --force")).succeeds();
        assert!(sandbox.path(link).is_symlink());
        sandbox.run(&format!("extract {index}")).prints("new");
    }
    symlink("loop", sandbox.path("loop")).unwrap();
    sandbox.run("build text -o loop --force").fails(&["loop", "symbolic links"]);
}

#[test]
fn a_second_writer_is_refused_under_any_name_of_the_index() {
    let sandbox = prepared(0o644);
    symlink("i.fmi", sandbox.path("link.fmi")).unwrap();
    for first in ["add link.fmi -", "build - -o link.fmi --force"] {
        let mut writer = Writer::start(&mut sandbox.command(first));
        for name in ["link.fmi", "i.fmi"] {
            for second in [format!("build text -o {name} --force"), format!("add {name} text")] {
                sandbox.run(&second).fails(&[".fmi: another process is writing it"]);
            }
        }
        writer.stdin.write_all(first.as_bytes()).unwrap();
        writer.finish().succeeds();
        sandbox.run_with("count i.fmi", first).prints("1\n");
        assert!(sandbox.path("link.fmi").is_symlink());
    }
}

#[cfg(target_os = "linux")]
mod acl {
    use super::*;

    /// False where `setfacl` is missing or the file system has no ACLs, which CI does not allow.
    fn set(sandbox: &Sandbox, name: &str, entries: &str) -> bool {
        let status = Command::new("setfacl").args(["-m", entries]).arg(sandbox.path(name)).status();
        let is_set = status.is_ok_and(|status| status.success());
        assert!(is_set || std::env::var_os("CI").is_none(), "setfacl failed; install `acl`");
        is_set
    }

    fn entries(sandbox: &Sandbox) -> String {
        let mut command = Command::new("getfacl");
        command.args(["--omit-header", "--numeric", "--no-effective"]).arg(sandbox.path("i.fmi"));
        Run::of(&mut command).succeeds().stdout.to_string().trim().replace('\n', " ")
    }

    #[test]
    fn it_is_kept() {
        for arguments in REPLACEMENTS {
            let sandbox = prepared(0o600);
            if set(&sandbox, "i.fmi", &format!("user:{BOB}:rw")) {
                replace(&sandbox, arguments);
                let expected = format!("user::rw- user:{BOB}:rw- group::--- mask::rw- other::---");
                assert_eq!(entries(&sandbox), expected, "{arguments}");
            }
        }
    }

    #[test]
    fn none_is_gained_from_the_folder() {
        let sandbox = prepared(0o640);
        if set(&sandbox, "", &format!("default:user:{BOB}:rw")) {
            replace(&sandbox, "compact i.fmi");
            assert_eq!(entries(&sandbox), "user::rw- group::r-- other::---");
        }
    }

    #[test]
    fn an_owner_and_a_group_that_cannot_be_kept_are_named_in_it() {
        let sandbox = prepared(0o640);
        let has_acl = set(&sandbox, "i.fmi", &format!("user:{BOB}:rw"));
        if has_acl && give_to_alice_and_staff(&sandbox, "i.fmi") {
            run_as(&sandbox, BOB, BOB, "compact i.fmi").succeeds();
            let users = format!("user::rw- user:{ALICE}:rw- user:{BOB}:rw-");
            let groups = format!("group::--- group:{STAFF}:r--");
            assert_eq!(entries(&sandbox), format!("{users} {groups} mask::rw- other::---"));
        }
    }
}
