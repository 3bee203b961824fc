//! One state of a recommender, and plain reads of it.

use std::cmp::Ordering;
use std::sync::Arc;

use rpds::HashTrieMapSync;

use super::growing::{GrowingIds, GrowingTotals};
use super::shelf::Shelf;
use super::{Base, Role, Roles};
use crate::als::FactorModel;
use crate::data::{Catalog, Ids, Item, Kind, Matrix, Range, Row, Side, Sides, Tally, natural_order};
use crate::stats::{Baseline, ItemTotal, ItemTotals, Total, totals_of_rows};

/// A user whose ratings have changed since the base was made.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct UserState {
    /// Their items, ascending.
    pub items: Vec<u32>,
    /// Their rating of each.
    pub values: Vec<f32>,
    /// The time of each.
    pub times: Vec<i64>,
    /// Their vectors.
    pub vectors: Roles<Vec<f32>>,
}

/// What an update can change of an item.
#[derive(Debug, Clone, Default, PartialEq)]
pub struct ItemState {
    /// Its ratings.
    pub total: Total,
    /// Its vectors, if it came after training.
    pub vectors: Roles<Vec<f32>>,
}

/// An item that came after training, with the ratings that its vectors are solved from.
#[derive(Debug, Clone, Default)]
pub(super) struct FreshItem {
    pub users: Vec<u32>,
    pub values: Vec<f32>,
    pub vectors: Roles<Vec<f32>>,
}

/// How much a recommender holds.
#[derive(Debug, Clone, Copy, Default, PartialEq, Eq)]
pub struct Counts {
    /// Pairs of a user and an item.
    pub pairs: usize,
    /// Users.
    pub users: usize,
    /// Items that somebody has rated or seen.
    pub items: usize,
}

/// Everything that a recommender knows at one moment. Copying it is cheap.
#[derive(Debug, Clone)]
pub struct Snapshot {
    /// What training made.
    pub base: Arc<Base>,
    /// How the ratings are spread.
    pub tally: Arc<Tally>,
    /// How much there is.
    pub counts: Counts,
    /// An index, once given, stays until the next training, even if its user or item is left with nothing.
    pub(super) ids: Sides<GrowingIds>,
    pub(super) totals: GrowingTotals,
    pub(super) changed_users: HashTrieMapSync<u32, UserState>,
    pub(super) fresh_items: HashTrieMapSync<u32, FreshItem>,
    pub(super) shelf: Arc<Shelf>,
}

impl Snapshot {
    /// Serves models that were trained on `matrix`. `baseline_range` replaces the data's for the baseline alone.
    pub fn trained(
        matrix: &Matrix,
        stated: Option<Range>,
        models: &Roles<Arc<FactorModel>>,
        catalog: Arc<Catalog>,
        baseline_range: Option<Range>,
    ) -> Self {
        let range = baseline_range.or(matrix.range).filter(|_| matrix.kind == Kind::Ratings);
        let baseline = range.map(|range| Baseline::train(matrix, range).0);
        // A predictor that has seen no rating knows less than the fallbacks, which follow updates.
        let models =
            Roles::from_fn(|role| models.get(role).filter(|_| role == Role::Ranker || matrix.tally.rated > 0).cloned());
        let base = Base::new(matrix.kind, stated, Some(matrix.history.clone()), &models, baseline);
        let ids = Sides { users: matrix.users.clone(), items: matrix.items.clone() };
        Self::new(base, ids, &totals_of_rows(&matrix.by_item), matrix.tally.clone(), catalog).recounted()
    }

    /// A snapshot with no changes. Call [`Self::recounted`] once any stored ones are restored.
    pub fn new(base: Base, ids: Sides<Arc<Ids>>, totals: &[Total], tally: Tally, catalog: Arc<Catalog>) -> Self {
        let mut ids = Sides { users: GrowingIds::new(ids.users), items: GrowingIds::new(ids.items) };
        Self {
            shelf: Arc::new(Shelf::new(catalog, &mut ids.items)),
            base: Arc::new(base),
            tally: Arc::new(tally),
            counts: Counts::default(),
            ids,
            totals: GrowingTotals::new(totals),
            changed_users: HashTrieMapSync::new_sync(),
            fresh_items: HashTrieMapSync::new_sync(),
        }
    }

    /// The same recommender, with `items` added to its catalogue or replacing their entries.
    #[must_use]
    pub fn with_items(&self, items: &[Item]) -> Self {
        self.with_catalog(Arc::new(self.shelf.catalog.with(items)))
    }

    /// The same recommender with another catalogue.
    #[must_use]
    pub fn with_catalog(&self, catalog: Arc<Catalog>) -> Self {
        let mut next = self.clone();
        next.shelf = Arc::new(Shelf::new(catalog, &mut next.ids.items));
        next
    }

    /// The catalogue; empty if there is none.
    pub fn shared_catalog(&self) -> &Arc<Catalog> {
        &self.shelf.catalog
    }

    /// The stated range, or else the widest that the ratings have had since training.
    pub fn range(&self) -> Option<Range> {
        self.base.stated.or(self.tally.range)
    }

    /// How many indexes a side has given out.
    pub fn indexes(&self, side: Side) -> u32 {
        self.ids[side].len()
    }

    /// The id at an index.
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

    /// Whether a user has ratings or vectors, or an item is rated or catalogued.
    pub fn exists(&self, side: Side, index: u32) -> bool {
        match side {
            Side::Users => {
                !self.row(index).is_empty() || Role::ALL.iter().any(|&role| self.vector(role, side, index).is_some())
            }
            Side::Items => self.shelf.position(index).is_some() || self.is_rated(index),
        }
    }

    /// Whether somebody has rated or seen an item. In an imported model, a vector is proof enough.
    #[inline]
    pub(super) fn is_rated(&self, item: u32) -> bool {
        self.total(item).seen > 0
            || (self.base.imported && self.base.models.iter().any(|model| model.vectors.items.get(item).is_some()))
    }

    /// The users who exist, in natural order.
    pub fn users(&self) -> Vec<u32> {
        let mut users: Vec<u32> =
            (0..self.indexes(Side::Users)).filter(|&user| self.exists(Side::Users, user)).collect();
        users.sort_by(|&a, &b| self.natural(Side::Users)(a, b));
        users
    }

    /// The natural order of a side's indexes.
    pub(super) fn natural(&self, side: Side) -> impl Fn(u32, u32) -> Ordering + Copy {
        move |left, right| natural_order(self.id(side, left), self.id(side, right))
    }

    /// A user's ratings.
    #[inline]
    pub fn row(&self, user: u32) -> Row<'_> {
        match (self.changed_users.get(&user), &self.base.history) {
            (Some(state), _) => Row { columns: &state.items, values: &state.values },
            (None, Some(history)) if (user as usize) < history.rows.len() => history.rows.row(user as usize),
            _ => Row::default(),
        }
    }

    /// The times of a user's ratings. It may be empty if none has one.
    pub fn times(&self, user: u32) -> &[i64] {
        match (self.changed_users.get(&user), &self.base.history) {
            (Some(state), _) => &state.times,
            (None, Some(history)) if (user as usize) < history.rows.len() => {
                history.times.get(history.rows.span(user as usize)).unwrap_or_default()
            }
            _ => &[],
        }
    }

    /// The current vector of a user or an item.
    #[inline]
    pub fn vector(&self, role: Role, side: Side, index: u32) -> Option<&[f32]> {
        let trained = &self.base.models.get(role)?.vectors[side];
        match side {
            Side::Users => self
                .changed_users
                .get(&index)
                .map_or_else(|| trained.get(index), |user| user.vectors.get(role).map(Vec::as_slice)),
            Side::Items => {
                trained.get(index).or_else(|| self.fresh_items.get(&index)?.vectors.get(role).map(Vec::as_slice))
            }
        }
    }

    /// An item's ratings.
    #[inline]
    pub fn total(&self, item: u32) -> Total {
        self.totals.get(item)
    }

    /// An item's ratings, with its id and its place in the catalogue.
    pub fn item_total(&self, item: u32) -> ItemTotal<'_> {
        ItemTotal { id: self.id(Side::Items, item), position: self.position(item), total: self.total(item) }
    }

    /// An item's place in the catalogue.
    pub fn position(&self, item: u32) -> Option<u32> {
        self.shelf.position(item)
    }

    /// What has changed of a user since the base was made.
    pub fn user_state(&self, user: u32) -> Option<&UserState> {
        self.changed_users.get(&user)
    }

    /// An item's total, and its vectors if the base has none.
    pub fn item_state(&self, item: u32) -> ItemState {
        ItemState {
            total: self.total(item),
            vectors: self.fresh_items.get(&item).map(|fresh| fresh.vectors.clone()).unwrap_or_default(),
        }
    }

    /// The items whose vectors are not in the base.
    pub fn fresh_items(&self) -> impl Iterator<Item = u32> {
        self.fresh_items.keys().copied()
    }
}

impl ItemTotals for Snapshot {
    fn catalog(&self) -> &Catalog {
        &self.shelf.catalog
    }

    fn get(&self, item: &str) -> Option<Total> {
        self.find(Side::Items, item).map(|item| self.total(item))
    }

    fn each(&self) -> Box<dyn Iterator<Item = ItemTotal<'_>> + '_> {
        let items = self
            .totals
            .iter(self.indexes(Side::Items))
            .filter(|&(item, total)| total.seen > 0 || self.exists(Side::Items, item));
        Box::new(items.map(|(item, total)| ItemTotal {
            id: self.id(Side::Items, item),
            position: self.position(item),
            total,
        }))
    }
}
