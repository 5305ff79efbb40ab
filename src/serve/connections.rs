//! Accepts connections, and ends them: when they fall silent, and when the server is told to stop.

use std::io;
use std::pin::pin;
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::net::{TcpListener, TcpStream};
use tokio::signal::unix::{Signal, SignalKind, signal};
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

/// For the next request's headers. It outlasts the 60 seconds for which proxies tend to keep a
/// connection.
const SILENCE: Duration = Duration::from_secs(75);
/// For a client to take its last answer.
const LINGER: Duration = Duration::from_secs(2);

pub(super) struct Signals {
    terminate: Signal,
    interrupt: Signal,
}

impl Signals {
    pub(super) fn listen() -> io::Result<Self> {
        Ok(Self {
            terminate: signal(SignalKind::terminate())?,
            interrupt: signal(SignalKind::interrupt())?,
        })
    }

    async fn next(&mut self) {
        tokio::select! {
            _ = self.terminate.recv() => {}
            _ = self.interrupt.recv() => {}
        }
    }
}

/// After one signal it finishes the requests that it has begun. After a second it does not.
pub(super) async fn serve(
    listener: TcpListener,
    router: Router,
    mut signals: Signals,
    request_time: Duration,
) {
    let closing = watch::Sender::new(());
    loop {
        tokio::select! {
            accepted = listener.accept() => match accepted {
                Ok((stream, _)) => drop(tokio::spawn(converse(stream, router.clone(), closing.subscribe()))),
                // Most likely out of descriptors, until other connections end.
                Err(_) => sleep(Duration::from_millis(20)).await,
            },
            () = signals.next() => break,
        }
    }
    drop(listener);
    closing.send_replace(());
    tokio::select! {
        _ = timeout(request_time + LINGER, closing.closed()) => {}
        () = signals.next() => {}
    }
}

async fn converse(mut stream: TcpStream, router: Router, mut closing: watch::Receiver<()>) {
    let _ = stream.set_nodelay(true);
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(SILENCE);
    {
        // An error here is the client's, and hyper has told it what it could.
        let mut connection = pin!(
            builder.serve_connection(TokioIo::new(&mut stream), TowerToHyperService::new(router))
        );
        tokio::select! {
            _ = connection.as_mut() => {}
            _ = closing.changed() => {
                connection.as_mut().graceful_shutdown();
                let _ = connection.await;
            }
        }
    }
    drop(closing);
    let _ = timeout(LINGER, discard_rest(&stream)).await;
}

/// Closing with bytes unread resets the connection, and a client that is still sending would never
/// see its refusal.
async fn discard_rest(stream: &TcpStream) {
    let mut bytes = vec![0; 16 << 10];
    while stream.readable().await.is_ok() {
        match stream.try_read(&mut bytes) {
            Ok(1..) => tokio::task::yield_now().await,
            Err(error) if error.kind() == io::ErrorKind::WouldBlock => {}
            _ => break,
        }
    }
}
