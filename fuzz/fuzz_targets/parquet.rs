//! Reads any bytes as Parquet: the head, a sample, and then every column and path. Nothing may abort, hang or fill the memory.

#![no_main]

mod setup;

use matinee_core::Job;
use matinee_io::read::{
    CatalogPlan, Derived, Format, Head, Origin, RatingsPlan, Selection, Source, Table, read_catalog, read_head, read_ratings,
    sample_table,
};

libfuzzer_sys::fuzz_target!(|input: &[u8]| setup::with_file(input, |path| {
    let (job, source) = (Job::default(), Source { path: path.into(), ..Source::default() });
    let Ok(Head::Parquet(head)) = read_head(&source, None, &[], &job) else { return };
    let (width, format) = (head.names.len(), Format::Parquet { names: head.names });
    let mut table = Table { sources: vec![source], format, encoding: None, skips_bad_rows: true, selection: Selection::default() };
    let Ok(sample) = sample_table(&table, &job) else { return };
    drop(read_catalog(&table, &CatalogPlan { title: 1, ..CatalogPlan::default() }, &job));
    let paths = sample.columns.into_iter().skip(width).take(4).map(|column| Origin { makes_rows: true, ..column.origin });
    let derived = paths.map(|origin| Derived { origins: vec![origin], ..Derived::default() }).collect();
    table.selection = Selection { width, derived, filters: Vec::new() };
    drop(read_ratings(&table, &RatingsPlan { user: Some(0), item: 1, ..RatingsPlan::default() }, &job));
}));
