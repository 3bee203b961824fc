//! Trains a signal that compares items on purchases alone.

use std::sync::Arc;

use crate::Result;
use crate::data::{Event, History, Matrix, Meaning, PairEvents, Sides};
use crate::signals::{Aspect, ModelView, Purpose, Signal, State, StateReader, StateWriter, States, TrainingInput};

#[derive(Debug)]
pub struct OverPurchases<T>(Arc<T>);

impl<T: State> State for OverPurchases<T> {
    fn train(input: &TrainingInput) -> Result<Option<Self>> {
        if input.purpose != Purpose::Serving || input.matrix.event_types.is_none() {
            return Ok(None);
        }
        let (matrix, earlier) = (purchases_of(input.matrix), States::new());
        let trained = T::train(&TrainingInput::new(&matrix, input.view, input.purpose, &earlier, input.job))?;
        Ok(trained.map(|state| Self(Arc::new(state))))
    }

    fn write(&self, writer: &mut dyn StateWriter) {
        self.0.write(writer);
    }

    fn read(reader: &mut dyn StateReader, version: u32, items: usize) -> Option<Self> {
        T::read(reader, version, items).map(|state| Self(Arc::new(state)))
    }

    fn open(self: Arc<Self>, view: ModelView) -> Signal {
        let Signal { compare, bytes, .. } = self.0.clone().open(view);
        Signal { compare: compare.map(|(_, compare)| (Aspect::Purchases, compare)), bytes, ..Signal::default() }
    }
}

/// The purchases that people kept, as plain counts. Users and items keep their indexes.
fn purchases_of(matrix: &Matrix) -> Matrix {
    let history = History::default().with_users(matrix.users.len(), |user, history| {
        let mut events = PairEvents::new(matrix.kind);
        for pair in matrix.history.user(user).pairs().filter(|pair| pair.is_still_wanted()) {
            events.clear();
            for &event in pair.log.iter().filter(|event| event.meaning == Meaning::Purchase) {
                let value = event.value / event.weight;
                events.add(Event { value, weight: 1.0, event_type: 0, meaning: Meaning::Other, ..event }, event.time);
            }
            history.extend(events.pair());
        }
    });
    Matrix::new(
        matrix.kind,
        None,
        None,
        Sides { users: matrix.users.clone(), items: matrix.items.clone() },
        history,
        None,
    )
}
