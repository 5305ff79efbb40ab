//! Parquet and Arrow IPC: a document for each row.
//!
//! Both are read as batches of Arrow arrays that hold only the wanted columns. A field such as
//! `messages[].content` becomes a list of steps, which lead from a row to its values.

mod ipc;
mod parquet;
mod values;

use std::ops::Range;
use std::panic::{self, AssertUnwindSafe};

use arrow_array::cast::AsArray;
use arrow_array::{Array, RecordBatch, StructArray};
use arrow_schema::{DataType, Schema};

pub(in crate::input) use self::ipc::ArrowTable;
pub(in crate::input) use self::parquet::ParquetTable;
use super::{EACH, Fields, Records, no_such_column};
use crate::Result;

enum Step {
    /// Into a field of a struct.
    Into(String),
    /// Into each element of a list.
    Each,
}

/// Where a wanted field lies in a table.
struct Column {
    steps: Vec<Step>,
    /// Its innermost columns, numbered as Parquet stores them.
    leaves: Range<usize>,
    data_type: DataType,
}

impl Column {
    /// Follows `path` into a value of `data_type`, whose leaves are numbered from `first_leaf`. A
    /// name that itself holds a dot comes before a field inside another.
    fn find(data_type: &DataType, path: &str, first_leaf: usize) -> Option<Self> {
        if path.is_empty() {
            let leaves = first_leaf..first_leaf + count_leaves(data_type);
            return Some(Self { steps: Vec::new(), leaves, data_type: data_type.clone() });
        }
        let after = |step, mut column: Self| {
            column.steps.insert(0, step);
            column
        };
        if let Some(rest) = path.strip_prefix(EACH) {
            let column = Self::find(element_type(data_type)?, rest, first_leaf)?;
            return Some(after(Step::Each, column));
        }
        let DataType::Struct(fields) = data_type else { return None };
        let path = path.strip_prefix('.')?;
        let mut found = Vec::new();
        let mut leaf = first_leaf;
        for field in fields {
            if let Some(rest) = path.strip_prefix(field.name().as_str())
                && let Some(column) = Self::find(field.data_type(), rest, leaf)
            {
                found.push(after(Step::Into(field.name().clone()), column));
            }
            leaf += count_leaves(field.data_type());
        }
        found.into_iter().min_by_key(|column| column.steps.len())
    }

    /// Visits the values that are not null at `row`, each as an array and a position in it.
    fn visit<'a>(
        steps: &[Step],
        array: &'a dyn Array,
        row: usize,
        visitor: &mut dyn FnMut(&'a dyn Array, usize),
    ) {
        match steps {
            _ if array.is_null(row) => {}
            [] => visitor(array, row),
            [Step::Into(name), rest @ ..] => {
                if let Some(field) = array.as_struct_opt().and_then(|all| all.column_by_name(name))
                {
                    Self::visit(rest, field.as_ref(), row, visitor);
                }
            }
            [Step::Each, rest @ ..] => {
                if let Some((elements, rows)) = values::list(array, row) {
                    rows.for_each(|row| Self::visit(rest, elements, row, visitor));
                }
            }
        }
    }
}

fn element_type(data_type: &DataType) -> Option<&DataType> {
    match data_type {
        DataType::List(element)
        | DataType::LargeList(element)
        | DataType::FixedSizeList(element, _) => Some(element.data_type()),
        _ => None,
    }
}

fn count_leaves(data_type: &DataType) -> usize {
    match data_type {
        DataType::Struct(fields) => {
            fields.iter().map(|field| count_leaves(field.data_type())).sum()
        }
        DataType::Map(entries, _) => count_leaves(entries.data_type()),
        _ => element_type(data_type).map_or(1, count_leaves),
    }
}

/// Lists the fields that a user could name inside a value of `data_type`.
fn list_names(data_type: &DataType, path: &str, names: &mut Vec<String>) {
    if let DataType::Struct(fields) = data_type {
        for field in fields {
            list_names(field.data_type(), &format!("{path}.{}", field.name()), names);
        }
    } else if let Some(element) = element_type(data_type) {
        list_names(element, &format!("{path}{EACH}"), names);
    } else {
        names.push(path.strip_prefix('.').unwrap_or(path).to_owned());
    }
}

/// For each wanted field, its column if the table has it.
struct Columns(Vec<Option<Column>>);

impl Columns {
    /// Fails with the cause unless every text field is a column of strings.
    fn new(schema: &Schema, fields: &Fields) -> Result<Self, String> {
        let table = DataType::Struct(schema.fields().clone());
        let mut columns = Vec::new();
        for (position, field) in fields.all.iter().enumerate() {
            let column = Column::find(&table, &format!(".{field}"), 0);
            let has_one_value =
                |column: &Column| !column.steps.iter().any(|step| matches!(step, Step::Each));
            let mut names = Vec::new();
            match column {
                _ if position >= fields.name => columns.push(column.filter(has_one_value)),
                Some(column) if values::is_text(&column.data_type) => columns.push(Some(column)),
                Some(column) => {
                    list_names(&table, "", &mut names);
                    let kind = if column.data_type.is_nested() { "nested" } else { "not text" };
                    let listed = no_such_column(field, &names);
                    return Err(listed.replacen(';', &format!(" of strings, as it is {kind};"), 1));
                }
                None => {
                    list_names(&table, "", &mut names);
                    return Err(no_such_column(field, &names));
                }
            }
        }
        Ok(Self(columns))
    }

    fn present(&self) -> impl Iterator<Item = &Column> {
        self.0.iter().flatten()
    }

    /// Makes documents of a batch that follows `rows` others, and counts it among them.
    fn write(&self, batch: RecordBatch, rows: &mut u64, records: &mut Records<'_>) -> Result<()> {
        if *rows == 0 {
            records.notice_absent_fields(|field| self.0[field].is_some());
        }
        let table = StructArray::from(batch);
        let mut texts = Vec::new();
        for row in 0..table.len() {
            *rows += 1;
            texts.clear();
            for column in self.0[..records.fields.name].iter().flatten() {
                Column::visit(&column.steps, &table, row, &mut |array, row| {
                    texts.extend(values::bytes(array, row));
                });
            }
            let taken = if texts.is_empty() {
                Err(format!("its {} is null, or an empty list", records.fields.quoted_texts()))
            } else {
                self.take_head(&table, row, *rows, records)
            };
            match taken {
                Ok(()) => records.write(&texts)?,
                Err(cause) => records.reject(None, format!("row {rows}: {cause}"))?,
            }
        }
        Ok(())
    }

    /// Takes the row's name and kept fields.
    fn take_head(
        &self,
        table: &StructArray,
        row: usize,
        number: u64,
        records: &mut Records<'_>,
    ) -> Result<(), String> {
        let value = |column: &Column| {
            let mut found = None;
            Column::visit(&column.steps, table, row, &mut |array, row| found = Some((array, row)));
            found
        };
        let name = records.fields.name;
        let id = self.0[name].as_ref().and_then(value);
        let id = id.map(|(array, row)| values::name(array, row)).transpose()?.flatten();
        records.set_name(id.as_deref(), number)?;
        for (position, column) in self.0[name + 1..].iter().enumerate() {
            match column.as_ref().map(value) {
                Some(Some((array, row))) => records.keep(position, &values::json(array, row)?)?,
                Some(None) => records.keep(position, "null")?,
                None => {}
            }
        }
        Ok(())
    }
}

/// Runs a decoder, and words its failure. The libraries panic on some damaged files.
fn decode<T, E: ToString>(
    format: &str,
    decoder: impl FnOnce() -> Result<T, E>,
) -> Result<T, String> {
    let cause = match panic::catch_unwind(AssertUnwindSafe(decoder)) {
        Ok(Ok(decoded)) => return Ok(decoded),
        Ok(Err(error)) => error.to_string(),
        Err(_) => "its parts do not fit together".to_owned(),
    };
    Err(format!(
        "cannot be read as {format} ({cause}); if it is cut short or damaged, \
         copy or download it again"
    ))
}
