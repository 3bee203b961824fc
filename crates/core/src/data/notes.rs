//! What a caller should be told of a load or a change.

#[derive(Debug, Default)]
pub struct Notes {
    /// What was skipped or cut in a catalogue. Of each sort of fault it keeps the first example, and a count.
    faults: Vec<(String, String, usize)>,
    /// How many events lay in the future, and are ranked as of the present.
    pub events_ahead: u64,
    /// The same for showings.
    pub showings_ahead: u64,
    /// How many events were taken back.
    pub undone: u64,
}

impl Notes {
    const MOST: usize = 10;

    pub(super) fn add(&mut self, fault: String, item: &str) {
        match self.faults.iter().position(|note| note.0 == fault) {
            Some(place) => self.faults[place].2 += 1,
            None if self.faults.len() < Self::MOST => self.faults.push((fault, item.into(), 1)),
            None => {}
        }
    }

    pub fn into_sentences(self) -> impl Iterator<Item = String> {
        self.faults.into_iter().map(|(fault, item, count)| match count {
            1 => format!("In item {item:?}, {fault}."),
            _ => format!("In item {item:?}, {fault}. That happened {count} times."),
        })
    }
}
