//! Each kind of change record as bytes. A new layout for a record takes a new kind.

use std::sync::Arc;

use matinee_core::data::Side;
use matinee_core::snapshot::{Record, Snapshot};
use matinee_core::store::Record as StoreRecord;

use super::codec::{Decoder, Encoder};
use super::error::ensure;
use super::{Error, Result, Stored, values};

const NEW_ITEM: &str = "new item";
const HISTORY: &str = "history";
const TOTAL: &str = "total";
const TALLY: &str = "tally";
const CATALOG: &str = "catalog";
const USER_VECTORS: &str = "user vectors";
const ITEM_VECTORS: &str = "item vectors";
const OPTIONS: &str = "options";

/// A row of the `changes` table, before it is numbered.
pub(super) struct Encoded {
    pub kind: &'static str,
    /// The id of a user or an item, or nothing.
    pub key: String,
    pub bytes: Vec<u8>,
}

/// Encodes one of the records that led to `snapshot`.
pub(super) fn encode(snapshot: &Snapshot, record: &Record) -> Result<Encoded> {
    let store = snapshot.store();
    let mut encoder = Encoder::default();
    let (kind, key) = match record {
        Record::Store(StoreRecord::NewItem(id)) => {
            encoder.number(store.index(Side::Items, id).unwrap_or(u32::MAX));
            (NEW_ITEM, id.as_str())
        }
        Record::Store(StoreRecord::History { user, history }) => {
            values::put_history(&mut encoder, &std::iter::once(history.user(0)));
            (HISTORY, user.as_str())
        }
        Record::Store(StoreRecord::Total { item, total }) => {
            encoder.number(*total);
            (TOTAL, store.id(Side::Items, *item))
        }
        Record::Store(StoreRecord::Tally(tally)) => {
            values::put_tally(&mut encoder, tally);
            (TALLY, "")
        }
        Record::Store(StoreRecord::Catalog(catalog)) => {
            values::put_catalog(&mut encoder, catalog);
            (CATALOG, "")
        }
        Record::Vectors { side, id, vectors } => {
            values::put_vectors(&mut encoder, vectors);
            (if *side == Side::Users { USER_VECTORS } else { ITEM_VECTORS }, id.as_str())
        }
    };
    Ok(Encoded { kind, key: key.into(), bytes: encoder.finish()? })
}

pub(super) fn encode_options(options: &str) -> Result<Encoded> {
    let mut encoder = Encoder::default();
    encoder.text(options);
    Ok(Encoded { kind: OPTIONS, key: String::new(), bytes: encoder.finish()? })
}

/// Decodes a record, checks that it fits what came before it, and applies it.
pub(super) fn apply(stored: &mut Stored, kind: &str, key: String, bytes: Vec<u8>) -> Result<()> {
    let mut decoder = Decoder::of(bytes);
    if kind == OPTIONS {
        stored.options = decoder.text()?;
    } else {
        stored.snapshot.apply(&decode(&stored.snapshot, kind, key, &mut decoder)?);
    }
    decoder.finish()
}

fn decode(snapshot: &Snapshot, kind: &str, key: String, decoder: &mut Decoder) -> Result<Record> {
    let store = snapshot.store();
    let items = store.indexes(Side::Items);
    let index =
        |side: Side| store.index(side, &key).ok_or_else(|| Error::Damaged("a change names an unknown id".into()));
    Ok(match kind {
        NEW_ITEM => {
            ensure(decoder.number::<u32>()? == items, "a new item is out of place")?;
            Record::Store(StoreRecord::NewItem(key))
        }
        HISTORY => {
            let history = Arc::new(values::get_history(decoder, values::HISTORY_VERSION, 1, items as usize)?);
            Record::Store(StoreRecord::History { user: key, history })
        }
        TOTAL => Record::Store(StoreRecord::Total { item: index(Side::Items)?, total: decoder.number()? }),
        TALLY => Record::Store(StoreRecord::Tally(Arc::new(values::get_tally(decoder)?))),
        CATALOG => Record::Store(StoreRecord::Catalog(Arc::new(values::get_catalog(decoder)?))),
        USER_VECTORS | ITEM_VECTORS => {
            let side = if kind == USER_VECTORS { Side::Users } else { Side::Items };
            index(side)?;
            Record::Vectors { side, vectors: values::get_vectors(decoder)?, id: key }
        }
        _ => return Err(Error::Newer(format!("changes of the kind {kind:?}"))),
    })
}
