//! How paths are spelled.
//!
//! Windows takes `/` as well as `\`, so we write `/` and an index reads alike on every system. The
//! exception is a *verbatim* path, which starts with `\\?\`. It may pass the old limit of 260
//! characters, but in it `/` and `..` mean nothing. The standard library makes a path verbatim when
//! it has to, so ours never are, except for the calls that we make ourselves.

use std::borrow::Cow;
use std::ffi::{OsStr, OsString};
use std::os::windows::ffi::{OsStrExt, OsStringExt};
use std::path::{Component, Path, PathBuf, Prefix, is_separator};
use std::{env, io};

const MAX_FILE_NAME_UNITS: usize = 255;
const RESERVED_CHARACTERS: &[u8] = br#"<>:"/\|?*"#;
/// In any folder and with any extension, these names stand for devices.
const DEVICES: [&str; 6] = ["AUX", "CON", "CONIN$", "CONOUT$", "NUL", "PRN"];
/// So do these, with a digit after them.
const NUMBERED_DEVICES: [&str; 2] = ["COM", "LPT"];
const DEVICE_DIGITS: &str = "0123456789¹²³";

pub(crate) fn with_slashes(path: &Path) -> Cow<'_, Path> {
    if !path.as_os_str().as_encoded_bytes().contains(&b'\\') {
        return path.into();
    }
    let plain = without_verbatim_prefix(path);
    let to_slash = |unit| if unit == u16::from(b'\\') { b'/'.into() } else { unit };
    match prefix_of(&plain) {
        // Devices, and volumes without a letter, have no other spelling.
        Some(Prefix::Verbatim(_) | Prefix::DeviceNS(_)) => path.into(),
        _ => {
            let units = Vec::from_iter(plain.as_os_str().encode_wide().map(to_slash));
            PathBuf::from(OsString::from_wide(&units)).into()
        }
    }
}

/// Unlike [`Path::join`], it never takes a `rest` such as `c:x` for a drive that starts afresh.
pub(crate) fn join(folder: &Path, rest: impl AsRef<Path>) -> PathBuf {
    if matches!(prefix_of(folder), Some(Prefix::Verbatim(_))) {
        return folder.join(rest);
    }
    let mut path = folder.as_os_str().to_owned();
    // `C:` alone is the working directory of that drive, and `C:/` is its top.
    let is_bare_drive = matches!(prefix_of(folder), Some(Prefix::Disk(_))) && path.len() == 2;
    let ends_in_name =
        path.as_encoded_bytes().last().is_some_and(|&last| !is_separator(last.into()));
    if ends_in_name && !is_bare_drive {
        path.push("/");
    }
    path.push(with_slashes(rest.as_ref()).as_os_str());
    path.into()
}

/// It also gives each name its own case, and the long form of a short name such as `PROGRA~1`.
pub(crate) fn canonical(path: &Path) -> io::Result<PathBuf> {
    Ok(without_verbatim_prefix(&path.canonicalize()?))
}

/// Windows keeps it as it was typed, links and all.
pub(crate) fn working_directory() -> io::Result<PathBuf> {
    let typed = env::current_dir()?;
    Ok(canonical(&typed).unwrap_or(typed))
}

/// The rules are those of "Naming Files, Paths, and Namespaces". Breaking them need not fail: `a:b`
/// is a hidden stream of the file `a`, `nul.txt` swallows its text, and `a.` loses its dot.
pub(crate) fn is_file_name(name: &OsStr) -> bool {
    let bytes = name.as_encoded_bytes();
    name.encode_wide().count() <= MAX_FILE_NAME_UNITS
        && !bytes.iter().any(|byte| *byte < b' ' || RESERVED_CHARACTERS.contains(byte))
        && !matches!(bytes.last(), Some(b' ' | b'.'))
        && !is_device(&name.to_string_lossy())
}

fn is_device(name: &str) -> bool {
    let stem = name.split('.').next().unwrap_or(name).trim_end_matches(' ').to_ascii_uppercase();
    match stem.strip_suffix(|last| DEVICE_DIGITS.contains(last)) {
        Some(unnumbered) => NUMBERED_DEVICES.contains(&unnumbered),
        None => DEVICES.contains(&stem.as_str()),
    }
}

/// The path as a system call takes it: verbatim, in UTF-16, and with a zero at its end.
pub(super) fn for_system_call(path: &Path) -> io::Result<Vec<u16>> {
    let absolute = std::path::absolute(path)?;
    let (new_start, dropped_units) = match prefix_of(&absolute) {
        Some(Prefix::Disk(_)) => (r"\\?\", 0),
        Some(Prefix::UNC(..)) => (r"\\?\UNC\", r"\\".len()),
        _ => ("", 0),
    };
    let rest = absolute.as_os_str().encode_wide().skip(dropped_units);
    Ok(new_start.encode_utf16().chain(rest).chain([0]).collect())
}

fn without_verbatim_prefix(path: &Path) -> PathBuf {
    let (new_start, dropped_units) = match prefix_of(path) {
        Some(Prefix::VerbatimDisk(_)) => ("", r"\\?\".len()),
        Some(Prefix::VerbatimUNC(..)) => (r"\\", r"\\?\UNC\".len()),
        _ => return path.to_owned(),
    };
    let rest = path.as_os_str().encode_wide().skip(dropped_units);
    OsString::from_wide(&Vec::from_iter(new_start.encode_utf16().chain(rest))).into()
}

fn prefix_of(path: &Path) -> Option<Prefix<'_>> {
    match path.components().next()? {
        Component::Prefix(prefix) => Some(prefix.kind()),
        _ => None,
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_recorded_path_has_slashes() {
        for (typed, recorded) in [
            (r"notes\a.txt", "notes/a.txt"),
            (r"C:\notes\", "C:/notes/"),
            (r"\\?\C:\notes", "C:/notes"),
            (r"\\?\UNC\host\share\a", "//host/share/a"),
            (r"\\.\pipe\a", r"\\.\pipe\a"),
        ] {
            assert_eq!(with_slashes(typed.as_ref()).as_os_str(), recorded);
        }
    }

    #[test]
    fn joining_adds_one_slash_and_never_changes_the_drive() {
        for (folder, rest, joined) in [
            ("a", r"b\c", "a/b/c"),
            ("a/", "b", "a/b"),
            ("a", "", "a/"),
            ("", "b", "b"),
            ("C:", "b", "C:b"),
            ("a.zip", "d:e", "a.zip/d:e"),
        ] {
            assert_eq!(join(folder.as_ref(), rest).as_os_str(), joined);
        }
    }

    #[test]
    fn a_system_call_gets_a_verbatim_path() {
        for (path, verbatim) in [
            ("C:/a/../b", r"\\?\C:\b"),
            (r"\\host\share\a", r"\\?\UNC\host\share\a"),
            (r"\\?\C:\a", r"\\?\C:\a"),
        ] {
            let units = for_system_call(path.as_ref()).unwrap();
            assert_eq!(String::from_utf16(&units).unwrap(), format!("{verbatim}\0"));
        }
    }

    #[test]
    fn devices_streams_and_names_that_windows_would_change_are_no_file_names() {
        for name in ["nul", "NUL.tar.gz", "con .txt", "Com1", "lpt²", "a:b", "a?", "a.", "a ", "\t"]
        {
            assert!(!is_file_name(name.as_ref()), "{name}");
        }
        for name in ["null", "com", "com10", "nul1", ".profile", "a b", "café", "x.nul"] {
            assert!(is_file_name(name.as_ref()), "{name}");
        }
    }
}
