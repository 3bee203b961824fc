//! Turns an item's text into words, which are known by their hashes.

use std::borrow::Cow;

use unicode_normalization::UnicodeNormalization;
use unicode_segmentation::UnicodeSegmentation;

use crate::data::{Catalog, CatalogEntry};
use crate::random::{hash_text, mix};

/// A word of the title, a genre or a short attribute counts as this many words of the description.
const EMPHASIS: f32 = 2.0;
/// An attribute of up to this many bytes, such as a brand, is one word. A longer one is text.
const LONGEST_LABEL: usize = 40;

/// Each word of an entry with its count, ascending by hash.
pub(super) fn words_of(catalog: &Catalog, entry: &CatalogEntry) -> Vec<(u32, f32)> {
    let mut words = Vec::new();
    let label = |kind: &str, text: &str| (mix(hash_text(kind), hash_text(&normalized(text))) as u32, EMPHASIS);
    split(&entry.title, |word| words.push((word, EMPHASIS)));
    split(&without_html(&entry.description), |word| words.push((word, 1.0)));
    words.extend(entry.genres.iter().map(|&genre| label("", catalog.genres.get(genre))));
    for (name, attribute) in &entry.attributes {
        for text in attribute.texts().iter().filter(|text| !text.contains("://")) {
            if text.len() <= LONGEST_LABEL {
                words.push(label(&catalog.attribute_names()[*name as usize].name, text));
            } else {
                split(&without_html(text), |word| words.push((word, 1.0)));
            }
        }
    }
    words.sort_unstable_by_key(|word| word.0);
    words.chunk_by(|a, b| a.0 == b.0).map(|same| (same[0].0, same.iter().map(|word| word.1).sum())).collect()
}

fn normalized(text: &str) -> String {
    if text.is_ascii() { text.to_ascii_lowercase() } else { text.nfkc().collect::<String>().to_lowercase() }
}

/// Splits by Unicode's rules. Those make a word of each letter of a script that has no spaces, so such letters also
/// count in pairs.
fn split(text: &str, mut take: impl FnMut(u32)) {
    let text = normalized(text);
    let mut last_letter = None;
    for (start, word) in text.unicode_word_indices() {
        take(hash_text(word) as u32);
        let is_letter = word.len() > 2 && word.chars().nth(1).is_none();
        if let Some((first, _)) = last_letter.filter(|&(_, end)| is_letter && end == start) {
            take(hash_text(&text[first..start + word.len()]) as u32);
        }
        last_letter = is_letter.then_some((start, start + word.len()));
    }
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
