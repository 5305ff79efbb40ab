//! Opens Parquet and Arrow files, and decides what becomes of one that has no text to give.

use super::{Input, Parser, file_error};
use crate::Result;
use crate::input::notices::Topic;
#[cfg(feature = "parquet")]
use crate::input::records::{columns::ArrowTable, columns::ParquetTable, record_limit};
use crate::input::scanner::Scanner;
use crate::input::source::Trust;
use crate::input::{DocumentSink, InputFormat};

#[cfg(feature = "parquet")]
impl Parser {
    pub(super) fn read_parquet(
        &mut self,
        mut scanner: Scanner,
        input: &Input<'_>,
        sink: &mut dyn DocumentSink,
    ) -> Result<()> {
        use std::io::Seek;

        let mut file = self.as_file(&mut scanner, input)?;
        let label = scanner.path().to_owned();
        let handle = file.try_clone().map_err(crate::Error::io(&label))?;
        match ParquetTable::open(handle, &self.fields, record_limit(self.memory_for(input))) {
            Ok(table) => table.read(self.records(&label, input, sink)),
            Err(cause) => {
                file.rewind().map_err(crate::Error::io(&label))?;
                let scanner = Scanner::new(Box::new(file), &label, scanner.into_buffer());
                self.give_up_table(scanner, input, cause, sink)
            }
        }
    }

    pub(super) fn read_arrow(
        &mut self,
        mut scanner: Scanner,
        input: &Input<'_>,
        sink: &mut dyn DocumentSink,
    ) -> Result<()> {
        let label = scanner.path().to_owned();
        match ArrowTable::open(&mut scanner, &self.fields)? {
            Ok(table) => table.read(&mut scanner, self.records(&label, input, sink)),
            Err(cause) => self.give_up_table(scanner, input, cause, sink),
        }
    }
}

#[cfg(not(feature = "parquet"))]
impl Parser {
    pub(super) fn read_parquet(
        &mut self,
        scanner: Scanner,
        input: &Input<'_>,
        sink: &mut dyn DocumentSink,
    ) -> Result<()> {
        let cause = "is a table, and lastfirst was compiled without its feature `parquet`";
        self.give_up_table(scanner, input, cause.to_owned(), sink)
    }

    pub(super) fn read_arrow(
        &mut self,
        scanner: Scanner,
        input: &Input<'_>,
        sink: &mut dyn DocumentSink,
    ) -> Result<()> {
        self.read_parquet(scanner, input, sink)
    }
}

impl Parser {
    /// Fails, unless the table merely lies in a folder. A source tree may hold any such file.
    fn give_up_table(
        &mut self,
        scanner: Scanner,
        input: &Input<'_>,
        cause: String,
        sink: &mut dyn DocumentSink,
    ) -> Result<()> {
        let is_asked_for = self.options.format != InputFormat::Auto || self.fields.is_any_chosen();
        if is_asked_for || input.trust > Trust::Found {
            return Err(file_error(&scanner, cause + " (⟨format = raw⟩ takes its bytes)"));
        }
        self.notices.once(Topic::UnreadTable, || {
            let path = scanner.path().display();
            format!("{path}: it and any others like it are read as their bytes, since it {cause}")
        });
        self.read_bytes(scanner, input, sink)
    }
}
