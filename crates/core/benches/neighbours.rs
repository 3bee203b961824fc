//! Prints the seconds that the neighbour table takes. `MATINEE_BENCH_PAIRS` names a file of lines `user,item`.

use std::sync::Arc;
use std::time::Instant;

use matinee_core::Job;
use matinee_core::data::{Catalog, History, Ids, Kind, Matrix, Sides};
use matinee_core::models::Roles;
use matinee_core::signals::{Learned, Purpose, Signals};
use matinee_core::snapshot::Snapshot;

fn read(path: &str) -> Matrix {
    let text = std::fs::read_to_string(path).expect("a file of pairs");
    let mut ids = Sides::<Ids>::default();
    let pairs = text.lines().filter_map(|line| line.split_once(','));
    let mut pairs: Vec<_> = pairs.map(|(user, item)| (ids.users.intern(user), ids.items.intern(item))).collect();
    pairs.sort_unstable();
    let mut history = History::default();
    for of_user in pairs.chunk_by(|a, b| a.0 == b.0) {
        history.rows.push(of_user.iter().map(|pair| (pair.1, 1.0)));
    }
    Matrix::new(Kind::Counts, None, Sides { users: Arc::new(ids.users), items: Arc::new(ids.items) }, history, None)
}

fn main() {
    let Ok(path) = std::env::var("MATINEE_BENCH_PAIRS") else { return };
    let matrix = read(&path);
    let snapshot = Snapshot::trained(&matrix, &Roles::default(), Catalog::default(), None);
    let seconds = (0..3).map(|_| {
        let start = Instant::now();
        // Without times or a catalogue, no other signal has anything to learn.
        let learned =
            Signals::learn(&matrix, snapshot.lists().sources, Purpose::Cases, &Learned::new(), &Job::default());
        assert!(learned.expect("tables")["neighbours"][0].columns.len() > matrix.items.len());
        start.elapsed().as_secs_f64()
    });
    println!("{}", seconds.fold(f64::INFINITY, f64::min));
}
