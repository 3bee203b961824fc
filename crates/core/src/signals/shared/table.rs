//! A table that gives each item its best few related items, in four bytes each.

use super::votes::Entries;
use crate::rank::Scored;
use crate::signals::{Allowed, StateReader, StateWriter};
use crate::simd::prefetch;

/// Version 1 has eight bytes for each entry.
pub(crate) const VERSION: u32 = 2;

/// An entry's lowest bits are its item, and take only as many as the table needs. The others say how many of its row's
/// units it weighs, less one. That leaves 20 bits among 4,000 items, and 12 among a million.
#[derive(Debug)]
pub(crate) struct Table {
    item_bits: u32,
    /// Where each row begins, and where the last one ends.
    starts: Vec<usize>,
    units: Vec<f32>,
    entries: Vec<u32>,
}

#[derive(Clone, Copy, Default)]
pub(crate) struct TableRow<'a> {
    item_bits: u32,
    unit: f32,
    entries: &'a [u32],
}

impl Table {
    /// A table without rows, whose entries will name items below `items`.
    pub fn new(items: usize) -> Self {
        // With more bits than these, an f32 could not count a weight's units.
        // The model file does not store the number, so a change to it needs a new `VERSION`.
        let item_bits = items.next_power_of_two().ilog2().max(u32::BITS - f32::MANTISSA_DIGITS);
        Self { item_bits, starts: vec![0], units: Vec::new(), entries: Vec::new() }
    }

    /// The rows of `parts`, one after the other.
    pub fn joined<'a>(items: usize, parts: impl Iterator<Item = &'a Self> + Clone) -> Self {
        let mut table = Self::new(items);
        table.entries.reserve_exact(parts.clone().map(|part| part.entries.len()).sum());
        for part in parts {
            table.starts.extend(part.starts[1..].iter().map(|end| table.entries.len() + end));
            table.units.extend(&part.units);
            table.entries.extend(&part.entries);
        }
        table
    }

    /// Adds a row of positive weights, the best first.
    pub fn push(&mut self, row: impl Iterator<Item = Scored>) {
        let (mut row, most_units) = (row.peekable(), 1 << (u32::BITS - self.item_bits));
        let unit = row.peek().map_or(0.0, |best| best.score / most_units as f32);
        let units = |weight: f32| ((weight / unit + 0.5) as u32).clamp(1, most_units);
        self.entries.extend(row.map(|Scored { index, score }| (units(score) - 1) << self.item_bits | index));
        self.units.push(unit);
        self.starts.push(self.entries.len());
    }

    pub fn len(&self) -> usize {
        self.units.len()
    }

    /// Whether no row has an entry.
    pub fn is_empty(&self) -> bool {
        self.entries.is_empty()
    }

    /// An item's row; an empty one if the item came after training.
    #[inline]
    pub fn row(&self, item: u32) -> TableRow<'_> {
        let Some(&unit) = self.units.get(item as usize) else { return TableRow::default() };
        let entries = &self.entries[self.starts[item as usize]..self.starts[item as usize + 1]];
        TableRow { item_bits: self.item_bits, unit, entries }
    }

    /// The first `count` allowed items of an item's row.
    pub fn best_of_row(&self, item: u32, count: usize, allowed: Allowed) -> Vec<Scored> {
        let entries = self.row(item).entries().filter(|entry| allowed.contains(entry.0));
        entries.take(count).map(|(index, score)| Scored { index, score }).collect()
    }

    pub fn bytes(&self) -> usize {
        size_of_val(&self.starts[..]) + size_of_val(&self.units[..]) + size_of_val(&self.entries[..])
    }

    pub fn write(&self, writer: &mut dyn StateWriter) {
        writer.numbers(&self.starts.windows(2).map(|span| (span[1] - span[0]) as u32).collect::<Vec<_>>());
        writer.numbers(bytemuck::cast_slice(&self.units));
        writer.numbers(&self.entries);
    }

    /// Reads `COUNT` tables. Each must have a row for each item that was trained on, of the `items` that there are now.
    pub fn read<const COUNT: usize>(reader: &mut dyn StateReader, version: u32, items: usize) -> Option<[Self; COUNT]> {
        let tables: Option<Vec<Self>> = if version == 1 {
            reader.tables()?.into_iter().map(|rows| Self::of_version_1(&rows)).collect()
        } else {
            (0..COUNT).map(|_| Self::read_one(reader)).collect()
        };
        let tables: [Self; COUNT] = tables?.try_into().ok()?;
        tables.iter().all(|table| table.len() == tables[0].len() && table.len() <= items).then_some(tables)
    }

    fn read_one(reader: &mut dyn StateReader) -> Option<Self> {
        let (lengths, units, entries) = (reader.numbers()?, reader.numbers()?, reader.numbers()?);
        let mut table = Self { units: bytemuck::cast_vec(units), entries, ..Self::new(lengths.len()) };
        table.starts.reserve_exact(lengths.len());
        for (row, length) in lengths.iter().enumerate() {
            table.starts.push(table.starts[row] + *length as usize);
        }
        let last_item = table.entries.iter().map(|entry| entry & ((1 << table.item_bits) - 1)).max();
        let fits = table.len() == lengths.len()
            && table.starts[lengths.len()] == table.entries.len()
            && last_item.is_none_or(|item| (item as usize) < table.len());
        fits.then_some(table)
    }

    fn of_version_1(rows: &crate::data::SparseRows) -> Option<Self> {
        rows.fits(rows.len(), rows.len()).then(|| {
            let mut table = Self::new(rows.len());
            table.entries.reserve_exact(rows.columns.len());
            rows.rows().for_each(|row| table.push(row.entries().map(|(index, score)| Scored { index, score })));
            table
        })
    }
}

impl Entries for TableRow<'_> {
    fn len(self) -> usize {
        self.entries.len()
    }

    #[inline(always)]
    fn entries(self) -> impl Iterator<Item = (u32, f32)> {
        let Self { item_bits, unit, entries } = self;
        entries
            .iter()
            .map(move |entry| (entry & ((1 << item_bits) - 1), ((entry >> item_bits) + 1) as i32 as f32 * unit))
    }

    #[inline(always)]
    fn part(self, first: usize, most: usize) -> Self {
        Self { entries: &self.entries[first..self.entries.len().min(first + most)], ..self }
    }

    #[inline(always)]
    fn prefetch(self) {
        prefetch(self.entries);
    }
}

#[cfg(test)]
mod tests {
    use super::*;

    #[test]
    fn a_row_keeps_its_items_and_its_best_weight_and_rounds_the_others_to_a_unit() {
        for items in [5, 256, 257, 1 << 20, 1 << 31] {
            let row = [(items - 1, 0.7), (0, 0.3), (3, 0.011), (2, 1e-12)];
            let mut table = Table::new(items as usize);
            table.push(std::iter::empty());
            table.push(row.into_iter().map(|(index, score)| Scored { index, score }));
            let table = Table::joined(items as usize, [&table, &table].into_iter());
            assert_eq!([0, 1, 2, 3, 4].map(|item| table.row(item).len()), [0, 4, 0, 4, 0]);
            assert_eq!(table.row(3).entries().next(), Some(row[0]));
            let unit = 0.7 * items.max(256) as f32 / 2f32.powi(31);
            for ((item, weight), given) in table.row(3).entries().zip(row) {
                assert!(item == given.0 && weight > 0.0 && (weight - given.1).abs() <= unit, "{items}: {weight}");
            }
        }
    }
}
