//! A set of items, as a bit for each.

/// The items in one word.
pub(crate) const WORD: usize = 64;

#[derive(Debug, Clone)]
pub struct ItemSet {
    words: Vec<u64>,
    len: usize,
}

impl ItemSet {
    /// Bit `b` of word `w` stands for item `64·w + b`.
    pub fn from_words(words: Vec<u64>) -> Self {
        Self { len: words.iter().map(|word| word.count_ones() as usize).sum(), words }
    }

    /// The set of `items`, which are all below `bound`.
    pub fn of(items: impl Iterator<Item = u32>, bound: usize) -> Self {
        let mut words = vec![0; bound.div_ceil(WORD)];
        items.for_each(|item| words[item as usize / WORD] |= 1 << (item as usize % WORD));
        Self::from_words(words)
    }

    pub fn len(&self) -> usize {
        self.len
    }

    #[inline]
    pub fn word(&self, index: usize) -> u64 {
        self.words.get(index).copied().unwrap_or(0)
    }

    #[inline]
    pub fn contains(&self, item: u32) -> bool {
        self.word(item as usize / WORD) >> (item as usize % WORD) & 1 == 1
    }

    /// The items, ascending.
    pub fn iter(&self) -> impl Iterator<Item = u32> {
        self.words.iter().enumerate().flat_map(|(at, &word)| bits_of(word).map(move |bit| (at * WORD + bit) as u32))
    }
}

/// `items` in ascending order, each once.
pub fn ascending_set(mut items: Vec<u32>) -> Vec<u32> {
    let bound = items.iter().max().map_or(0, |&last| last as usize + 1);
    if bound > items.len() * WORD {
        items.sort_unstable();
        items.dedup();
        return items;
    }
    // With so few words to look through, a set of bits is quicker.
    let set = ItemSet::of(items.drain(..), bound);
    set.iter().for_each(|item| items.push(item));
    items
}

/// The places of a word's ones, ascending.
#[inline(always)]
pub fn bits_of(mut word: u64) -> impl Iterator<Item = usize> {
    std::iter::from_fn(move || {
        let bit = (word != 0).then(|| word.trailing_zeros() as usize);
        word &= word.wrapping_sub(1);
        bit
    })
}

/// A bit for each of `values` that passes.
#[inline(always)]
pub fn mask_of<T: Copy>(values: &[T; WORD], passes: impl Fn(T) -> bool) -> u64 {
    let mut flags = [0u8; WORD];
    for (flag, &value) in flags.iter_mut().zip(values) {
        *flag = passes(value).into();
    }
    // The product gathers the lowest bit of each of eight bytes in its top byte.
    let byte = |eight: &[u8; 8]| u64::from_le_bytes(*eight).wrapping_mul(0x0102_0408_1020_4080) >> 56;
    flags.as_chunks().0.iter().enumerate().fold(0, |mask, (at, eight)| mask | byte(eight) << (8 * at))
}
