//! Prints the seconds that the neighbour table takes. `MATINEE_BENCH_PAIRS` names a file of lines `user,item`.

use std::time::Instant;

use matinee_core::Job;
use matinee_core::data::{Catalog, Columns, Kind, Matrix, NO_TIME, Ratings, UNSTATED};
use matinee_core::signals::{Purpose, States, TrainingInput};
use matinee_core::training::{Events, Options, train};

fn read(path: &str) -> Ratings {
    let mut columns = Columns::default();
    for (user, item) in
        std::fs::read_to_string(path).expect("a file of pairs").lines().filter_map(|it| it.split_once(','))
    {
        columns.push(user, item, 1.0, NO_TIME, UNSTATED);
    }
    columns.finish(Kind::Counts, None).expect("few enough pairs")
}

fn main() {
    let Ok(path) = std::env::var("MATINEE_BENCH_PAIRS") else { return };
    let ratings = read(&path);
    let matrix = Matrix::of(&ratings, None);
    let trained = train(Events::Loaded(&ratings, None), Catalog::default(), &Options::default(), &Job::default());
    let snapshot = trained.expect("a snapshot").snapshot;
    let seconds = (0..3).map(|_| {
        let start = Instant::now();
        // Without times or a catalogue, no other signal has anything to learn.
        let learned =
            TrainingInput::new(&matrix, snapshot.lists().view, Purpose::Examples, &States::new(), &Job::default())
                .train_states();
        assert!(
            learned.expect("states")["neighbours"].clone().open(snapshot.lists().view).bytes > 32 * matrix.items.len()
        );
        start.elapsed().as_secs_f64()
    });
    println!("{}", seconds.fold(f64::INFINITY, f64::min));
}
