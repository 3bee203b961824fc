//! The values of one of the schema's leaves, as text.

use std::fmt::Write;

use chrono::DateTime;
use parquet::basic::{ConvertedType, Encoding, LogicalType, TimeUnit};
use parquet::column::reader::{ColumnReader, ColumnReaderImpl};
use parquet::data_type::{ByteArray, DataType};
use parquet::errors::{ParquetError, Result};
use parquet::file::reader::RowGroupReader;
use parquet::record::Field;
use parquet::schema::types::ColumnDescPtr;

use crate::parquet_file::RowGroup;
use crate::read::collector::trim;

/// No decimal in use has more digits, or more bytes.
const LONGEST_DECIMAL: usize = 80;

/// A column's reader with its latest values, whatever their type.
trait Values {
    /// Gives the number of rows that it read.
    fn read(&mut self, rows: usize, definitions: &mut Vec<i16>, repetitions: &mut Vec<i16>) -> Result<usize>;
    fn skip(&mut self, rows: usize) -> Result<usize>;
    fn write(&self, at: usize, text: &mut String) -> Result<()>;
}

struct Typed<T: DataType, F> {
    reader: ColumnReaderImpl<T>,
    values: Vec<T::T>,
    write: F,
}

impl<T: DataType, F: Fn(&T::T, &mut String) -> Result<()>> Values for Typed<T, F> {
    fn read(&mut self, rows: usize, definitions: &mut Vec<i16>, repetitions: &mut Vec<i16>) -> Result<usize> {
        self.values.clear();
        Ok(self.reader.read_records(rows, Some(definitions), Some(repetitions), &mut self.values)?.0)
    }

    fn skip(&mut self, rows: usize) -> Result<usize> {
        self.reader.skip_records(rows)
    }

    fn write(&self, at: usize, text: &mut String) -> Result<()> {
        (self.write)(self.values.get(at).ok_or_else(cut_short)?, text)
    }
}

fn cut_short() -> ParquetError {
    ParquetError::EOF("a column has fewer rows than its row group".into())
}

pub(super) struct Leaf {
    values: Box<dyn Values>,
    /// The definition level of a value that is there.
    defined: i16,
    rows_at_once: usize,
    definitions: Vec<i16>,
    repetitions: Vec<i16>,
    rows_left: usize,
    next_level: usize,
    next_value: usize,
}

impl Leaf {
    /// Opens the leaf with an `index`, after its first `skipped` rows.
    pub fn open(group: &RowGroup, index: usize, skipped: usize) -> Result<Self> {
        let column = group.file.schema().column(index);
        // Values that share their starts are each copied out in full.
        let is_copied = group.metadata().column(index).encodings().any(|it| it == Encoding::DELTA_BYTE_ARRAY);
        let mut values = values_of(group, index, column.clone())?;
        values.skip(skipped)?;
        Ok(Self {
            values,
            defined: column.max_def_level(),
            rows_at_once: if is_copied { 1 } else { 256 },
            definitions: Vec::new(),
            repetitions: Vec::new(),
            rows_left: 0,
            next_level: 0,
            next_value: 0,
        })
    }

    /// Calls `visit` with the repetition level, the definition level and the text, if any, of each entry of the next row.
    pub fn next_row(
        &mut self,
        text: &mut String,
        mut visit: impl FnMut(i16, i16, Option<&str>) -> Result<()>,
    ) -> Result<()> {
        if self.rows_left == 0 {
            self.definitions.clear();
            self.repetitions.clear();
            self.rows_left = self.values.read(self.rows_at_once, &mut self.definitions, &mut self.repetitions)?;
            (self.next_level, self.next_value) = (0, 0);
        }
        self.rows_left = self.rows_left.checked_sub(1).ok_or_else(cut_short)?;
        let mut repetition = 0;
        loop {
            let definition = self.definitions.get(self.next_level).copied().unwrap_or(self.defined);
            text.clear();
            if definition == self.defined {
                self.values.write(self.next_value, text)?;
                self.next_value += 1;
            }
            visit(repetition, definition, (definition == self.defined).then_some(text))?;
            self.next_level += 1;
            repetition = self.repetitions.get(self.next_level).copied().unwrap_or(0);
            if repetition == 0 {
                return Ok(());
            }
        }
    }
}

fn values_of(group: &RowGroup, index: usize, column: ColumnDescPtr) -> Result<Box<dyn Values>> {
    fn boxed<T: DataType>(
        reader: ColumnReaderImpl<T>,
        write: impl Fn(&T::T, &mut String) -> Result<()> + 'static,
    ) -> Box<dyn Values> {
        Box::new(Typed { reader, values: Vec::new(), write })
    }
    fn of_fields<T: DataType>(
        reader: ColumnReaderImpl<T>,
        convert: impl Fn(&T::T) -> Field + 'static,
    ) -> Box<dyn Values> {
        boxed(reader, move |value, text| {
            write_field(&convert(value), text);
            Ok(())
        })
    }
    if column.type_scale() > LONGEST_DECIMAL as i32 {
        return Err(ParquetError::NYI("a decimal of very many digits".into()));
    }
    // The crate gives times as pandas writes them as bare integers.
    let (is_time, is_time_of_day) = match column.logical_type_ref() {
        Some(LogicalType::Timestamp(time)) => (time.unit == TimeUnit::NANOS, false),
        Some(LogicalType::Time(time)) => (false, time.unit == TimeUnit::NANOS),
        _ => (false, false),
    };
    Ok(match group.get_column_reader(index)? {
        ColumnReader::BoolColumnReader(reader) => of_fields(reader, |&flag| Field::Bool(flag)),
        ColumnReader::Int32ColumnReader(reader) => of_fields(reader, move |&it| Field::convert_int32(&column, it)),
        ColumnReader::Int64ColumnReader(reader) => of_fields(reader, move |&number| match (is_time, is_time_of_day) {
            (true, _) => Field::TimestampMillis(number.div_euclid(1_000_000)),
            (_, true) => Field::TimeMicros(number / 1000),
            _ => Field::convert_int64(&column, number),
        }),
        ColumnReader::Int96ColumnReader(reader) => of_fields(reader, |time| Field::TimestampMillis(time.to_millis())),
        ColumnReader::FloatColumnReader(reader) => of_fields(reader, |&number| Field::Float(number)),
        ColumnReader::DoubleColumnReader(reader) => of_fields(reader, |&number| Field::Double(number)),
        ColumnReader::ByteArrayColumnReader(reader) => {
            let is_hex = is_binary(group, index, &column)?;
            boxed(reader, move |bytes, text| write_bytes(&column, is_hex, bytes, text))
        }
        ColumnReader::FixedLenByteArrayColumnReader(reader) => {
            let is_hex = is_binary(group, index, &column)?;
            boxed(reader, move |bytes, text| write_bytes(&column, is_hex, bytes, text))
        }
    })
}

/// Older writers store text as bare bytes. The file's first rows tell whether such a column is text.
fn is_binary(group: &RowGroup, index: usize, column: &ColumnDescPtr) -> Result<bool> {
    fn has_binary<T: DataType<T: AsRef<[u8]>>>(mut reader: ColumnReaderImpl<T>) -> Result<bool> {
        let mut values = Vec::new();
        reader.read_records(1000, Some(&mut Vec::new()), Some(&mut Vec::new()), &mut values)?;
        Ok(values.iter().any(|bytes| as_text(bytes.as_ref()).is_none()))
    }
    let first = group.file.groups().find(|group| group.rows() > 0);
    match (column.logical_type_ref(), column.converted_type(), first) {
        (Some(LogicalType::Uuid), ..) | (_, ConvertedType::INTERVAL, _) => Ok(true),
        (None, ConvertedType::NONE, Some(first)) => match first.get_column_reader(index)? {
            ColumnReader::ByteArrayColumnReader(reader) => has_binary(reader),
            ColumnReader::FixedLenByteArrayColumnReader(reader) => has_binary(reader),
            _ => Ok(false),
        },
        _ => Ok(false),
    }
}

fn write_bytes(column: &ColumnDescPtr, is_hex: bool, bytes: &ByteArray, text: &mut String) -> Result<()> {
    match column.converted_type() {
        _ if is_hex => write_hex(bytes.data(), text),
        ConvertedType::UTF8 | ConvertedType::ENUM | ConvertedType::JSON => text.push_str(trim(bytes.as_utf8()?)),
        ConvertedType::DECIMAL if bytes.len() > LONGEST_DECIMAL => write_hex(bytes.data(), text),
        _ => write_field(&Field::convert_byte_array(column, bytes.clone())?, text),
    }
    Ok(())
}

fn write_field(field: &Field, text: &mut String) {
    match field {
        Field::Bytes(value) => match as_text(value.data()) {
            Some(value) => text.push_str(trim(value)),
            None => write_hex(value.data(), text),
        },
        Field::Int(value) => append(text, value),
        Field::Long(value) => append(text, value),
        Field::Float(value) => append(text, value),
        Field::Double(value) => append(text, value),
        Field::Date(days) => write_time(i64::from(*days) * 86_400_000, text),
        Field::TimestampMillis(time) => write_time(*time, text),
        Field::TimestampMicros(time) => write_time(time.div_euclid(1000), text),
        Field::TimeMillis(time) => write_time_of_day((*time).into(), text),
        Field::TimeMicros(time) => write_time_of_day(time / 1000, text),
        Field::Decimal(_) => text.push_str(field.to_string().trim_end_matches('.')),
        other => append(text, other),
    }
}

fn write_time_of_day(milliseconds: i64, text: &mut String) {
    append(text, &DateTime::from_timestamp_millis(milliseconds).unwrap_or_default().time());
}

fn as_text(bytes: &[u8]) -> Option<&str> {
    let is_control = |letter: char| letter.is_control() && !matches!(letter, '\t' | '\n' | '\r');
    std::str::from_utf8(bytes).ok().filter(|text| !text.contains(is_control))
}

/// Writes two digits for each byte. Sixteen bytes are spelt as a UUID, since many writers do not mark those as such.
fn write_hex(bytes: &[u8], text: &mut String) {
    let dashes: &[usize] = if bytes.len() == 16 { &[4, 6, 8, 10] } else { &[] };
    for (at, byte) in bytes.iter().enumerate() {
        append(text, &format_args!("{}{byte:02x}", if dashes.contains(&at) { "-" } else { "" }));
    }
}

fn write_time(milliseconds: i64, text: &mut String) {
    match DateTime::from_timestamp_millis(milliseconds) {
        Some(time) => append(text, &time.naive_utc()),
        None => append(text, &format_args!("{milliseconds} ms")),
    }
}

fn append(text: &mut String, value: &impl std::fmt::Display) {
    write!(text, "{value}").expect("a String takes any text");
}
