//! Accepts connections, and ends them: when they fall silent, and when the server is told to stop.

use std::future::poll_fn;
use std::io;
use std::pin::{Pin, pin};
use std::time::Duration;

use axum::Router;
use hyper::server::conn::http1;
use hyper::service::{Service, service_fn};
use hyper_util::rt::{TokioIo, TokioTimer};
use hyper_util::service::TowerToHyperService;
use tokio::io::{AsyncRead, ReadBuf};
use tokio::net::TcpListener;
use tokio::sync::watch;
use tokio::time::{sleep, timeout};

use super::socket::Socket;
use crate::platform::shutdown::Signals;

/// For the next request's headers. It outlasts the 60 seconds for which proxies tend to keep a
/// connection.
const SILENCE: Duration = Duration::from_secs(75);
/// For a client to take an answer, on top of the request's time limit.
const LINGER: Duration = Duration::from_secs(2);
/// After a failure to accept. Most likely descriptors have run out, until other connections end.
const ACCEPT_PAUSE: Duration = Duration::from_millis(20);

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
                Ok((stream, _)) => {
                    let socket = Socket::new(stream, request_time + LINGER);
                    tokio::spawn(converse(socket, router.clone(), closing.subscribe()));
                }
                Err(_) => sleep(ACCEPT_PAUSE).await,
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

/// Answers the requests of one connection. `closing` changes when the server is told to stop.
async fn converse(socket: Socket, router: Router, mut closing: watch::Receiver<()>) {
    let router = TowerToHyperService::new(router);
    let service = service_fn(|request| {
        let answer = router.call(request);
        async {
            // Dropping the answer stops its search.
            tokio::select! {
                biased;
                Ok(response) = answer => Ok(response),
                error = socket.abandoned() => Err(error),
            }
        }
    });
    let mut builder = http1::Builder::new();
    builder.timer(TokioTimer::new()).header_read_timeout(SILENCE).half_close(true);
    {
        // An error here is the client's, and hyper has told it what it could.
        let mut connection = pin!(builder.serve_connection(TokioIo::new(socket.clone()), service));
        tokio::select! {
            _ = connection.as_mut() => {}
            _ = closing.changed() => {
                connection.as_mut().graceful_shutdown();
                let _ = connection.await;
            }
        }
    }
    drop(closing);
    let _ = timeout(LINGER, discard_rest(socket)).await;
}

/// Closing with bytes unread resets the connection, and a client that is still sending would never
/// see its refusal.
async fn discard_rest(mut socket: Socket) -> io::Result<()> {
    let mut bytes = vec![0; 16 << 10];
    loop {
        let mut buffer = ReadBuf::new(&mut bytes);
        poll_fn(|context| Pin::new(&mut socket).poll_read(context, &mut buffer)).await?;
        if buffer.filled().is_empty() {
            return Ok(());
        }
    }
}
