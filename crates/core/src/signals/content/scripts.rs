//! What Unicode's rules for words miss in some scripts: optional marks, articles that join their noun, and compounds.

/// The Arabic article, alone and after "and", "with", "like", "so" and "for".
const ARTICLES: [&str; 6] = ["ال", "وال", "بال", "كال", "فال", "لل"];
/// Hebrew's "the" and "and". Many words begin with these letters by themselves.
const HEBREW_PREFIXES: [char; 2] = ['ה', 'ו'];
/// What German and Dutch put between the parts of a compound.
const LINKS: [&str; 6] = ["", "s", "n", "e", "en", "es"];
const SHORTEST_PART: usize = 3;
/// A known ending of so many letters is hardly chance, whatever comes before it.
const SURE_ENDING: usize = 5;
const LONGEST_COMPOUND: usize = 64;

/// A letter as it is most often typed. `None` for a mark that writers may leave out.
pub(super) fn folded(letter: char) -> Option<char> {
    match letter {
        // Hebrew's accents and points.
        '\u{591}'..='\u{5bd}' | '\u{5bf}' | '\u{5c1}' | '\u{5c2}' | '\u{5c4}' | '\u{5c5}' | '\u{5c7}'
        // Arabic's vowel marks, and the tatweel that stretches a word.
        | '\u{610}'..='\u{61a}' | '\u{640}' | '\u{64b}'..='\u{65f}' | '\u{670}' | '\u{6d6}'..='\u{6dc}'
        // A soft hyphen marks where a compound may break.
        | '\u{ad}' => None,
        'أ' | 'إ' | 'آ' | 'ٱ' => Some('ا'),
        'ى' | 'ی' => Some('ي'),
        'ة' => Some('ه'),
        'ک' => Some('ك'),
        _ => Some(letter),
    }
}

pub(super) fn without_article(word: &str) -> &str {
    let mut nouns = ARTICLES.iter().filter_map(|article| word.strip_prefix(article));
    nouns.find(|noun| noun.chars().count() >= 2).unwrap_or(word)
}

/// Whether a letter's script writes words together: Thai, Lao, Burmese, Khmer, katakana or hangul.
pub(super) fn joins_words(letter: char) -> bool {
    matches!(letter, '\u{e00}'..='\u{eff}' | '\u{1000}'..='\u{109f}' | '\u{1780}'..='\u{17ff}' | '\u{30a1}'..='\u{30ff}' | '\u{ac00}'..='\u{d7a3}')
}

/// The words that `word` is made of, as far as they are known: those of a compound, or the one behind a Hebrew prefix.
pub(super) fn parts(word: &str, is_known: impl Fn(&str) -> bool) -> impl Iterator<Item = &str> {
    let is_part = |part: &&str| part.chars().count() >= SHORTEST_PART && is_known(part);
    let may_be_compound = word.len() <= LONGEST_COMPOUND && word.chars().all(char::is_lowercase);
    let compound = word.char_indices().skip(SHORTEST_PART).filter(|_| may_be_compound).find_map(|(at, _)| {
        let last = Some(&word[at..]).filter(is_part)?;
        let first = LINKS.iter().filter_map(|link| word[..at].strip_suffix(link)).find(is_part);
        (first.is_some() || last.chars().count() >= SURE_ENDING).then_some([first, Some(last)])
    });
    compound.unwrap_or([word.strip_prefix(HEBREW_PREFIXES).filter(is_part), None]).into_iter().flatten()
}
