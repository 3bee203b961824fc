//! Rows from across a table, with a column for each path in its nested values. The caller judges the columns by them.

use std::borrow::Cow;
use std::collections::{HashMap, HashSet};
use std::fs::File;
use std::io::{Read, Seek, SeekFrom};

use matinee_core::Job;

use super::bytes::blocks::line_at;
use super::bytes::encoding::Decoding;
use super::bytes::source::{Meter, Source, take_up_to};
use super::collector::Batch;
use super::error::Result;
use super::formats::json::{Record, for_each_line, value_length};
use super::formats::parquet;
use super::head::{first_text, shortened};
use super::limits::MOST_COLUMNS;
use super::rows::Rows;
use super::selection::Origin;
use super::selection::paths::for_each_leaf;
use super::table::{Format, Table};

const MOST_SOURCES: usize = 8;
/// A sample has the first rows, and about so many runs of later ones.
const RUNS: usize = 16;
const RUN_BYTES: usize = 1 << 15;
const FIRST_ROWS: usize = 1000;
const ROWS_OF_A_RUN: usize = 64;
/// A packed file must be unpacked to reach its later rows, so they are taken from no more than this.
const MOST_UNPACKED: usize = 64 << 20;
/// Of a row's text, no more is kept.
const MOST_ROW_BYTES: usize = 1 << 18;
/// An object whose keys are data, such as ids, must not give a column for each.
const MOST_PATHS: usize = 1000;

#[derive(Debug)]
pub struct SampledColumn {
    pub origin: Origin,
    /// The path of the list that its values are in.
    pub list: Option<String>,
    /// One for each row. Of a list, it is the first element's.
    pub cells: Vec<String>,
}

#[derive(Debug)]
pub struct Sample {
    /// The format's names, and then those that only later rows or sources have.
    pub names: Vec<String>,
    /// The file's columns, the sources' constants, and the paths.
    pub columns: Vec<SampledColumn>,
}

/// A row that cannot be read is passed over. Reading the table will say what is wrong with it.
pub fn sample_table(table: &Table, job: &Job) -> Result<Sample> {
    let mut names = match &table.format {
        Format::Delimited(dialect) => vec![String::new(); dialect.width],
        Format::Jsonl { names } | Format::Json { names } | Format::Parquet { names } => names.clone(),
    };
    let (sources, count) = (&table.sources, table.sources.len().min(MOST_SOURCES));
    let mut rows = Vec::new();
    for place in 0..count {
        let source = &sources[place * (sources.len() - 1) / (count - 1).max(1)];
        // A wide table gives fewer rows.
        let share = |rows: usize| (rows * 64 / names.len().max(64)).max(4);
        let sizes = Sizes { first: share(FIRST_ROWS / count), runs: RUNS / count, run: share(ROWS_OF_A_RUN) };
        let found = match table.format {
            Format::Parquet { .. } => parquet_rows(source, sizes, &mut names, job),
            _ => text_rows(table, (source, place == 0), sizes, &mut names, job),
        };
        job.check()?;
        // In a short file the runs overlap, and a row that came twice would make a unique column seem to repeat.
        let mut seen = HashSet::new();
        let is_new = |(place, row): &(usize, Vec<String>)| seen.insert(row.clone()) || *place < sizes.first;
        rows.extend(found.into_iter().flatten().enumerate().filter(is_new).map(|(_, row)| (row, &source.constants)));
    }
    let columns = flattened(&rows, names.len(), sources.first().map_or(0, |it| it.constants.len()));
    Ok(Sample { names, columns })
}

#[derive(Clone, Copy)]
struct Sizes {
    first: usize,
    runs: usize,
    run: usize,
}

fn parquet_rows(source: &Source, sizes: Sizes, names: &mut Vec<String>, job: &Job) -> Result<Vec<Vec<String>>> {
    parquet::with_file(source, job, |file, _| {
        let new: Vec<_> = parquet::names_of(&file).into_iter().filter(|name| !names.contains(name)).collect();
        names.extend(new);
        let (total, mut rows) = (parquet::rows_of(&file), Vec::new());
        let later = total.saturating_sub(sizes.first + sizes.run);
        let runs = (sizes.runs / 4).max(1);
        let starts = (1..=runs).filter(|_| total > sizes.first).map(|run| sizes.first + later * run / runs);
        for span in std::iter::once(0..sizes.first).chain(starts.map(|start| start..start + sizes.run)) {
            parquet::for_each_row(&file, (names, &|_, _| true), span, |cells, _| {
                let is_long = cells.iter().map(|cell| cell.len()).sum::<usize>() > MOST_ROW_BYTES;
                rows.push(cells.iter().map(|cell| if is_long { shortened(cell) } else { cell.to_string() }).collect());
                Ok(job.check()?)
            })?;
        }
        Ok(rows)
    })
}

fn text_rows(
    table: &Table,
    (source, is_first): (&Source, bool),
    sizes: Sizes,
    names: &mut Vec<String>,
    job: &Job,
) -> Result<Vec<Vec<String>>> {
    let meter = Meter::silent(job);
    let attempt = |decoding: Decoding| source.read(&meter, |bytes| first_text(decoding.reader(bytes)?, decoding));
    let ((text, is_whole), decoding) = Decoding::settle(source, table.encoding.as_deref(), job, attempt)?;
    let skipped =
        if let (Format::Delimited(dialect), true) = (&table.format, is_first) { dialect.skip_lines } else { 0 };
    let start = (0..skipped).fold(0, |at, _| line_at(text.as_bytes(), at).1);
    let mut rows = rows_in(&text[start..], is_whole, &table.format, names, sizes.first);
    if is_whole && rows.len() < sizes.first || table.sources.len() > 1 && source.is_packed()? {
        return Ok(rows);
    }
    for bytes in later_runs(source, sizes.runs, &meter)? {
        let mut decoded = Vec::new();
        // A run may start or end inside a character.
        let _ = decoding.reader(&mut &bytes[..])?.read_to_end(&mut decoded);
        let text = String::from_utf8_lossy(&decoded);
        let start = if let Format::Json { .. } = table.format { 0 } else { line_at(text.as_bytes(), 0).1 };
        // The last rows of each run are taken, so that those of the file are among them.
        let mut run = rows_in(&text[start..], false, &table.format, names, usize::MAX);
        rows.extend(run.drain(run.len().saturating_sub(sizes.run)..));
    }
    Ok(rows)
}

/// About `count` runs of bytes at even distances, up to the end.
fn later_runs(source: &Source, count: usize, meter: &Meter) -> Result<Vec<Vec<u8>>> {
    if !source.is_packed()? {
        let (mut file, size) = (File::open(&source.path)?, source.size()?);
        let run = |place: u64| {
            let end = size * place / count as u64;
            // An even offset keeps UTF-16 in step.
            let start = end.saturating_sub(RUN_BYTES as u64) & !1;
            file.seek(SeekFrom::Start(start))?;
            Ok(take_up_to(&mut file, (end - start) as usize)?)
        };
        return (1..=count as u64).map(run).collect();
    }
    source.read(meter, |bytes| {
        let (mut runs, mut stride, mut last) = (Vec::new(), 1, Vec::new());
        for place in 1..=MOST_UNPACKED / RUN_BYTES {
            let run = take_up_to(bytes, RUN_BYTES)?;
            if run.len() < RUN_BYTES {
                last.extend(run);
                break;
            }
            runs.extend((place % stride == 0).then(|| run.clone()));
            if runs.len() == 2 * count {
                (runs, stride) = (runs.into_iter().skip(1).step_by(2).collect(), 2 * stride);
            }
            last = run;
        }
        Ok(runs.into_iter().chain([last]).collect())
    })
}

/// The first `most` whole rows of some text. Keys that `names` lacks are added to it.
fn rows_in(text: &str, is_whole: bool, format: &Format, names: &mut Vec<String>, most: usize) -> Vec<Vec<String>> {
    let lines = if is_whole { text } else { &text[..text.rfind(['\n', '\r']).unwrap_or(0)] };
    let mut records = Vec::new();
    match format {
        Format::Delimited(dialect) => {
            let mut batch = Batch::new(Rows { rows: Vec::new(), most }, true, None);
            let _ = dialect.parse(lines, 1, true, &mut batch);
            return batch.rows.rows;
        }
        Format::Json { .. } => records = records_in(text, names),
        _ => drop(for_each_line(lines, 1, |line, _| {
            records.extend(Record::parse(line));
            Ok(())
        })),
    }
    for record in &records {
        record.add_keys(names);
    }
    let rows = records.iter().filter_map(|record| record.cells(names).ok()).take(most);
    rows.map(|cells| cells.into_iter().map(Cow::into_owned).collect()).collect()
}

/// The objects, in text that may start anywhere in a document, whose keys are mostly among `names`.
fn records_in<'t>(mut text: &'t str, names: &[String]) -> Vec<Record<'t>> {
    const MOST_MISSES: usize = 200;
    let (mut records, mut misses) = (Vec::new(), 0);
    while let Some(start) = text.find('{').filter(|_| misses < MOST_MISSES) {
        let object = value_length(&text.as_bytes()[start..]).ok().flatten().map(|length| &text[start..][..length]);
        let is_row = |record: &Record| {
            let known = record.keys().flatten().filter(|key| names.iter().any(|name| name == key)).count();
            2 * known > record.keys().count()
        };
        let record = object.and_then(|object| Record::parse(object).ok()).filter(is_row);
        misses += usize::from(record.is_none());
        text = &text[start + object.filter(|_| record.is_some()).map_or(1, str::len)..];
        records.extend(record);
    }
    records
}

fn flattened(rows: &[(Vec<String>, &Vec<String>)], width: usize, constants: usize) -> Vec<SampledColumn> {
    let column = |position: usize, is_constant: bool| SampledColumn {
        origin: Origin { position, is_constant, ..Origin::default() },
        list: None,
        cells: (rows.iter().map(|(own, constants)| if is_constant { *constants } else { own }))
            .map(|cells| cells.get(position).map(|cell| shortened(cell)).unwrap_or_default())
            .collect(),
    };
    let mut columns: Vec<_> =
        (0..width).map(|at| column(at, false)).chain((0..constants).map(|at| column(at, true))).collect();
    let mut places = HashMap::new();
    for (row, (cells, _)) in rows.iter().enumerate() {
        for (position, cell) in cells.iter().enumerate().take(width).filter(|it| it.1.starts_with(['{', '['])) {
            for_each_leaf(cell, &mut |leaf| {
                let key = (position, leaf.path.to_owned());
                if !places.contains_key(&key) && places.len() < MOST_PATHS && columns.len() < MOST_COLUMNS {
                    let origin = Origin { position, path: leaf.path.into(), ..Origin::default() };
                    places.insert(key.clone(), columns.len());
                    columns.push(SampledColumn {
                        origin,
                        list: leaf.list.map(Into::into),
                        cells: vec![String::new(); rows.len()],
                    });
                }
                if let Some(cell) = places.get(&key).map(|&at| &mut columns[at].cells[row]).filter(|it| it.is_empty()) {
                    *cell = shortened(leaf.value);
                }
            });
        }
    }
    columns
}
