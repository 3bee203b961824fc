//! The blend's section, and those of the signals' tables.

use matinee_core::blend::{Blend, Input, Mix};
use matinee_core::signals::{Feature, Learner, Tables};

use super::codec::{Decoder, Encoder};
use super::error::ensure;
use super::{Error, Result, values};

pub(super) fn put(encoder: &mut Encoder, blend: &Blend) {
    encoder.optional(blend.next.as_ref(), put_mix);
    encoder.optional(blend.overall.as_ref(), put_mix);
    encoder.optional(blend.new_items.as_ref(), put_mix);
    encoder.optional(blend.held_out, Encoder::number);
}

pub(super) fn get(decoder: &mut Decoder) -> Result<Blend> {
    Ok(Blend {
        next: decoder.optional(get_mix)?,
        overall: decoder.optional(get_mix)?,
        new_items: decoder.optional(get_mix)?,
        held_out: decoder.optional(Decoder::number)?,
    })
}

/// Features go by name, so that a later release can add others.
fn put_mix(encoder: &mut Encoder, mix: &Mix) {
    let names: Vec<String> = Feature::names().collect();
    encoder.list(mix.inputs.iter(), |encoder, input| {
        encoder.text(&names[input.column]);
        encoder.number([input.low, input.high, input.mean, input.scale]);
    });
    encoder.factors(&mix.weights);
    encoder.numbers(&mix.outputs);
    encoder.flag(mix.knows_strangers);
}

fn get_mix(decoder: &mut Decoder) -> Result<Mix> {
    let inputs = decoder.list(|decoder| {
        let name = decoder.text()?;
        let column = Feature::names().position(|known| known == name);
        let [low, high, mean, scale] = decoder.number()?;
        Ok(Input {
            column: column.ok_or_else(|| Error::Newer(format!("the feature {name:?}")))?,
            low,
            high,
            mean,
            scale,
        })
    })?;
    let mix =
        Mix { inputs, weights: decoder.factors()?, outputs: decoder.numbers()?, knows_strangers: decoder.flag()? };
    ensure(mix.is_valid(), "a mix's weights do not fit its inputs").map(|()| mix)
}

pub(super) fn put_tables(encoder: &mut Encoder, tables: &Tables) {
    encoder.list(tables.iter(), |encoder, table| values::put_rows(encoder, &table.rows()));
}

pub(super) fn get_tables(decoder: &mut Decoder, learner: Learner, items: usize) -> Result<Tables> {
    let tables = decoder.list(values::get_rows)?;
    ensure((learner.fit)(&tables, items), "a signal's tables do not fit its ids").map(|()| tables)
}
