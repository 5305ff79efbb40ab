//! The HTTP server: a JSON API over one index, and a page that uses it.
//!
//! A request arrives through `connections`, and `gate` checks its host and token. Its route in
//! `api` reads the parameters and hands the search to the `engine`, which runs it on other threads
//! than those that speak HTTP. Meanwhile the `watcher` opens the index again whenever it changes,
//! and `snapshots` holds the versions that are still in use.

mod access;
mod api;
mod connections;
mod counter;
mod cursor;
mod engine;
mod gate;
mod job_queue;
mod limits;
mod page;
mod refusal;
mod request;
mod snapshots;
mod socket;
mod watcher;

use std::io;
use std::net::{SocketAddr, TcpListener};
use std::path::Path;
use std::sync::Arc;
use std::time::Duration;

use axum::Router;

pub(crate) use self::access::{Access, Token, is_loopback, parse_host, parse_origin};
use self::engine::Engine;
use self::gate::Gate;
use self::snapshots::Snapshots;
pub(crate) use self::watcher::Change;
use self::watcher::Watcher;
use crate::Result;
use crate::platform::shutdown::Signals;

pub(crate) struct Config {
    pub(crate) access: Access,
    /// For each request, from its headers to its answer.
    pub(crate) timeout: Duration,
    /// Slow searches that run at once.
    pub(crate) searches: usize,
    /// For each search.
    pub(crate) threads: usize,
}

pub(crate) struct Server {
    config: Config,
    snapshots: Arc<Snapshots>,
    watcher: Watcher,
}

impl Server {
    pub(crate) fn open(index: &Path, config: Config) -> Result<Self> {
        let (watcher, snapshots) = Watcher::open(index)?;
        Ok(Self { config, snapshots, watcher })
    }

    /// Answers until a signal says to stop. `ready` is called once one would end it cleanly.
    pub(crate) fn run(
        self,
        listener: TcpListener,
        ready: impl FnOnce(SocketAddr),
        report: impl Fn(Change) + Send + 'static,
    ) -> io::Result<()> {
        let Config { access, timeout, searches, threads } = self.config;
        let runtime = tokio::runtime::Builder::new_multi_thread()
            .worker_threads(threads)
            .enable_all()
            .build()?;
        let _entered = runtime.enter();
        let engine = Engine::start(self.snapshots, searches, threads)?;
        let gate = Arc::new(Gate { access, timeout });
        let router = Router::new()
            .merge(api::routes().with_state(Arc::new(engine)))
            .merge(page::routes())
            .fallback(gate::no_such_route)
            .method_not_allowed_fallback(gate::no_such_method)
            .layer(axum::middleware::from_fn_with_state(gate, gate::pass));
        let _watching = self.watcher.start(report)?;

        runtime.block_on(async {
            let signals = Signals::listen()?;
            listener.set_nonblocking(true)?;
            let listener = tokio::net::TcpListener::from_std(listener)?;
            ready(listener.local_addr()?);
            connections::serve(listener, router, signals, timeout).await;
            Ok(())
        })
    }
}
