//! Items that were chosen in the same step. This serves `similar`, and tells a blend nothing.

use super::prelude::*;
use super::shared::counting::{self, shared_cosine};
use super::shared::steps::Event;
use super::shared::table::{self, Table};
use crate::{Result, parallel};

pub(super) const SPEC: SignalSpec = SignalSpec {
    name: "baskets",
    features: &[],
    retrieves: Retrieves::Nothing,
    is_fallback: false,
    build: Build::Trained(StateSpec::of::<Baskets>(table::VERSION)),
};

const ROW_LENGTH: usize = 50;

#[derive(Debug)]
pub(super) struct Baskets {
    together: Table,
}

impl State for Baskets {
    fn train(input: &TrainingInput) -> Result<Option<Self>> {
        if input.purpose != Purpose::Serving {
            return Ok(None);
        }
        let steps = input.steps();
        let basket = |position: u32| steps.around(position)[1];
        let length =
            |item: u32| steps.with(item).iter().map(|&position| steps.share(basket(position)[0])).sum::<f32>().sqrt();
        let lengths = parallel::map(input.matrix.items.len(), |item| length(item as u32));
        let [together] = counting::build(
            input,
            &lengths,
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
                [ROW_LENGTH]
            },
            |own, other, evidence| [shared_cosine(evidence, own * other)],
        )?;
        Ok(Some(Self { together }))
    }

    fn write(&self, writer: &mut dyn StateWriter) {
        self.together.write(writer);
    }

    fn read(reader: &mut dyn StateReader, version: u32, items: usize) -> Option<Self> {
        Table::read(reader, version, items).map(|[together]| Self { together })
    }

    fn open(self: Arc<Self>, _: ModelView) -> Signal {
        Signal { bytes: self.together.bytes(), compare: Some((Aspect::Together, self)), ..Signal::default() }
    }
}

impl Compare for Baskets {
    fn similar(&self, _: ModelView, item: u32, count: usize, allowed: Allowed) -> Option<Vec<Scored>> {
        (!self.together.is_empty()).then(|| self.together.best_of_row(item, count, allowed))
    }
}
