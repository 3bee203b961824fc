//! Delimited text is read as the csv crate reads it, unless its quotes are not standard.

use csv::{QuoteStyle, ReaderBuilder, Terminator, WriterBuilder};
use matinee_core::Job;
use matinee_core::data::NO_TIME;
use matinee_io::read::{Dialect, Format, RatingsPlan, Selection, Source, Table, TimePlan, TimeUnit, read_ratings};
use proptest::prelude::*;
use proptest::sample::select;
use proptest::test_runner::RngSeed;
use tempfile::NamedTempFile;

/// A user, an item, a rating and milliseconds.
type Row = (String, String, f32, i64);

/// The names of a table's columns, one letter each: `u`ser, `i`tem, `r`ating, `t`ime, or `x` for one that is not read.
type Layout = &'static str;

/// The rows of `text`, and the lines of those that were left out.
fn read(text: &str, delimiter: &str, layout: Layout, unit: TimeUnit) -> (Vec<Row>, Vec<u64>) {
    let file = NamedTempFile::new().unwrap();
    std::fs::write(file.path(), text).unwrap();
    let dialect = Dialect {
        delimiter: delimiter.into(),
        skip_lines: 0,
        header: Vec::new(),
        width: layout.len(),
        is_ragged: false,
        last_takes_rest: false,
        starts_with_number: false,
    };
    let table = Table {
        sources: vec![Source { path: file.path().into(), name: "ratings.csv".into(), ..Source::default() }],
        format: Format::Delimited(dialect),
        encoding: None,
        skips_bad_rows: true,
        selection: Selection::default(),
    };
    let plan = RatingsPlan {
        user: layout.find('u'),
        item: layout.find('i').unwrap(),
        rating: layout.find('r'),
        time: layout.find('t').map(|position| TimePlan {
            position,
            unit,
            order: None,
            is_required: true,
            is_guessed: false,
        }),
        ..RatingsPlan::default()
    };
    let (ratings, outcome) = read_ratings(&table, &plan, &Job::default()).unwrap();
    let row = |at: usize| {
        let (user, item) = (ratings.users.get(ratings.user[at]), ratings.items.get(ratings.item[at]));
        (user.into(), item.into(), ratings.value[at], ratings.time.get(at).copied().unwrap_or(NO_TIME))
    };
    ((0..ratings.len()).map(row).collect(), outcome.problems.iter().map(|problem| problem.line).collect())
}

/// The rows of `text` according to the csv crate and the standard library's number parsers.
fn reference(text: &str, delimiter: &str, layout: Layout, unit: TimeUnit) -> Vec<Row> {
    // The csv crate takes only one byte as a delimiter.
    let text = text.replace("::", ":");
    let mut reader =
        ReaderBuilder::new().has_headers(false).delimiter(delimiter.as_bytes()[0]).from_reader(text.as_bytes());
    let milliseconds_per_unit = if unit == TimeUnit::Seconds { 1000 } else { 1 };
    let rows = reader.records().map(|record| {
        let record = record.unwrap();
        let cell = |name: char| layout.find(name).map(|position| record[position].trim());
        let rating = cell('r').unwrap().parse::<f64>().unwrap() as f32;
        let time = cell('t').map_or(NO_TIME, |time| time.parse::<i64>().unwrap() * milliseconds_per_unit);
        (cell('u').unwrap().into(), cell('i').unwrap().into(), rating, time)
    });
    rows.collect()
}

/// Mostly the short numbers that the fixed window takes. The rest send a line to the general fast path, or past it.
fn id() -> impl Strategy<Value = String> {
    prop_oneof![12 => "0|[1-9][0-9]{0,7}", 1 => "[0-9]{1,20}", 1 => "[A-Za-z]{1,3}[0-9][a-z0-9_-]{0,9}", 1 => "[a-cé]{1,3}"]
}

/// Never three decimals, which Matinee refuses because they may be thousands.
fn rating() -> impl Strategy<Value = String> {
    prop_oneof![4 => r"[0-9](\.[0-9])?", 1 => r"-?[1-9][0-9]{0,3}(\.([0-9]{1,2}|[0-9]{4,9}))?"]
}

proptest! {
    #![proptest_config(ProptestConfig { rng_seed: RngSeed::Fixed(1), failure_persistence: None, ..Default::default() })]

    #[test]
    fn the_fast_path_reads_what_the_csv_crate_reads(
        rows in prop::collection::vec((id(), id(), rating(), "[1-9][0-9]{6,9}", "[a-z0-9]{1,6}"), 1..30),
        delimiter in select(vec![",", ";", "\t", "|", " ", "::"]),
        // The first two go through the fixed window.
        layout in select(vec!["uirt", "uir", "iur", "turi", "xuixrt"]),
        line_end in select(vec!["\n", "\r\n", "\r"]),
        ends_last_line: bool,
        unit in select(vec![TimeUnit::Seconds, TimeUnit::Milliseconds]),
    ) {
        let lines = rows.into_iter().map(|(user, item, rating, seconds, other)| {
            let time = if unit == TimeUnit::Seconds { seconds } else { format!("1{seconds}123") };
            let cells = [user, item, rating, time, other];
            layout.chars().map(|name| &*cells["uirtx".find(name).unwrap()]).collect::<Vec<_>>().join(delimiter)
        });
        let text = lines.collect::<Vec<_>>().join(line_end) + if ends_last_line { line_end } else { "" };
        prop_assert_eq!(read(&text, delimiter, layout, unit), (reference(&text, delimiter, layout, unit), vec![]));
    }

    #[test]
    fn a_table_that_the_csv_crate_wrote_is_read_as_it_reads_it(
        // Long cells and the last line, when it has no end, go to the hand-written splitter.
        rows in prop::collection::vec(
            ("[0-9]{1,6}", "[ \"]?[a-cé][a-cé ,;|\t\"\r\n]{0,12}", rating(), "[a-c ,\"]{0,8}|[a-c ,]{120,150}"),
            1..20,
        ),
        delimiter in select(vec![",", ";", "\t", "|"]),
        style in select(vec![QuoteStyle::Necessary, QuoteStyle::NonNumeric, QuoteStyle::Always]),
        terminator in select(vec![Terminator::CRLF, Terminator::Any(b'\n'), Terminator::Any(b'\r')]),
        ends_last_line: bool,
    ) {
        let mut builder = WriterBuilder::new();
        builder.delimiter(delimiter.as_bytes()[0]).quote_style(style).terminator(terminator);
        let mut writer = builder.from_writer(Vec::new());
        for (user, item, rating, other) in rows {
            writer.write_record([user, item, rating, other]).unwrap();
        }
        let text = String::from_utf8(writer.into_inner().unwrap()).unwrap();
        let text = if ends_last_line { &text } else { text.trim_end_matches(['\r', '\n']) };
        let unit = TimeUnit::Seconds;
        prop_assert_eq!(read(text, delimiter, "uirx", unit), (reference(text, delimiter, "uirx", unit), vec![]));
    }
}

fn items_and_bad_lines(text: &str) -> (Vec<String>, Vec<u64>) {
    let (rows, bad_lines) = read(text, ",", "uir", TimeUnit::Seconds);
    (rows.into_iter().map(|row| row.1).collect(), bad_lines)
}

#[test]
fn quotes_that_the_csv_crate_would_misread_are_kept_among_standard_rows() {
    for (written, meant) in [
        (r#""Weird Al" Yankovic"#, r#""Weird Al" Yankovic"#),
        (r#""The "Best" Film""#, r#"The "Best" Film"#),
        (r#""a"b""#, r#""a"b""#),
        (r#""The \"Best\" Film""#, r#"The "Best" Film"#),
        (r#""Single, 12\"""#, r#"Single, 12""#),
        (r#"12" single"#, r#"12" single"#),
        (r#" "Heat""#, "Heat"),
        (r#""Heat, The" "#, "Heat, The"),
    ] {
        let (items, bad_lines) = items_and_bad_lines(&format!("1,\"a\",4\n2,{written},4\n3,\"b\",4\n"));
        assert_eq!(items, ["a", meant, "b"]);
        assert!(bad_lines.is_empty());
    }
}

#[test]
fn two_stray_quotes_do_not_swallow_the_rows_between_them() {
    assert_eq!(items_and_bad_lines("1,\"a,4\n2,b,4\n3,c\",4\n").0, ["\"a", "b", "c\""]);
}

#[test]
fn blank_lines_and_quoted_line_breaks_count_towards_line_numbers_across_blocks() {
    // Nearly every line end lies inside quotes, so blocks end in the middle of a row.
    let item = "word\r\n".repeat(9) + "end";
    let text = format!("1,\"{item}\",4\r\n").repeat(20_000) + "\r\n2,\"short\"\r\n";
    let (items, bad_lines) = items_and_bad_lines(&text);
    assert_eq!(items.len(), 20_000);
    assert!(items.iter().all(|found| *found == item));
    assert_eq!(bad_lines, [200_002]);
}
