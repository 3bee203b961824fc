//! The sections of a file, in the order of their fields. Writing them merges every change into them.

use std::sync::{Arc, LazyLock};

use matinee_core::Job;
use matinee_core::blend::Blend;
use matinee_core::data::{Kind, Side, Sides, Tally};
use matinee_core::models::{Role, Roles, Trained};
use matinee_core::showings::Showings;
use matinee_core::signals::{StateSpec, States};
use matinee_core::snapshot::Snapshot;
use matinee_core::stats::{Baseline, ItemTotals};
use matinee_core::store::{Activity, Base, Present, Trends};

use super::encoding::codec::{Decoder, Encoder};
use super::encoding::stored::{ActivityWithoutPace, Clock, ItemActivity, Total};
use super::encoding::{blend, catalog, models, records, showings, values};
use super::frames::Position;
use super::header::{self, Header};
use super::sections::{Manifest, SectionWriter, Sections};
use super::system::File;
use super::{Error, Result, Stored, log};

const STEPS: Option<u64> = Some(3);

/// Every section, with the version that is written.
static VERSIONS: LazyLock<Vec<(&str, u32)>> = LazyLock::new(|| {
    FIXED_SECTIONS.into_iter().chain(StateSpec::all().map(|(name, spec)| (name, spec.version))).collect()
});

const FIXED_SECTIONS: [(&str, u32); 12] = [
    ("options", 1),
    ("catalog", catalog::VERSION),
    ("ids", 1),
    ("statistics", 1),
    ("tally", 2),
    ("ratings", values::HISTORY_VERSION),
    ("predictor", 1),
    ("ranker", 1),
    ("activity", 2),
    ("event types", values::EVENT_TYPES_VERSION),
    ("blend", 1),
    ("showings", 1),
];

fn section_of(role: Role) -> &'static str {
    if role == Role::Predictor { "predictor" } else { "ranker" }
}

/// A file that has its sections, but not yet its first commit or its header.
pub(super) struct Unfinished {
    manifest: u64,
    log_start: Position,
    pub first_commit: Vec<u8>,
}

impl Unfinished {
    /// Gives the header, and the log's end.
    pub fn finish(self, file: &File, generation: u64, compacted: Position) -> Result<(Header, Position)> {
        let end = self.log_start.write(file, &self.first_commit)?;
        let header = Header { generation, manifest: self.manifest, least_length: end.offset, compacted };
        header.write(file)?;
        header::acknowledge(file, end.offset)?;
        header::pad(file, end)?;
        Ok((header, end))
    }
}

/// Starts an empty file. A user who has been left with nothing is not written, not even their id.
pub(super) fn write_sections(file: &File, stored: &Stored, job: &Job) -> Result<Unfinished> {
    let Stored { snapshot, options } = stored;
    let store = snapshot.store();
    let users = store.users();
    let items = 0..store.indexes(Side::Items);
    header::write_page(file)?;
    let mut writer = SectionWriter::new(file, &VERSIONS);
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
        encoder.list(items.clone(), |encoder, item| encoder.stored::<Total>(store.total(item)));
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
        encoder.list(items, |encoder, item| encoder.stored::<ItemActivity>(store.activity().get(item)));
        encoder.stored::<Clock>(*store.activity().clock());
        values::put_trends(encoder, &Present::default(), store.activity().trends());
    })?;
    writer.write("event types", |encoder| encoder.optional(store.event_types(), values::put_event_types))?;
    writer.write("blend", |encoder| encoder.optional(snapshot.blend(), blend::put))?;
    for (name, state) in snapshot.signals().states() {
        job.check()?;
        writer.write(name, |encoder| state.write(encoder))?;
    }
    if !snapshot.showings().is_empty() {
        writer.write("showings", |encoder| showings::put_all(encoder, snapshot.showings()))?;
    }
    let (manifest, log_start) = writer.finish()?;
    job.report("saving", 3, STEPS)?;
    Ok(Unfinished {
        manifest,
        log_start,
        first_commit: records::encode(None, snapshot, &snapshot.records_beyond_base())?,
    })
}

/// Fails if it lists anything that only a later release can read.
pub(super) fn manifest(file: &File, header: Header) -> Result<Manifest<'_>> {
    Manifest::at(file, header.manifest, &VERSIONS)
}

/// Reads the sections and the log, and gives the log's end. What was lost goes into `notes`.
pub(super) fn read(
    file: &File,
    header: Header,
    salvage: bool,
    notes: &mut Vec<String>,
    job: &Job,
) -> Result<(Stored, Position)> {
    let sections = manifest(file, header)?;
    let mut stored = read_sections(&sections, sections.read("tally", values::get_tally)?, job, |base| {
        base.activity = Some(sections.read("activity", |it| get_activity(it, sections.version("activity")?))?);
        let get_types = |it: &mut Decoder| values::get_event_types(it, sections.version("event types")?);
        base.event_types = sections.read("event types", |it| it.optional(get_types))?;
        match read_blend(&sections, base.ids.items.len()) {
            Err(Error::Damaged(problem)) if salvage => {
                notes.push(format!("is damaged ({problem}), so it has lost its blend. Retrain it to get that back."));
                Ok(None)
            }
            blend => blend,
        }
    })?;
    if sections.version("showings").is_ok() {
        let shown = sections.read("showings", |decoder| showings::get(decoder, Showings::default()))?;
        stored.snapshot = stored.snapshot.with_showings(shown);
    }
    let (end, loss) = log::replay(file, header, sections.end, &mut stored.snapshot, |_| ())?;
    notes.extend(loss.map(|loss| loss.note(salvage)).transpose()?);
    Ok((stored, end))
}

fn get_activity(decoder: &mut Decoder, version: u32) -> Result<Activity> {
    if version == 1 {
        return Ok(Activity::new(
            &decoder.stored_list::<ActivityWithoutPace, _>()?,
            decoder.stored::<Clock, _>()?,
            Trends::default(),
        ));
    }
    let (items, clock) = (decoder.stored_list::<ItemActivity, _>()?, decoder.stored::<Clock, _>()?);
    Ok(Activity::new(&items, clock, values::get_trends(decoder, &Present::default())?))
}

fn read_blend(sections: &Manifest, items: usize) -> Result<Option<(Blend, States)>> {
    let blend = sections.read("blend", |decoder| decoder.optional(blend::get))?;
    let stored = StateSpec::all().filter_map(|(name, spec)| Some((name, spec, sections.version(name).ok()?)));
    let read =
        |(name, spec, version)| Ok((name, sections.read(name, |it| blend::get_state(it, spec, version, items))?));
    Ok(blend.zip(Some(stored.map(read).collect::<Result<_>>()?)))
}

/// Reads the sections that both formats have. `complete` adds those of one format, and gives the blend.
pub(super) fn read_sections(
    sections: &impl Sections,
    tally: Tally,
    job: &Job,
    complete: impl FnOnce(&mut Base) -> Result<Option<(Blend, States)>>,
) -> Result<Stored> {
    job.report("loading", 0, STEPS)?;
    let options = sections.read("options", Decoder::text)?;
    let catalog = sections.read("catalog", |decoder| catalog::get(decoder, sections.version("catalog")?))?;
    let ids = sections.read("ids", |decoder| Sides::try_from_fn(|_| decoder.ids().map(Arc::new)))?;
    let sizes = Sides::from_fn(|side| ids[side].len());
    let (kind, is_imported, stated, totals, baseline) = sections.read("statistics", |decoder| {
        Ok((
            if decoder.flag()? { Kind::Counts } else { Kind::Ratings },
            decoder.flag()?,
            decoder.optional(Decoder::range)?,
            decoder.stored_list::<Total, _>()?,
            decoder.optional(|decoder| Ok(Baseline { range: decoder.range()?, deviations: decoder.numbers()? }))?,
        ))
    })?;
    job.report("loading", 1, STEPS)?;
    let history = sections.read("ratings", |decoder| {
        decoder.optional(|decoder| {
            values::get_history(decoder, sections.version("ratings")?, sizes.users, sizes.items).map(Arc::new)
        })
    })?;
    job.report("loading", 2, STEPS)?;
    let factors = Roles::try_from_fn(|role| {
        sections.read(section_of(role), |it| it.optional(|it| models::get(it, &sizes).map(Arc::new)))
    })?;
    job.report("loading", 3, STEPS)?;
    let mut base = Base { kind, stated, ids, history, totals, tally, catalog, ..Base::default() };
    let blend = complete(&mut base)?;
    Ok(Stored { snapshot: Snapshot::new(base, Trained::new(&factors, baseline), blend, is_imported), options })
}
