//! Who did what and when, and what the items are. The store knows nothing of models.
//!
//! It is a large shared [`Base`] with a small persistent overlay of what has changed since, so a copy is cheap.

mod activity;
mod averages;
mod catalog_index;
mod choice;
mod clock;
mod difference;
mod edit;
mod event_sums;
mod export;
mod half_life;
mod items;
mod pace;
mod pair_records;
mod parts;
mod present;
mod rebuild;
mod sketches;
mod time_ranks;
mod value_sets;
mod visitor;

use std::cmp::Ordering;
use std::sync::Arc;

use rpds::HashTrieMapSync;

pub use activity::{Activity, ItemActivity, Trends};
pub use catalog_index::CatalogIndex;
pub use choice::Choice;
pub use clock::Clock;
pub use edit::{Action, Batch, Edit, EventInput};
use event_sums::EventSums;
pub use export::EventFilter;
pub use pace::{Pace, Replacement};
pub use parts::{Base, Record};
pub use present::{Present, is_ahead};
pub use sketches::{Clause, Column, Probe};

use crate::data::{
    BlockMaxima, EventTypes, GrowingIds, History, ItemSet, Kind, Liked, NO_TIME, Pair, PerItem, Range, Side, Sides,
    Tally, UserHistory, Weighting, natural_order,
};
use crate::sort;
use crate::stats::{ItemTotal, Total};

/// An average counts as if the item also had this many ratings at the overall mean.
const PRIOR_RATINGS: f64 = 5.0;

/// How much a store holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counts {
    /// Pairs of a user and an item.
    pub pairs: usize,
    pub users: usize,
    /// Items that somebody has rated or seen.
    pub items: usize,
}

#[derive(Debug, Clone)]
pub struct Store {
    kind: Kind,
    stated: Option<Range>,
    event_types: Option<Arc<EventTypes>>,
    /// An index stays valid even if its user or item is left with nothing.
    ids: Sides<GrowingIds>,
    base_history: Option<Arc<History>>,
    changed_users: HashTrieMapSync<u32, Arc<History>>,
    imported: Option<Arc<Sides<Vec<bool>>>>,
    totals: PerItem<Total>,
    most_seen: BlockMaxima,
    event_sums: EventSums,
    activity: Activity,
    tally: Arc<Tally>,
    counts: Counts,
    catalog: CatalogIndex,
    kept_since: Option<i64>,
}

impl Store {
    pub fn new(base: Base) -> Self {
        let mut ids = Sides::from_fn(|side| GrowingIds::new(base.ids[side].clone()));
        let weighting = || Weighting::of(base.kind, base.stated, &base.tally);
        let activity = base.activity.unwrap_or_else(|| match &base.history {
            Some(history) => Activity::of_history(history, base.ids.items.len(), weighting(), base.trends.clone()),
            None => Activity::of_totals(&base.totals),
        });
        let mut store = Self {
            kind: base.kind,
            stated: base.stated,
            event_types: base.event_types,
            event_sums: EventSums::of(base.history.as_deref().filter(|_| base.kind == Kind::Counts)),
            catalog: CatalogIndex::new(base.catalog, &mut ids.items),
            ids,
            base_history: base.history,
            changed_users: HashTrieMapSync::new_sync(),
            imported: base.imported.map(Arc::new),
            totals: PerItem::new(&base.totals),
            most_seen: BlockMaxima::of(&base.totals, |total| total.seen.into()),
            activity,
            tally: Arc::new(base.tally),
            counts: Counts::default(),
            kept_since: base.kept_since,
        };
        let has_raters =
            |&item: &u32| if store.has_history() { store.total(item).seen > 0 } else { store.is_rated(item) };
        store.counts = Counts {
            pairs: match &store.base_history {
                Some(history) => history.rows.columns.len(),
                None => base.totals.iter().map(|total| total.seen as usize).sum(),
            },
            users: store.existing(Side::Users).count(),
            items: (0..store.indexes(Side::Items)).filter(has_raters).count(),
        };
        store
    }

    /// Puts a record into the overlay. Only a snapshot calls this, so that the models follow.
    pub(crate) fn apply(&mut self, record: &Record) {
        match record {
            Record::NewItem(id) => {
                self.ids.items.intern(id);
            }
            Record::History { user, history } => {
                let user = self.ids.users.intern(user);
                self.counts.users -= usize::from(self.exists(Side::Users, user));
                self.counts.pairs -= self.history(user).row.len();
                if self.kind == Kind::Counts {
                    let mut sums = self.event_sums.clone();
                    sums.add(self.history(user), -1);
                    sums.add(history.user(0), 1);
                    self.event_sums = sums;
                }
                self.changed_users.insert_mut(user, history.clone());
                self.counts.users += usize::from(self.exists(Side::Users, user));
                self.counts.pairs += self.history(user).row.len();
            }
            Record::Total { item, total } => {
                let before = std::mem::replace(self.totals.get_mut(*item), *total);
                self.most_seen.raise(*item, total.seen.into());
                self.counts.items = self.counts.items + usize::from(total.seen > 0) - usize::from(before.seen > 0);
            }
            Record::Activity { item, activity } => self.activity.set(*item, *activity),
            Record::Clock(clock) => self.activity.set_clock(clock),
            Record::Trends(trends) => self.activity.set_trends(trends.clone()),
            Record::Tally(tally) => self.tally = tally.clone(),
            Record::EventTypes(types) => self.event_types = Some(types.clone()),
            Record::NewEntry(id) => {
                self.catalog.reserve(self.ids.items.intern(id), id);
            }
            Record::NewAttribute(name) => {
                self.catalog.catalog.name_attribute(name);
            }
            Record::Entry { id, item } => self.catalog.set(self.ids.items.intern(id), id, item.as_deref()),
        }
    }

    pub fn kind(&self) -> Kind {
        self.kind
    }

    /// The range that ratings must lie in, if one was stated.
    pub fn stated(&self) -> Option<Range> {
        self.stated
    }

    /// The stated range, or else the widest that the ratings have had since training.
    pub fn range(&self) -> Option<Range> {
        self.stated.or(self.tally.range)
    }

    /// `None` if events have no types here.
    pub fn event_types(&self) -> Option<&EventTypes> {
        self.event_types.as_deref()
    }

    /// How many events each type has, by its number. Those that undo others count below 0.
    pub fn counts_by_type(&self) -> &[f64] {
        &self.event_sums.by_type
    }

    pub fn liked(&self) -> Liked {
        Liked::of(self.kind, self.stated, &self.tally)
    }

    pub fn weighting(&self) -> Weighting {
        Weighting::of(self.kind, self.stated, &self.tally)
    }

    pub fn activity(&self) -> &Activity {
        &self.activity
    }

    /// A copy whose items have had other `activity`.
    pub(crate) fn with_activity(&self, activity: Activity) -> Self {
        Self { activity, ..self.clone() }
    }

    /// The time before which its training dropped events, or [`NO_TIME`].
    pub(crate) fn kept_since(&self) -> i64 {
        self.kept_since.unwrap_or(NO_TIME)
    }

    pub fn tally(&self) -> &Tally {
        &self.tally
    }

    pub fn counts(&self) -> Counts {
        self.counts
    }

    pub fn catalog_index(&self) -> &CatalogIndex {
        &self.catalog
    }

    pub fn is_imported(&self) -> bool {
        self.imported.is_some()
    }

    /// False for a model that was imported without its ratings.
    pub fn has_history(&self) -> bool {
        self.base_history.is_some()
    }

    /// Whether the totals say how many people have each item. A bare imported model has none.
    pub fn has_totals(&self) -> bool {
        self.has_history() || self.tally.rated > 0
    }

    /// How many indexes a side has given out.
    pub fn indexes(&self, side: Side) -> u32 {
        self.ids[side].len()
    }

    #[inline]
    pub fn id(&self, side: Side, index: u32) -> &str {
        self.ids[side].get(index)
    }

    /// The index of an id, even if it has been left with nothing.
    #[inline]
    pub fn index(&self, side: Side, id: &str) -> Option<u32> {
        self.ids[side].find(id)
    }

    /// The index of a user or an item that exists.
    pub fn find(&self, side: Side, id: &str) -> Option<u32> {
        self.index(side, id).filter(|&index| self.exists(side, index))
    }

    /// Whether a user has events, or an item has events or is in the catalogue.
    pub fn exists(&self, side: Side, index: u32) -> bool {
        match side {
            Side::Users => {
                !self.history(index).row.is_empty()
                    || (self.was_imported(side, index) && !self.changed_users.contains_key(&index))
            }
            Side::Items => self.catalog.position(index).is_some() || self.is_rated(index),
        }
    }

    /// The indexes of the users or items that exist, ascending.
    pub fn existing(&self, side: Side) -> impl Iterator<Item = u32> {
        (0..self.indexes(side)).filter(move |&index| self.exists(side, index))
    }

    /// Whether somebody has rated or seen an item, here or where an imported model was trained.
    #[inline]
    pub fn is_rated(&self, item: u32) -> bool {
        self.total(item).seen > 0 || self.was_imported(Side::Items, item)
    }

    fn was_imported(&self, side: Side, index: u32) -> bool {
        self.imported.as_ref().is_some_and(|imported| imported[side].get(index as usize) == Some(&true))
    }

    /// The users who exist, in natural order.
    pub fn users(&self) -> Vec<u32> {
        let mut users: Vec<u32> = self.existing(Side::Users).collect();
        sort::by(&mut users, |&a, &b| self.natural(Side::Users)(a, b));
        users
    }

    /// Compares indexes by the natural order of their ids.
    pub fn natural(&self, side: Side) -> impl Fn(u32, u32) -> Ordering + Copy {
        move |left, right| natural_order(self.id(side, left), self.id(side, right))
    }

    #[inline]
    pub fn history(&self, user: u32) -> UserHistory<'_> {
        match (self.changed_users.get(&user), &self.base_history) {
            (Some(changed), _) => changed.user(0),
            (None, Some(base)) => base.user(user as usize),
            (None, None) => UserHistory::default(),
        }
    }

    pub fn history_by_id(&self, user: &str) -> UserHistory<'_> {
        self.index(Side::Users, user).map(|user| self.history(user)).unwrap_or_default()
    }

    /// A user's pairs: the oldest first, and then in the natural order of the items.
    pub fn history_by_time(&self, user: &str) -> Vec<Pair<'_>> {
        let mut pairs: Vec<_> = self.history_by_id(user).pairs().collect();
        sort::by(&mut pairs, |a, b| {
            a.cell.time.cmp(&b.cell.time).then_with(|| self.natural(Side::Items)(a.item, b.item))
        });
        pairs
    }

    /// How many people want an item, less those who dislike it. With ratings, it is all who have the item.
    #[inline]
    pub fn popularity(&self, item: u32) -> i64 {
        i64::from(self.total(item).seen) - i64::from(self.event_sums.discounts.get(item))
    }

    /// Every item index with its popularity. This is quicker than asking for each.
    pub fn popularities(&self) -> impl Iterator<Item = (u32, i64)> {
        let discounts = self.event_sums.discounts.iter(self.indexes(Side::Items));
        self.totals().zip(discounts).map(|((item, total), (_, less))| (item, i64::from(total.seen) - i64::from(less)))
    }

    #[inline]
    pub fn total(&self, item: u32) -> Total {
        self.totals.get(item)
    }

    /// Every item index with its total. This is quicker than asking for each.
    pub fn totals(&self) -> impl Iterator<Item = (u32, Total)> {
        self.totals.iter(self.indexes(Side::Items))
    }

    /// Offers `visit` the items `among` a set, with their totals. `visit` returns the fewest people that a later
    /// item must have to be of use, and the scan then skips most items with fewer.
    #[inline(always)]
    pub fn scan_totals(&self, among: Option<&ItemSet>, visit: impl FnMut(u32, Total) -> f64) {
        self.most_seen.scan(&self.totals, self.indexes(Side::Items), among, |total| total.seen.into(), visit);
    }

    /// An item's total, with its id and its place in the catalogue.
    pub fn item_total(&self, item: u32) -> ItemTotal<'_> {
        ItemTotal { id: self.id(Side::Items, item), position: self.catalog.position(item), total: self.total(item) }
    }

    /// The mean rating, or else the middle of the range.
    pub fn mean(&self) -> Option<f64> {
        self.tally.mean().or_else(|| self.range().map(|range| range.low.midpoint(range.high)))
    }

    /// An item's average, drawn towards the overall mean while it has few ratings.
    pub fn shrunk_average(&self, total: Total) -> Option<f64> {
        Some((total.sum + PRIOR_RATINGS * self.mean()?) / (f64::from(total.rated) + PRIOR_RATINGS))
    }

    /// The memory that the base's history holds.
    pub fn bytes(&self) -> usize {
        self.base_history.as_deref().map_or(0, History::bytes)
    }
}
