//! The catalogue's section, and one entry of it.

use matinee_core::data::{Attribute, Catalog, Item};

use super::codec::{Decoder, Encoder};
use crate::model_file::error::ensure;
use crate::model_file::{Error, Result};

/// Version 1 has only each item's id, title and genres.
pub(crate) const VERSION: u32 = 2;

const TEXT: u8 = 1;
const NUMBER: u8 = 2;
const FLAG: u8 = 3;
const LIST: u8 = 4;

pub(crate) fn put(encoder: &mut Encoder, catalog: &Catalog) {
    encoder.list(catalog.attribute_names().iter(), |encoder, known| encoder.text(&known.name));
    encoder.list(0..catalog.ids.len(), |encoder, position| {
        encoder.text(catalog.ids.get(position));
        put_entry(encoder, catalog, position);
    });
}

pub(crate) fn get(decoder: &mut Decoder, version: u32) -> Result<Catalog> {
    let mut catalog = Catalog::default();
    for name in if version < 2 { Vec::new() } else { decoder.list(Decoder::text)? } {
        catalog.name_attribute(&name);
    }
    decoder.list(|decoder| {
        let id = decoder.text()?;
        let item = if version < 2 { Some(get_names(decoder, &id)?) } else { get_entry(decoder, &id)? };
        let next = catalog.ids.len();
        ensure(catalog.load(&id, item.as_ref()) == next, "an item is repeated")
    })?;
    Ok(catalog)
}

/// Nothing but a flag is written of an item that was removed.
pub(crate) fn put_entry(encoder: &mut Encoder, catalog: &Catalog, position: u32) {
    encoder.optional(catalog.entry(position), |encoder, entry| {
        encoder.text(&entry.title);
        encoder.list(entry.genres.iter(), |encoder, &genre| encoder.text(catalog.genres.get(genre)));
        encoder.text(&entry.description);
        encoder.list(entry.attributes.iter(), |encoder, (name, value)| {
            encoder.text(&catalog.attribute_names()[*name as usize].name);
            put_attribute(encoder, value);
        });
    });
}

pub(crate) fn get_entry(decoder: &mut Decoder, id: &str) -> Result<Option<Item>> {
    decoder.optional(|decoder| {
        let names = get_names(decoder, id)?;
        Ok(Item {
            description: decoder.text()?,
            attributes: decoder.list(|it| Ok((it.text()?, get_attribute(it)?)))?,
            ..names
        })
    })
}

fn get_names(decoder: &mut Decoder, id: &str) -> Result<Item> {
    Ok(Item { id: id.into(), title: decoder.text()?, genres: decoder.list(Decoder::text)?, ..Item::default() })
}

fn put_attribute(encoder: &mut Encoder, value: &Attribute) {
    match value {
        Attribute::Text(text) => {
            encoder.number(TEXT);
            encoder.text(text);
        }
        Attribute::Number(number) => {
            encoder.number(NUMBER);
            encoder.number(*number);
        }
        Attribute::Flag(flag) => encoder.number([FLAG, (*flag).into()]),
        Attribute::List(texts) => {
            encoder.number(LIST);
            encoder.list(texts.iter(), |encoder, text| encoder.text(text));
        }
    }
}

fn get_attribute(decoder: &mut Decoder) -> Result<Attribute> {
    Ok(match decoder.number()? {
        TEXT => Attribute::Text(decoder.text()?),
        NUMBER => Attribute::Number(decoder.number()?),
        FLAG => Attribute::Flag(decoder.flag()?),
        LIST => Attribute::List(decoder.list(Decoder::text)?),
        other => return Err(Error::Damaged(format!("there is no kind of attribute number {other}"))),
    })
}
