//! Reads Parquet records as rows of text, so that they mean what the same values mean in any other format.

use std::borrow::Cow;
use std::fmt::Write;
use std::fs::File;
use std::panic::{AssertUnwindSafe, catch_unwind};

use chrono::DateTime;
use matinee_core::Job;
use parquet::basic::{ConvertedType, LogicalType, TimeUnit, Type as PhysicalType};
use parquet::errors::ParquetError;
use parquet::file::metadata::RowGroupMetaData;
use parquet::file::reader::{FileReader, SerializedFileReader};
use parquet::record::Field;
use parquet::schema::types::{Type, TypePtr};
use rayon::prelude::*;

use crate::read::bytes::source::{Meter, Source};
use crate::read::collector::{Batch, Collector, trim};
use crate::read::error::{Fault, Result};
use crate::read::limits::MOST_COLUMNS;

impl From<ParquetError> for Fault {
    fn from(error: ParquetError) -> Self {
        match error.to_string() {
            message if message.contains("Disabled feature") => {
                Self::Unsupported("Parquet with a compression other than Snappy, zstd or gzip".into())
            }
            message => Self::Damaged(message),
        }
    }
}

pub(crate) struct ParquetFile(SerializedFileReader<File>);

impl ParquetFile {
    /// Calls `read` with a way to open `source`. Each thread needs a file of its own, as reading moves its position.
    pub fn with_opener<T>(
        source: &Source,
        job: &Job,
        read: impl FnOnce(&dyn Fn() -> Result<Self>) -> Result<T>,
    ) -> Result<T> {
        let copy = source.unpacked_copy(job)?;
        read(&|| {
            let file = File::open(copy.as_ref().map_or(&*source.path, |copy| copy.path()))?;
            let opened = Self(without_panics(|| Ok(SerializedFileReader::new(file)?))?);
            if opened.fields().len() > MOST_COLUMNS { Err(Fault::TooManyColumns.into()) } else { Ok(opened) }
        })
    }

    /// How many row groups there are.
    pub fn groups(&self) -> usize {
        self.0.num_row_groups()
    }

    fn schema(&self) -> &Type {
        self.0.metadata().file_metadata().schema()
    }

    fn fields(&self) -> &[TypePtr] {
        self.schema().get_fields()
    }

    pub fn names(&self) -> Vec<String> {
        self.fields().iter().map(|field| field.name().into()).collect()
    }

    /// Calls `visit` with the cells of the columns called `names`, for each of a row group's first `most` rows.
    pub fn for_each_row(
        &self,
        group: usize,
        names: &[String],
        most: usize,
        mut visit: impl FnMut(&[Cow<str>], u64) -> Result<()>,
    ) -> Result<()> {
        let find = |name: &String| {
            let field = self.fields().iter().find(|field| field.name() == name);
            field.cloned().ok_or_else(|| Fault::Damaged(format!("it lacks the column '{name}' of the first part")))
        };
        let fields = names.iter().map(find).collect::<std::result::Result<Vec<_>, _>>()?;
        let spellings = fields.iter().map(|field| self.spelling_of(field)).collect::<Result<Vec<_>>>()?;
        let projection = Type::group_type_builder(self.schema().name()).with_fields(fields).build()?;
        let mut cells = vec![Cow::Borrowed(""); names.len()];
        without_panics(|| {
            let before: i64 = self.0.metadata().row_groups()[..group].iter().map(RowGroupMetaData::num_rows).sum();
            let rows = self.0.get_row_group(group)?;
            for (number, row) in (before.unsigned_abs() + 1..).zip(rows.get_row_iter(Some(projection))?.take(most)) {
                for ((cell, (_, field)), spelling) in cells.iter_mut().zip(row?.get_column_iter()).zip(&spellings) {
                    cell.to_mut().clear();
                    match (field, spelling) {
                        (Field::Long(time), Spelling::Nanoseconds) => {
                            write_time(time.div_euclid(1_000_000), cell.to_mut());
                        }
                        (Field::Bytes(bytes), Spelling::Hex) => write_hex(bytes.data(), cell.to_mut()),
                        _ => write_field(field, cell.to_mut()),
                    }
                }
                visit(&cells, number)?;
            }
            Ok(())
        })
    }

    fn spelling_of(&self, field: &TypePtr) -> Result<Spelling> {
        let info = field.get_basic_info();
        let is_binary = field.is_primitive()
            && matches!(field.get_physical_type(), PhysicalType::BYTE_ARRAY | PhysicalType::FIXED_LEN_BYTE_ARRAY)
            && info.converted_type() == ConvertedType::NONE;
        Ok(match info.logical_type_ref() {
            Some(LogicalType::Timestamp(time)) if time.unit == TimeUnit::NANOS => Spelling::Nanoseconds,
            Some(LogicalType::Uuid) => Spelling::Hex,
            None if is_binary && !self.starts_with_text(field)? => Spelling::Hex,
            _ => Spelling::Usual,
        })
    }

    /// Older writers store text as bare bytes. The first rows tell whether a column of bytes is text.
    fn starts_with_text(&self, field: &TypePtr) -> Result<bool> {
        const SAMPLED_ROWS: usize = 1000;
        let projection = Type::group_type_builder(self.schema().name()).with_fields(vec![field.clone()]).build()?;
        without_panics(|| {
            let mut is_text = true;
            for row in self.0.get_row_iter(Some(projection))?.take(SAMPLED_ROWS) {
                is_text &= row?.get_column_iter().all(|(_, field)| match field {
                    Field::Bytes(bytes) => as_text(bytes.data()).is_some(),
                    _ => true,
                });
            }
            Ok(is_text)
        })
    }
}

/// How a column's values become text, where the record reader's own variants do not tell.
#[derive(Clone, Copy)]
enum Spelling {
    Usual,
    /// Times as pandas writes them, which the reader gives as bare integers.
    Nanoseconds,
    Hex,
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

/// The parquet crate asserts its way through some damaged files.
fn without_panics<T>(read: impl FnOnce() -> Result<T>) -> Result<T> {
    catch_unwind(AssertUnwindSafe(read))
        .unwrap_or_else(|_| Err(Fault::Damaged("its Parquet is not valid".into()).into()))
}

fn write_field(field: &Field, text: &mut String) {
    match field {
        Field::Null => {}
        Field::Str(value) => text.push_str(trim(value)),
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
        Field::Decimal(_) => text.push_str(field.to_string().trim_end_matches('.')),
        Field::ListInternal(list) => {
            let texts = list.elements().iter().map(|element| {
                let mut text = String::new();
                write_field(element, &mut text);
                text
            });
            append(text, &texts.collect::<serde_json::Value>());
        }
        other => append(text, other),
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

/// Collects the row groups, as many at a time as there are threads.
pub(crate) fn collect<C: Collector>(
    source: &Source,
    names: &[String],
    meter: &Meter,
    new_batch: &(impl Fn() -> Batch<C> + Sync),
) -> Result<Batch<C>> {
    let (job, size) = (meter.job, source.size()?);
    let collect_group = |(file, group): (&ParquetFile, usize)| {
        let mut batch = new_batch();
        file.for_each_row(group, names, usize::MAX, |cells, row| {
            job.check()?;
            batch.take(cells, row)
        })?;
        Ok(batch)
    };
    ParquetFile::with_opener(source, job, |open| {
        let mut files = vec![open()?];
        let groups = files[0].groups();
        for _ in 1..groups.min(rayon::current_num_threads()) {
            files.push(open()?);
        }
        let (mut all, step) = (new_batch(), size / groups.max(1) as u64);
        for first in (0..groups).step_by(files.len()) {
            let batches: Vec<Result<_>> = files.par_iter().zip(first..groups).map(collect_group).collect();
            for batch in batches {
                all.append(batch?);
                meter.advance(step)?;
            }
        }
        meter.advance(size - step * groups as u64)?;
        Ok(all)
    })
}
