//! The dot product of a person's vector and an item's, in the factor model that orders lists.

mod similar;

use pulp::Simd;

use super::prelude::*;
use super::shared::user_context::Interest;
use crate::als::dot;
use crate::data::Side;
use crate::models::Role;
use crate::rank::{Blocked, Panels, Search, Top};
use crate::simd::{InstructionSet, add_scaled, dispatch, dots, prefetch};

pub(super) const SPEC: SignalSpec = SignalSpec {
    name: "factors",
    features: Features::ALL,
    retrieves: Retrieves::NewOr { usual: 40, sparse: 20 },
    is_fallback: true,
    build: Build::Stateless(FactorScores::open),
};

features! {
    score: Feature::of_sum("score", 0).only_raising(),
    cosine: Feature::of_sum("cosine", 0).only_raising(),
    last: Feature::of_sum("cosine with the last step", 1),
    recent: Feature::of_sum("cosine with the recent steps", 2),
    slow: Feature::of_sum("cosine with the slowly decayed steps", 3),
    length: Feature::general("length"),
}

/// The weights with which a person's latest items add up to the three directions that candidates are compared with.
fn weights(interest: &Interest) -> [f32; 3] {
    [interest.last, interest.recency, interest.slow_recency]
}

/// How many items those directions are made from.
const LATEST_ITEMS: usize = 64;

#[derive(Debug)]
struct FactorScores {
    role: Role,
    /// The trained items; `None` if nothing was trained.
    panels: Option<Panels>,
}

struct Scorer<'a> {
    signal: &'a FactorScores,
    view: ModelView<'a>,
    context: &'a UserContext<'a>,
    vector: &'a [f32],
    is_personal: bool,
}

impl FactorScores {
    fn open(ModelView { models, .. }: ModelView) -> Signal {
        let role = models.ordering_role();
        let items = models.get(role).map(|model| &model.vectors.items);
        let this =
            Arc::new(Self { role, panels: items.map(|items| Panels::of(&items.factors, |item| items.known[item])) });
        Signal {
            bytes: this.panels.as_ref().map_or(0, Panels::bytes),
            users: Some(this.clone()),
            batch: Some(this.clone()),
            compare: Some((Aspect::Taste, this)),
            new_items: None,
        }
    }

    fn scorer<'a>(&'a self, view: ModelView<'a>, context: &'a UserContext) -> Option<Scorer<'a>> {
        let own = context.person.vector(self.role).filter(|vector| vector.iter().any(|&factor| factor != 0.0));
        // A model that came without totals cannot say what is popular, but it can say what the average user likes.
        let average = || Some(&(!view.store.has_totals()).then(|| view.models.mean_vectors(self.role))??.users[..]);
        Some(Scorer { signal: self, view, context, vector: own.or_else(average)?, is_personal: own.is_some() })
    }

    /// The best `count` items for each vector. Searching for several at once reuses each panel while it is cached.
    /// All the queries must have the same shortlist.
    fn search(
        &self,
        ModelView { store, models }: ModelView,
        queries: &[(&[f32], Allowed)],
        count: usize,
    ) -> Vec<Vec<Scored>> {
        let (Some(panels), Some(model), Some((_, first))) = (&self.panels, models.get(self.role), queries.first())
        else {
            return vec![Vec::new(); queries.len()];
        };
        let start = |&(vector, allowed): &(_, Allowed)| {
            let mut blocked = Blocked::none(panels);
            blocked.add(panels, allowed.blocked.iter().copied());
            Search { vector, blocked, top: Top::new(count, store.natural(Side::Items)) }
        };
        let mut searches: Vec<_> = queries.iter().map(start).collect();
        let passes = |search: usize, item: u32| (queries[search].1.passes)(item) && store.is_rated(item);
        panels.search(&model.vectors.items.factors, first.shortlist, &mut searches, passes);
        // New items have few raters and short vectors. Searched last, most of them need no score.
        let finish = |(mut search, (vector, allowed)): (Search<_>, &(&[f32], Allowed))| {
            models.new_panels().search(vector, &mut search.top, |item| allowed.contains(item) && store.is_rated(item));
            search.top.into_sorted()
        };
        searches.into_iter().zip(queries).map(finish).collect()
    }
}

impl ScoreUsers for FactorScores {
    fn for_user<'a>(&'a self, view: ModelView<'a>, context: &'a UserContext) -> Option<UserScorer<'a>> {
        Some(UserScorer::Retrieving(Box::new(self.scorer(view, context)?)))
    }
}

impl RetrieveMany for FactorScores {
    fn retrieve_many(&self, view: ModelView, people: &[(&UserContext, Allowed)], count: usize) -> Vec<Vec<Scored>> {
        let queries: Vec<_> =
            people.iter().map(|&(context, allowed)| Some((self.scorer(view, context)?.vector, allowed))).collect();
        let mut found = self.search(view, &queries.iter().flatten().copied().collect::<Vec<_>>(), count).into_iter();
        queries.iter().map(|query| query.and_then(|_| found.next()).unwrap_or_default()).collect()
    }
}

impl Scorer<'_> {
    fn item_vector(&self, item: u32) -> Option<&[f32]> {
        self.view.models.vector(self.signal.role, Side::Items, item)
    }

    /// The latest items that have a vector, each with its weights.
    fn latest(&self) -> Vec<(u32, &[f32], [f32; 3])> {
        let interests = self.context.interests().take_while(|it| it.slow_recency > 0.0).take(LATEST_ITEMS);
        let mut latest = Vec::with_capacity(LATEST_ITEMS);
        latest.extend(interests.filter_map(|it| Some((it.item, self.item_vector(it.item)?, weights(it)))));
        latest
    }

    /// For each item, its vector's products with the person's, with the three directions, and with itself. Also gives the
    /// lengths of the first four.
    #[inline(always)]
    fn products<S: Simd>(&self, simd: S, items: &[u32]) -> (Vec<[f32; 5]>, [f32; 4]) {
        // A new item's vector is solved from its few raters, so to one of them it only reflects their own.
        let is_own_echo = |item: u32| self.view.models.is_new(item) && self.context.person.row().has(item);
        let vectors: Vec<_> = items.iter().map(|&item| self.item_vector(item).filter(|_| !is_own_echo(item))).collect();
        let (latest, width) = (self.latest(), self.vector.len());
        latest.iter().map(|it| it.1).chain(vectors.iter().flatten().copied()).for_each(prefetch);
        let mut directions = vec![0.0; 3 * width];
        for (_, vector, weights) in latest {
            let length = length(simd, vector);
            for (direction, weight) in directions.chunks_exact_mut(width).zip(weights) {
                if weight > 0.0 {
                    add_scaled(simd, direction, weight / length, vector);
                }
            }
        }
        let [last, recent, slow] = [0, 1, 2].map(|at| &directions[at * width..][..width]);
        let mut products = vec![[0.0; 5]; items.len()];
        for (products, vector) in products.iter_mut().zip(vectors) {
            if let Some(vector) = vector {
                *products = dots(simd, vector, [self.vector, last, recent, slow, vector]);
            }
        }
        (products, [length(simd, self.vector), length(simd, last), length(simd, recent), length(simd, slow)])
    }
}

#[inline(always)]
fn length<S: Simd>(simd: S, vector: &[f32]) -> f32 {
    dots(simd, vector, [vector])[0].sqrt().max(TINY)
}

/// The least length that a vector is divided by.
const TINY: f32 = 1e-12;

impl Retrieve for Scorer<'_> {
    fn retrieve(&self, count: usize, allowed: Allowed) -> Vec<Scored> {
        self.signal.search(self.view, &[(self.vector, allowed)], count).remove(0)
    }
}

impl Describe for Scorer<'_> {
    fn write_features(&self, items: &[u32], columns: FeatureColumns) {
        let (products, lengths) = dispatch!(InstructionSet::active(), |simd| self.products(simd, items));
        let scales = lengths.map(f32::recip);
        columns.fill(
            products.into_iter(),
            #[inline(always)]
            |products| {
                let length = products[4].sqrt();
                let cosine = |at: usize| products[at] * scales[at] / length.max(TINY);
                Features {
                    score: products[0],
                    cosine: cosine(0),
                    last: cosine(1),
                    recent: cosine(2),
                    slow: cosine(3),
                    length,
                }
            },
        );
    }

    fn knows(&self, item: u32) -> bool {
        self.item_vector(item).is_some() && self.view.store.is_rated(item)
    }

    fn is_personal(&self) -> bool {
        self.is_personal
    }

    fn contributions(&self, items: &[u32]) -> Vec<Vec<Contribution>> {
        let system = self.context.person.system(self.view.models);
        let terms_of = system.as_ref().map(|system| system.terms_of_scores(items.len(), self.context.reasons));
        let scaled = |(item, vector, weights): (_, _, [f32; 3])| {
            (item, vector, weights.map(|weight| weight / length(pulp::Scalar, vector)))
        };
        let latest: Vec<_> = self.latest().into_iter().map(scaled).collect();
        let contributions = |&item: &u32| {
            let (vector, terms_of) = self.item_vector(item).zip(terms_of.as_ref())?;
            let of_score =
                terms_of(vector).into_iter().map(|(item, term)| Contribution { item, terms: [term, 0.0, 0.0, 0.0] });
            let of_directions = latest.iter().map(|&(item, own, weights)| {
                let product = dot(own, vector);
                let [last, recent, slow] = weights.map(|weight| f64::from(weight) * product);
                Contribution { item, terms: [0.0, last, recent, slow] }
            });
            Some(of_score.chain(of_directions).collect())
        };
        items.iter().map(|item| contributions(item).unwrap_or_default()).collect()
    }
}
