//! Items that were chosen in the same step. This serves `similar`, and tells a blend nothing.

use std::sync::Arc;

use rayon::prelude::*;

use super::steps::Event;
use super::table::{self, row_of, scored, shared_cosine};
use super::{Learner, Purpose, Retrieves, Signal, SignalSpec, Tables, TrainingInput};
use crate::Result;
use crate::rank::Scored;

pub(super) const SPEC: SignalSpec = SignalSpec {
    name: "baskets",
    features: &[],
    retrieves: Retrieves::Nothing,
    is_fallback: false,
    learner: Some(Learner { learn, fit: table::fit::<1> }),
    open: |_, tables| Box::new(Baskets(tables)),
};

const ROW_LENGTH: usize = 50;

fn learn(input: &TrainingInput) -> Result<Tables> {
    if input.purpose != Purpose::Serving {
        return Ok(Vec::new());
    }
    let steps = input.steps();
    let basket = |position: u32| steps.around(position)[1];
    let length =
        |item: u32| steps.with(item).iter().map(|&position| steps.share(basket(position)[0])).sum::<f32>().sqrt();
    let lengths: Vec<f32> = (0..input.matrix.items.len() as u32).into_par_iter().map(length).collect();
    let tables = table::build(
        input,
        [ROW_LENGTH],
        |item, counter| {
            let shared = steps.with(item).iter().filter(|&&position| basket(position).len() > 1);
            let baskets: Vec<_> = shared.map(|&position| (steps.user(position), basket(position))).collect();
            let mut others: Vec<Event> = Vec::new();
            for of_user in baskets.chunk_by(|a, b| a.0 == b.0) {
                others.clear();
                others.extend(of_user.iter().flat_map(|basket| basket.1));
                if of_user.len() > 1 {
                    others.sort_by_key(|event| event.item);
                }
                // A person counts once, however often they made the pair.
                for repeats in others.chunk_by(|a, b| a.item == b.item) {
                    counter.add(repeats[0].item, [repeats.iter().map(|&event| steps.share(event)).sum(), 1.0]);
                }
            }
        },
        |item| {
            let lengths = &lengths[..];
            move |other, evidence| [shared_cosine(evidence, lengths[item as usize] * lengths[other as usize])]
        },
    )?;
    Ok(tables.into())
}

#[derive(Debug)]
struct Baskets(Arc<Tables>);

impl Signal for Baskets {
    fn together(&self, item: u32) -> Option<Vec<Scored>> {
        let table = &self.0[0];
        (!table.columns.is_empty()).then(|| scored(row_of(table, item).entries()))
    }
}
