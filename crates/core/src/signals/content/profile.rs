//! One person's words, and what they say of an item.

use std::cmp::Ordering;

use super::index::Index;
use super::{ALL, Content, ESTIMATED, Features, RECENT, SQUARES};
use crate::als::dot;
use crate::data::{Row, Side, SparseRows};
use crate::models::Role;
use crate::rank::{Top, by_index};
use crate::signals::prelude::*;
use crate::signals::shared::selection::best;
use crate::signals::shared::votes::{Powers, Sums, Vote, terms};

/// A profile has no use for the estimated score's sum, and keeps the last step's words there.
/// So `explain` counts that feature under `RECENT`.
const LAST: usize = ESTIMATED;
const POWERS: Powers = [1, 1, 1, 2];

/// How many of a person's items make their profile, for what comes next and otherwise.
const LATEST_ITEMS: usize = 30;
const STRONGEST_ITEMS: usize = 200;

/// How widely a profile is searched for: how many of its words, and how many items of each.
const KNOWN_REACH: (usize, usize) = (24, 64);
const NEW_REACH: (usize, usize) = (128, 128);
/// New items have no other signal to retrieve them, so each of the two scores retrieves this many times more.
const FOR_NEW_ITEMS: usize = 3;

pub(super) struct Profile<'a> {
    content: &'a Content,
    view: ModelView<'a>,
    context: &'a UserContext<'a>,
    is_for_new_items: bool,
    votes: Vec<Vote<Row<'a>>>,
    /// Each word's sums over the person's items, and 1 over the length of each of those vectors.
    sums: Sums,
    scales: [f32; SUMS],
}

impl<'a> Profile<'a> {
    pub fn of(content: &'a Content, view: ModelView<'a>, context: &'a UserContext, is_for_new_items: bool) -> Self {
        let is_for_next = context.task == Some(Task::Next) && !is_for_new_items;
        let interests = context.interests().take(if is_for_next { LATEST_ITEMS } else { STRONGEST_ITEMS });
        let votes: Vec<_> = interests
            .map(|it| Vote {
                voter: it.item,
                row: content.0.words(it.item),
                weights: [it.strength, it.recency, it.last, it.strength],
            })
            .collect();
        let sums = Sums::of(&votes, content.0.slots(), POWERS);
        let squares =
            sums.iter().fold([0.0; SUMS], |total, (_, sums)| std::array::from_fn(|at| total[at] + sums[at] * sums[at]));
        let scales = squares.map(|square: f32| square.sqrt().max(1e-9).recip());
        Self { content, view, context, is_for_new_items, votes, sums, scales }
    }

    #[inline]
    fn products(&self, item: u32) -> [f32; SUMS] {
        self.content.0.words(item).entries().fold([0.0; SUMS], |total, (word, weight)| {
            let terms = terms(POWERS, self.sums.get(word), weight);
            std::array::from_fn(|at| total[at] + terms[at])
        })
    }

    /// The person's vector in the ranker, and a new item's.
    fn vectors(&self, item: u32) -> Option<(&[f32], Vec<f32>)> {
        let person = self.context.person.vector(Role::Ranker).filter(|_| self.is_for_new_items)?;
        Some((person, self.content.estimate_vector(self.view, item)?))
    }

    fn retrieve_by_words(&self, count: usize, allowed: Allowed) -> Vec<Scored> {
        let (words, items) = if self.is_for_new_items { NEW_REACH } else { KNOWN_REACH };
        let recent = if self.is_for_new_items { 0.0 } else { self.scales[RECENT] };
        let weights = self.sums.iter().map(|(word, sums)| (word, sums[ALL] * self.scales[ALL] + sums[RECENT] * recent));
        let (columns, values): (Vec<u32>, Vec<f32>) =
            best(weights, words).iter().map(|it| (it.index, it.score)).unzip();
        let mut top = Top::new(count, by_index);
        let words = Row { columns: &columns, values: &values };
        offer_matches(&self.content.0, self.view, words, &[self.is_for_new_items], items, &mut top, allowed);
        top.into_sorted()
    }

    fn retrieve_by_estimate(&self, count: usize, allowed: Allowed) -> Vec<Scored> {
        let Some(vector) = self.context.person.vector(Role::Ranker) else { return Vec::new() };
        let mut solved = Top::new(count, by_index);
        self.view.models.new_panels().search(vector, &mut solved, |item| allowed.contains(item));
        [self.content.0.best_estimates(vector, count, allowed), solved.into_sorted()].concat()
    }
}

/// Offers `top` each allowed item that has any of `words`, with its dot product with them. `kinds` says whether to look
/// among the known items, the new ones or both. Only the `most` weightiest items of each word count.
pub(super) fn offer_matches(
    index: &Index,
    view: ModelView,
    words: Row,
    kinds: &[bool],
    most: usize,
    top: &mut Top<impl Fn(u32, u32) -> Ordering>,
    allowed: Allowed,
) {
    let mut votes = Vec::new();
    for (word, weight) in words.entries() {
        let trained = kinds.iter().map(|&new| index.trained_postings(word, new, most));
        votes.extend(trained.map(|row| Vote { voter: word, row, weights: [weight, 0.0] }));
        let changed = index.changed_postings(word, most);
        votes.extend(changed.map(|row| Vote { voter: word, row, weights: [0.0, weight] }));
    }
    let mut listed = SparseRows::default();
    if let Some(shortlist) = allowed.shortlist {
        for vote in &votes {
            listed.push(vote.row.entries().filter(|entry| shortlist.contains(entry.0)));
        }
        votes.iter_mut().zip(listed.rows()).for_each(|(vote, row)| vote.row = row);
    }
    let sums = Sums::of(&votes, view.store.indexes(Side::Items) as usize, [1; 2]);
    for (item, [as_trained, as_changed]) in sums.iter() {
        if as_changed > 0.0 {
            top.offer(item, as_changed, |item| {
                kinds.contains(&view.models.is_new_to_ranker(item)) && allowed.contains(item)
            });
        } else {
            top.offer(item, as_trained, |item| allowed.contains(item) && !index.is_changed(item));
        }
    }
}

impl Retrieve for Profile<'_> {
    fn retrieve(&self, count: usize, allowed: Allowed) -> Vec<Scored> {
        if !self.is_for_new_items {
            return self.retrieve_by_words(count, allowed);
        }
        [
            self.retrieve_by_words(FOR_NEW_ITEMS * count, allowed),
            self.retrieve_by_estimate(FOR_NEW_ITEMS * count, allowed),
        ]
        .concat()
    }
}

impl Describe for Profile<'_> {
    fn write_features(&self, items: &[u32], columns: FeatureColumns) {
        let read = |&item: &u32| {
            let [all, recent, last, squares] = self.products(item);
            let [estimated_score, estimated_cosine] = self.vectors(item).map_or([0.0; 2], |(person, item)| {
                let score = dot(person, &item);
                [score as f32, (score / (dot(person, person) * dot(&item, &item)).sqrt().max(1e-18)) as f32]
            });
            [all, recent, last, squares, estimated_score, estimated_cosine]
        };
        columns.fill(
            items.iter().map(read),
            #[inline(always)]
            |[products @ .., estimated_score, estimated_cosine]| {
                let cosine = |sum: usize| products[sum] * self.scales[sum];
                Features {
                    words: products[ALL].sqrt(),
                    cosine: cosine(ALL),
                    recent: cosine(RECENT),
                    last: cosine(LAST),
                    closest: products[SQUARES].sqrt(),
                    estimated_score,
                    estimated_cosine,
                }
            },
        );
    }

    fn knows(&self, item: u32) -> bool {
        let index = &self.content.0;
        let shares_a_word = || index.words(item).columns.iter().any(|&word| self.sums.get(word)[ALL] > 0.0);
        let has_estimate = || self.context.person.vector(Role::Ranker).is_some() && index.estimate(item).is_some();
        if self.is_for_new_items {
            self.view.models.is_new_to_ranker(item) && (has_estimate() || shares_a_word())
        } else {
            shares_a_word()
        }
    }

    fn contributions(&self, items: &[u32]) -> Vec<Vec<Contribution>> {
        let system = self.is_for_new_items.then(|| self.context.person.system(self.view.models)).flatten();
        let terms_of = system.as_ref().map(|system| system.terms_of_scores(items.len(), self.context.reasons));
        let contributions = |&item: &u32| {
            let words = Sums::of(
                &[Vote { voter: item, row: self.content.0.words(item), weights: [1.0; SUMS] }],
                self.content.0.slots(),
                POWERS,
            );
            let by_words = self.votes.iter().map(|vote| {
                let mut sums = [0.0; SUMS];
                for (word, weight) in vote.row.entries() {
                    let (own, other) = (terms(POWERS, vote.weights, weight), words.get(word));
                    sums = std::array::from_fn(|at| sums[at] + f64::from(own[at] * other[at]));
                }
                sums[ESTIMATED] = 0.0;
                Contribution { item: vote.voter, terms: sums }
            });
            let estimated = self
                .vectors(item)
                .zip(terms_of.as_ref())
                .into_iter()
                .flat_map(|((_, vector), terms_of)| terms_of(&vector));
            by_words.chain(estimated.map(|(item, term)| Contribution { item, terms: [0.0, 0.0, term, 0.0] })).collect()
        };
        items.iter().map(contributions).collect()
    }
}
