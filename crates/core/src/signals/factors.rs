//! The dot product of a person's vector and an item's, in the factor model that orders lists.

use super::{Allowed, Cause, Opinion, Signal, Sources};
use crate::als::{RowSystem, dot};
use crate::data::Side;
use crate::models::{Person, Role};
use crate::rank::{Blocked, Panels, Scored, Search, Top};

/// In `similar`, an item with this many raters counts half: with fewer, its direction is mostly chance.
const HALF_TRUSTED_RATERS: f64 = 20.0;

#[derive(Debug)]
pub(super) struct FactorScores {
    role: Role,
    /// The trained items; `None` if nothing was trained.
    panels: Option<Panels>,
}

struct Taste<'a> {
    signal: &'a FactorScores,
    sources: Sources<'a>,
    person: &'a Person<'a>,
    vector: &'a [f32],
    is_personal: bool,
}

impl FactorScores {
    pub fn build(Sources { models, .. }: Sources) -> Self {
        let role = models.ordering_role();
        let items = models.get(role).map(|model| &model.vectors.items);
        Self { role, panels: items.map(|items| Panels::of(&items.factors, |item| items.known[item])) }
    }

    fn taste<'a>(&'a self, sources: Sources<'a>, person: &'a Person) -> Option<Taste<'a>> {
        let own = person.vector(self.role).filter(|vector| vector.iter().any(|&factor| factor != 0.0));
        // A model that came without totals cannot say what is popular, but it can say what the average user likes.
        let average =
            || Some(&(!sources.store.has_totals()).then(|| sources.models.mean_vectors(self.role))??.users[..]);
        Some(Taste { signal: self, sources, person, vector: own.or_else(average)?, is_personal: own.is_some() })
    }

    /// The best `count` items for each vector. Searching for several at once reuses each panel while it is cached.
    fn search(
        &self,
        Sources { store, models }: Sources,
        queries: &[(&[f32], Allowed)],
        count: usize,
    ) -> Vec<Vec<Scored>> {
        let Some(panels) = &self.panels else { return vec![Vec::new(); queries.len()] };
        let start = |&(vector, allowed): &(_, Allowed)| {
            let mut top = Top::new(count, store.natural(Side::Items));
            for (item, new_vector) in models.new_items().filter_map(|(item, new)| Some((item, new.get(self.role)?))) {
                top.offer(item, dot(vector, new_vector) as f32, |item| allowed.contains(item) && store.is_rated(item));
            }
            let mut blocked = Blocked::none(panels);
            blocked.add(panels, allowed.blocked.iter().copied());
            Search { vector, blocked, top }
        };
        let mut searches: Vec<_> = queries.iter().map(start).collect();
        panels.search(&mut searches, |search, item| (queries[search].1.passes)(item) && store.is_rated(item));
        searches.into_iter().map(|search| search.top.into_sorted()).collect()
    }
}

impl Signal for FactorScores {
    fn consult<'a>(&'a self, sources: Sources<'a>, person: &'a Person) -> Option<Box<dyn Opinion + 'a>> {
        Some(Box::new(self.taste(sources, person)?))
    }

    fn propose_to_all(&self, sources: Sources, people: &[(&Person, Allowed)], count: usize) -> Vec<Vec<Scored>> {
        let queries: Vec<_> =
            people.iter().map(|&(person, allowed)| Some((self.taste(sources, person)?.vector, allowed))).collect();
        let mut found = self.search(sources, &queries.iter().flatten().copied().collect::<Vec<_>>(), count).into_iter();
        queries.iter().map(|query| query.and_then(|_| found.next()).unwrap_or_default()).collect()
    }

    /// The cosine of the two vectors, lowered for items with few raters.
    fn similar(
        &self,
        Sources { store, models }: Sources,
        item: u32,
        count: usize,
        allowed: Allowed,
    ) -> Option<Vec<Scored>> {
        let width = models.get(self.role)?.taste_width();
        let taste = |item: u32| models.vector(self.role, Side::Items, item).map(|vector| &vector[..width]);
        let own = taste(item).filter(|own| store.is_rated(item) && dot(own, own) > 0.0)?;
        let own_length = dot(own, own).sqrt();
        let mut top = Top::new(count, store.natural(Side::Items));
        for (other, total) in store.totals() {
            let raters = f64::from(total.seen);
            let trust = if store.has_totals() { raters / (raters + HALF_TRUSTED_RATERS) } else { 1.0 };
            // No cosine exceeds 1, so most of a long tail needs no product.
            if let Some(vector) = taste(other).filter(|_| trust > 0.0 && trust as f32 >= top.threshold()) {
                let cosine = dot(own, vector) / (own_length * dot(vector, vector).sqrt());
                top.offer(other, (cosine * trust) as f32, |other| allowed.contains(other));
            }
        }
        Some(top.into_sorted())
    }

    fn bytes(&self) -> usize {
        self.panels.as_ref().map_or(0, Panels::bytes)
    }
}

impl Taste<'_> {
    fn item_vector(&self, item: u32) -> Option<&[f32]> {
        self.sources.models.vector(self.signal.role, Side::Items, item).filter(|_| self.sources.store.is_rated(item))
    }
}

impl Opinion for Taste<'_> {
    fn is_personal(&self) -> bool {
        self.is_personal
    }

    fn propose(&self, count: usize, allowed: Allowed) -> Vec<Scored> {
        self.signal.search(self.sources, &[(self.vector, allowed)], count).remove(0)
    }

    fn score(&self, item: u32) -> Option<f32> {
        Some(dot(self.vector, self.item_vector(item)?) as f32)
    }

    fn causes(&self, items: &[u32]) -> Vec<Vec<Cause>> {
        let system = self.sources.models.system(self.signal.role, Side::Users, self.person.row());
        let terms_of = system.as_ref().map(RowSystem::terms_of_scores);
        let terms = |item: u32| Some(terms_of.as_ref()?(self.item_vector(item)?));
        let causes = |&item: &u32| terms(item).into_iter().flatten().map(|(item, part)| Cause { item, part }).collect();
        items.iter().map(causes).collect()
    }
}
