//! A server of its own for each test, and as much of an HTTP client as the tests need.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::PathBuf;
use std::process::{Child, Command, Output, Stdio};
use std::thread;
use std::time::{Duration, Instant};

use base64::prelude::{BASE64_STANDARD, Engine};
use bstr::ByteSlice;
use serde_json::Value;
use tempfile::TempDir;

use crate::binary::BINARY;

/// Only a hang takes this long.
const PATIENCE: Duration = Duration::from_secs(60);

pub struct Folder(TempDir);

impl Folder {
    pub fn new() -> Self {
        Self(TempDir::new().unwrap())
    }

    /// Holds their index, `i.fmi`.
    pub fn indexing(documents: &[(impl AsRef<[u8]> + Sync, impl AsRef<[u8]> + Sync)]) -> Self {
        let folder = Self::new();
        folder.index("i.fmi", documents);
        folder
    }

    pub fn index(
        &self,
        name: &str,
        documents: &[(impl AsRef<[u8]> + Sync, impl AsRef<[u8]> + Sync)],
    ) {
        let documents = documents.iter().map(|(name, text)| (name.as_ref(), text.as_ref()));
        lastfirst::Builder::new(self.path(name)).force(true).build_documents(documents).unwrap();
    }

    pub fn path(&self, name: &str) -> PathBuf {
        self.0.path().join(name)
    }

    pub fn write(&self, name: &str, bytes: impl AsRef<[u8]>) {
        std::fs::write(self.path(name), bytes).unwrap();
    }

    fn command(&self, arguments: &str) -> Command {
        let mut command = Command::new(BINARY);
        command.args(arguments.split_whitespace()).current_dir(self.0.path()).stdin(Stdio::null());
        command
    }

    #[track_caller]
    pub fn run(&self, arguments: &str) -> Vec<u8> {
        let Output { status, stdout, stderr } = self.command(arguments).output().unwrap();
        assert!(status.success(), "{}", stderr.as_bstr());
        stdout
    }

    #[track_caller]
    pub fn fails(&self, arguments: &str, words: &str) {
        let Output { status, stderr, .. } = self.command(arguments).output().unwrap();
        assert!(
            status.code() == Some(2) && stderr.contains_str(words),
            "{status}: {}",
            stderr.as_bstr()
        );
    }

    pub fn serve(self, flags: &str) -> Server {
        self.serve_at("i.fmi", flags)
    }

    pub fn serve_at(self, index: &str, flags: &str) -> Server {
        let mut command = self.command(&format!("serve {index} --listen 127.0.0.1:0 {flags}"));
        let log = std::fs::File::create(self.path("log")).unwrap();
        let child = command.stdout(Stdio::piped()).stderr(log).spawn().unwrap();
        let mut server = Server { child, address: String::new(), folder: self };
        let mut line = String::new();
        BufReader::new(server.child.stdout.take().unwrap()).read_line(&mut line).unwrap();
        let address = line.strip_prefix("http://").and_then(|rest| rest.strip_suffix("/\n"));
        server.address = address
            .unwrap_or_else(|| panic!("no address in {line:?}: {}", server.log()))
            .to_owned();
        server
    }
}

pub struct Server {
    pub child: Child,
    pub address: String,
    pub folder: Folder,
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.child.kill();
        let _ = self.child.wait();
    }
}

impl Server {
    pub fn log(&self) -> String {
        std::fs::read_to_string(self.folder.path("log")).unwrap()
    }

    pub fn connect(&self) -> TcpStream {
        let stream = TcpStream::connect(&self.address).unwrap();
        stream.set_read_timeout(Some(PATIENCE)).unwrap();
        stream
    }

    /// Sends the head of a request, such as `GET /`. It has our own `Host` unless `headers` name
    /// one.
    pub fn begin(&self, request: &str, headers: &[&str]) -> TcpStream {
        let host = format!("Host: {}", self.address);
        let host =
            Some(&*host).filter(|_| !headers.iter().any(|header| header.starts_with("Host:")));
        let headers: String =
            headers.iter().copied().chain(host).map(|header| format!("{header}\r\n")).collect();
        let mut stream = self.connect();
        stream
            .write_all(
                format!("{request} HTTP/1.1\r\n{headers}Connection: close\r\n\r\n").as_bytes(),
            )
            .unwrap();
        stream
    }

    pub fn send(&self, request: &str, headers: &[&str]) -> Reply {
        Reply::read(self.begin(request, headers))
    }

    pub fn get(&self, target: &str) -> Reply {
        self.send(&format!("GET {target}"), &[])
    }

    pub fn post(&self, target: &str, body: impl ToString) -> Reply {
        let body = body.to_string();
        let mut stream =
            self.begin(&format!("POST {target}"), &[&format!("Content-Length: {}", body.len())]);
        stream.write_all(body.as_bytes()).unwrap();
        Reply::read(stream)
    }

    #[track_caller]
    pub fn count(&self, query: &str) -> u64 {
        self.get(&format!("/api/count?q={query}")).json()["count"].as_u64().unwrap()
    }

    /// The first page and all that follow it.
    pub fn pages(&self, target: &str) -> Vec<Value> {
        let mut pages = vec![self.get(target).json()];
        while let Some(cursor) = pages.last().unwrap()["next"].as_str() {
            pages.push(self.get(&format!("{target}&cursor={cursor}")).json());
        }
        pages
    }

    #[cfg(unix)]
    pub fn signal(&self, signal: libc::c_int) {
        // SAFETY: a plain system call, about a child that has not been waited for.
        assert_eq!(unsafe { libc::kill(self.child.id() as libc::pid_t, signal) }, 0);
    }
}

#[derive(Debug)]
pub struct Reply {
    pub status: u16,
    pub head: String,
    pub body: String,
}

impl Reply {
    pub fn read(mut stream: TcpStream) -> Self {
        let mut text = String::new();
        stream.read_to_string(&mut text).unwrap();
        let (head, body) = text.split_once("\r\n\r\n").expect("an answer");
        Self { status: head[9..12].parse().unwrap(), head: head.to_owned(), body: body.to_owned() }
    }

    pub fn header(&self, name: &str) -> Option<&str> {
        self.head.lines().find_map(|line| line.strip_prefix(name)?.strip_prefix(": "))
    }

    #[track_caller]
    pub fn json(&self) -> Value {
        assert_eq!(
            (self.status, self.header("content-type")),
            (200, Some("application/json")),
            "{}",
            self.body
        );
        serde_json::from_str(&self.body).unwrap()
    }

    #[track_caller]
    pub fn refused(&self, status: u16, words: &str) {
        assert_eq!(
            (self.status, self.header("content-type")),
            (status, Some("application/json")),
            "{}",
            self.body
        );
        let body: Value = serde_json::from_str(&self.body).unwrap();
        assert!(body["error"].as_str().unwrap().contains(words), "{body} should mention {words:?}");
    }
}

/// The rows of all the pages.
pub fn rows(pages: &[Value], key: &str) -> Vec<Value> {
    pages.iter().flat_map(|page| page[key].as_array().unwrap().clone()).collect()
}

pub fn numbers<const N: usize>(rows: &[Value], keys: [&str; N]) -> Vec<[u64; N]> {
    rows.iter().map(|row| keys.map(|key| row[key].as_u64().unwrap())).collect()
}

/// The exact value of a string member.
pub fn bytes(object: &Value, key: &str) -> Vec<u8> {
    match object[format!("{key}_base64")].as_str() {
        Some(encoded) => BASE64_STANDARD.decode(encoded).unwrap(),
        None => object[key].as_str().unwrap().into(),
    }
}

#[track_caller]
pub fn eventually(mut holds: impl FnMut() -> bool) {
    let start = Instant::now();
    while !holds() {
        assert!(start.elapsed() < PATIENCE, "it never came true");
        thread::sleep(Duration::from_millis(10));
    }
}

pub fn random_text(seed: u64, alphabet: &[u8], length: usize) -> Vec<u8> {
    let mut random = fastrand::Rng::with_seed(seed);
    (0..length).map(|_| alphabet[random.usize(..alphabet.len())]).collect()
}
