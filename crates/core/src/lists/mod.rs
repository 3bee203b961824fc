//! Turns signals into lists, in stages: filter, candidates, mix, page, explain. Each stage has a file.
//! None of them knows how any signal works.

mod candidates;
mod course;
mod explain;
mod filter;
mod mixed;
mod query;
mod similar;
mod users;

use rayon::prelude::*;

pub use course::CoursePredictor;
pub use explain::Reason;
pub use query::{Query, Request};
pub use similar::SimilarityKind;

use crate::blend::Blend;
use crate::models::Person;
use crate::rank::Panels;
use crate::signals::{Signals, Sources, Subject};
use crate::{Job, Result};

/// One place in a list.
#[derive(Debug, Clone, PartialEq)]
pub struct Entry {
    pub item: u32,
    /// What the list is ordered by.
    pub score: f64,
    /// Whether the score comes from the person's own events, and not from popularity.
    pub personal: bool,
    /// The largest parts of the score, if the query asked for them.
    pub reasons: Vec<Reason>,
}

impl Entry {
    fn new(item: u32, score: f64, personal: bool) -> Self {
        Self { item, score, personal, reasons: Vec::new() }
    }
}

/// Every list that one snapshot can give.
#[derive(Clone, Copy)]
pub struct Lists<'a> {
    pub sources: Sources<'a>,
    pub signals: &'a Signals,
    pub blend: Option<&'a Blend>,
}

impl<'a> Lists<'a> {
    /// The user at an index, or a stranger, ready for `request`.
    pub fn person(self, user: Option<u32>, request: &Request) -> Person<'a> {
        Person::user(self.sources.store, self.sources.models, user, request.query.reasons > 0)
    }

    pub fn recommend(self, person: &Person, request: &Request) -> Vec<Entry> {
        self.recommend_group(std::slice::from_ref(person), request).remove(0)
    }

    /// What `finish` makes of the list of each of `users`, on all threads. `None` is a stranger.
    /// It also gets the user's place in `users`.
    pub fn recommend_many<T: Send>(
        self,
        users: &[Option<u32>],
        request: &Request,
        job: &Job,
        finish: impl Fn(usize, &Person, Vec<Entry>) -> T + Sync,
    ) -> Result<Vec<T>> {
        let groups = users.par_chunks(Panels::GROUP).enumerate().map(|(group, users)| {
            job.check()?;
            let people: Vec<Person> = users.iter().map(|&user| self.person(user, request)).collect();
            let lists = (group * Panels::GROUP..).zip(&people).zip(self.recommend_group(&people, request));
            Ok(lists.map(|((place, person), list)| finish(place, person, list)).collect())
        });
        Ok(groups.collect::<Result<Vec<Vec<T>>>>()?.into_iter().flatten().collect())
    }

    /// A list for each person. A group is faster than its members one by one, and gives the same lists.
    fn recommend_group(self, people: &[Person], request: &Request) -> Vec<Vec<Entry>> {
        let Some((question, mix)) = self.blend.and_then(|blend| blend.mix_for(request.query.question)) else {
            return self.plain_pages(&people.iter().map(Subject::plain).collect::<Vec<_>>(), request);
        };
        let weighting = self.sources.models.weighting(self.sources.store);
        let subjects: Vec<_> = people.iter().map(|person| Subject::of(person, question, weighting)).collect();
        self.mixed_pages(&subjects, mix, request)
    }

    fn plain_pages(self, subjects: &[Subject], request: &Request) -> Vec<Vec<Entry>> {
        let mut lists = self.plain_lists(subjects, request);
        for (subject, list) in subjects.iter().zip(&mut lists) {
            request.cut_to_page(list);
            self.explain_plain(subject, list, request.query.reasons);
        }
        lists
    }
}
