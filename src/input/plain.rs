//! A whole file as one document.

use super::encoding::{self, HEAD_BYTES};
use super::notices::{Notices, Topic};
use super::scanner::Scanner;
use super::{DocumentHead, DocumentSink};
use crate::Result;

/// Passes the stream on unchanged. With `notices`, text that is not UTF-8 earns one.
pub(super) fn read(
    scanner: &mut Scanner,
    name: &[u8],
    notices: Option<&mut Notices>,
    sink: &mut dyn DocumentSink,
) -> Result<()> {
    sink.start(DocumentHead { name, meta: &[], upper_cased: false })?;
    if let Some(notices) = notices.filter(|notices| !notices.was_given(Topic::NotUtf8))
        && let Some((what, fix)) = pass_utf8(scanner, sink)?
    {
        let path = scanner.path().display();
        notices.once(Topic::NotUtf8, || {
            format!(
                "{path}: {what}, so it and any others like it are indexed as their bytes; {fix}"
            )
        });
    }
    while scanner.peek_byte()?.is_some() {
        pass(scanner, scanner.window().len(), sink)?;
    }
    Ok(())
}

/// Passes the stream on for as long as it is UTF-8. If it proves to be other text, says what it is
/// and what to do.
fn pass_utf8(
    scanner: &mut Scanner,
    sink: &mut dyn DocumentSink,
) -> Result<Option<(&'static str, String)>> {
    let head = scanner.peek(HEAD_BYTES)?;
    if encoding::is_utf32(head) {
        return Ok(Some((
            "is UTF-32",
            "⟨encoding⟩ cannot decode that, so save it as UTF-8".to_owned(),
        )));
    }
    if let [0xFF, 0xFE, ..] | [0xFE, 0xFF, ..] = head {
        return Ok(Some((
            "starts like UTF-16 but seems binary",
            "pass ⟨format = text⟩ to decode it".to_owned(),
        )));
    }
    if memchr::memchr(0, head).is_some() {
        return Ok(encoding::unmarked_utf16(head).map(|encoding| {
            let label = encoding.name().to_ascii_lowercase();
            (
                "seems to be UTF-16 with no byte-order mark",
                format!("pass ⟨encoding = {label}⟩ to decode it"),
            )
        }));
    }
    loop {
        let (valid, may_go_on) = encoding::valid_utf8(scanner.window());
        pass(scanner, valid, sink)?;
        if !may_go_on || !scanner.extend()? {
            let is_text = !scanner.window().is_empty() && !scanner.window().contains(&0);
            return Ok(is_text.then(|| {
                ("is not UTF-8", "pass ⟨encoding⟩ (latin1, say) to decode it".to_owned())
            }));
        }
    }
}

fn pass(scanner: &mut Scanner, bytes: usize, sink: &mut dyn DocumentSink) -> Result<()> {
    if bytes > 0 {
        let text = &scanner.window()[..bytes];
        sink.append(text)?;
        // Only a decoder fails at a line; a plain file is spared the count.
        if scanner.is_layered() {
            scanner.line += memchr::memchr_iter(b'\n', text).count() as u64;
        }
        scanner.advance(bytes);
    }
    Ok(())
}
