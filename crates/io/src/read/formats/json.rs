//! Reads JSON objects as rows. Numbers stay as they were written, so that a long id loses no digit.

use std::borrow::Cow;
use std::fmt;

use serde::de::{Deserialize, Deserializer, MapAccess, Visitor};
use serde_json::value::RawValue;

use crate::read::bytes::blocks::{count_line_ends, line_at};
use crate::read::collector::{Batch, Collector, trim};
use crate::read::error::{Excerpt, Fault, Result};
use crate::read::limits::{DEEPEST_NESTING, LONGEST_LINE, MOST_COLUMNS};

/// An object's keys and unparsed values.
pub(crate) struct Record<'t>(Vec<(&'t RawValue, &'t RawValue)>);

impl<'t> Deserialize<'t> for Record<'t> {
    fn deserialize<D: Deserializer<'t>>(deserializer: D) -> std::result::Result<Self, D::Error> {
        deserializer.deserialize_map(Record(Vec::with_capacity(8)))
    }
}

impl<'t> Visitor<'t> for Record<'t> {
    type Value = Self;

    fn expecting(&self, formatter: &mut fmt::Formatter) -> fmt::Result {
        formatter.write_str("an object")
    }

    fn visit_map<A: MapAccess<'t>>(mut self, mut map: A) -> std::result::Result<Self, A::Error> {
        while let Some(entry) = map.next_entry()? {
            self.0.push(entry);
        }
        Ok(self)
    }
}

impl<'t> Record<'t> {
    pub fn parse(object: &'t str) -> Result<Self> {
        let record: Self = serde_json::from_str(object).map_err(|error| syntax_fault(&error, object))?;
        if record.0.len() > MOST_COLUMNS {
            return Err(Fault::TooManyColumns.into());
        }
        Ok(record)
    }

    pub fn keys(&self) -> impl Iterator<Item = Result<Cow<'t, str>>> {
        self.0.iter().map(|(key, _)| text_of(key))
    }

    pub fn entries(&self) -> Result<Vec<(Cow<'t, str>, Cow<'t, str>)>> {
        self.0.iter().map(|(key, value)| Ok((text_of(key)?, text_of(value)?))).collect()
    }

    /// Adds the keys that `names` lacks. Writers leave out those whose value is null, so one record may not have them all.
    pub fn add_keys(&self, names: &mut Vec<String>) {
        for key in self.keys().flatten() {
            if names.len() < MOST_COLUMNS && !names.iter().any(|name| name.eq_ignore_ascii_case(&key)) {
                names.push(key.into());
            }
        }
    }

    /// The value of each of `names`, in any letter case. One that is absent or null is empty.
    pub fn cells(&self, names: &[String]) -> Result<Vec<Cow<'t, str>>> {
        let mut cells = vec![Cow::Borrowed(""); names.len()];
        for (key, value) in &self.0 {
            let key = text_of(key)?;
            let exact = names.iter().position(|name| *name == key);
            let alike =
                || names.iter().position(|name| name.eq_ignore_ascii_case(&key)).filter(|&at| cells[at].is_empty());
            if let Some(position) = exact.or_else(alike) {
                cells[position] = text_of(value)?;
            }
        }
        Ok(cells)
    }
}

/// Mongo's exports wrap ids, dates and numbers in objects such as `{"$oid": "…"}`, which are unwrapped.
pub(crate) fn text_of(value: &RawValue) -> Result<Cow<'_, str>> {
    Ok(match value.get() {
        "null" => "".into(),
        raw if raw.strip_prefix('{').is_some_and(|rest| rest.trim_start().starts_with("\"$")) => {
            match Record::parse(raw)?.0[..] {
                [(key, inner)]
                    if ["\"$oid", "\"$date", "\"$number", "\"$uuid"].iter().any(|it| key.get().starts_with(it)) =>
                {
                    text_of(inner)?
                }
                _ => raw.into(),
            }
        }
        raw if !raw.starts_with('"') => raw.into(),
        raw if !raw.contains('\\') => trim(&raw[1..raw.len() - 1]).into(),
        raw => trim(&serde_json::from_str::<String>(raw).map_err(|error| syntax_fault(&error, raw))?).to_owned().into(),
    })
}

fn syntax_fault(error: &serde_json::Error, json: &str) -> Fault {
    // serde_json counts lines from the start of the record, which would mislead. The text shows the place instead.
    let message = error.to_string();
    let reason = message.rsplit_once(" at line ").map_or(&*message, |(reason, _)| reason);
    let line = json.lines().nth(error.line().saturating_sub(1)).unwrap_or(json);
    let start = (0..=error.column().saturating_sub(30)).rfind(|&at| line.is_char_boundary(at)).unwrap_or(0);
    Fault::Json(format!("{reason}, near {}", Excerpt::from(line[start..].trim())))
}

/// The length of the object or array that `bytes` starts with, or `None` if it does not close.
pub(crate) fn value_length(bytes: &[u8]) -> std::result::Result<Option<usize>, Fault> {
    let (mut depth, mut in_string, mut at) = (0, false, 0);
    while let Some(&byte) = bytes.get(at) {
        at += 1;
        match byte {
            _ if at > LONGEST_LINE => return Err(Fault::LineTooLong),
            b'"' => in_string = !in_string,
            b'\\' if in_string => at += 1,
            _ if in_string => {}
            b'{' | b'[' if depth == DEEPEST_NESTING => return Err(Fault::TooDeep),
            b'{' | b'[' => depth += 1,
            b'}' | b']' if depth <= 1 => return Ok(Some(at)),
            b'}' | b']' => depth -= 1,
            _ => {}
        }
    }
    Ok(None)
}

pub(super) fn starts_comment(text: &str) -> bool {
    text.starts_with("//") || text.starts_with('#') || text.starts_with("```")
}

/// `text` from its first character that is neither space nor part of a comment line.
pub(crate) fn skip_comments(mut text: &str) -> &str {
    text = text.trim_start();
    while starts_comment(text) {
        text = text[line_at(text.as_bytes(), 0).1..].trim_start();
    }
    text
}

/// What follows the bracket, if `text` starts with a list of rows: `[`, or `{"ratings": [` before an object.
pub(crate) fn strip_opening(text: &str) -> Option<&str> {
    if let Some(rows) = text.strip_prefix('[') {
        return Some(rows);
    }
    let (_key, rest) = text.strip_prefix('{')?.trim_start().strip_prefix('"')?.split_once('"')?;
    let rows = rest.trim_start().strip_prefix(':')?.trim_start().strip_prefix('[')?;
    rows.trim_start().starts_with('{').then_some(rows)
}

/// Calls `visit` with each line of `text` that is not blank or a comment, and its number.
pub(crate) fn for_each_line<'t>(
    text: &'t str,
    first: u64,
    mut visit: impl FnMut(&'t str, u64) -> Result<()>,
) -> Result<()> {
    let (mut at, mut line) = (0, first);
    while at < text.len() {
        let (end, next) = line_at(text.as_bytes(), at);
        let object = trim(&text[at..end]).trim_end_matches(',');
        if !object.is_empty() && !starts_comment(object) {
            if memchr::memchr2_iter(b'{', b'[', object.as_bytes()).nth(DEEPEST_NESTING).is_some() {
                value_length(object.as_bytes()).map_err(|fault| fault.on_line(line))?;
            }
            visit(object, line)?;
        }
        (at, line) = (next, line + 1);
    }
    Ok(())
}

/// Finds the objects of a document that arrives in pieces.
#[derive(Debug, Default)]
pub(crate) struct Document {
    has_begun: bool,
    /// The brackets that are still to close, innermost last.
    open: Vec<u8>,
}

impl Document {
    /// Calls `visit` with each whole object of `text` and its line. Gives the length that it got through.
    pub fn scan<'t>(
        &mut self,
        text: &'t str,
        mut line: u64,
        is_whole: bool,
        mut visit: impl FnMut(&'t str, u64) -> Result<()>,
    ) -> Result<usize> {
        let mut rest = text;
        while let Some(&byte) = rest.as_bytes().first() {
            let length = match byte {
                b' ' | b'\t' | b'\n' | b'\r' | b',' => {
                    rest.bytes().take_while(|byte| b" \t\n\r,".contains(byte)).count()
                }
                _ if starts_comment(rest) || !is_whole && matches!(rest, "/" | "`" | "``") => {
                    let (end, _) = line_at(rest.as_bytes(), 0);
                    if end > LONGEST_LINE {
                        return Err(Fault::LineTooLong.on_line(line));
                    } else if end == rest.len() && !is_whole {
                        break;
                    }
                    end
                }
                _ if self.open.pop_if(|closing| *closing == byte).is_some() => 1,
                b'[' | b'{' if !self.has_begun => {
                    self.has_begun = true;
                    let rows = strip_opening(rest);
                    if rows.is_some() {
                        self.open.extend(if byte == b'{' { &b"}]"[..] } else { b"]" });
                    }
                    rest.len() - rows.unwrap_or(rest).len()
                }
                b'{' => match value_length(rest.as_bytes()).map_err(|fault| fault.on_line(line))? {
                    Some(length) => visit(&rest[..length], line).map(|()| length)?,
                    None => break,
                },
                _ => {
                    let found = Excerpt::from(&rest[..line_at(rest.as_bytes(), 0).0]);
                    return Err(Fault::Json(format!("found {found}")).on_line(line));
                }
            };
            line += count_line_ends(&rest.as_bytes()[..length]);
            rest = &rest[length..];
        }
        if is_whole && !(rest.is_empty() && self.open.is_empty()) {
            return Err(Fault::Damaged("the JSON ends before its brackets close".into()).on_line(line));
        }
        Ok(text.len() - rest.len())
    }
}

fn take_object(object: &str, line: u64, names: &[String], batch: &mut Batch<impl Collector>) -> Result<()> {
    match Record::parse(object).and_then(|record| record.cells(names)) {
        Ok(cells) => batch.take(&cells, line),
        Err(error) => batch.refuse(error, line),
    }
}

/// Collects JSON Lines.
pub(crate) fn parse_lines(text: &str, line: u64, names: &[String], batch: &mut Batch<impl Collector>) -> Result<()> {
    for_each_line(text, line, |object, line| take_object(object, line, names, batch))
}

impl Document {
    /// Collects the whole objects of the next piece. Gives the length that it got through.
    pub fn parse(
        &mut self,
        text: &str,
        line: u64,
        is_whole: bool,
        names: &[String],
        batch: &mut Batch<impl Collector>,
    ) -> Result<usize> {
        self.scan(text, line, is_whole, |object, line| take_object(object, line, names, batch))
    }
}
