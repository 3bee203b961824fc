//! Makes lists, by a pipeline: filter, retrieve, score, and then the [`stages`]. No part of it knows how a signal works.

mod conditions;
mod course;
mod feedback;
mod filter;
mod groups;
mod query;
mod quotas;
mod retrieve;
mod rules;
mod score;
mod similar;
mod stages;
mod users;
mod why_not;

pub use conditions::{Condition, Test};
pub use course::CoursePredictor;
pub use feedback::ShownRules;
pub use query::{Query, Request};
use retrieve::Retriever;
pub use rules::{Boost, Rules};
use score::Scoring;
pub use similar::SimilarityKind;
use stages::{Context, Ranking};
pub use why_not::{Cause, Verdict};

use crate::blend::Blend;
use crate::models::Person;
use crate::rank::Panels;
use crate::showings::Showings;
use crate::signals::{ModelView, Signals, Task, UserContext};
use crate::{Job, Result, parallel};

/// One place in a list.
#[derive(Debug, Clone, PartialEq)]
pub struct ListEntry {
    pub item: u32,
    /// It never rises down a list. A mix's is above 0, and a fallback's may have either sign.
    pub score: f64,
    source: ScoreSource,
    /// What the stages have multiplied the score by.
    scale: f64,
    /// The largest parts of the score, if the query asked for them.
    pub reasons: Vec<Reason>,
}

/// One of a person's own items, and its part of a score.
#[derive(Debug, Clone, Copy, PartialEq)]
pub struct Reason {
    pub item: u32,
    pub value: f32,
    /// The number of the type of event that says most about it, or 0.
    pub event_type: u32,
    pub contribution: f64,
}

/// What computed an entry's score.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum ScoreSource {
    /// Something that does not depend on the person.
    Popular,
    /// A factor model alone.
    Ranker,
    Mix,
    /// The mix for new items.
    Content,
    /// Nothing did: the entry is there to find out its appeal.
    Explore,
}

impl ListEntry {
    fn new(item: u32, score: f64, source: ScoreSource) -> Self {
        Self { item, score, source, scale: 1.0, reasons: Vec::new() }
    }

    fn rescored(self, score: f64) -> Self {
        Self { score, scale: if self.score == 0.0 { self.scale } else { self.scale * (score / self.score) }, ..self }
    }

    /// The same entry, with a score no higher than that of the one before it.
    fn below(self, previous: Option<&Self>) -> Self {
        let score = previous.map_or(self.score, |previous| previous.score.min(self.score));
        self.rescored(score)
    }

    /// Whether the score comes from the person's own events, and not from popularity.
    pub fn is_personal(&self) -> bool {
        !matches!(self.source, ScoreSource::Popular | ScoreSource::Explore)
    }

    pub fn is_exploring(&self) -> bool {
        self.source == ScoreSource::Explore
    }
}

/// Every list that one snapshot can give.
#[derive(Clone, Copy)]
pub struct Lists<'a> {
    pub view: ModelView<'a>,
    pub signals: &'a Signals,
    pub blend: Option<&'a Blend>,
    pub showings: &'a Showings,
}

impl<'a> Lists<'a> {
    /// The user at an index, or a stranger, ready for `request`.
    pub fn person(self, user: Option<u32>, request: &Request) -> Person<'a> {
        Person::user(self.view.store, self.view.models, user, request.query.reasons > 0)
    }

    pub fn recommend(self, person: &Person, request: &Request) -> Vec<ListEntry> {
        self.recommend_group(std::slice::from_ref(person), request).remove(0)
    }

    /// What `finish` makes of the list of each of `users`, on all threads. It also gets the user's place in `users`.
    pub fn recommend_many<U: Sync, T: Send>(
        self,
        users: &[U],
        person: impl Fn(&U) -> Person<'a> + Sync,
        request: &Request,
        job: &Job,
        finish: impl Fn(usize, &Person, Vec<ListEntry>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let groups = parallel::map_ranges(users.len(), Panels::GROUP, |group| {
            job.check()?;
            let people: Vec<Person> = users[group.clone()].iter().map(&person).collect();
            let lists = group.zip(&people).zip(self.recommend_group(&people, request));
            Ok(lists.map(|((place, person), list)| finish(place, person, list)).collect())
        });
        Ok(groups.into_iter().collect::<Result<Vec<Vec<T>>>>()?.into_iter().flatten().collect())
    }

    /// A list for each person. A group is faster than its members one by one, and gives the same lists.
    fn recommend_group(self, people: &[Person], request: &Request) -> Vec<Vec<ListEntry>> {
        self.with_rankings(people, request, stages::run)
    }

    /// What `finish` makes of each person's ranking, before any stage.
    fn with_rankings<T>(
        self,
        people: &[Person],
        request: &Request,
        finish: impl for<'c> Fn(Ranking<'c>, Context<'c, '_>) -> T,
    ) -> Vec<T> {
        let ModelView { store, models } = self.view;
        let (task, mix) = self.blend.and_then(|blend| blend.mix_for(request.query.task)).unzip();
        let mut contexts: Vec<UserContext> =
            if mix.is_some() || self.blend.is_some_and(|blend| blend.new_items.is_some()) {
                let weighting = models.weighting(store);
                people.iter().map(|person| UserContext::of(person, task.unwrap_or(Task::Overall), weighting)).collect()
            } else {
                people.iter().map(UserContext::plain).collect()
            };
        for context in &mut contexts {
            context.reasons = request.query.reasons;
        }
        let list = |(context, prefetched): (&UserContext, _)| {
            let shown = &self.shown_lately(context.person, &request.query);
            let retriever = Retriever { lists: self, context, request, shown, prefetched };
            let scoring = Scoring::new(retriever, mix);
            let ranking = Ranking::new(|length, passes| scoring.top(length, passes));
            let best_for = &|request, length| scoring.for_request(request).top(length, &|_| true);
            finish(
                ranking,
                Context {
                    view: self.view,
                    request,
                    scoring: Some(&scoring),
                    signals: self.signals,
                    subject: None,
                    best_for,
                },
            )
        };
        contexts.iter().zip(self.prefetch(&contexts, mix.is_some(), request)).map(list).collect()
    }
}
