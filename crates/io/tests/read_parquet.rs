//! Ratings written as Parquet come back the same.

use std::sync::Arc;

use matinee_core::Job;
use matinee_io::read::{Category, Format, RatingsPlan, Selection, Source, Table, TimePlan, TimeUnit, read_ratings};
use parquet::basic::{Compression, GzipLevel, ZstdLevel};
use parquet::data_type::{ByteArray, ByteArrayType, DataType, DoubleType, Int64Type};
use parquet::file::properties::WriterProperties;
use parquet::file::writer::{SerializedFileWriter, SerializedRowGroupWriter};
use parquet::schema::parser::parse_message_type;
use proptest::prelude::*;
use proptest::test_runner::RngSeed;
use tempfile::NamedTempFile;

/// A user, an item, a rating and milliseconds.
type Row = (i64, String, f64, i64);

fn write_column<T: DataType>(group: &mut SerializedRowGroupWriter<&mut Vec<u8>>, values: impl Iterator<Item = T::T>) {
    let mut column = group.next_column().unwrap().unwrap();
    column.typed::<T>().write_batch(&values.collect::<Vec<_>>(), None, None).unwrap();
    column.close().unwrap();
}

fn write(rows: &[Row], compression: Compression, (unit, per_millisecond): (&str, i64)) -> Vec<u8> {
    let schema = format!(
        "message ratings {{ required int64 time (TIMESTAMP({unit},true)); required int64 user; \
         required binary item (STRING); required double rating; }}"
    );
    let properties = WriterProperties::builder().set_compression(compression).build();
    let mut bytes = Vec::new();
    let schema = Arc::new(parse_message_type(&schema).unwrap());
    let mut file = SerializedFileWriter::new(&mut bytes, schema, Arc::new(properties)).unwrap();
    for rows in rows.chunks(7) {
        let mut group = file.next_row_group().unwrap();
        write_column::<Int64Type>(&mut group, rows.iter().map(|row| row.3 * per_millisecond));
        write_column::<Int64Type>(&mut group, rows.iter().map(|row| row.0));
        write_column::<ByteArrayType>(&mut group, rows.iter().map(|row| ByteArray::from(row.1.as_str())));
        write_column::<DoubleType>(&mut group, rows.iter().map(|row| row.2));
        group.close().unwrap();
    }
    file.close().unwrap();
    bytes
}

fn read(bytes: &[u8]) -> Result<Vec<Row>, matinee_io::read::ReadError> {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(file.path(), bytes).unwrap();
    let sources = vec![Source { path: file.path().into(), name: "ratings.parquet".into(), ..Source::default() }];
    let format = Format::Parquet { names: ["user", "item", "rating", "time"].map(String::from).into() };
    let plan = RatingsPlan {
        user: Some(0),
        item: 1,
        rating: Some(2),
        time: Some(TimePlan {
            position: 3,
            unit: TimeUnit::Seconds,
            order: None,
            is_required: true,
            is_guessed: false,
        }),
        ..RatingsPlan::default()
    };
    let table = Table { sources, format, encoding: None, skips_bad_rows: false, selection: Selection::default() };
    let (ratings, _) = read_ratings(&table, &plan, &Job::default())?;
    let row = |at: usize| {
        let (user, item) = (ratings.users.get(ratings.user[at]), ratings.items.get(ratings.item[at]));
        (user.parse().unwrap(), item.into(), matinee_core::data::as_typed(ratings.value[at]), ratings.time[at])
    };
    Ok((0..ratings.len()).map(row).collect())
}

proptest! {
    #![proptest_config(ProptestConfig { cases: 48, rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn every_compression_and_time_unit_gives_the_same_ratings(
        rows in prop::collection::vec(
            (any::<i64>(), "[0-9a-zé]{1,12}", (-1000..1000).prop_map(|n| f64::from(n) / 100.0), -1i64 << 40..1 << 42),
            1..40,
        ),
        compression in prop::sample::select(vec![
            Compression::UNCOMPRESSED,
            Compression::SNAPPY,
            Compression::ZSTD(ZstdLevel::default()),
            Compression::GZIP(GzipLevel::default()),
        ]),
        unit in prop::sample::select(vec![("MILLIS", 1), ("MICROS", 1000), ("NANOS", 1_000_000)]),
    ) {
        prop_assert_eq!(read(&write(&rows, compression, unit)).unwrap(), rows);
    }
}

#[test]
fn a_bad_value_is_placed_by_its_row_across_row_groups() {
    let rows: Vec<Row> = (1..=30).map(|user| (user, "a".into(), if user == 23 { f64::NAN } else { 4.0 }, 0)).collect();
    assert_eq!(read(&write(&rows, Compression::SNAPPY, ("MILLIS", 1))).unwrap_err().line, Some(23));
}

#[test]
fn a_file_that_is_cut_short_is_bad_input() {
    let bytes = write(&[(1, "a".into(), 4.0, 0)], Compression::SNAPPY, ("MILLIS", 1));
    assert_eq!(read(&bytes[..bytes.len() - 9]).unwrap_err().fault.category(), Category::BadInput);
}
