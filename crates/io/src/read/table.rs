//! Takes the rows of a table, whatever its format, to a collector.

use std::io::Read;
use std::mem::take;

use matinee_core::Job;
use rayon::prelude::*;

use super::bytes::blocks::{Block, Blocks, Cut, count_line_ends};
use super::bytes::encoding::Decoding;
use super::bytes::source::{Meter, Source};
use super::collector::{Batch, Collector, Outcome};
use super::error::Result;
use super::formats::delimited::Dialect;
use super::formats::{json, parquet};
use super::selection::{Selection, Selector};

/// How rows are written. Where columns go by name, a plan's positions count along `names`.
#[derive(Debug, Clone)]
pub enum Format {
    Delimited(Dialect),
    Jsonl {
        names: Vec<String>,
    },
    /// JSON objects laid out freely, usually in an array.
    Json {
        names: Vec<String>,
    },
    Parquet {
        names: Vec<String>,
    },
}

/// Rows in one or more sources.
#[derive(Debug, Clone)]
pub struct Table {
    /// The parts, in order.
    pub sources: Vec<Source>,
    pub format: Format,
    /// The name of their encoding, if the caller knows it.
    pub encoding: Option<String>,
    /// Whether a bad row is counted and left out, rather than an error.
    pub skips_bad_rows: bool,
    pub selection: Selection,
}

impl Table {
    /// Reads every row into collectors made by `new_rows`, and joins those in order.
    pub(super) fn collect<C: Collector>(&self, job: &Job, new_rows: impl Fn() -> C + Sync) -> Result<(C, Outcome)> {
        let selection = &self.selection;
        let meter = Meter::over(&self.sources, job)?;
        let mut all = Batch::new(new_rows(), self.skips_bad_rows, None);
        let mut guess = None;
        for (index, source) in self.sources.iter().enumerate() {
            let selector = || (!selection.is_empty()).then(|| Selector::new(selection, &source.constants));
            let new_batch = || Batch::new(new_rows(), self.skips_bad_rows, selector());
            let read = if let Format::Parquet { names } = &self.format {
                let threads = if selection.is_sequential() { 1 } else { rayon::current_num_threads() };
                parquet::collect(source, (names, &|at, path| selection.needs(at, path)), threads, &meter, &new_batch)
            } else {
                let attempt = |decoding: Decoding| {
                    source.read(&meter, |bytes| {
                        self.collect_text(decoding.reader(bytes)?, decoding, index == 0, &new_batch)
                    })
                };
                Decoding::settle(source, self.encoding.as_deref(), job, attempt).map(|(batch, decoding)| {
                    if guess.is_none() {
                        (all.log.encoding, guess) = (Some(decoding.name()), decoding.note());
                    }
                    batch
                })
            };
            let mut batch = read.map_err(|error| error.in_file(&source.name))?;
            if self.sources.len() > 1 {
                batch.log.problems.iter_mut().for_each(|it| it.message = format!("{}: {}", source.name, it.message));
            }
            if index == 0 {
                all.rows = batch.rows;
                all.log.append(batch.log);
            } else {
                all.append(batch);
            }
        }
        let Batch { rows, mut log, .. } = all;
        log.notes.extend(guess);
        log.notes.extend(log.doubts.iter().map(|(doubt, &lines)| doubt.note(lines)));
        Ok((rows, log))
    }

    fn collect_text<'a, C: Collector>(
        &self,
        text: impl Read,
        decoding: Decoding,
        is_first: bool,
        new_batch: &(impl Fn() -> Batch<'a, C> + Sync),
    ) -> Result<Batch<'a, C>> {
        let (skipped, names) = match &self.format {
            Format::Delimited(dialect) => (if is_first { dialect.skip_lines } else { 0 }, &[][..]),
            Format::Json { names } => {
                let mut document = json::Document::default();
                let parse = |text: &str, block: &Block, batch: &mut Batch<C>| {
                    document.parse(text, block.line, block.is_last, names, batch)
                };
                return parse_in_order(Blocks::new(text, Cut::Anywhere), decoding, new_batch(), parse);
            }
            Format::Jsonl { names } | Format::Parquet { names } => (0, &names[..]),
        };
        let blocks = Blocks::new(text, Cut::AtLineEnd).skipping(skipped);
        let parse_into = |text: &str, block: &Block, batch: &mut Batch<C>| match &self.format {
            Format::Delimited(dialect) => dialect.parse(text, block.line, block.is_last, batch),
            _ => json::parse_lines(text, block.line, names, batch).map(|()| text.len()),
        };
        if self.selection.is_sequential() {
            return parse_in_order(blocks, decoding, new_batch(), parse_into);
        }
        let parse = |block: &Block| {
            let (text, mut batch) = (decoding.check(&block.bytes, block.line)?, new_batch());
            batch.rows.reserve(block.line_ends as usize + 1);
            let rest = left_over(&text, parse_into(&text, block, &mut batch)?, block.line);
            Ok((batch, rest))
        };
        parse_in_waves(blocks, new_batch(), parse)
    }
}

/// Parses on one thread, holding no more than a block at a time. `parse` gives the length of the whole rows.
fn parse_in_order<'a, C: Collector>(
    mut blocks: Blocks<impl Read>,
    decoding: Decoding,
    mut batch: Batch<'a, C>,
    mut parse: impl FnMut(&str, &Block, &mut Batch<'a, C>) -> Result<usize>,
) -> Result<Batch<'a, C>> {
    let mut unfinished = None;
    while let Some(block) = blocks.next(Vec::new())? {
        let block = match unfinished {
            Some(before) => block.after(before),
            None => block,
        };
        let text = decoding.check(&block.bytes, block.line)?;
        unfinished = left_over(&text, parse(&text, &block, &mut batch)?, block.line);
    }
    Ok(batch)
}

/// What follows the first `length` bytes of a block's text, which starts on `line`.
fn left_over(text: &str, length: usize, line: u64) -> Option<Block> {
    let (finished, rest) = text.as_bytes().split_at(length);
    (!rest.is_empty()).then(|| Block::unfinished(rest, line + count_line_ends(finished)))
}

/// Parses one wave of blocks on all threads, while the wave before is joined to `all` and the next is read.
///
/// Each block is parsed on the bet that it starts with a row. The bet is lost when a quoted line break leaves the
/// block before it unfinished; the two are then put together and parsed again.
fn parse_in_waves<'a, C: Collector>(
    mut blocks: Blocks<impl Read>,
    mut all: Batch<'a, C>,
    parse: impl Fn(&Block) -> Result<(Batch<'a, C>, Option<Block>)> + Sync,
) -> Result<Batch<'a, C>> {
    let wave_size = (2 * rayon::current_num_threads()).min(32);
    let (mut fresh, mut parsed, mut spare) = (Vec::<Block>::new(), Vec::new(), Vec::<Vec<u8>>::new());
    let mut unfinished = None;
    let mut read_failure = None;
    loop {
        let (to_parse, to_join, mut buffers) = (take(&mut fresh), take(&mut parsed), take(&mut spare));
        let mut joined: Result<()> = Ok(());
        rayon::in_place_scope(|scope| {
            scope.spawn(|_| parsed = to_parse.into_par_iter().map(|block| (parse(&block), block)).collect());
            scope.spawn(|_| {
                joined = to_join.into_iter().try_for_each(|(bet, block): (_, Block)| {
                    let (batch, rest) = unfinished.take().map_or(bet, |before| parse(&block.after(before)))?;
                    all.append(batch);
                    unfinished = rest;
                    spare.push(block.bytes);
                    Ok(())
                });
            });
            while fresh.len() < wave_size && read_failure.is_none() {
                match blocks.next(buffers.pop().unwrap_or_default()) {
                    Ok(Some(block)) => fresh.push(block),
                    Ok(None) => break,
                    // It waits for the blocks before it, so that the first fault is told at any thread count.
                    Err(error) => read_failure = Some(error),
                }
            }
        });
        joined?;
        if fresh.is_empty() && parsed.is_empty() {
            return read_failure.map_or(Ok(all), Err);
        }
    }
}
