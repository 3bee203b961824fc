//! A column of ids while it is being read.

use crate::data::Ids;
use crate::parallel;

/// Keys below this are the id itself, as a number; keys from it on are places in the table of texts.
/// Most ids are small numbers, and then reading them needs no hashing.
const FIRST_TEXT: u32 = 1 << 28;

/// The id of each row, before the ids are numbered.
#[derive(Debug, Default)]
pub struct IdColumn {
    keys: Vec<u32>,
    texts: Ids,
}

impl IdColumn {
    #[inline]
    pub fn push(&mut self, id: &str) {
        match small_number(id.as_bytes()) {
            Some(number) => self.keys.push(number),
            None => self.keys.push(FIRST_TEXT + self.texts.intern(id)),
        }
    }

    /// Adds a row whose id is a whole number.
    #[inline]
    pub fn push_number(&mut self, id: u64) {
        if id < u64::from(FIRST_TEXT) { self.keys.push(id as u32) } else { self.push(&id.to_string()) }
    }

    /// Adds the rows of `other`.
    pub fn append(&mut self, other: &Self) {
        if other.texts.is_empty() {
            return self.keys.extend_from_slice(&other.keys);
        }
        let moved: Vec<u32> = other.texts.iter().map(|id| FIRST_TEXT + self.texts.intern(id)).collect();
        let translate = |&key: &u32| key.checked_sub(FIRST_TEXT).map_or(key, |text| moved[text as usize]);
        self.keys.extend(other.keys.iter().map(translate));
    }

    /// Makes room for `rows` more rows.
    pub fn reserve(&mut self, rows: usize) {
        self.keys.reserve(rows);
    }

    /// For each row, whether its id passes `test`. `None` if none does.
    pub fn rows_where(&self, test: impl Fn(&str) -> bool) -> Option<Vec<bool>> {
        let texts: Vec<bool> = self.texts.iter().map(&test).collect();
        let numbers: Vec<u32> = NumberSet::of(&self.keys).iter().filter(|number| test(&number.to_string())).collect();
        let passes = |key: &u32| {
            key.checked_sub(FIRST_TEXT).map_or_else(|| numbers.binary_search(key).is_ok(), |at| texts[at as usize])
        };
        (texts.contains(&true) || !numbers.is_empty()).then(|| self.keys.iter().map(passes).collect())
    }

    /// For each row, whether its id is one of `ids`. `None` if none is.
    pub fn rows_with(&self, ids: &[String]) -> Option<Vec<bool>> {
        let key = |id: &String| small_number(id.as_bytes()).or_else(|| Some(FIRST_TEXT + self.texts.find(id)?));
        let keys: Vec<u32> = ids.iter().filter_map(key).collect();
        (!keys.is_empty()).then(|| self.keys.iter().map(|key| keys.contains(key)).collect())
    }

    /// Drops the rows that are `unwanted`, and the ids that only they have.
    pub fn drop_rows(&mut self, unwanted: &[bool]) {
        let Self { keys, texts } = std::mem::take(self);
        for (&key, _) in keys.iter().zip(unwanted).filter(|(_, is_unwanted)| !**is_unwanted) {
            let moved = key.checked_sub(FIRST_TEXT).map(|at| FIRST_TEXT + self.texts.intern(texts.get(at)));
            self.keys.push(moved.unwrap_or(key));
        }
    }

    /// Respells every id, provided that `respell` has a new spelling for each of them. Gives whether it did.
    pub fn respell_all(&mut self, respell: impl Fn(&str) -> Option<&str>) -> bool {
        let Some(spellings) = self.texts.iter().map(respell).collect::<Option<Vec<_>>>() else { return false };
        let has_each = !self.keys.is_empty() && self.keys.iter().all(|&key| key >= FIRST_TEXT);
        if has_each {
            let mut respelled = Self::default();
            for &key in &self.keys {
                respelled.push(spellings[(key - FIRST_TEXT) as usize]);
            }
            *self = respelled;
        }
        has_each
    }

    /// The distinct ids in natural order, and each row's index among them.
    pub fn finish(self) -> (Ids, Vec<u32>) {
        let Self { mut keys, texts } = self;
        let numbers = NumberSet::of(&keys);
        let mut ids: Ids =
            numbers.iter().map(|number| number.to_string()).chain(texts.iter().map(Into::into)).collect();
        let first_text = (ids.len() - texts.len()) as u32;
        let mut places: Vec<u32> = (0..ids.len() as u32).collect();
        if !texts.is_empty() {
            let order = ids.in_natural_order();
            for (place, &index) in order.iter().enumerate() {
                places[index as usize] = place as u32;
            }
            ids = order.iter().map(|&index| ids.get(index)).collect();
        }
        let index_of = |key: u32| key.checked_sub(FIRST_TEXT).map_or_else(|| numbers.rank(key), |at| first_text + at);
        if texts.is_empty() && numbers.bound() <= keys.len() {
            let table: Vec<u32> = (0..numbers.bound() as u32).map(index_of).collect();
            parallel::for_each(keys.chunks_mut(1 << 14), |keys| {
                for key in keys {
                    *key = table[*key as usize];
                }
            });
        } else {
            parallel::for_each(keys.chunks_mut(1 << 14), |keys| {
                for key in keys {
                    *key = places[index_of(*key) as usize];
                }
            });
        }
        (ids, keys)
    }
}

/// The value of an id that is a number below [`FIRST_TEXT`], written in the one plain way.
#[inline]
fn small_number(id: &[u8]) -> Option<u32> {
    if !matches!(id, [_] | [b'1'..=b'9', ..]) || id.len() > 9 {
        return None;
    }
    let add_digit = |number: u32, digit: &u8| digit.is_ascii_digit().then(|| number * 10 + u32::from(digit - b'0'));
    id.iter().try_fold(0, add_digit).filter(|&number| number < FIRST_TEXT)
}

/// The numbers among some keys, as a bitmap that can tell how many lie below each.
struct NumberSet {
    words: Vec<u64>,
    before: Vec<u32>,
}

impl NumberSet {
    fn of(keys: &[u32]) -> Self {
        let mut words: Vec<u64> = Vec::new();
        for &key in keys.iter().filter(|&&key| key < FIRST_TEXT) {
            let (word, bit) = (key as usize / 64, 1 << (key % 64));
            if word >= words.len() {
                words.resize(word + 1, 0);
            }
            // Writing only what is new keeps runs of one id from waiting on their own stores.
            if words[word] & bit == 0 {
                words[word] |= bit;
            }
        }
        let before = words.iter().scan(0, |seen, word| Some(std::mem::replace(seen, *seen + word.count_ones())));
        Self { before: before.collect(), words }
    }

    fn bound(&self) -> usize {
        self.words.len() * 64
    }

    fn rank(&self, number: u32) -> u32 {
        let word = number as usize / 64;
        self.before[word] + (self.words[word] & ((1 << (number % 64)) - 1)).count_ones()
    }

    fn iter(&self) -> impl Iterator<Item = u32> {
        let filled = self.words.iter().enumerate().filter(|(_, word)| **word != 0);
        filled
            .flat_map(|(at, word)| (0..64).filter(move |bit| word >> bit & 1 == 1).map(move |bit| at as u32 * 64 + bit))
    }
}
