//! Questions about the items' averages.

use super::Total;
use crate::data::{Catalog, natural_order};
use crate::sort;

/// One item's ratings.
#[derive(Debug, Clone, Copy)]
pub struct ItemTotal<'a> {
    pub id: &'a str,
    /// Its position in the catalogue, if it has one.
    pub position: Option<u32>,
    pub total: Total,
}

/// The ratings of all the items that have one genre.
#[derive(Debug, Clone, Copy, Default)]
pub struct GenreTotal {
    pub items: u32,
    /// How many ratings they have.
    pub count: u64,
    /// The sum of those.
    pub sum: f64,
}

/// Anything that keeps a total for every item that is rated or catalogued.
pub trait ItemTotals {
    /// The catalogue; empty if there is none.
    fn catalog(&self) -> &Catalog;

    /// An item's total.
    fn get(&self, item: &str) -> Option<Total>;

    /// Every item, in any order.
    fn each(&self) -> Box<dyn Iterator<Item = ItemTotal<'_>> + '_>;

    /// The items that have all of `genres`.
    fn having(&self, genres: &[String]) -> Vec<ItemTotal<'_>> {
        let test = self.catalog().genre_test(genres, &[]);
        let passes = |position| test.passes(self.catalog().genres_of(position));
        self.each().filter(|item| genres.is_empty() || item.position.is_some_and(passes)).collect()
    }

    /// Every item, in natural order.
    fn in_order(&self) -> Vec<ItemTotal<'_>> {
        let mut items = self.having(&[]);
        sort::by(&mut items, |a, b| natural_order(a.id, b.id));
        items
    }

    /// Of the items that have all of `genres`: how many there are, and the mean of the rated ones' averages.
    fn mean_of_averages(&self, genres: &[String]) -> (usize, Option<f64>) {
        let items = self.having(genres);
        let averages = items.iter().filter_map(|item| item.total.average());
        let (sum, rated) = averages.fold((0.0, 0u32), |(sum, rated), average| (sum + average, rated + 1));
        (items.len(), (rated > 0).then(|| sum / f64::from(rated)))
    }

    /// The `limit` best averages among the items with `min_count` ratings and all of `genres`.
    fn top_rated(&self, limit: usize, min_count: u32, genres: &[String]) -> Vec<ItemTotal<'_>> {
        let mut found = self.having(genres);
        found.retain(|item| item.total.rated >= min_count);
        let average = |item: &ItemTotal| item.total.average().unwrap_or(f64::NEG_INFINITY);
        let best_first =
            |a: &ItemTotal, b: &ItemTotal| average(b).total_cmp(&average(a)).then_with(|| natural_order(a.id, b.id));
        if limit < found.len() {
            found.select_nth_unstable_by(limit, best_first);
            found.truncate(limit);
        }
        found.sort_unstable_by(best_first);
        found
    }

    /// Every genre's total, the most rated first.
    fn genres(&self) -> Vec<(&str, GenreTotal)> {
        let catalog = self.catalog();
        let mut genres: Vec<_> = catalog.genres.iter().map(|name| (name, GenreTotal::default())).collect();
        for (position, total) in self.each().filter_map(|item| Some((item.position?, item.total))) {
            for &genre in catalog.genres_of(position) {
                let genre = &mut genres[genre as usize].1;
                genre.items += 1;
                genre.count += u64::from(total.rated);
                genre.sum += total.sum;
            }
        }
        genres.retain(|(_, total)| total.items > 0);
        sort::by_key(&mut genres, |&(name, total)| (std::cmp::Reverse(total.count), name));
        genres
    }
}
