//! Reads any bytes as ratings and as a catalogue. Nothing may panic, and the fast path must agree with the general one.
//!
//! The first two bytes choose the plan, and the rest are the file.

#![no_main]

use std::sync::LazyLock;

use matinee_core::Job;
use matinee_core::data::{EventWeights, History};
use matinee_io::read::{
    CatalogPlan, DecimalMark, Dialect, Format, Genres, RatingsPlan, Selection, Source, Table, TimePlan, TimeUnit, read_catalog,
    read_head, read_ratings, sample_table,
};
use rayon::{ThreadPool, ThreadPoolBuilder};
use tempfile::NamedTempFile;

const DELIMITERS: [&str; 6] = [",", ";", "\t", "|", "::", " "];
const UNITS: [TimeUnit; 4] = [TimeUnit::Seconds, TimeUnit::Milliseconds, TimeUnit::Days, TimeUnit::Digits];

static FILE: LazyLock<NamedTempFile> = LazyLock::new(|| NamedTempFile::new().unwrap());
static POOL: LazyLock<ThreadPool> =
    LazyLock::new(|| ThreadPoolBuilder::new().num_threads(1).use_current_thread().build().unwrap());

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    // Parquet has a target of its own.
    if let [layout, switches, content @ ..] = input
        && !content.starts_with(b"PAR1")
    {
        std::fs::write(FILE.path(), content).unwrap();
        POOL.install(|| read(usize::from(*layout), |bit| switches >> bit & 1 == 1));
    }
});

fn read(layout: usize, is_on: impl Fn(u8) -> bool) {
    let job = Job::default();
    let source = Source { path: FILE.path().into(), name: "input".into(), ..Source::default() };
    let width = if is_on(0) { 3 } else { 4 };
    let names: Vec<String> = ["user", "item", "rating", "time"][..width].iter().map(|&name| name.into()).collect();
    let format = match DELIMITERS.get(layout % 8) {
        Some(&delimiter) => {
            drop(read_head(&source, None, &[delimiter.into()], &job));
            let (skip_lines, starts_with_number) = (u64::from(is_on(1)), is_on(2));
            let delimiter = delimiter.into();
            Format::Delimited(Dialect {
                delimiter,
                skip_lines,
                header: names,
                width,
                is_ragged: false,
                last_takes_rest: layout & 32 != 0,
                starts_with_number,
            })
        }
        None if layout % 8 == 6 => Format::Jsonl { names },
        None => Format::Json { names },
    };
    let table = Table { sources: vec![source], format, encoding: None, skips_bad_rows: !is_on(3), selection: Selection::default() };
    drop(sample_table(&table, &job));
    let time = TimePlan { position: 3, unit: UNITS[layout / 8 % 4], order: None, is_required: false, is_guessed: false };
    let plan = RatingsPlan {
        user: (layout >> 6 != 3).then_some(usize::from(is_on(4))),
        revenue: (layout >> 6 == 2).then_some((3, None)),
        skips_itemless: is_on(5) && layout >> 6 == 1,
        year: (layout >> 6 == 3).then_some(3),
        events: (layout >> 6 == 1).then(|| (width - 1, EventWeights { stated: vec![("click".into(), 0.0)] })),
        skips_guests: is_on(5),
        placeholders: vec!["0".into(), "(not set)".into()],
        item: usize::from(!is_on(4)),
        rating: (layout >> 6 != 1 || width == 4).then_some(2),
        time: (width == 4).then_some(time),
        previous: None,
        no_previous: None,
        is_counts: is_on(5),
        range: is_on(6).then_some([1.0, 5.0]),
        unrated: is_on(6).then_some(0.0),
        decimal: is_on(7).then_some(DecimalMark::Comma),
    };
    // A column of previous ratings, even one that no row reaches, turns the fast path off.
    let general = RatingsPlan { previous: Some(usize::MAX), ..plan.clone() };
    assert_eq!(outcome(&table, &plan, &job), outcome(&table, &general, &job));
    let catalog = CatalogPlan {
        id: 0,
        title: 1,
        genres: Some(if is_on(6) { Genres::Words { position: 2 } } else { Genres::Rest { position: 2 } }),
        description: Some(2),
        attributes: vec![("price".into(), 2), ("brand".into(), 1)],
        decimal: plan.decimal,
        is_orders: is_on(4),
        product: is_on(5).then_some(1),
        placeholders: plan.placeholders,
        ..CatalogPlan::default()
    };
    drop(read_catalog(&table, &catalog, &job));
}

fn outcome(table: &Table, plan: &RatingsPlan, job: &Job) -> String {
    match read_ratings(table, plan, job) {
        Ok((ratings, outcome)) => {
            let ids = (ratings.users.iter().collect::<Vec<_>>(), ratings.items.iter().collect::<Vec<_>>());
            let pairs = History::of(&ratings).rows;
            format!("{:?}", (ids, &ratings.user, &ratings.item, &ratings.value, &ratings.time, pairs, outcome))
        }
        Err(error) => format!("{error:?}"),
    }
}
