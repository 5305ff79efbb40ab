//! Reads each member of an archive as a file.

use std::io;
use std::path::Path;

use bstr::ByteSlice;

use super::{Input, Parser, file_error};
use crate::input::DocumentSink;
use crate::input::archive::{Archive, MAX_DEPTH, Members, Next};
use crate::input::magic::Binary;
use crate::input::notices::Topic;
use crate::input::options::has_extension;
use crate::input::scanner::Scanner;
use crate::input::source::Trust;
use crate::platform::paths;
use crate::{Error, Result};

pub(super) fn is_named_as_tar(path: &Path) -> bool {
    has_extension(path, &["tar"]) || path.extension().is_some_and(|suffix| suffix == "tgz")
}

impl Parser {
    pub(super) fn read_archive(
        &mut self,
        mut scanner: Scanner,
        kind: Binary,
        input: &Input<'_>,
        sink: &mut dyn DocumentSink,
    ) -> Result<()> {
        if input.depth == MAX_DEPTH {
            let cause = format!("archives nest deeper than the limit of {MAX_DEPTH}");
            return Err(file_error(&scanner, cause + "; unpack the outer ones first"));
        }
        let label = scanner.path().to_owned();
        let fail = |source: io::Error| match source.raw_os_error() {
            Some(_) => Error::Io { path: label.clone(), source },
            None => Error::Input { path: label.clone(), line: None, cause: source.to_string() },
        };
        let archive = match kind {
            Binary::Zip => Archive::Zip(self.as_file(&mut scanner, input)?),
            _ => Archive::Tar(scanner),
        };
        let expansion = input.expansion.clone().expect("every input is counted under the option");
        let members = Members::of(archive, expansion).map_err(fail)?;
        let findings = loop {
            let (name, stream) = match members.next().map_err(fail)? {
                Next::Member(name, stream) => (name, stream),
                Next::End(findings) => break findings,
            };
            let path = paths::join(input.path, name.to_path_lossy());
            let member = Input {
                depth: input.depth + 1,
                expansion: input.expansion.clone(),
                ..Input::new(&path, Trust::Found, None)
            };
            let scanner = Scanner::new(stream, &path, self.take_buffer());
            self.parse(scanner, member, sink)?;
        };
        if findings.lacks_end {
            self.notice_missing_end(&label, "the empty blocks that end a tar file");
        }
        if findings.left_out > 0 {
            self.notices.once(Topic::LeftOutMembers, || {
                format!(
                    "{}: left out its links, devices and macOS ._ files, as in any archive",
                    label.display()
                )
            });
        }
        Ok(())
    }
}
