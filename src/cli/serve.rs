//! `lastfirst serve`.

use std::net::{Ipv4Addr, SocketAddr, TcpListener};
use std::num::NonZero;
use std::path::PathBuf;
use std::thread;
use std::time::Duration;

use super::exit::{CommandResult, Failure, Outcome};
use super::json::Object;
use super::output::Output;
use super::settings::Settings;
use super::size::{counted, format_size};
use crate::serve::{Access, Change, Config, Server, Token, is_loopback, parse_host, parse_origin};

const MAX_TIMEOUT_SECONDS: f64 = 86_400.0;

#[derive(clap::Args)]
#[command(after_help = "\
It prints the address of the page. The API is under /api, and /openapi.json describes it. \
A rebuilt or updated index is picked up without a restart.

Examples:
  lastfirst serve notes.fmi
  curl 'http://127.0.0.1:7700/api/count?q=suffix+array'
  lastfirst serve notes.fmi --listen 0.0.0.0:7700 --token-file token.txt")]
pub(super) struct Arguments {
    /// An index file, or a folder of them
    index: PathBuf,

    /// The address and port to listen on; port 0 takes a free one
    #[arg(long, value_name = "ADDRESS", default_value = "127.0.0.1:7700")]
    #[arg(value_parser = parse_address)]
    listen: SocketAddr,

    /// Require the bearer token that FILE holds
    #[arg(long, value_name = "FILE")]
    token_file: Option<PathBuf>,

    /// Listen beyond loopback without a token, so that whoever reaches the port can read the whole
    /// index
    #[arg(long, conflicts_with = "token_file")]
    allow_anonymous: bool,

    /// Answer to this name in the Host header, as behind a proxy; may be repeated
    #[arg(long, value_name = "NAME", value_parser = parse_host)]
    allow_host: Vec<String>,

    /// Let pages from ORIGIN, or from anywhere with *, read the answers (CORS); may be repeated
    #[arg(long, value_name = "ORIGIN", value_parser = parse_origin)]
    allow_origin: Vec<String>,

    /// The time limit for each request
    #[arg(long, value_name = "SECONDS", default_value = "10", value_parser = parse_seconds)]
    timeout: Duration,

    /// How many regex, inexact and overlap searches run at once
    #[arg(long, value_name = "N", default_value = "4")]
    #[arg(value_parser = clap::value_parser!(u16).range(1..=256))]
    searches: u16,
}

fn parse_address(text: &str) -> Result<SocketAddr, &'static str> {
    let local = |port| SocketAddr::from((Ipv4Addr::LOCALHOST, port));
    let port = text.strip_prefix("localhost:").unwrap_or(text);
    port.parse()
        .map(local)
        .or_else(|_| text.parse())
        .map_err(|_| "expected PORT or IP:PORT, such as 127.0.0.1:7700")
}

fn parse_seconds(text: &str) -> Result<Duration, String> {
    match text.parse() {
        Ok(seconds @ 0.001..=MAX_TIMEOUT_SECONDS) => Ok(Duration::from_secs_f64(seconds)),
        _ => Err(format!("expected seconds from 0.001 to {MAX_TIMEOUT_SECONDS}")),
    }
}

impl Arguments {
    fn check_exposure(&self) -> Result<(), Failure> {
        if is_loopback(self.listen.ip()) || self.token_file.is_some() || self.allow_anonymous {
            return Ok(());
        }
        Err(Failure::new(format!(
            "on {} other machines could read the whole index; pass --token-file FILE, or \
             --allow-anonymous to let them",
            self.listen
        )))
    }
}

pub(super) fn run(arguments: Arguments, settings: &Settings) -> CommandResult {
    arguments.check_exposure()?;
    let Arguments {
        index, listen, token_file, allow_host, allow_origin, timeout, searches, ..
    } = arguments;
    let token = token_file.as_deref().map(Token::read).transpose()?;
    let access = Access {
        is_local: is_loopback(listen.ip()),
        hosts: allow_host,
        origins: allow_origin,
        token,
    };
    let threads = match settings.threads {
        None | Some(0) => thread::available_parallelism().map_or(1, NonZero::get),
        Some(threads) => threads.into(),
    };
    let server =
        Server::open(&index, Config { access, timeout, searches: searches.into(), threads })?;
    let listener = TcpListener::bind(listen).map_err(|error| {
        Failure::new(format!("cannot listen on {listen}: {error}; choose another with --listen"))
    })?;

    let ready = |address| {
        settings.status(&format!("serving {}; stop with Ctrl-C", index.display()));
        // A server whose stdout is closed is still of use.
        let _ = print_address(address, settings);
    };
    let settings = *settings;
    server.run(listener, ready, move |change| report(change, &settings)).map_err(|error| {
        Failure::new(format!(
            "cannot start the server: {error}; if threads ran out, lower --threads or --searches"
        ))
    })?;
    Ok(Outcome::Success)
}

fn print_address(address: SocketAddr, settings: &Settings) -> Result<(), Failure> {
    let mut output = Output::stdout()?;
    let url = format!("http://{address}/");
    if settings.json {
        Object::open(output.buffer()).bytes("url", url.as_bytes()).close();
    } else {
        output.write(url.as_bytes())?;
    }
    output.end_row()?;
    output.flush()
}

fn report(change: Change, settings: &Settings) {
    match change {
        Change::Opened(info) => {
            let documents = counted(info.documents, "document");
            let bytes = format_size(info.text_bytes);
            settings.status(&format!("the index changed; now serving {documents}, {bytes}"));
        }
        Change::Unreadable(error) => {
            settings.notice(&format!("still serving the index as it was, since {error}"))
        }
    }
}

#[cfg(test)]
mod tests {
    use clap::Parser;

    use super::*;

    #[derive(Parser)]
    struct Line {
        #[command(flatten)]
        arguments: Arguments,
    }

    fn may_listen(flags: &str) -> bool {
        Line::parse_from(format!("serve i.fmi {flags}").split_whitespace())
            .arguments
            .check_exposure()
            .is_ok()
    }

    #[test]
    fn listening_beyond_loopback_takes_a_token_or_consent() {
        assert!(may_listen(""));
        for address in ["80", "localhost:80", "127.9.9.9:80", "[::1]:80", "[::ffff:127.0.0.1]:80"] {
            assert!(may_listen(&format!("--listen {address}")), "{address}");
        }
        for address in ["0.0.0.0:80", "[::]:80", "192.0.2.1:80", "[::ffff:192.0.2.1]:80"] {
            assert!(!may_listen(&format!("--listen {address}")), "{address}");
            assert!(may_listen(&format!("--listen {address} --token-file t")), "{address}");
            assert!(may_listen(&format!("--listen {address} --allow-anonymous")), "{address}");
        }
    }
}
