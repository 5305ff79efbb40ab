//! A client's TCP connection, with two things that hyper lacks: a deadline for writes, and a way to
//! tell whether a client that has stopped sending still listens.
//!
//! Some clients, such as `nc`, close their sending half after the request and wait for the answer.
//! Others have left, and their search should stop. The two look the same until we send something,
//! which a client that has left answers with a reset. Every answer starts with `HTTP`, so we send
//! its `H` ahead of time, and leave that byte out when hyper writes the answer.

use std::io::{self, ErrorKind, IoSlice};
use std::pin::{Pin, pin};
use std::sync::{Arc, Mutex, MutexGuard, PoisonError};
use std::task::{Context, Poll, Waker, ready};
use std::time::Duration;

use tokio::io::{AsyncRead, AsyncWrite, Interest, ReadBuf};
use tokio::net::TcpStream;
use tokio::time::{Sleep, sleep};

const FIRST_BYTE_OF_ANSWER: &[u8] = b"H";
/// How often a request that is being worked on looks whether its client is still there.
const CHECK_INTERVAL: Duration = Duration::from_millis(20);

/// Its clones are all used by the connection's one task, so the lock is never contended.
#[derive(Clone)]
pub(super) struct Socket(Arc<Mutex<Shared>>);

struct Shared {
    stream: TcpStream,
    /// How long the client may take none of its answer.
    write_timeout: Duration,
    /// Set while a write waits for the client.
    write_deadline: Option<Pin<Box<Sleep>>>,
    /// Whether hyper has written part of an answer and still holds the rest.
    is_mid_answer: bool,
    has_sent_first_byte: bool,
}

impl Socket {
    pub(super) fn new(stream: TcpStream, write_timeout: Duration) -> Self {
        let _ = stream.set_nodelay(true);
        Self(Arc::new(Mutex::new(Shared {
            stream,
            write_timeout,
            write_deadline: None,
            is_mid_answer: false,
            has_sent_first_byte: false,
        })))
    }

    /// Ends once the client is known to have left. Await it only while an answer is owed.
    pub(super) async fn abandoned(&self) -> io::Error {
        loop {
            sleep(CHECK_INTERVAL).await;
            if let Err(error) = self.shared().check_client() {
                return error;
            }
        }
    }

    fn shared(&self) -> MutexGuard<'_, Shared> {
        self.0.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

impl Shared {
    fn check_client(&mut self) -> io::Result<()> {
        if let Some(error) = self.stream.take_error()? {
            return Err(error);
        }
        if !self.is_mid_answer && self.client_has_stopped_sending() {
            // Some systems tell of a reset only at the next write, so an empty one follows.
            let probe = if self.has_sent_first_byte { &[] } else { FIRST_BYTE_OF_ANSWER };
            match self.stream.try_write(probe) {
                Err(error) if error.kind() == ErrorKind::WouldBlock => {}
                written => self.has_sent_first_byte |= written? > 0,
            }
        }
        Ok(())
    }

    fn client_has_stopped_sending(&self) -> bool {
        let readiness = pin!(self.stream.ready(Interest::READABLE));
        let now = readiness.poll(&mut Context::from_waker(Waker::noop()));
        matches!(now, Poll::Ready(Ok(ready)) if ready.is_read_closed())
    }

    fn poll_write(
        &mut self,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.is_mid_answer = true;
        if self.has_sent_first_byte && slices.iter().any(|slice| !slice.is_empty()) {
            self.has_sent_first_byte = false;
            return Poll::Ready(Ok(FIRST_BYTE_OF_ANSWER.len()));
        }
        let written = Pin::new(&mut self.stream).poll_write_vectored(context, slices);
        if written.is_ready() {
            self.write_deadline = None;
            return written;
        }
        let timeout = self.write_timeout;
        let deadline = self.write_deadline.get_or_insert_with(|| Box::pin(sleep(timeout)));
        ready!(deadline.as_mut().poll(context));
        // Otherwise the system would go on holding the unsent bytes after we close.
        let _ = self.stream.set_zero_linger();
        Poll::Ready(Err(ErrorKind::TimedOut.into()))
    }
}

impl AsyncRead for Socket {
    fn poll_read(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        buffer: &mut ReadBuf<'_>,
    ) -> Poll<io::Result<()>> {
        Pin::new(&mut self.shared().stream).poll_read(context, buffer)
    }
}

impl AsyncWrite for Socket {
    fn poll_write(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        bytes: &[u8],
    ) -> Poll<io::Result<usize>> {
        self.shared().poll_write(context, &[IoSlice::new(bytes)])
    }

    fn poll_write_vectored(
        self: Pin<&mut Self>,
        context: &mut Context<'_>,
        slices: &[IoSlice<'_>],
    ) -> Poll<io::Result<usize>> {
        self.shared().poll_write(context, slices)
    }

    fn is_write_vectored(&self) -> bool {
        true
    }

    /// hyper flushes once it has written all that it holds. TCP itself has nothing to flush.
    fn poll_flush(self: Pin<&mut Self>, _: &mut Context<'_>) -> Poll<io::Result<()>> {
        self.shared().is_mid_answer = false;
        Poll::Ready(Ok(()))
    }

    fn poll_shutdown(self: Pin<&mut Self>, context: &mut Context<'_>) -> Poll<io::Result<()>> {
        Pin::new(&mut self.shared().stream).poll_shutdown(context)
    }
}
