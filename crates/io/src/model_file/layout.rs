//! The sections of a file, in the order of their fields. Writing them folds every change into them.

use std::sync::{Arc, LazyLock};

use matinee_core::Job;
use matinee_core::blend::Blend;
use matinee_core::data::{Kind, Side, Sides, Tally};
use matinee_core::models::{Role, Roles, Trained};
use matinee_core::signals::{Learned, RECIPES};
use matinee_core::snapshot::{Origin, Snapshot};
use matinee_core::stats::{Baseline, ItemTotals};
use matinee_core::store::{Activity, Base};
use rusqlite::Connection;

use super::changes::{self, Head};
use super::codec::{Decoder, Encoder};
use super::manifest::{self, Manifest, SectionWriter};
use super::{Result, Stored, blend, catalog, models, records, sections, values};

const STEPS: Option<u64> = Some(3);

/// Every section, with the version that is written. A signal's tables take a new name if their meaning changes.
static VERSIONS: LazyLock<Vec<(&str, u32)>> = LazyLock::new(|| {
    let of_signals = RECIPES.iter().filter(|recipe| recipe.learner.is_some()).map(|recipe| (recipe.name, 1));
    FIXED_SECTIONS.into_iter().chain(of_signals).collect()
});

const FIXED_SECTIONS: [(&str, u32); 11] = [
    ("options", 1),
    ("catalog", catalog::VERSION),
    ("ids", 1),
    ("statistics", 1),
    ("tally", 2),
    ("ratings", values::HISTORY_VERSION),
    ("predictor", 1),
    ("ranker", 1),
    ("activity", 1),
    ("event types", 1),
    ("blend", 1),
];

fn section_of(role: Role) -> &'static str {
    if role == Role::Predictor { "predictor" } else { "ranker" }
}

/// Fills empty tables. A user who has been left with nothing is not written, not even their id.
pub(super) fn write(connection: &Connection, stored: &Stored, head: Head, job: &Job) -> Result<()> {
    let Stored { snapshot, options } = stored;
    let store = snapshot.store();
    let users = store.users();
    let items = 0..store.indexes(Side::Items);
    let mut writer = SectionWriter::new(connection, &VERSIONS);
    job.report("saving", 0, STEPS)?;
    writer.write("options", |encoder| encoder.text(options))?;
    writer.write("catalog", |encoder| catalog::put(encoder, store.catalog()))?;
    writer.write("ids", |encoder| {
        encoder.list(users.iter(), |encoder, &user| encoder.text(store.id(Side::Users, user)));
        encoder.list(items.clone(), |encoder, item| encoder.text(store.id(Side::Items, item)));
    })?;
    writer.write("statistics", |encoder| {
        encoder.flag(store.kind() == Kind::Counts);
        encoder.flag(store.is_imported());
        encoder.optional(store.stated(), Encoder::range);
        encoder.list(items.clone(), |encoder, item| encoder.number(store.total(item)));
        encoder.optional(snapshot.models().baseline(), |encoder, baseline| {
            encoder.range(baseline.range);
            encoder.numbers(&baseline.deviations);
        });
    })?;
    writer.write("tally", |encoder| values::put_tally(encoder, store.tally()))?;
    job.report("saving", 1, STEPS)?;
    writer.write("ratings", |encoder| {
        let rows = store.has_history().then(|| users.iter().map(|&user| store.history(user)));
        encoder.optional(rows.as_ref(), values::put_history);
    })?;
    job.report("saving", 2, STEPS)?;
    for role in Role::ALL {
        let model = snapshot.models().for_users(role, &users);
        writer.write(section_of(role), |encoder| encoder.optional(model.as_ref(), models::put))?;
    }
    writer.write("activity", |encoder| {
        encoder.list(items, |encoder, item| encoder.number(store.activity().get(item)));
        encoder.number(*store.activity().clock());
    })?;
    writer.write("event types", |encoder| encoder.optional(store.event_types(), values::put_event_types))?;
    writer.write("blend", |encoder| encoder.optional(snapshot.blend(), blend::put))?;
    for (name, tables) in snapshot.signals().learned() {
        writer.write(name, |encoder| blend::put_tables(encoder, tables))?;
    }
    writer.finish()?;
    head.append(connection, records::encode(snapshot, &snapshot.records_beyond_base()))?;
    Ok(job.report("saving", 3, STEPS)?)
}

/// The file's manifest. Fails if it lists anything that only a later release can read.
pub(super) fn check_versions(connection: &Connection) -> Result<Manifest> {
    manifest::read(connection, &VERSIONS)
}

pub(super) fn read(connection: &Connection, job: &Job) -> Result<Stored> {
    let versions = check_versions(connection)?;
    let tally = sections::read(connection, "tally", values::get_tally)?;
    let mut read = read_sections(connection, |name| versions.of(name), tally, job)?;
    let items = read.base.ids.items.len();
    read.base.activity =
        Some(sections::read(connection, "activity", |it| Ok(Activity::new(&it.numbers()?, it.number()?)))?);
    read.base.event_types = sections::read(connection, "event types", |it| it.optional(values::get_event_types))?;
    let blend = sections::read(connection, "blend", |decoder| decoder.optional(blend::get))?;
    let mut stored = read.into_stored(blend.zip(Some(read_tables(connection, &versions, items)?)));
    changes::replay(connection, &mut stored)?;
    Ok(stored)
}

fn read_tables(connection: &Connection, versions: &Manifest, items: usize) -> Result<Learned> {
    let learners = RECIPES.iter().filter_map(|recipe| Some((recipe.name, recipe.learner?)));
    let read = |(name, learner)| {
        Ok((name, Arc::new(sections::read(connection, name, |decoder| blend::get_tables(decoder, learner, items))?)))
    };
    learners.filter(|(name, _)| versions.of(name).is_ok()).map(read).collect()
}

/// What the sections hold, before any change.
pub(super) struct Sections {
    pub base: Base,
    trained: Trained,
    origin: Origin,
    options: String,
}

impl Sections {
    pub fn into_stored(self, blend: Option<(Blend, Learned)>) -> Stored {
        Stored { snapshot: Snapshot::new(self.base, self.trained, blend, self.origin), options: self.options }
    }
}

/// Reads the sections that both formats have.
pub(super) fn read_sections(
    connection: &Connection,
    version_of: impl Fn(&str) -> Result<u32>,
    tally: Tally,
    job: &Job,
) -> Result<Sections> {
    job.report("loading", 0, STEPS)?;
    let options = sections::read(connection, "options", Decoder::text)?;
    let catalog = sections::read(connection, "catalog", |decoder| catalog::get(decoder, version_of("catalog")?))?;
    let ids = sections::read(connection, "ids", |decoder| Sides::try_from_fn(|_| decoder.ids().map(Arc::new)))?;
    let sizes = Sides::from_fn(|side| ids[side].len());
    let (kind, origin, stated, totals, baseline) = sections::read(connection, "statistics", |decoder| {
        Ok((
            if decoder.flag()? { Kind::Counts } else { Kind::Ratings },
            if decoder.flag()? { Origin::Imported } else { Origin::Here },
            decoder.optional(Decoder::range)?,
            decoder.numbers()?,
            decoder.optional(|decoder| Ok(Baseline { range: decoder.range()?, deviations: decoder.numbers()? }))?,
        ))
    })?;
    job.report("loading", 1, STEPS)?;
    let history = sections::read(connection, "ratings", |decoder| {
        decoder.optional(|decoder| {
            values::get_history(decoder, version_of("ratings")?, sizes.users, sizes.items).map(Arc::new)
        })
    })?;
    job.report("loading", 2, STEPS)?;
    let factors = Roles::try_from_fn(|role| {
        sections::read(connection, section_of(role), |it| it.optional(|it| models::get(it, &sizes).map(Arc::new)))
    })?;
    job.report("loading", 3, STEPS)?;
    let base =
        Base { kind, stated, event_types: None, ids, history, totals, tally, activity: None, catalog, imported: None };
    Ok(Sections { base, trained: Trained::new(&factors, baseline), origin, options })
}
