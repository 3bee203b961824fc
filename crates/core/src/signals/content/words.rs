//! Turns an item's text into words, which are known by their hashes.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;
use unicode_segmentation::UnicodeSegmentation;

use super::scripts;
use crate::data::{Catalog, CatalogEntry};
use crate::random::{hash_text, mix};

/// A word of the title, a genre or a short attribute counts as this many words of the description.
const EMPHASIS: f32 = 2.0;
/// An attribute of up to this many bytes, such as a brand, is one word. A longer one is text.
const LONGEST_LABEL: usize = 40;

/// Each word's hash with its count, ascending.
pub(super) type Words = Vec<(u32, f32)>;

/// How text becomes words. A model keeps the way that it was trained with, or later items would match no others.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Default)]
pub(super) enum Splitting {
    /// By Unicode's rules alone.
    Plain,
    /// Also by the rules in [`scripts`].
    #[default]
    ByScript,
}

impl Splitting {
    pub fn words_of(self, catalog: &Catalog, entry: &CatalogEntry) -> Words {
        let mut words = Vec::new();
        let label = |kind: &str, text: &str| (mix(hash_text(kind), hash_text(&self.normalized(text))) as u32, EMPHASIS);
        self.split(&entry.title, |word| words.push((word, EMPHASIS)));
        self.split(&without_html(&entry.description), |word| words.push((word, 1.0)));
        words.extend(entry.genres.iter().map(|&genre| label("", catalog.genres.get(genre))));
        for (name, attribute) in &entry.attributes {
            for text in attribute.texts().iter().filter(|text| !text.contains("://")) {
                if text.len() <= LONGEST_LABEL {
                    words.push(label(&catalog.attribute_names()[*name as usize].name, text));
                } else {
                    self.split(&without_html(text), |word| words.push((word, 1.0)));
                }
            }
        }
        summed(words)
    }

    /// Adds the parts of the title's compounds, where they are words that the catalogue `has`.
    pub fn add_parts(self, words: &mut Words, title: &str, has: impl Fn(u32) -> bool) {
        let (title, before) = (self.normalized(title), words.len());
        for word in title.unicode_words().filter(|_| self == Self::ByScript) {
            words.extend(scripts::parts(word, |part| has(hash(part))).map(|part| (hash(part), 1.0)));
        }
        if words.len() > before {
            *words = summed(std::mem::take(words));
        }
    }

    fn normalized(self, text: &str) -> String {
        if text.is_ascii() {
            return text.to_ascii_lowercase();
        }
        let lower = text.nfkc().collect::<String>().to_lowercase();
        if self == Self::Plain { lower } else { lower.chars().filter_map(scripts::folded).collect() }
    }

    /// Unicode's rules make a word of each letter of most scripts that have no spaces, and one word of a whole run of
    /// katakana or hangul. So the letters of all these also count in pairs.
    fn split(self, text: &str, mut take: impl FnMut(u32)) {
        let text = self.normalized(text);
        let mut last_letter = None;
        for (start, word) in text.unicode_word_indices() {
            take(hash(if self == Self::Plain { word } else { scripts::without_article(word) }));
            let is_lone_letter = word.len() > 2 && word.chars().nth(1).is_none();
            if !is_lone_letter && (self == Self::Plain || word.is_ascii()) {
                continue;
            }
            for (offset, letter) in word.grapheme_indices(true) {
                let span = start + offset..start + offset + letter.len();
                let is_paired = is_lone_letter || letter.starts_with(scripts::joins_words);
                if let Some((first, _)) = last_letter.filter(|&(_, end)| is_paired && end == span.start) {
                    // A word of two letters is its own pair.
                    if span.end - first != word.len() || first != start {
                        take(hash(&text[first..span.end]));
                    }
                }
                last_letter = is_paired.then_some((span.start, span.end));
            }
        }
    }
}

fn hash(word: &str) -> u32 {
    hash_text(word) as u32
}

fn summed(mut words: Words) -> Words {
    words.sort_unstable_by_key(|word| word.0);
    words.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|word| word.1).sum())).collect()
}

/// The text that a browser would show. Exports often escape the tags too, so entities are decoded first and last.
fn without_html(html: &str) -> Cow<'_, str> {
    let decoded = html_escape::decode_html_entities(html);
    if !decoded.contains('<') {
        return decoded;
    }
    let lower = decoded.to_ascii_lowercase();
    let (mut text, mut rest) = (String::new(), lower.as_str());
    while let Some((before, tag)) = rest.split_once('<') {
        text.push_str(before);
        text.push(' ');
        let hidden =
            [("script", "</script"), ("style", "</style"), ("!--", "-->")].into_iter().find(|it| tag.starts_with(it.0));
        rest = match hidden {
            Some(("!--", end)) => tag.split_once(end).map_or("", |parts| parts.1),
            Some((_, end)) => tag.split_once(end).and_then(|parts| parts.1.split_once('>')).map_or("", |parts| parts.1),
            None if tag.starts_with(|letter: char| letter.is_ascii_alphabetic() || "/!?".contains(letter)) => {
                tag.split_once('>').map_or("", |parts| parts.1)
            }
            // A plain "less than".
            None => tag,
        };
    }
    html_escape::decode_html_entities(&(text + rest)).into_owned().into()
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn only_what_a_browser_shows_is_text() {
        let html = "<P class=\"x\">Tea&nbsp;&amp; pot</p><style>p{color:red}</style><!-- a > b -->&lt;b&gt;under < 5</b><script>go()";
        assert_eq!(without_html(html).split_whitespace().collect::<Vec<_>>(), ["tea", "&", "pot", "under", "5"]);
    }
}
