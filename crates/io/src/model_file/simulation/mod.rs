//! The model file on a simulated disk.

mod disk;
mod faults;
mod machine;
mod workload;

use std::collections::BTreeSet;
use std::path::Path;
use std::sync::Arc;

use matinee_core::Job;
use matinee_core::data::{Catalog, Columns, Kind, Notes, Side};
use matinee_core::snapshot::{Change, Snapshot};
use matinee_core::store::{Action, Batch, Edit, EventInput};
use matinee_core::training::{Events, Options, train};

use super::{Access, Loaded, ModelFile, Result, Stored, load_on, save_on};
use machine::Machine;

const PATH: &str = "/simulated/model.matinee";

/// A user and an item.
type Pair = (String, String);

fn trained(events: Events) -> Stored {
    let snapshot = train(events, Catalog::default(), &Options::default(), &Job::default()).unwrap().snapshot;
    Stored { snapshot, options: "{}".into() }
}

fn empty() -> Stored {
    trained(Events::Loaded(&Columns::default().finish(Kind::Ratings, None).unwrap(), None))
}

fn rating(user: &str, item: &str) -> Change {
    let action = Action::Add(EventInput::plain(4.0, 7));
    Change::Edits(Batch { edits: vec![Edit { user: user.into(), item: item.into(), action }], now: 0, stamp: 0 })
}

fn pairs(snapshot: &Snapshot) -> BTreeSet<Pair> {
    let store = snapshot.store();
    let of_user = |user: u32| {
        let items = store.history(user).row.columns.iter();
        items.map(move |&item| (store.id(Side::Users, user).into(), store.id(Side::Items, item).into()))
    };
    store.users().into_iter().flat_map(of_user).collect()
}

impl Machine {
    fn with_model(seed: u64) -> Self {
        let machine = Self::new(seed);
        machine.save(&empty()).unwrap();
        machine
    }

    fn save(&self, stored: &Stored) -> Result<bool> {
        save_on(&(self.start_process() as Arc<_>), Path::new(PATH), stored, None, &Job::default())
    }

    fn load(&self) -> Result<Loaded> {
        load_on(&*self.start_process(), Path::new(PATH), false, &Job::default())
    }

    fn open(&self, access: Access) -> Result<ModelFile> {
        ModelFile::open_on(self.start_process(), Path::new(PATH), access, &Job::default())
    }
}

impl ModelFile {
    fn make(&mut self, change: Change) -> Result<()> {
        self.change(&[change], &mut Notes::default(), &Job::default())
    }

    fn pairs(&mut self) -> BTreeSet<Pair> {
        pairs(&self.take_state().0.snapshot)
    }
}
