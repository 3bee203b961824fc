//! The blend's section, and those of the signals' states.

use std::sync::Arc;

use matinee_core::blend::{Blend, Input, Mix};
use matinee_core::data::SparseRows;
use matinee_core::signals::{Feature, State, StateReader, StateSpec, StateWriter};
use matinee_core::simd::Factors;

use super::codec::{Decoder, Encoder};
use super::stored::HeldOut;
use super::values;
use crate::model_file::error::ensure;
use crate::model_file::{Error, Result};

pub(crate) fn put(encoder: &mut Encoder, blend: &Blend) {
    encoder.optional(blend.next.as_ref(), put_mix);
    encoder.optional(blend.overall.as_ref(), put_mix);
    encoder.optional(blend.new_items.as_ref(), put_mix);
    encoder.optional(blend.held_out, Encoder::stored::<HeldOut>);
}

pub(crate) fn get(decoder: &mut Decoder) -> Result<Blend> {
    Ok(Blend {
        next: decoder.optional(get_mix)?,
        overall: decoder.optional(get_mix)?,
        new_items: decoder.optional(get_mix)?,
        held_out: decoder.optional(Decoder::stored::<HeldOut, _>)?,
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
        let column = Feature::column(&name);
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

impl StateWriter for Encoder<'_> {
    fn tables(&mut self, tables: &[&SparseRows]) {
        self.list(tables.iter(), |encoder, table| values::put_rows(encoder, &table.rows()));
    }

    fn dense(&mut self, matrix: &Factors) {
        self.factors(matrix);
    }

    fn bytes(&mut self, bytes: &[u8]) {
        Encoder::numbers(self, bytes);
    }

    fn numbers(&mut self, numbers: &[u32]) {
        Encoder::numbers(self, numbers);
    }
}

/// A decoder, and the reason that it failed. The core has no type for that reason.
struct Reader<'a, 'b>(&'a mut Decoder<'b>, Option<Error>);

impl StateReader for Reader<'_, '_> {
    fn tables(&mut self) -> Option<Vec<SparseRows>> {
        self.0.list(values::get_rows).map_err(|error| self.1 = Some(error)).ok()
    }

    fn dense(&mut self) -> Option<Factors> {
        self.0.factors().map_err(|error| self.1 = Some(error)).ok()
    }

    fn bytes(&mut self) -> Option<Vec<u8>> {
        self.0.numbers().map_err(|error| self.1 = Some(error)).ok()
    }

    fn numbers(&mut self) -> Option<Vec<u32>> {
        self.0.numbers().map_err(|error| self.1 = Some(error)).ok()
    }
}

pub(crate) fn get_state(decoder: &mut Decoder, spec: StateSpec, version: u32, items: usize) -> Result<Arc<dyn State>> {
    let mut reader = Reader(decoder, None);
    let state = (spec.read)(&mut reader, version, items);
    state.ok_or_else(|| reader.1.unwrap_or(Error::Damaged("a signal's state does not fit its ids".into())))
}
