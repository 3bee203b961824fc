//! Reads one field that starts with a quote, and tells a quoted field from a stray quote.

use std::borrow::Cow;

use csv_core::{ReadFieldResult, Reader, ReaderBuilder};
use memchr::{memchr, memchr_iter};

use super::separator::Separator;
use crate::read::bytes::blocks::line_at;
use crate::read::limits::LONGEST_LINE;

/// How a quote is written inside quotes.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Escape {
    Doubling,
    Backslash,
}

pub(crate) enum Quoted<'t> {
    /// The field's text, and its length as written up to the separator.
    Field(Cow<'t, str>, usize),
    /// The text ends before the quote closes.
    Unclosed,
    /// The quote is part of the value.
    Stray,
}

pub(crate) struct QuotedFields<'s> {
    separator: Separator<'s>,
    /// One for each [`Escape`]. They take long to build, and most blocks need neither.
    readers: [Option<Reader>; 2],
}

impl<'s> QuotedFields<'s> {
    pub fn new(separator: Separator<'s>) -> Self {
        Self { separator, readers: [None, None] }
    }

    /// Reads the field at the start of `text` by the first escape that closes it properly.
    /// The backslash is the likelier one if it stands before the field's next quote. Without `likelier_first`, the other
    /// is tried first.
    pub fn read<'t>(&mut self, text: &'t str, likelier_first: bool) -> Quoted<'t> {
        let Some(next) = memchr(b'"', &text.as_bytes()[1..]).map(|length| length + 1) else { return Quoted::Unclosed };
        let follows_backslash = text.as_bytes()[next - 1] == b'\\';
        if !follows_backslash && let Some(length) = self.end_after(text, next) {
            return Quoted::Field(text[1..next].into(), length);
        }
        let mut escapes = [Escape::Doubling, Escape::Backslash];
        if follows_backslash == likelier_first {
            escapes.reverse();
        }
        let mut is_unclosed = false;
        for escape in escapes {
            match self.unescape(text, escape) {
                Quoted::Stray => {}
                Quoted::Unclosed => is_unclosed = true,
                field @ Quoted::Field(..) => return field,
            }
        }
        if is_unclosed { Quoted::Unclosed } else { self.with_bare_quotes(text) }
    }

    /// The field's length, if only spaces lie between the quote at `close` and the field's end.
    fn end_after(&self, text: &str, close: usize) -> Option<usize> {
        let rest = &text[close + 1..];
        let trimmed = if self.separator == Separator::Spaces { rest } else { self.separator.skip_padding(rest) };
        let ends = matches!(trimmed.as_bytes(), [] | [b'\n' | b'\r', ..]) || self.separator.strip(trimmed).is_some();
        ends.then_some(text.len() - trimmed.len())
    }

    fn unescape<'t>(&mut self, text: &'t str, escape: Escape) -> Quoted<'t> {
        let reader = self.readers[escape as usize].get_or_insert_with(|| {
            let backslash = (escape == Escape::Backslash).then_some(b'\\');
            ReaderBuilder::new().delimiter(self.separator.first_byte()).escape(backslash).build()
        });
        reader.reset();
        let (mut value, mut read, mut written) = (vec![0; 128], 0, 0);
        let has_ended = loop {
            let (result, more_read, more_written) = reader.read_field(&text.as_bytes()[read..], &mut value[written..]);
            (read, written) = (read + more_read, written + more_written);
            match result {
                ReadFieldResult::Field { .. } => break true,
                _ if written > LONGEST_LINE => return Quoted::Stray,
                ReadFieldResult::OutputFull if read < text.len() => value.resize(2 * written, 0),
                _ => break false,
            }
        };
        // The csv crate accepts anything, and drops quotes that it cannot place. So check where the first bare one is.
        let spelled = &text.as_bytes()[..read - usize::from(has_ended)];
        let Some(close) = closing_quote(spelled, escape) else { return Quoted::Unclosed };
        let Some(length) = self.end_after(text, close) else { return Quoted::Stray };
        if length < spelled.len() {
            return self.unescape(&text[..length], escape);
        }
        value.truncate(written);
        String::from_utf8(value).map_or(Quoted::Stray, |value| Quoted::Field(value.into(), length))
    }

    /// Reads `"The "Best" Film"`, whose writer escaped nothing. In `"Weird Al" Yankovic` the first quote is no wrapper.
    fn with_bare_quotes<'t>(&self, text: &'t str) -> Quoted<'t> {
        const LONGEST: usize = 2048;
        let near = &text.as_bytes()[..text.len().min(LONGEST)];
        let line = &near[..line_at(near, 0).0];
        let mut quotes = memchr_iter(b'"', line).skip(1);
        if quotes.next().is_some_and(|inner| matches!(line[inner - 1], b' ' | b'(' | b'"'))
            && let Some((close, length)) = quotes.find_map(|close| Some((close, self.end_after(text, close)?)))
        {
            return Quoted::Field(text[1..close].into(), length);
        }
        Quoted::Stray
    }
}

fn closing_quote(field: &[u8], escape: Escape) -> Option<usize> {
    let mut at = 1;
    loop {
        match field.get(at..)? {
            [] => return None,
            [b'"', b'"', ..] => at += 2,
            [b'\\', ..] if escape == Escape::Backslash => at += 2,
            [b'"', ..] => return Some(at),
            _ => at += 1,
        }
    }
}
