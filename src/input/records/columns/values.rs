//! One value of an Arrow array, as text or as JSON.

use std::borrow::Cow;
use std::ops::Range;

use arrow_array::cast::AsArray;
use arrow_array::types::*;
use arrow_array::{Array, downcast_dictionary_array, downcast_integer_array};
use arrow_schema::{DataType, TimeUnit};
use serde::Serialize;

use crate::input::records::json_values::quoted;

/// Whether `bytes` gives the values of this type. Old writers save strings as binary, and a column
/// of nothing but nulls has a type of its own.
pub(super) fn is_text(data_type: &DataType) -> bool {
    use DataType::*;
    match data_type {
        Dictionary(_, values) => is_text(values),
        Utf8 | LargeUtf8 | Utf8View | Binary | LargeBinary | BinaryView | Null => true,
        _ => false,
    }
}

/// Looks through a dictionary. `None` for null.
fn plain(array: &dyn Array, row: usize) -> Option<(&dyn Array, usize)> {
    if array.is_null(row) || array.data_type().is_null() {
        return None;
    }
    downcast_dictionary_array! {
        array => plain(array.values().as_ref(), array.key(row)?),
        _ => Some((array, row))
    }
}

/// `None` for null, and for all but strings and binary values.
pub(super) fn bytes(array: &dyn Array, row: usize) -> Option<&[u8]> {
    let (array, row) = plain(array, row)?;
    Some(match array.data_type() {
        DataType::Utf8 => array.as_string::<i32>().value(row).as_bytes(),
        DataType::LargeUtf8 => array.as_string::<i64>().value(row).as_bytes(),
        DataType::Utf8View => array.as_string_view().value(row).as_bytes(),
        DataType::Binary => array.as_binary::<i32>().value(row),
        DataType::LargeBinary => array.as_binary::<i64>().value(row),
        DataType::BinaryView => array.as_binary_view().value(row),
        _ => return None,
    })
}

/// The array that holds the elements of the list at `row`, and their positions in it.
pub(super) fn list(array: &dyn Array, row: usize) -> Option<(&dyn Array, Range<usize>)> {
    let (elements, start, length) = match array.data_type() {
        DataType::List(_) => {
            let list = array.as_list::<i32>();
            (list.values(), list.value_offsets()[row] as usize, list.value_length(row) as usize)
        }
        DataType::LargeList(_) => {
            let list = array.as_list::<i64>();
            (list.values(), list.value_offsets()[row] as usize, list.value_length(row) as usize)
        }
        &DataType::FixedSizeList(_, length) => {
            (array.as_fixed_size_list().values(), row * length as usize, length as usize)
        }
        _ => return None,
    };
    Some((elements.as_ref(), start..start + length))
}

/// A string as it is, and any other value as its JSON text. `None` for null.
pub(super) fn name(array: &dyn Array, row: usize) -> Result<Option<Cow<'_, str>>, String> {
    if let Some(bytes) = bytes(array, row) {
        return Ok(Some(String::from_utf8_lossy(bytes)));
    }
    let text = json(array, row)?;
    Ok((text != "null").then(|| serde_json::from_str::<String>(&text).unwrap_or(text).into()))
}

pub(super) fn json(array: &dyn Array, row: usize) -> Result<String, String> {
    let Some((array, row)) = plain(array, row) else { return Ok("null".to_owned()) };
    if let Some(bytes) = bytes(array, row) {
        return Ok(quoted(&String::from_utf8_lossy(bytes)));
    }
    if let Some((elements, rows)) = list(array, row) {
        let elements: Result<Vec<_>, _> = rows.map(|row| json(elements, row)).collect();
        return Ok(format!("[{}]", elements?.join(",")));
    }
    let member = |key: &str, values: &dyn Array, row| -> Result<String, String> {
        Ok(format!("{}:{}", quoted(key), json(values, row)?))
    };
    let mut members = Vec::new();
    if let Some(object) = array.as_struct_opt() {
        for (field, values) in object.fields().iter().zip(object.columns()) {
            members.push(member(field.name(), values, row)?);
        }
    } else if let Some(map) = array.as_map_opt() {
        for entry in map.value_offsets()[row] as usize..map.value_offsets()[row + 1] as usize {
            let key = name(map.keys(), entry)?.unwrap_or_default();
            members.push(member(&key, map.values(), entry)?);
        }
    } else {
        return scalar(array, row).ok_or_else(|| {
            format!(
                "a value of type {} cannot be shown; choose other columns for ⟨name_field⟩ and \
                 ⟨meta⟩",
                array.data_type()
            )
        });
    }
    Ok(format!("{{{}}}", members.join(",")))
}

/// The JSON text of a number, a boolean, a time or a UUID.
fn scalar(array: &dyn Array, row: usize) -> Option<String> {
    Some(downcast_integer_array! {
        array => array.value(row).to_string(),
        DataType::Boolean => array.as_boolean().value(row).to_string(),
        DataType::Float16 => float(array.as_primitive::<Float16Type>().value(row).to_f32()),
        DataType::Float32 => float(array.as_primitive::<Float32Type>().value(row)),
        DataType::Float64 => float(array.as_primitive::<Float64Type>().value(row)),
        DataType::Decimal128(..) => array.as_primitive::<Decimal128Type>().value_as_string(row),
        DataType::FixedSizeBinary(_) => {
            let bytes = array.as_fixed_size_binary().value(row);
            quoted(&bytes.iter().map(|byte| format!("{byte:02x}")).collect::<String>())
        }
        _ => quoted(&time(array, row)?)
    })
}

/// With the fewest digits that give the same bits, and null for what JSON cannot hold.
fn float(value: impl Serialize) -> String {
    serde_json::to_string(&value).expect("a number always encodes")
}

/// In ISO 8601. A time that has a zone is given in UTC.
fn time(array: &dyn Array, row: usize) -> Option<String> {
    fn at<T: ArrowTemporalType>(array: &dyn Array, row: usize) -> Option<String>
    where
        i64: From<T::Native>,
    {
        let time = array.as_primitive::<T>().value_as_datetime(row)?;
        Some(match array.data_type() {
            DataType::Timestamp(_, Some(_)) => format!("{time:?}Z"),
            DataType::Timestamp(_, None) => format!("{time:?}"),
            _ => time.date().to_string(),
        })
    }
    match array.data_type() {
        DataType::Date32 => at::<Date32Type>(array, row),
        DataType::Date64 => at::<Date64Type>(array, row),
        DataType::Timestamp(TimeUnit::Second, _) => at::<TimestampSecondType>(array, row),
        DataType::Timestamp(TimeUnit::Millisecond, _) => at::<TimestampMillisecondType>(array, row),
        DataType::Timestamp(TimeUnit::Microsecond, _) => at::<TimestampMicrosecondType>(array, row),
        DataType::Timestamp(TimeUnit::Nanosecond, _) => at::<TimestampNanosecondType>(array, row),
        _ => None,
    }
}
