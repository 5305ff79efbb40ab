//! Clients that stop reading, stop sending, or leave out the `Host`.

use std::io::{Read, Write};
use std::net::{Shutdown, TcpStream};

use serde_json::json;

use crate::support::{Folder, Reply, Server, eventually};

fn send_raw(server: &Server, requests: &str) -> TcpStream {
    let mut stream = server.connect();
    stream.write_all(requests.as_bytes()).unwrap();
    stream
}

#[test]
fn a_client_that_never_reads_is_cut_off() {
    let server = Folder::indexing(&[("a", "banana")]).serve("--timeout 0.1");
    // The answers add up to more than the system's buffers hold.
    let request = "GET /page/reader.js HTTP/1.1\r\nHost: localhost\r\n\r\n";
    let mut stream = server.connect();
    stream.set_nonblocking(true).unwrap();
    let requests = request.repeat(10_000);
    let mut unsent = requests.as_bytes();
    eventually(|| {
        let written = stream.write(unsent);
        unsent = &unsent[*written.as_ref().unwrap_or(&0)..];
        written.is_err_and(|error| error.kind() != std::io::ErrorKind::WouldBlock)
            || stream.take_error().unwrap().is_some()
    });
}

#[test]
fn a_client_that_closes_its_sending_half_gets_every_answer() {
    let server = Folder::indexing(&[("a", "banana")]).serve("");
    let request =
        |pattern| format!("GET /api/count?q={pattern} HTTP/1.1\r\nHost: localhost\r\n\r\n");
    let mut stream = send_raw(&server, &["a", "an", "b"].map(request).concat());
    stream.shutdown(Shutdown::Write).unwrap();
    let mut answers = String::new();
    stream.read_to_string(&mut answers).unwrap();
    let answers = answers.split("HTTP/1.1 200 OK\r\n");
    let bodies: Vec<_> = answers.filter_map(|answer| answer.split("\r\n\r\n").last()).collect();
    assert_eq!(bodies, ["", r#"{"count":3}"#, r#"{"count":2}"#, r#"{"count":1}"#]);
}

#[test]
fn a_request_needs_one_host_unless_it_is_http_1_0() {
    let server = Folder::indexing(&[("a", "banana")]).serve("");
    let ask = |version, hosts| {
        let hosts = "Host: localhost\r\n".repeat(hosts);
        let request = format!("GET /api/count?q=a {version}\r\n{hosts}Connection: close\r\n\r\n");
        Reply::read(send_raw(&server, &request))
    };
    ask("HTTP/1.1", 0).refused(400, "Host");
    ask("HTTP/1.1", 2).refused(400, "Host");
    assert_eq!(ask("HTTP/1.1", 1).json(), json!({"count": 3}));
    assert_eq!(ask("HTTP/1.0", 0).json(), json!({"count": 3}));
}
