//! What each variant was credited with, and what its users did.

use std::collections::BTreeMap;
use std::ops::Range;

use super::lift::Sample;
use super::outcomes::{Outcome, outcomes, shows_interest};
use super::{Lift, Showings};
use crate::data::{DAY, EventTypes, Kind, Meaning, Side, TypeSet};
use crate::store::Store;
use crate::{Error, Job, Result};

#[derive(Debug, Clone)]
pub struct ReportQuery {
    /// Days since 1970 in UTC.
    pub days: Range<i64>,
    /// `revenue`, `interest`, or a type of event.
    pub goal: Option<String>,
    /// In milliseconds, from each user's first list.
    pub window: i64,
    pub control: Option<String>,
}

#[derive(Debug, Clone)]
pub struct ReportRow {
    pub placement: String,
    pub experiment: Option<String>,
    pub goal: String,
    pub control: String,
    /// How many of its users saw more than one variant.
    pub mixed_users: u64,
    pub variants: Vec<VariantReport>,
}

#[derive(Debug, Clone, Default)]
pub struct VariantReport {
    pub variant: String,
    pub users: u64,
    /// Those of the users whose window has closed.
    pub measured_users: u64,
    pub lists: u64,
    /// The credited events of each type.
    pub events: Vec<(String, f64)>,
    pub revenue: f64,
    pub per_user: Option<f64>,
    pub lift: Option<Lift>,
}

enum Goal {
    Revenue,
    Interest,
    Types(TypeSet),
}

/// The sums of one source.
#[derive(Clone, Default)]
struct Sums {
    users: u64,
    mixed_users: u64,
    events: BTreeMap<u16, f64>,
    revenue: f64,
    sample: Sample,
}

impl Showings {
    /// A row for each placement and experiment, in the order in which they were first shown.
    pub fn report(&self, query: &ReportQuery, store: &Store, job: &Job) -> Result<Vec<ReportRow>> {
        let has_variant = |name: &&String| self.is_empty() || self.sources.iter().any(|it| it.label.variant == **name);
        if let Some(name) = query.control.as_ref().filter(|name| !has_variant(name)) {
            return Err(Error::NoSuchVariant { name: name.clone() });
        }
        let (name, goal) = self.goal(query, store)?;
        let sums = self.sums(query, &goal, store, job)?;
        let mut rows: Vec<Vec<u32>> = Vec::new();
        let mut places = foldhash::HashMap::default();
        for (number, source) in (0..).zip(self.sources.iter()) {
            let place = *places.entry(source.label.row()).or_insert(rows.len());
            rows.resize(rows.len().max(place + 1), Vec::new());
            rows[place].push(number);
        }
        Ok(rows.iter().filter_map(|sources| self.row(sources, &sums, query, &name, store)).collect())
    }

    fn goal(&self, query: &ReportQuery, store: &Store) -> Result<(String, Goal)> {
        let has_revenue = |id: &str| store.history_by_id(id).log.iter().any(|event| !event.revenue.is_nan());
        let usual = || if self.users.keys().any(|id| has_revenue(id)) { "revenue" } else { "interest" }.into();
        let name = query.goal.clone().unwrap_or_else(usual);
        let goal = match name.as_str() {
            "revenue" => Goal::Revenue,
            "interest" => Goal::Interest,
            _ => Goal::Types(EventTypes::select(store.event_types(), std::slice::from_ref(&name), "goal")?),
        };
        Ok((name, goal))
    }

    fn sums(&self, query: &ReportQuery, goal: &Goal, store: &Store, job: &Job) -> Result<Vec<Sums>> {
        let (present, weighting) = (self.present(store), store.weighting());
        let is_wanted = |time: i64| query.days.contains(&time.div_euclid(DAY));
        let worth = |outcome: &Outcome| match goal {
            Goal::Revenue => outcome.revenue,
            Goal::Interest => outcome.rows * f64::from(shows_interest(outcome.event, weighting)),
            // A purchase of a negative quantity is a refund.
            Goal::Types(_) if outcome.event.meaning == Meaning::Purchase && outcome.event.count() < 0.0 => 0.0,
            Goal::Types(types) => outcome.rows * f64::from(types.has(outcome.event.tag())),
        };
        let mut sums = vec![Sums::default(); self.sources.len() as usize];
        for (id, user) in self.users() {
            job.check()?;
            // A store's own order of the items changes when it is trained, and must not change how sums round.
            let done: Vec<Outcome> =
                store.history_by_time(id).into_iter().flat_map(|it| outcomes(it, store.kind())).collect();
            for outcome in done.iter().filter(|outcome| is_wanted(outcome.event.shown_time())) {
                let item = self.items.find(store.id(Side::Items, outcome.event.item));
                if let Some((entry, _)) = item.and_then(|item| user.credit(item, outcome.origin)) {
                    let sums = &mut sums[entry.source as usize];
                    sums.revenue += outcome.revenue;
                    if outcome.rows > 0.0 {
                        *sums.events.entry(outcome.event.event_type).or_default() += outcome.rows;
                    }
                }
            }
            for first in user.firsts.iter().filter(|first| is_wanted(first.time)) {
                let (sums, end) = (&mut sums[first.source as usize], first.time + query.window);
                sums.users += 1;
                sums.mixed_users += u64::from(first.is_mixed);
                if end <= present {
                    let within = done.iter().filter(|it| it.origin >= first.time && it.event.shown_time() <= end);
                    sums.sample.add(within.map(worth).sum());
                }
            }
        }
        Ok(sums)
    }

    /// `None` if nothing happened there on the days that are wanted.
    fn row(&self, sources: &[u32], sums: &[Sums], query: &ReportQuery, goal: &str, store: &Store) -> Option<ReportRow> {
        let label = |source: u32| &self.sources.get(source).label;
        let named = |name: &str| sources.iter().copied().find(|&source| label(source).variant == name);
        let control = query.control.as_deref().and_then(named).or_else(|| named("control")).unwrap_or(sources[0]);
        let type_name = |number: u16| match store.event_types().and_then(|types| types.get(number.into())) {
            Some(event_type) => event_type.name.clone(),
            None => if store.kind() == Kind::Ratings { "rating" } else { "event" }.into(),
        };
        let variant = |&source: &u32| {
            let Sums { users, events, revenue, sample, .. } = &sums[source as usize];
            let days = self.sources.get(source).days.iter().filter(|day| query.days.contains(&day[0]));
            let lists = days.map(|day| day[1] as u64).sum();
            let lift = || Lift::of(*sample, sums[control as usize].sample, sources.len() - 1);
            (lists + users > 0 || !events.is_empty()).then(|| VariantReport {
                variant: label(source).variant.clone(),
                users: *users,
                measured_users: sample.users,
                lists,
                events: events.iter().map(|(&number, &count)| (type_name(number), count)).collect(),
                revenue: *revenue,
                per_user: (sample.users > 0).then_some(sample.mean),
                lift: (source != control).then(lift).flatten(),
            })
        };
        let variants: Vec<_> = sources.iter().filter_map(variant).collect();
        (!variants.is_empty()).then(|| ReportRow {
            placement: label(control).placement.clone(),
            experiment: label(control).experiment.clone(),
            goal: goal.into(),
            control: label(control).variant.clone(),
            mixed_users: sources.iter().map(|&source| sums[source as usize].mixed_users).sum(),
            variants,
        })
    }
}
