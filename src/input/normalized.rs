//! A layer that normalizes documents on their way into an index.

use super::scanner::BUFFER_BYTES;
use super::{DocumentHead, DocumentSink};
use crate::Result;
use crate::normalize::{Normalization, Normalizer};

/// Runs `read` with a sink that normalizes all text, and passes it on to `sink`.
pub(crate) fn normalized(
    rules: Normalization,
    sink: &mut dyn DocumentSink,
    read: impl FnOnce(&mut dyn DocumentSink) -> Result<()>,
) -> Result<()> {
    if rules.is_none() {
        return read(sink);
    }
    let mut layer = Layer { rules, normalizer: Normalizer::new(rules), text: Vec::new(), sink };
    read(&mut layer)?;
    layer.end_document()
}

struct Layer<'a> {
    rules: Normalization,
    normalizer: Normalizer,
    text: Vec<u8>,
    sink: &'a mut dyn DocumentSink,
}

impl Layer<'_> {
    fn end_document(&mut self) -> Result<()> {
        self.normalizer.finish(&mut self.text);
        self.pass_on()
    }

    fn pass_on(&mut self) -> Result<()> {
        if !self.text.is_empty() {
            self.sink.append(&self.text)?;
            self.text.clear();
        }
        Ok(())
    }
}

impl DocumentSink for Layer<'_> {
    fn start(&mut self, head: DocumentHead<'_>) -> Result<()> {
        self.end_document()?;
        self.sink.start(DocumentHead { upper_cased: head.upper_cased && !self.rules.case, ..head })
    }

    fn append(&mut self, text: &[u8]) -> Result<()> {
        text.chunks(BUFFER_BYTES).try_for_each(|piece| {
            self.normalizer.push(piece, &mut self.text);
            self.pass_on()
        })
    }

    fn notice(&mut self, message: &str) {
        self.sink.notice(message);
    }
}
