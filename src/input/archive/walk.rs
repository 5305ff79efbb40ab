//! The thread that walks an archive, and sends its regular files.

use std::cell::Cell;
use std::fs::File;
use std::io::{self, BufReader, ErrorKind, Read};
use std::sync::mpsc::SyncSender;

use tar::EntryType;
use zip::ZipArchive;
use zip::result::ZipError;

use super::{Archive, Expansion, Findings, Message};
use crate::input::MAX_NAME_BYTES;
use crate::input::scanner::Scanner;

const CHUNK_BYTES: usize = 64 << 10;

/// A tar file is made of blocks of this size. A member counts for one, even if it is empty.
const BLOCK_BYTES: u64 = 512;

/// The library holds all that comes between two members, such as a long name.
const MAX_TAR_HEADER_BYTES: u64 = 2 << 20;

pub(super) struct Walk {
    sender: SyncSender<Message>,
    expansion: Expansion,
    findings: Findings,
}

impl Walk {
    pub(super) fn run(archive: Archive, sender: SyncSender<Message>, expansion: Expansion) {
        let mut walk = Self { sender, expansion, findings: Findings::default() };
        let outcome = match archive {
            Archive::Tar(input) => walk.tar(input),
            Archive::Zip(file) => walk.zip(file),
        };
        _ = walk.sender.send(Message::EndOfArchive(outcome.map(|()| walk.findings)));
    }

    fn tar(&mut self, input: Scanner) -> io::Result<()> {
        let room = Cell::new(MAX_TAR_HEADER_BYTES);
        let mut archive = tar::Archive::new(Rationed { input, room: &room });
        // So that joined archives are read whole, and the input to its end.
        archive.set_ignore_zeros(true);
        for entry in archive.entries()? {
            let mut entry = entry.map_err(damaged)?;
            room.set(u64::MAX);
            let kind = entry.header().entry_type();
            let name = entry.path_bytes().into_owned();
            let size = entry.size();
            self.expansion.spend(BLOCK_BYTES)?;
            match kind {
                EntryType::Directory | EntryType::XGlobalHeader => {}
                _ if name.ends_with(b"/") => {}
                EntryType::Regular | EntryType::Continuous | EntryType::GNUSparse => {
                    self.send_member(&name, size, &mut entry)?;
                }
                _ => self.findings.left_out += 1,
            }
            room.set(MAX_TAR_HEADER_BYTES);
        }
        self.findings.lacks_end = MAX_TAR_HEADER_BYTES - room.get() < BLOCK_BYTES;
        Ok(())
    }

    fn zip(&mut self, file: File) -> io::Result<()> {
        let explain = |error: ZipError| match error {
            ZipError::UnsupportedArchive(_) | ZipError::CompressionMethodNotSupported(_) => {
                io::Error::other(format!("cannot read this archive ({error}); unpack it first"))
            }
            _ => damaged(error.into()),
        };
        let mut archive = ZipArchive::new(BufReader::new(file)).map_err(explain)?;
        let declared = archive.decompressed_size().unwrap_or(0);
        self.expansion.check(declared.try_into().unwrap_or(u64::MAX))?;
        for position in 0..archive.len() {
            let mut entry = archive.by_index(position).map_err(explain)?;
            self.expansion.spend(BLOCK_BYTES)?;
            if entry.is_symlink() {
                self.findings.left_out += 1;
            } else if !entry.is_dir() {
                let name = entry.name().map_err(explain)?.replace('\\', "/");
                self.send_member(name.as_bytes(), entry.size(), &mut entry)?;
            }
        }
        Ok(())
    }

    fn send_member(&mut self, name: &[u8], size: u64, member: &mut dyn Read) -> io::Result<()> {
        if name.len() > MAX_NAME_BYTES {
            let limit = MAX_NAME_BYTES >> 10;
            let cause = format!("a member's name is longer than the limit of {limit} KiB");
            return Err(io::Error::other(cause));
        }
        // Without `..`, no name can pass for that of a file outside the archive.
        let parts = name.split(|&byte| byte == b'/');
        let parts: Vec<_> = parts.filter(|&part| !matches!(part, b"" | b"." | b"..")).collect();
        // macOS keeps the attributes of `a.jsonl` in a member `._a.jsonl`, which is no JSON.
        let is_wanted = !parts.last().is_some_and(|last| last.starts_with(b"._"));
        self.findings.left_out += u64::from(!is_wanted);
        let send = |message| {
            let is_heard = !is_wanted || self.sender.send(message).is_ok();
            if is_heard { Ok(()) } else { Err(io::Error::from(ErrorKind::BrokenPipe)) }
        };

        send(Message::Member(parts.join(&b'/')))?;
        let mut sent = 0;
        loop {
            let mut chunk = Vec::with_capacity(size.min(CHUNK_BYTES as u64) as usize);
            let bytes = member.take(CHUNK_BYTES as u64).read_to_end(&mut chunk).map_err(damaged)?;
            if bytes == 0 {
                break;
            }
            self.expansion.spend(bytes as u64)?;
            sent += bytes as u64;
            send(Message::Bytes(chunk))?;
        }
        if sent < size {
            return Err(damaged(ErrorKind::UnexpectedEof.into()));
        }
        send(Message::EndOfMember)
    }
}

fn damaged(error: io::Error) -> io::Error {
    if error.raw_os_error().is_some() {
        return error;
    }
    // The message may quote a member's name.
    let cause = error.to_string().replace(char::is_control, "?");
    // A decompressor has explained itself already.
    if cause.contains("; ") {
        return io::Error::other(cause);
    }
    io::Error::other(format!(
        "the archive is cut short or damaged ({cause}); copy or download it again"
    ))
}

/// Fails once more than `room` bytes are read.
struct Rationed<'a> {
    input: Scanner,
    room: &'a Cell<u64>,
}

impl Read for Rationed<'_> {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        let bytes = self.input.read(output)?;
        let room = self.room.get().checked_sub(bytes as u64).ok_or_else(|| {
            let limit = MAX_TAR_HEADER_BYTES >> 20;
            io::Error::other(format!("a header is longer than the limit of {limit} MiB"))
        })?;
        self.room.set(room);
        Ok(bytes)
    }
}
