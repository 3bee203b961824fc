//! Texts and lists of genres, as catalogues spell them.

use std::borrow::Cow;

use serde_json::Value;
use unicode_normalization::UnicodeNormalization;

use super::number::is_absent;
use crate::read::collector::trim;
use crate::read::error::{Fault, Result};
use crate::read::plan::cell_at;

/// Text with its HTML entities decoded, and its accents and spaces in the form that a keyboard gives.
pub(crate) fn readable(text: &str) -> String {
    let decoded = html_escape::decode_html_entities(text);
    let text = trim(&decoded);
    if text.is_ascii() {
        text.into()
    } else {
        text.nfc().map(|letter| if letter == '\u{a0}' { ' ' } else { letter }).collect()
    }
}

pub(crate) fn split_genres(cell: &str) -> Vec<String> {
    let genres: Vec<String> = match cell.strip_prefix('[').and_then(|rest| rest.strip_suffix(']')) {
        Some(inside) => match serde_json::from_str::<Vec<Value>>(cell) {
            Ok(values) => values.iter().flat_map(genres_of).collect(),
            Err(_) => python_list(inside),
        },
        None if is_absent(cell) => Vec::new(),
        None if cell.starts_with('{') && cell.ends_with('}') && !cell.contains("}|") => {
            postgres_array(&cell[1..cell.len() - 1])
        }
        None => {
            // Entities go first, because they end in semicolons.
            let text = readable(cell);
            // WooCommerce puts a backslash before a comma that is part of a name.
            let text = text.replace("\\,", "\0");
            let separator = ['|', ',', ';'].into_iter().find(|&separator| text.contains(separator)).unwrap_or('|');
            text.split(separator).map(|genre| trim(genre).replace('\0', ",")).collect()
        }
    };
    genres.into_iter().filter(|genre| !genre.is_empty() && !genre.eq_ignore_ascii_case("(no genres listed)")).collect()
}

/// Genres with spaces between, unless each is in quotes.
pub(crate) fn split_words(cell: &str) -> Vec<String> {
    let is_quoted = cell.starts_with(['\'', '"']) && cell.ends_with(['\'', '"']);
    if is_quoted { python_list(cell) } else { cell.split_whitespace().map(readable).collect() }
}

fn genres_of(value: &Value) -> Vec<String> {
    match value.get("name").unwrap_or(value) {
        Value::Null => Vec::new(),
        Value::String(name) => vec![readable(name)],
        Value::Array(values) => values.iter().flat_map(genres_of).collect(),
        other => vec![other.to_string()],
    }
}

/// The genres inside the braces of `{Drama,"Science Fiction"}`.
fn postgres_array(inside: &str) -> Vec<String> {
    let (mut is_quoted, mut is_escaped) = (false, false);
    let elements = inside.split(|letter| {
        is_quoted ^= letter == '"' && !is_escaped;
        is_escaped = letter == '\\' && !is_escaped;
        letter == ',' && !is_quoted
    });
    let unquoted = |text: &str| text.strip_prefix('"')?.strip_suffix('"').map(|inner| inner.replace("\\\"", "\""));
    elements.filter(|it| !is_absent(it)).map(|it| readable(&unquoted(it).unwrap_or_else(|| it.into()))).collect()
}

/// The genres inside the brackets of a list as pandas writes one: `'Drama', "Children's"`, or `{'name': 'Drama'}`.
fn python_list(inside: &str) -> Vec<String> {
    let start = inside.trim_start_matches(['[', ' ']);
    if !start.starts_with(['\'', '"', '{']) {
        return inside.split(',').map(readable).collect();
    }
    let (mut strings, mut rest) = (Vec::new(), inside);
    while let Some(open) = rest.find(['\'', '"'])
        && let Some((string, after)) = rest[open + 1..].split_once(&rest[open..=open])
    {
        strings.push(string);
        rest = after;
    }
    if start.starts_with('{') {
        strings.windows(2).filter(|pair| pair[0] == "name").map(|pair| readable(pair[1])).collect()
    } else {
        strings.into_iter().map(readable).collect()
    }
}

pub(crate) fn flagged_genres(cells: &[Cow<str>], first: usize, names: &[String]) -> Result<Vec<String>> {
    let mut genres = Vec::new();
    for (position, name) in (first..).zip(names) {
        match cell_at(cells, position) {
            "1" => genres.push(name.clone()),
            "0" => {}
            other => return Err(Fault::NotAFlag { genre: name.clone(), value: other.into() }.in_column(position)),
        }
    }
    Ok(genres)
}
