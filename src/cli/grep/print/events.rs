//! ripgrep's JSON messages about a document: `begin`, `match`, `context` and `end`.

use base64::prelude::{BASE64_STANDARD, Engine};
use grep_printer::Stats;
use serde_json::json;

use super::printer::Printer;
use super::screen::Screen;
use crate::cli::exit::Failure;
use crate::cli::grep::scope::Target;
use crate::cli::json::push_string;
use crate::cli::output::push_number;
use crate::search::grep::Detail;
use crate::{GrepOptions, Line};

pub(super) struct Events {
    binary_as_text: bool,
    /// The current document's name, as JSON.
    path: Vec<u8>,
    has_begun: bool,
    message: Vec<u8>,
}

impl Events {
    pub(super) fn new(options: &GrepOptions) -> Self {
        Self {
            binary_as_text: options.binary_as_text,
            path: Vec::new(),
            has_begun: false,
            message: Vec::new(),
        }
    }

    /// `members` writes those that follow the path.
    fn print(
        &mut self,
        screen: &mut Screen,
        kind: &str,
        members: impl FnOnce(&mut Vec<u8>),
    ) -> Result<(), Failure> {
        self.message.clear();
        for part in [br#"{"type":""#, kind.as_bytes(), br#"","data":{"path":"#, &self.path] {
            self.message.extend_from_slice(part);
        }
        members(&mut self.message);
        self.message.extend_from_slice(b"}}\n");
        screen.write(&self.message)
    }
}

impl Printer for Events {
    fn detail(&self) -> Detail {
        Detail { matches: true, binary_lines: false }
    }

    fn begin(&mut self, target: &Target<'_>) {
        self.has_begun = false;
        self.path.clear();
        push_data(&mut self.path, &target.name);
    }

    fn line(&mut self, screen: &mut Screen, line: &Line) -> Result<(), Failure> {
        if !self.has_begun {
            self.has_begun = true;
            self.print(screen, "begin", |_| ())?;
        }
        if line.is_binary {
            return Ok(());
        }
        let kind = if line.is_context { "context" } else { "match" };
        self.print(screen, kind, |out| push_line(out, line))
    }

    fn end(
        &mut self,
        screen: &mut Screen,
        target: &Target<'_>,
        stats: &Stats,
    ) -> Result<(), Failure> {
        if !self.has_begun {
            return Ok(());
        }
        let first_nul = json!(target.document.first_nul().filter(|_| !self.binary_as_text));
        let stats = serde_json::to_string(stats).expect("only numbers");
        let members = format!(r#","binary_offset":{first_nul},"stats":{stats}"#);
        self.print(screen, "end", |out| out.extend_from_slice(members.as_bytes()))
    }
}

fn push_line(out: &mut Vec<u8>, line: &Line) {
    out.extend_from_slice(br#","lines":"#);
    push_data(out, &[&line.text, line.ending].concat());
    push_member(out, "line_number", line.number);
    push_member(out, "absolute_offset", line.offset);
    out.extend_from_slice(br#","submatches":["#);
    for (number, found) in line.matches.iter().enumerate() {
        out.extend_from_slice(if number == 0 { br#"{"match":"# } else { br#",{"match":"# });
        push_data(out, &line.text[found.clone()]);
        if let Some(replacement) = line.replacements.get(number) {
            out.extend_from_slice(br#","replacement":"#);
            push_data(out, replacement);
        }
        push_member(out, "start", found.start as u64);
        push_member(out, "end", found.end as u64);
        out.push(b'}');
    }
    out.push(b']');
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
