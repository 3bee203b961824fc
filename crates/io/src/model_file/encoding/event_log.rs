//! The logged events of all users. Most of an event is the same as the one before it, so only what differs is written.

use matinee_core::data;

use super::codec::{Decoder, Encoder};
use super::stored::Event;
use crate::model_file::Result;

type Words = [u32; size_of::<Event>() / 4];

/// The stated time is nearly always the ranked one, so this makes it 0. Doing it again undoes it.
fn toggle_stated_time(mut words: Words) -> Words {
    words[2] ^= words[0];
    words[3] ^= words[1];
    words
}

/// Each event is a u16 with a bit for each of its words that changed, and then those words.
pub(crate) fn put(encoder: &mut Encoder, count: usize, events: impl Iterator<Item = data::Event>) {
    encoder.length(count);
    let mut last = Words::default();
    for words in events.map(|event| toggle_stated_time(bytemuck::cast(Event::from(event)))) {
        let (mut mask, mut changed, mut length) = (0u16, Words::default(), 0);
        for at in (0..words.len()).filter(|&at| words[at] != last[at]) {
            mask |= 1 << at;
            changed[length] = words[at];
            length += 1;
        }
        encoder.number(mask);
        encoder.raw(&changed[..length]);
        last = words;
    }
}

pub(crate) fn get(decoder: &mut Decoder) -> Result<Vec<data::Event>> {
    let mut words = Words::default();
    let mut events = decoder.list(|decoder| {
        let mask: u16 = decoder.number()?;
        for (_, word) in words.iter_mut().enumerate().filter(|(at, _)| mask >> at & 1 == 1) {
            *word = decoder.number()?;
        }
        Ok(bytemuck::cast::<_, Event>(toggle_stated_time(words)).into())
    })?;
    events.shrink_to_fit();
    Ok(events)
}
