//! A changing index, searches that are given up, and the server's end.

use std::fs;
use std::io::{ErrorKind, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::sync::atomic::{AtomicBool, Ordering};
use std::thread;

use serde_json::json;

use crate::support::{Folder, Reply, Server, eventually, random_text};

#[test]
fn every_kind_of_change_is_picked_up_and_no_request_fails() {
    let folder = Folder::new();
    fs::create_dir(folder.path("notes")).unwrap();
    folder.write("notes/a", "x");
    folder.write("extra", "xxxx");
    folder.run("build notes -o i.fmi");
    let server = folder.serve("");
    let is_done = AtomicBool::new(false);
    let change = |arguments: &str, count: u64| {
        server.folder.run(arguments);
        eventually(|| server.count("x") == count);
    };
    thread::scope(|scope| {
        scope.spawn(|| {
            while !is_done.load(Ordering::Relaxed) {
                let page = server.get("/api/locate?q=x&context=1").json();
                assert_eq!(page["hits"].as_array().unwrap().len(), page["count"]);
            }
        });
        let changes = scope.spawn(|| {
            server.folder.write("notes/a", "xx");
            change("build notes -o i.fmi --force", 2);
            change("add i.fmi extra", 6);
            server.folder.write("notes/b", "xxxxxxxx");
            change("update i.fmi", 14);
            change("remove i.fmi extra", 10);
        });
        let outcome = changes.join();
        is_done.store(true, Ordering::Relaxed);
        outcome.unwrap();
    });
}

#[test]
fn a_folder_is_followed_as_files_come_and_go() {
    let folder = Folder::new();
    fs::create_dir(folder.path("all")).unwrap();
    folder.index("all/a.fmi", &[("a", "x")]);
    let server = folder.serve_at("all", "");
    server.folder.index("all/b.fmi", &[("b", "xx")]);
    eventually(|| server.count("x") == 3);
    if cfg!(windows) {
        // There, a deleted file may keep its name for as long as it is mapped.
        fs::rename(server.folder.path("all/a.fmi"), server.folder.path("a.fmi")).unwrap();
        fs::remove_file(server.folder.path("a.fmi")).unwrap();
    } else {
        fs::remove_file(server.folder.path("all/a.fmi")).unwrap();
    }
    eventually(|| server.count("x") == 2);
}

#[test]
#[cfg_attr(windows, ignore = "only NTFS renames a file over a mapped one")]
fn the_old_index_is_served_while_the_new_one_cannot_be_read() {
    let server = Folder::indexing(&[("a", "x")]).serve("");
    server.folder.index("next", &[("a", "xx")]);
    let next = fs::read(server.folder.path("next")).unwrap();
    server.folder.write("partial", &next[..next.len() / 2]);
    fs::rename(server.folder.path("partial"), server.folder.path("i.fmi")).unwrap();
    eventually(|| server.log().contains("cut short"));
    assert_eq!(server.count("x"), 1);

    let mut file = fs::File::options().append(true).open(server.folder.path("i.fmi")).unwrap();
    file.write_all(&next[next.len() / 2..]).unwrap();
    eventually(|| server.count("x") == 2);
    assert_eq!(server.log().matches("notice").count(), 1);
}

/// Each pattern matches all over the text, which makes many minutes of work together.
fn begin_endless_search(server: &Server) -> TcpStream {
    let body = json!({"patterns": vec!["ab".repeat(50); 10_000], "edits": 3}).to_string();
    let mut stream = server.begin("POST /api/count", &[&format!("Content-Length: {}", body.len())]);
    stream.write_all(body.as_bytes()).unwrap();
    stream
}

fn serve_repeats(flags: &str) -> Server {
    let pieces = random_text(1, b"aaaaaaaaaaaaaaac", 1_000_000);
    let text: Vec<u8> = pieces.into_iter().flat_map(|byte| [byte, b'b']).collect();
    Folder::indexing(&[("repeats", text)]).serve(&format!("--searches 1 --threads 1 {flags}"))
}

#[test]
fn a_heavy_search_holds_up_no_count_and_stops_when_its_client_leaves() {
    let server = serve_repeats("--timeout 3600");
    let mut heavy = begin_endless_search(&server);
    // A light search that gets no answer shows that the heavy one has the only slot.
    let mut waiting = None;
    eventually(|| {
        let light = server.begin("GET /api/count?q=B&ignore_case=true", &[]);
        light.set_read_timeout(Some(std::time::Duration::from_millis(300))).unwrap();
        waiting = light.peek(&mut [0]).is_err().then_some(light);
        waiting.is_some()
    });
    assert_eq!(server.count("b"), 1_000_000);
    assert_eq!(server.get("/api/extract?offset=1&length=1").json()["text"], "b");
    assert_eq!(server.get("/api/locate?q=b&limit=1").json()["count"], 1_000_000);
    heavy.set_nonblocking(true).unwrap();
    assert_eq!(heavy.read(&mut [0]).unwrap_err().kind(), ErrorKind::WouldBlock);

    drop(heavy);
    assert_eq!(server.count("B&ignore_case=true"), 1_000_000);
}

#[test]
fn a_request_ends_when_its_time_is_up() {
    let server = serve_repeats("--timeout 0.5");
    Reply::read(begin_endless_search(&server)).refused(503, "--timeout");
    eventually(|| server.get("/api/count?q=B&ignore_case=true").status == 200);
    server.send("POST /api/count", &["Content-Length: 10"]).refused(503, "0.5 s");
}

#[test]
fn a_slow_answer_reaches_a_client_that_has_closed_its_sending_half() {
    let server = serve_repeats("--timeout 0.5");
    let stream = begin_endless_search(&server);
    stream.shutdown(Shutdown::Write).unwrap();
    let reply = Reply::read(stream);
    assert!(reply.head.starts_with("HTTP/1.1 503 "), "{reply:?}");
    reply.refused(503, "--timeout");
}

#[cfg(unix)]
#[test]
fn a_signal_lets_begun_requests_finish_and_waits_for_no_idle_connection() {
    for signal in [libc::SIGTERM, libc::SIGINT] {
        let mut server = Folder::indexing(&[("a", "banana")]).serve("--timeout 3600");
        let mut idle = server.connect();
        let body = json!({"patterns": ["an"]}).to_string();
        let mut begun = server.begin(
            "POST /api/count",
            &[&format!("Content-Length: {}", body.len()), "Expect: 100-continue"],
        );
        begun.read_exact(&mut [0; "HTTP/1.1 100 Continue\r\n\r\n".len()]).unwrap();

        server.signal(signal);
        // An idle connection is closed once the server has begun to stop.
        assert_eq!(idle.read(&mut [0]).unwrap(), 0);
        begun.write_all(body.as_bytes()).unwrap();
        assert_eq!(Reply::read(begun).json(), json!({"counts": [2]}));
        eventually(|| server.child.try_wait().unwrap().is_some());
        assert_eq!(server.child.wait().unwrap().code(), Some(0));
    }
}
