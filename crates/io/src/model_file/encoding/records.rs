//! Change records as bytes. A new layout for a record takes a new kind.
//!
//! A commit is a list of rows. Each has a kind and a key, and holds the new state of one part, or what changed in it.

use std::collections::HashSet;
use std::sync::Arc;

use matinee_core::data::Side;
use matinee_core::showings::Touched;
use matinee_core::snapshot::{Metadata, Record, Snapshot};
use matinee_core::stats::ItemTotals;
use matinee_core::store::Record as StoreRecord;

use super::codec::{Decoder, Encoder};
use super::deltas::PendingUsers;
use super::stored::{ActivityWithoutPace, Clock, ItemActivity, Total};
use super::{catalog, deltas, showings, values};
use crate::model_file::error::ensure;
use crate::model_file::{Error, Result};

const NEW_ITEM: &str = "new item";
const ITEM: &str = "item 2";
const EVENT_TYPES: &str = "event types 2";
const NEW_ENTRY: &str = "new entry";
const NEW_ATTRIBUTE: &str = "new attribute";
const ENTRY: &str = "entry";
const PAIRS: &str = "pairs";
const SHOWINGS: &str = "showings";
const TOTALS_CHANGE: &str = "totals change";
const METADATA_CHANGE: &str = "ledger change";
/// This release writes it only in a file's first commit. Earlier ones wrote it in any.
const METADATA: &str = "ledger";
/// Earlier releases wrote these.
const USER: &str = "user";
const TOTALS: &str = "totals";
const ITEM_WITHOUT_PACE: &str = "item";
const TYPES_WITHOUT_MEANINGS: &str = "event types";

/// What a row is about.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash)]
enum Part {
    NewItem(u32),
    /// By its position in the catalogue, like `Entry`.
    NewEntry(u32),
    NewAttribute(usize),
    User(u32),
    Item(u32),
    Totals,
    EventTypes,
    Entry(u32),
    Showings,
    Metadata,
}

/// The commit of `records`, which led from `before` to `snapshot`. A file's first commit has no `before`.
pub(crate) fn encode(before: Option<&Snapshot>, snapshot: &Snapshot, records: &[Record]) -> Result<Vec<u8>> {
    const IS_THERE: &str = "what a record names is in its snapshot";
    let catalog = snapshot.store().catalog();
    let index = |side: Side, id: &str| snapshot.store().index(side, id).expect(IS_THERE);
    let part = |record: &Record| match record {
        Record::Store(StoreRecord::NewItem(id)) => Part::NewItem(index(Side::Items, id)),
        Record::Store(StoreRecord::History { user: id, .. }) | Record::Vectors { side: Side::Users, id, .. } => {
            Part::User(index(Side::Users, id))
        }
        Record::Vectors { side: Side::Items, id, .. } => Part::Item(index(Side::Items, id)),
        Record::Store(StoreRecord::Total { item, .. } | StoreRecord::Activity { item, .. }) => Part::Item(*item),
        Record::Store(StoreRecord::Tally(_) | StoreRecord::Clock(_) | StoreRecord::Trends(_)) => Part::Totals,
        Record::Store(StoreRecord::EventTypes(_)) => Part::EventTypes,
        Record::Showings(_) => Part::Showings,
        Record::Metadata(_) => Part::Metadata,
        Record::Store(StoreRecord::NewEntry(id)) => Part::NewEntry(catalog.ids.find(id).expect(IS_THERE)),
        Record::Store(StoreRecord::Entry { id, .. }) => Part::Entry(catalog.ids.find(id).expect(IS_THERE)),
        Record::Store(StoreRecord::NewAttribute(name)) => {
            Part::NewAttribute(catalog.attribute_names().iter().position(|known| known.name == *name).expect(IS_THERE))
        }
    };
    let mut seen = HashSet::new();
    let mut parts: Vec<Part> = records.iter().map(part).filter(|&part| seen.insert(part)).collect();
    // Any other row may name a new item.
    parts.sort_by_key(|part| !matches!(part, Part::NewItem(_)));
    let mut encoder = Encoder::default();
    encoder.list(parts.into_iter(), |encoder, part| put_part(encoder, before, snapshot, records, part));
    encoder.finish()
}

/// Adds the rows of a `later` commit to `commit`.
pub(crate) fn concatenate(commit: &mut Vec<u8>, later: &[u8]) {
    let count = |bytes: &[u8]| bytemuck::pod_read_unaligned::<u64>(&bytes[..8]);
    let rows = count(commit) + count(later);
    commit[..8].copy_from_slice(&rows.to_le_bytes());
    commit.extend_from_slice(&later[8..]);
}

fn put_part(encoder: &mut Encoder, before: Option<&Snapshot>, snapshot: &Snapshot, records: &[Record], part: Part) {
    let old = || before.expect("a first commit has only items and metadata");
    let store = snapshot.store();
    let (kind, key) = match part {
        Part::NewItem(item) => (NEW_ITEM, store.id(Side::Items, item)),
        Part::User(user) => (PAIRS, store.id(Side::Users, user)),
        Part::Item(item) => (ITEM, store.id(Side::Items, item)),
        Part::Showings => (SHOWINGS, ""),
        Part::Totals => (TOTALS_CHANGE, ""),
        Part::EventTypes => (EVENT_TYPES, ""),
        Part::NewEntry(position) => (NEW_ENTRY, store.catalog().ids.get(position)),
        Part::NewAttribute(place) => (NEW_ATTRIBUTE, store.catalog().attribute_names()[place].name.as_str()),
        Part::Entry(position) => (ENTRY, store.catalog().ids.get(position)),
        Part::Metadata => (if before.is_some() { METADATA_CHANGE } else { METADATA }, ""),
    };
    encoder.text(kind);
    encoder.text(key);
    match part {
        Part::NewItem(item) => encoder.number(item),
        Part::User(user) => {
            deltas::put_pairs(encoder, old().store().history_by_id(key), store.history(user));
            encoder.optional(snapshot.models().solved(Side::Users, user), values::put_vectors);
        }
        Part::Item(item) => {
            encoder.stored::<Total>(store.total(item));
            encoder.stored::<ItemActivity>(store.activity().get(item));
            encoder.optional(snapshot.models().solved(Side::Items, item), values::put_vectors);
        }
        Part::Showings => {
            let found =
                records.iter().find_map(|it| if let Record::Showings(changed) = it { Some(&changed.1) } else { None });
            let Touched { users, items, sources } = found.expect("the part comes from a record");
            let (users, items, sources) =
                (users.iter().map(String::as_str), items.iter().copied(), sources.iter().copied());
            showings::put(encoder, old().showings(), snapshot.showings(), users, items, sources);
        }
        Part::Totals => deltas::put_totals(encoder, old().store(), store),
        Part::EventTypes => {
            values::put_event_types(encoder, store.event_types().expect("only typed events bring new types"));
        }
        Part::NewEntry(_) | Part::NewAttribute(_) => {}
        Part::Entry(position) => catalog::put_entry(encoder, store.catalog(), position),
        Part::Metadata => {
            deltas::put_metadata(encoder, before.map_or(&Metadata::default(), Snapshot::metadata), snapshot.metadata());
        }
    }
}

/// Decodes each row of a commit, checks that it fits what came before it, and applies it or adds it to `users`.
pub(crate) fn apply(
    decoder: &mut Decoder,
    snapshot: &mut Snapshot,
    users: &mut PendingUsers,
    mut on_record: impl FnMut(&Record),
) -> Result<()> {
    for _ in 0..decoder.number::<u64>()? {
        let (kind, key) = (decoder.text()?, decoder.text()?);
        if kind == PAIRS {
            users.read(decoder, snapshot.store(), key)?;
            continue;
        }
        if kind == USER {
            users.apply(snapshot);
        }
        for record in decode(snapshot, &kind, key, decoder)? {
            snapshot.apply(&record);
            on_record(&record);
        }
    }
    Ok(())
}

fn decode(snapshot: &Snapshot, kind: &str, key: String, decoder: &mut Decoder) -> Result<Vec<Record>> {
    let store = snapshot.store();
    let items = store.indexes(Side::Items);
    let (records, side) = match kind {
        NEW_ITEM => {
            ensure(decoder.number::<u32>()? == items, "a new item is out of place")?;
            (vec![StoreRecord::NewItem(key.clone())], None)
        }
        USER => {
            let history = Arc::new(values::get_history(decoder, 2, 1, items as usize)?);
            (vec![StoreRecord::History { user: key.clone(), history }], Some(Side::Users))
        }
        ITEM | ITEM_WITHOUT_PACE => {
            let item =
                store.index(Side::Items, &key).ok_or_else(|| Error::Damaged("a change names an unknown id".into()))?;
            let total = StoreRecord::Total { item, total: decoder.stored::<Total, _>()? };
            let activity = if kind == ITEM {
                decoder.stored::<ItemActivity, _>()?
            } else {
                decoder.stored::<ActivityWithoutPace, _>()?
            };
            (vec![total, StoreRecord::Activity { item, activity }], Some(Side::Items))
        }
        TOTALS => {
            let tally = StoreRecord::Tally(Arc::new(values::get_tally(decoder)?));
            (vec![tally, StoreRecord::Clock(Box::new(decoder.stored::<Clock, _>()?))], None)
        }
        EVENT_TYPES => (vec![StoreRecord::EventTypes(values::get_event_types(decoder, 2)?)], None),
        TYPES_WITHOUT_MEANINGS => (vec![StoreRecord::EventTypes(values::get_event_types(decoder, 1)?)], None),
        NEW_ENTRY => (vec![StoreRecord::NewEntry(key.clone())], None),
        NEW_ATTRIBUTE => (vec![StoreRecord::NewAttribute(key.clone())], None),
        ENTRY => {
            (vec![StoreRecord::Entry { item: catalog::get_entry(decoder, &key)?.map(Arc::new), id: key.clone() }], None)
        }
        TOTALS_CHANGE => (deltas::get_totals(decoder, store)?, None),
        SHOWINGS => {
            let changed = showings::get(decoder, snapshot.showings().clone())?;
            return Ok(vec![Record::Showings(Box::new((changed, Touched::default())))]);
        }
        METADATA_CHANGE => {
            return Ok(vec![Record::Metadata(Arc::new(deltas::get_metadata(decoder, snapshot.metadata())?))]);
        }
        METADATA => return Ok(vec![Record::Metadata(Arc::new(values::get_metadata(decoder)?))]),
        _ => return Err(Error::Newer(format!("changes of the kind {kind:?}"))),
    };
    let vectors = side.map(|_| decoder.optional(values::get_vectors)).transpose()?.flatten();
    let vectors = side.zip(vectors).map(|(side, vectors)| Record::Vectors { side, id: key, vectors });
    Ok(records.into_iter().map(Record::Store).chain(vectors).collect())
}
