//! The members of a tar or zip archive, as one stream after another.
//!
//! The libraries lend out a member only while they walk the archive. So a thread walks it, and
//! sends names and bytes through a short queue. Unpacking then also runs beside the parsing.

mod expansion;
mod walk;

use std::fs::File;
use std::io::{self, Cursor, Read};
use std::sync::mpsc::{self, Receiver};
use std::sync::{Arc, Mutex};
use std::thread;

pub(super) use self::expansion::Expansion;
use self::walk::Walk;
use super::scanner::{Scanner, Stream};

/// How many archives may lie one inside another.
pub(super) const MAX_DEPTH: u32 = 3;

/// Each holds at most a chunk of a member.
const QUEUED_MESSAGES: usize = 16;

pub(super) enum Archive {
    Tar(Scanner),
    Zip(File),
}

enum Message {
    /// A member begins, and has this name.
    Member(Vec<u8>),
    Bytes(Vec<u8>),
    EndOfMember,
    EndOfArchive(io::Result<Findings>),
}

/// What the user may want to know of an archive.
#[derive(Default)]
pub(super) struct Findings {
    /// Members that were left out, other than folders.
    pub(super) left_out: u64,
    /// Whether a tar file stops without the empty blocks that mark its end.
    pub(super) lacks_end: bool,
}

pub(super) enum Next {
    /// A member's path in the archive, and its bytes.
    Member(Vec<u8>, Stream),
    End(Findings),
}

#[derive(Clone)]
pub(super) struct Members(Arc<Mutex<Receiver<Message>>>);

impl Members {
    /// The thread ends with the archive, or when this and all its members are dropped.
    pub(super) fn of(archive: Archive, expansion: Expansion) -> io::Result<Self> {
        let (sender, receiver) = mpsc::sync_channel(QUEUED_MESSAGES);
        thread::Builder::new().spawn(move || Walk::run(archive, sender, expansion))?;
        Ok(Self(Arc::new(Mutex::new(receiver))))
    }

    /// Passes over what is left of the member before.
    pub(super) fn next(&self) -> io::Result<Next> {
        loop {
            match self.receive()? {
                Message::Member(name) => {
                    let member = Member { queue: Some(self.clone()), chunk: Cursor::default() };
                    return Ok(Next::Member(name, Box::new(member)));
                }
                Message::EndOfArchive(findings) => return findings.map(Next::End),
                Message::Bytes(_) | Message::EndOfMember => {}
            }
        }
    }

    fn receive(&self) -> io::Result<Message> {
        let message = self.0.lock().ok().and_then(|receiver| receiver.recv().ok());
        message.ok_or_else(|| io::Error::other("the archive is damaged"))
    }
}

struct Member {
    /// `None` at the member's end.
    queue: Option<Members>,
    chunk: Cursor<Vec<u8>>,
}

impl Read for Member {
    fn read(&mut self, output: &mut [u8]) -> io::Result<usize> {
        loop {
            let bytes = self.chunk.read(output)?;
            let Some(queue) = self.queue.as_ref().filter(|_| bytes == 0 && !output.is_empty())
            else {
                return Ok(bytes);
            };
            match queue.receive()? {
                Message::Bytes(chunk) => self.chunk = Cursor::new(chunk),
                Message::EndOfArchive(Err(error)) => return Err(error),
                _ => self.queue = None,
            }
        }
    }
}
