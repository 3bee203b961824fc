//! Change records as bytes. A new layout for a record takes a new kind.
//!
//! A commit is a list of rows. Each has a kind and a key, and holds the new state of one user, one item or one other part.

use std::collections::HashSet;
use std::sync::Arc;

use matinee_core::data::Side;
use matinee_core::snapshot::{Record, Snapshot};
use matinee_core::stats::ItemTotals;
use matinee_core::store::Record as StoreRecord;

use super::codec::{Decoder, Encoder};
use super::error::ensure;
use super::stored::{Clock, ItemActivity, Total};
use super::{Error, Result, catalog, values};

const NEW_ITEM: &str = "new item";
const USER: &str = "user";
const ITEM: &str = "item";
const TOTALS: &str = "totals";
const EVENT_TYPES: &str = "event types";
const NEW_ENTRY: &str = "new entry";
const NEW_ATTRIBUTE: &str = "new attribute";
const ENTRY: &str = "entry";
const LEDGER: &str = "ledger";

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
    Metadata,
}

/// Writes the rows that hold what `records` changed, as `snapshot` has it after them.
pub(super) fn put(encoder: &mut Encoder, snapshot: &Snapshot, records: &[Record]) {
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
        Record::Store(StoreRecord::Tally(_) | StoreRecord::Clock(_)) => Part::Totals,
        Record::Store(StoreRecord::EventTypes(_)) => Part::EventTypes,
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
    encoder.list(parts.into_iter(), |encoder, part| put_part(encoder, snapshot, part));
}

fn put_part(encoder: &mut Encoder, snapshot: &Snapshot, part: Part) {
    let store = snapshot.store();
    let (kind, key) = match part {
        Part::NewItem(item) => (NEW_ITEM, store.id(Side::Items, item)),
        Part::User(user) => (USER, store.id(Side::Users, user)),
        Part::Item(item) => (ITEM, store.id(Side::Items, item)),
        Part::Totals => (TOTALS, ""),
        Part::EventTypes => (EVENT_TYPES, ""),
        Part::NewEntry(position) => (NEW_ENTRY, store.catalog().ids.get(position)),
        Part::NewAttribute(place) => (NEW_ATTRIBUTE, store.catalog().attribute_names()[place].name.as_str()),
        Part::Entry(position) => (ENTRY, store.catalog().ids.get(position)),
        Part::Metadata => (LEDGER, ""),
    };
    encoder.text(kind);
    encoder.text(key);
    match part {
        Part::NewItem(item) => encoder.number(item),
        Part::User(user) => {
            values::put_history(encoder, &std::iter::once(store.history(user)));
            encoder.optional(snapshot.models().solved(Side::Users, user), values::put_vectors);
        }
        Part::Item(item) => {
            encoder.stored::<Total>(store.total(item));
            encoder.stored::<ItemActivity>(store.activity().get(item));
            encoder.optional(snapshot.models().solved(Side::Items, item), values::put_vectors);
        }
        Part::Totals => {
            values::put_tally(encoder, store.tally());
            encoder.stored::<Clock>(*store.activity().clock());
        }
        Part::EventTypes => {
            values::put_event_types(encoder, store.event_types().expect("only typed events bring new types"));
        }
        Part::NewEntry(_) | Part::NewAttribute(_) => {}
        Part::Entry(position) => catalog::put_entry(encoder, store.catalog(), position),
        Part::Metadata => values::put_metadata(encoder, snapshot.metadata()),
    }
}

/// Decodes each row of a commit, checks that it fits what came before it, and applies its records.
pub(super) fn apply(decoder: &mut Decoder, snapshot: &mut Snapshot, mut on_record: impl FnMut(&Record)) -> Result<()> {
    for _ in 0..decoder.number::<u64>()? {
        for record in decode(snapshot, &decoder.text()?, decoder.text()?, decoder)? {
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
            let history = Arc::new(values::get_history(decoder, values::HISTORY_VERSION, 1, items as usize)?);
            (vec![StoreRecord::History { user: key.clone(), history }], Some(Side::Users))
        }
        ITEM => {
            let item =
                store.index(Side::Items, &key).ok_or_else(|| Error::Damaged("a change names an unknown id".into()))?;
            let total = StoreRecord::Total { item, total: decoder.stored::<Total, _>()? };
            (
                vec![total, StoreRecord::Activity { item, activity: decoder.stored::<ItemActivity, _>()? }],
                Some(Side::Items),
            )
        }
        TOTALS => {
            let tally = StoreRecord::Tally(Arc::new(values::get_tally(decoder)?));
            (vec![tally, StoreRecord::Clock(Box::new(decoder.stored::<Clock, _>()?))], None)
        }
        EVENT_TYPES => (vec![StoreRecord::EventTypes(values::get_event_types(decoder)?)], None),
        NEW_ENTRY => (vec![StoreRecord::NewEntry(key.clone())], None),
        NEW_ATTRIBUTE => (vec![StoreRecord::NewAttribute(key.clone())], None),
        ENTRY => {
            (vec![StoreRecord::Entry { item: catalog::get_entry(decoder, &key)?.map(Arc::new), id: key.clone() }], None)
        }
        LEDGER => return Ok(vec![Record::Metadata(Arc::new(values::get_metadata(decoder)?))]),
        _ => return Err(Error::Newer(format!("changes of the kind {kind:?}"))),
    };
    let vectors = side.map(|_| decoder.optional(values::get_vectors)).transpose()?.flatten();
    let vectors = side.zip(vectors).map(|(side, vectors)| Record::Vectors { side, id: key, vectors });
    Ok(records.into_iter().map(Record::Store).chain(vectors).collect())
}
