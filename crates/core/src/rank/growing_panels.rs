//! Exact top-K by dot product, among vectors that come and change one at a time.

use std::cmp::Ordering;

use pulp::Simd;
use rpds::VectorSync;

use super::Top;
use super::panels::{PANEL, SLACK, length, put};
use crate::data::{PerItem, bits_of, mask_of};
use crate::simd::{Aligned, InstructionSet, dispatch, lanes, lanes_mut, product_tile};

#[derive(Debug, Clone)]
struct Panel {
    numbers: Aligned,
    items: Vec<u32>,
    /// A bit for each slot whose item has a vector now.
    present: u64,
    /// A little more than the longest vector that it has held.
    reach: f32,
}

/// Items lie in the order they came. A copy is cheap, and a change to it costs one panel.
#[derive(Debug, Clone)]
pub struct GrowingPanels {
    width: usize,
    slots: PerItem<Option<u32>>,
    panels: VectorSync<Panel>,
}

impl GrowingPanels {
    pub fn new(width: usize) -> Self {
        Self { width, slots: PerItem::default(), panels: VectorSync::default() }
    }

    /// Gives an item a vector, or with `None` takes it away.
    pub fn set(&mut self, item: u32, vector: Option<&[f32]>) {
        let Some(slot) = self.slots.get(item).or_else(|| vector.map(|_| self.reserve(item))) else { return };
        let (panel, slot) = (&mut self.panels[slot as usize / PANEL], slot as usize % PANEL);
        panel.present = panel.present & !(1 << slot) | u64::from(vector.is_some()) << slot;
        if let Some(vector) = vector {
            put(&mut panel.numbers, slot, vector.iter().copied());
            panel.reach = panel.reach.max(length(vector) * (1.0 + SLACK));
        }
    }

    fn reserve(&mut self, item: u32) -> u32 {
        if self.panels.last().is_none_or(|last| last.items.len() == PANEL) {
            let numbers = Aligned::zeros(PANEL * self.width);
            self.panels.push_back_mut(Panel { numbers, items: Vec::new(), present: 0, reach: 0.0 });
        }
        let last = self.panels.len() - 1;
        let slot = (last * PANEL + self.panels[last].items.len()) as u32;
        self.panels[last].items.push(item);
        *self.slots.get_mut(item) = Some(slot);
        slot
    }

    /// Offers `top` each item that passes, with its dot product with `vector`.
    pub fn search<Tie: Fn(u32, u32) -> Ordering>(
        &self,
        vector: &[f32],
        top: &mut Top<Tie>,
        passes: impl Fn(u32) -> bool,
    ) {
        if self.panels.is_empty() {
            return;
        }
        let (length, mut scores) = (length(vector), Aligned::zeros(PANEL));
        dispatch!(InstructionSet::active(), |simd| for panel in &self.panels {
            if length * panel.reach >= top.threshold() {
                panel.score(simd, vector, &mut scores);
                let threshold = top.threshold();
                for slot in bits_of(panel.present & mask_of(&scores.as_chunks().0[0], |score| score >= threshold)) {
                    top.offer(panel.items[slot], scores[slot], &passes);
                }
            }
        });
    }
}

impl Panel {
    #[inline(always)]
    fn score<S: Simd>(&self, simd: S, vector: &[f32], scores: &mut [f32]) {
        let (numbers, stride) = (lanes::<S>(&self.numbers), PANEL / S::F32_LANES);
        for (at, scores) in lanes_mut::<S>(scores).as_chunks_mut::<4>().0.iter_mut().enumerate() {
            [*scores] = product_tile(simd, [vector], vector.len(), &numbers[4 * at..], stride);
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::rank::by_index;

    #[test]
    fn a_search_sees_the_latest_vector_of_each_item() {
        let mut panels = GrowingPanels::new(2);
        (0..200).for_each(|item| panels.set(1000 - 3 * item, Some(&[item as f32, 1.0])));
        let earlier = panels.clone();
        panels.set(403, None);
        panels.set(1000, Some(&[500.0, 0.0]));
        panels.set(7, None);
        let best = |panels: &GrowingPanels| {
            let mut top = Top::new(2, by_index);
            panels.search(&[1.0, 2.0], &mut top, |item| item != 406);
            top.into_sorted().iter().map(|entry| (entry.index, entry.score)).collect::<Vec<_>>()
        };
        assert_eq!(best(&earlier), [(403, 201.0), (409, 199.0)]);
        assert_eq!(best(&panels), [(1000, 500.0), (409, 199.0)]);
    }
}
