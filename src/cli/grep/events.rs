//! ripgrep's JSON messages: `begin`, `match`, `context`, `end` and a last `summary`.

use std::time::Instant;

use base64::prelude::{BASE64_STANDARD, Engine};
use grep_printer::Stats;
use serde_json::json;

use super::Printer;
use crate::cli::exit::Failure;
use crate::cli::json::push_string;
use crate::cli::output::{Output, push_number};
use crate::search::grep::Detail;
use crate::{Document, GrepOptions, Line};

pub(super) struct Events {
    binary_as_text: bool,
    started: Instant,
    total: Stats,
    /// The current document's.
    path: Vec<u8>,
    begun: Instant,
    stats: Stats,
}

impl Events {
    pub(super) fn new(options: &GrepOptions) -> Self {
        let (now, binary_as_text) = (Instant::now(), options.binary_as_text);
        Self {
            binary_as_text,
            started: now,
            total: Stats::new(),
            path: Vec::new(),
            begun: now,
            stats: Stats::new(),
        }
    }

    /// `members` writes those that follow the path.
    fn message(
        &mut self,
        out: &mut Output,
        kind: &str,
        members: impl FnOnce(&mut Vec<u8>),
    ) -> Result<(), Failure> {
        let (row, start) = (
            out.buffer().len(),
            [br#"{"type":""#, kind.as_bytes(), br#"","data":{"path":"#, &self.path],
        );
        start.iter().for_each(|part| out.buffer().extend_from_slice(part));
        members(out.buffer());
        out.buffer().extend_from_slice(b"}}");
        self.stats.add_bytes_printed((out.buffer().len() - row + 1) as u64);
        out.end_row()
    }
}

impl Printer for Events {
    fn detail(&self) -> Detail {
        Detail { matches: true, binary_lines: false }
    }

    fn begin(&mut self, out: &mut Output, document: &Document<'_>) -> Result<(), Failure> {
        (self.begun, self.stats) = (Instant::now(), Stats::new());
        self.path.clear();
        push_data(&mut self.path, document.name());
        self.message(out, "begin", |_| ())
    }

    fn line(&mut self, out: &mut Output, line: &Line) -> Result<(), Failure> {
        if !line.is_context {
            self.stats.add_matched_lines(1);
            self.stats.add_matches(line.matches.len() as u64);
        }
        if line.is_binary {
            return Ok(());
        }
        self.message(out, if line.is_context { "context" } else { "match" }, |out| {
            out.extend_from_slice(br#","lines":"#);
            push_data(out, &[&line.text, line.ending].concat());
            push_member(out, "line_number", line.number);
            push_member(out, "absolute_offset", line.offset);
            out.extend_from_slice(br#","submatches":["#);
            for (number, found) in line.matches.iter().enumerate() {
                out.extend_from_slice(if number == 0 { br#"{"match":"# } else { br#",{"match":"# });
                push_data(out, &line.text[found.clone()]);
                push_member(out, "start", found.start as u64);
                push_member(out, "end", found.end as u64);
                out.push(b'}');
            }
            out.push(b']');
        })
    }

    fn end(&mut self, out: &mut Output, document: &Document<'_>) -> Result<(), Failure> {
        self.stats.add_elapsed(self.begun.elapsed());
        self.stats.add_searches(1);
        self.stats.add_searches_with_match(1);
        self.stats.add_bytes_searched(document.len());
        self.total += &self.stats;
        let first_nul = json!(document.first_nul().filter(|_| !self.binary_as_text));
        let stats = serde_json::to_string(&self.stats).expect("only numbers");
        self.message(out, "end", |out| {
            out.extend(format!(r#","binary_offset":{first_nul},"stats":{stats}"#).bytes())
        })
    }

    fn finish(&mut self, out: &mut Output, any_line: bool) -> Result<bool, Failure> {
        let time = self.started.elapsed();
        let human = format!("{:.6}s", time.as_secs_f64());
        let elapsed =
            json!({ "human": human, "nanos": time.subsec_nanos(), "secs": time.as_secs() });
        let summary =
            json!({ "data": { "elapsed_total": elapsed, "stats": self.total }, "type": "summary" });
        out.write(summary.to_string().as_bytes())?;
        out.end_row().map(|()| any_line)
    }
}

fn push_member(out: &mut Vec<u8>, key: &str, number: u64) {
    [b",\"", key.as_bytes(), b"\":"].iter().for_each(|part| out.extend_from_slice(part));
    push_number(out, number);
}

/// Text where it is UTF-8, and otherwise base64.
fn push_data(out: &mut Vec<u8>, bytes: &[u8]) {
    if let Ok(text) = str::from_utf8(bytes) {
        out.extend_from_slice(br#"{"text":"#);
        push_string(out, text);
    } else {
        out.extend_from_slice(br#"{"bytes":"#);
        push_string(out, &BASE64_STANDARD.encode(bytes));
    }
    out.push(b'}');
}
