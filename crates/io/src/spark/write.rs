//! Writes one side of a model as Spark saves it.

use std::fs::{self, File};
use std::path::Path;
use std::sync::Arc;

use parquet::basic::Compression;
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, FloatType, Int32Type};
use parquet::errors::ParquetError;
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::parser::parse_message_type;

use super::{Error, Result};

const GROUP_ROWS: usize = 1 << 16;

type Group<'a> = SerializedRowGroupWriter<'a, File>;
type Written = std::result::Result<(), ParquetError>;

/// The type of a feature.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum Precision {
    /// As in `ml`.
    Float,
    /// As in `mllib`.
    Double,
}

/// Writes `rows` to the table `factors`. Unless every id is a 32-bit integer, they are numbered from 0, and named in `names`.
pub fn write_side(rows: &[(&str, &[f32])], precision: Precision, factors: &Path, names: &Path) -> Result<()> {
    let integer = |id: &str| id.parse::<i32>().ok().filter(|number| number.to_string() == id);
    let own: Option<Vec<i32>> = rows.iter().map(|(id, _)| integer(id)).collect();
    let numbered: Vec<i32> = (0..).take(rows.len()).collect();
    if own.is_none() {
        write_table(names, "required binary name (UTF8);", &numbered, |group, span| {
            write_column::<ByteArrayType>(
                group,
                &rows[span].iter().map(|&(id, _)| ByteArray::from(id)).collect::<Vec<_>>(),
                None,
            )
        })?;
    }
    let element = if precision == Precision::Float { "float" } else { "double" };
    let features =
        format!("optional group features (LIST) {{ repeated group list {{ required {element} element; }} }}");
    write_table(factors, &features, &own.unwrap_or(numbered), |group, span| {
        let numbers = rows[span.clone()].iter().flat_map(|(_, row)| row.iter().copied());
        let repetitions: Vec<i16> =
            rows[span].iter().flat_map(|(_, row)| (0..row.len()).map(|at| i16::from(at > 0))).collect();
        match precision {
            Precision::Float => write_column::<FloatType>(group, &numbers.collect::<Vec<_>>(), Some(&repetitions)),
            Precision::Double => {
                write_column::<DoubleType>(group, &numbers.map(f64::from).collect::<Vec<_>>(), Some(&repetitions))
            }
        }
    })
}

/// Writes a table of `ids` and one more `column`, which `fill` writes for each range of rows.
fn write_table(
    folder: &Path,
    column: &str,
    ids: &[i32],
    fill: impl Fn(&mut Group, std::ops::Range<usize>) -> Written,
) -> Result<()> {
    let write = || -> Written {
        fs::create_dir_all(folder)?;
        let schema = parse_message_type(&format!("message spark_schema {{ required int32 id; {column} }}"))?;
        let properties =
            WriterProperties::builder().set_compression(Compression::SNAPPY).set_dictionary_enabled(false).build();
        let mut part = SerializedFileWriter::new(
            File::create(folder.join("part-00000.snappy.parquet"))?,
            Arc::new(schema),
            Arc::new(properties),
        )?;
        for (first, ids) in (0..).step_by(GROUP_ROWS).zip(ids.chunks(GROUP_ROWS)) {
            let mut group = part.next_row_group()?;
            write_column::<Int32Type>(&mut group, ids, None)?;
            fill(&mut group, first..first + ids.len())?;
            group.close()?;
        }
        part.close()?;
        Ok(fs::write(folder.join("_SUCCESS"), "")?)
    };
    write().map_err(|error| Error::Unwritable { path: folder.into(), problem: error.to_string() })
}

/// A list's values come with their repetition levels.
fn write_column<T: DataType>(group: &mut Group, values: &[T::T], repetitions: Option<&[i16]>) -> Written {
    let mut column = group.next_column()?.expect("a column of the schema");
    let definitions = repetitions.map(|_| vec![2; values.len()]);
    column.typed::<T>().write_batch(values, definitions.as_deref(), repetitions)?;
    column.close()
}
