//! Random work by two writers and a follower, under random faults. `MATINEE_TEST_FAULTS` sets how many.

use std::collections::{BTreeMap, BTreeSet};
use std::io;
use std::path::Path;
use std::sync::{Arc, Mutex};

use matinee_core::Job;
use matinee_core::data::Notes;
use matinee_core::snapshot::Change;
use matinee_core::training::Events;

use super::machine::{Fault, Machine, Process};
use super::{PATH, Pair, pairs, rating, trained};
use crate::model_file::draft::COMPACTION;
use crate::model_file::header::Header;
use crate::model_file::paths::beside;
use crate::model_file::system::{Mode, System};
use crate::model_file::{Access, Error, ModelFile, Result, Stored, save_on};

const STEPS: usize = 60;
const FOLLOWER: usize = 2;

#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Expected {
    Present,
    /// Its call was rejected.
    Never,
    Forgotten,
    /// Its call had no answer, or was answered with `NotDurable`.
    Either,
}

#[derive(Default)]
struct Oracle {
    pairs: BTreeMap<Pair, Expected>,
    seen_by_follower: BTreeSet<Pair>,
    /// Users are numbered. Those below this one get no more ratings.
    first_user: usize,
    erased: Vec<String>,
}

type Actor = Option<(Arc<Process>, ModelFile)>;

struct World {
    machine: Machine,
    access: Access,
    actors: [Mutex<Actor>; 3],
    oracle: Mutex<Oracle>,
}

impl World {
    fn oracle(&self) -> std::sync::MutexGuard<'_, Oracle> {
        self.oracle.lock().unwrap()
    }

    fn new_pair(&self) -> Pair {
        let mut oracle = self.oracle();
        let pair = (format!("user {}.", oracle.first_user + self.machine.below(3)), oracle.pairs.len().to_string());
        oracle.pairs.insert(pair.clone(), Expected::Either);
        pair
    }

    fn outcome<T>(process: &Process, result: &Result<T>) -> Expected {
        match result {
            _ if !process.is_alive() => Expected::Either,
            Ok(_) => Expected::Present,
            Err(Error::NotDurable(_)) => Expected::Either,
            Err(Error::Io(_) | Error::Locked | Error::InUse | Error::Stalled(_)) => Expected::Never,
            Err(error) => panic!("a call failed with: {error}"),
        }
    }

    /// One call by one actor, unless that actor is in the middle of another. A call that interrupts another does
    /// not close, save or forget: it could wait for the one that it interrupts, or race with the oracle.
    fn act(&self, who: usize, is_outermost: bool) {
        let Ok(mut actor) = self.actors[who].try_lock() else { return };
        let job = Job::default();
        actor.take_if(|(process, _)| !process.is_alive());
        let Some((process, file)) = &mut *actor else {
            let (process, access) =
                (self.machine.start_process(), if who == FOLLOWER { Access::Follow } else { self.access });
            if who != FOLLOWER && is_outermost && self.machine.below(6) == 0 {
                return self.save(&process);
            }
            let opened = ModelFile::open_on(process.clone(), Path::new(PATH), access, &job);
            Self::outcome(&process, &opened);
            *actor = opened.ok().map(|file| (process, file));
            return;
        };
        match if who == FOLLOWER { 0 } else { self.machine.below(20) } {
            0 => {
                Self::outcome(process, &file.follow(&job));
                self.oracle().seen_by_follower.extend(file.pairs());
            }
            1 if is_outermost => {
                let (process, file) = actor.take().unwrap();
                Self::outcome(&process, &file.close());
                return;
            }
            2 => {
                let then = file.take_state().0;
                let new = trained(Events::Of(&then.snapshot));
                let catch_up = |now: &Stored| Ok(new.snapshot.caught_up(&then.snapshot, &now.snapshot, &job)?);
                let result = file
                    .replace(&job, |now| catch_up(now).map(|it| it.map(|snapshot| Stored { snapshot, ..new.clone() })));
                Self::outcome(process, &result);
            }
            3 if is_outermost => self.forget(process, file),
            4..8 => self.send_again(process, file),
            _ => {
                let pair = self.new_pair();
                let outcome = Self::outcome(process, &file.make(rating(&pair.0, &pair.1)));
                assert!(outcome == Expected::Either || file.pairs().contains(&pair) == (outcome == Expected::Present));
                self.oracle().pairs.insert(pair, outcome);
            }
        }
        assert_eq!(file.take_notes(), [""; 0]);
    }

    /// Settles a rating whose call had no answer. If the file has it already, this makes a change that changes nothing,
    /// whose answer must still mean that the rating is safe.
    fn send_again(&self, process: &Process, file: &mut ModelFile) {
        let oracle = self.oracle();
        let is_active = |user: &str| (0..3).any(|at| *user == format!("user {}.", oracle.first_user + at));
        let found = oracle.pairs.iter().find(|(pair, it)| **it == Expected::Either && is_active(&pair.0));
        // The newest pair may belong to a call that is under way.
        let Some(pair) = found
            .map(|it| it.0.clone())
            .filter(|_| self.actors.iter().filter(|it| it.try_lock().is_err()).count() == 1)
        else {
            return;
        };
        drop(oracle);
        let is_there = file.pairs().contains(&pair);
        let change = if is_there { Change::Positions(Vec::new()) } else { rating(&pair.0, &pair.1) };
        if Self::outcome(process, &file.make(change)) == Expected::Present {
            self.oracle().pairs.insert(pair, Expected::Present);
        }
    }

    fn forget(&self, process: &Process, file: &mut ModelFile) {
        let user = format!("user {}.", self.oracle().first_user);
        self.oracle().first_user += 1;
        let was_there = file.pairs().iter().any(|pair| pair.0 == user);
        // Otherwise the search for their bytes afterwards would prove nothing.
        assert!(!was_there || self.holds_bytes_of(&user));
        let outcome = Self::outcome(process, &file.make(Change::Forget(user.clone())));
        assert!(outcome != Expected::Never || !was_there || file.pairs().iter().any(|pair| pair.0 == user));
        let mut oracle = self.oracle();
        for (_, expected) in oracle.pairs.iter_mut().filter(|(pair, it)| pair.0 == user && **it != Expected::Never) {
            *expected = match outcome {
                Expected::Present => Expected::Forgotten,
                Expected::Either => Expected::Either,
                _ => *expected,
            };
        }
        // A rejected commit may leave bytes of a user whom the model never had.
        oracle.erased.extend((outcome == Expected::Present && was_there).then_some(user));
    }

    /// Loads, adds a rating and saves. It keeps the writers out meanwhile, because saving would replace their changes.
    fn save(&self, process: &Arc<Process>) {
        let idle: Vec<_> = self.actors.iter().filter_map(|actor| actor.try_lock().ok()).collect();
        let (2, Ok(loaded)) = (idle.len(), self.machine.load()) else { return };
        let (pair, job) = (self.new_pair(), Job::default());
        let (snapshot, _) =
            loaded.stored.snapshot.changed(&[rating(&pair.0, &pair.1)], &mut Notes::default(), &job).unwrap();
        let saved =
            save_on(&(process.clone() as _), Path::new(PATH), &Stored { snapshot, ..loaded.stored }, None, &job);
        let outcome = Self::outcome(process, &saved);
        self.oracle().pairs.insert(pair, outcome);
    }

    /// The file must open with no note, and hold just what the callers were told.
    fn check(&self) {
        let loaded = self.machine.load().unwrap();
        assert_eq!(loaded.notes, [""; 0]);
        let (found, oracle) = (pairs(&loaded.stored.snapshot), self.oracle());
        assert_eq!(loaded.stored.snapshot.store().tally().rated as usize, found.len());
        for (pair, &expected) in &oracle.pairs {
            assert!(
                expected == Expected::Either || found.contains(pair) == (expected == Expected::Present),
                "{pair:?} should be {expected:?}"
            );
            // A follower may see a change whose call had no answer, and a power cut may still lose that.
            assert!(
                expected != Expected::Never || !oracle.seen_by_follower.contains(pair),
                "{pair:?} was seen, and rolled back"
            );
        }
        assert!(!oracle.erased.iter().any(|user| self.holds_bytes_of(user)), "a file holds a forgotten user");
    }

    fn holds_bytes_of(&self, user: &str) -> bool {
        let disk = &self.machine.state().disk;
        disk.names.values().any(|&inode| memchr::memmem::find(&disk.inodes[inode].cache, user.as_bytes()).is_some())
    }

    /// Once the faults have stopped, none of them may keep a writer from writing.
    fn check_recovery(&self) {
        for actor in &self.actors[..FOLLOWER] {
            if let Some((_, file)) = actor.lock().unwrap().as_mut().filter(|actor| actor.0.is_alive()) {
                file.make(rating("last", "tea")).unwrap();
            }
        }
    }

    fn header(&self) -> Header {
        Header::read(&self.machine.start_process().open(Path::new(PATH), Mode::Read).unwrap()).unwrap()
    }
}

/// Gives the numbers of failed calls, kills, power cuts and compactions.
fn run(seed: u64) -> [usize; 4] {
    let machine = Machine::with_model(seed);
    machine.state().replaces_open_files = !seed.is_multiple_of(4);
    let access = if seed.is_multiple_of(3) { Access::Exclusive } else { Access::Shared };
    let world =
        Arc::new(World { machine: machine.clone(), access, actors: Default::default(), oracle: Mutex::default() });
    let (mut compactions, mut generation) = (0, 1);
    for _ in 0..STEPS {
        // Most calls only read, so half of the faults are aimed at those that change the disk.
        let (name, skip) = match machine.below(4) {
            0 => ("", machine.below(24)),
            1 => ("", machine.below(80)),
            2 => ("change", machine.below(24)),
            _ => ("change: s", machine.below(3)),
        };
        let (other, who) = (world.clone(), machine.below(3));
        match machine.below(12) {
            0..3 => machine.arm(name, skip, Fault::Fail(|| io::Error::other("the disk failed"))),
            3 | 4 => machine.arm(name, skip, Fault::Kill),
            5 => machine.arm(name, skip, Fault::PowerCut),
            6 => machine.arm(name, skip, Fault::Interleave(Box::new(move || other.act(who, false)))),
            7 => {
                machine.arm("change: sync file", 0, Fault::Interleave(Box::new(move || other.act(FOLLOWER, false))));
                machine.arm("change: sync file", 0, Fault::Fail(|| io::Error::other("the disk failed")));
            }
            8 => {
                // A virus scanner holds the file, and another process acts while the writer waits for it.
                machine.arm("change: rename", 0, Fault::Fail(|| io::ErrorKind::ResourceBusy.into()));
                machine.arm("change: rename", 0, Fault::Interleave(Box::new(move || other.act(who, false))));
            }
            _ => {}
        }
        let cuts = machine.state().faults[2];
        match machine.below(8) {
            0 => machine.run_background(),
            1 => world.act(FOLLOWER, false),
            _ => world.act(if access == Access::Shared { machine.below(2) } else { 0 }, true),
        }
        machine.disarm();
        if machine.below(14) == 0 && machine.state().faults[2] == cuts {
            machine.state().cut_power();
        }
        world.check();
        let header = world.header();
        compactions += usize::from(
            std::mem::replace(&mut generation, header.generation) < header.generation && header.compacted.offset > 0,
        );
    }
    world.check_recovery();
    drop(world);
    machine.run_background();
    let [failures, kills, cuts] = machine.state().faults;
    [failures, kills, cuts, compactions]
}

#[test]
fn no_fault_loses_an_acknowledged_change_or_leaves_a_file_that_does_not_open() {
    let wanted: usize = std::env::var("MATINEE_TEST_FAULTS").map_or(20_000, |text| text.parse().unwrap());
    let (mut totals, mut seed) = ([0; 4], 0);
    let one_thread = rayon::ThreadPoolBuilder::new().num_threads(1).build().unwrap();
    while totals[0] + totals[2] < wanted {
        let counts = std::panic::catch_unwind(std::panic::AssertUnwindSafe(|| one_thread.install(|| run(seed))));
        let counts = counts.unwrap_or_else(|_| panic!("seed {seed} failed"));
        totals = std::array::from_fn(|at| totals[at] + counts[at]);
        seed += 1;
    }
    let [failures, kills, cuts, compactions] = totals;
    println!("{seed} runs: {failures} failed calls, {kills} kills, {cuts} power cuts, {compactions} compactions");
    assert!(totals.iter().all(|&count| count > wanted / 50));
}

#[test]
fn commits_go_on_while_a_compaction_is_written_and_do_not_wait_for_its_sync() {
    let machine = Machine::with_model(0);
    let mut file = machine.open(Access::Exclusive).unwrap();
    let draft = || machine.state().disk.names.get(&beside(Path::new(PATH), COMPACTION)).copied();
    for item in 0..12 {
        file.make(rating("ada", &item.to_string())).unwrap();
    }
    let inode = draft().expect("the log is long");
    assert!(machine.state().disk.inodes[inode].cache.is_empty());
    machine.run_background();
    assert!(!machine.state().disk.inodes[inode].cache.is_empty());
    assert!(machine.state().disk.inodes[inode].dirty.is_empty());

    file.make(rating("bo", "tea")).unwrap();
    assert_ne!(draft(), Some(inode));
    assert_eq!(machine.state().disk.names[Path::new(PATH)], inode);
    assert_eq!(pairs(&machine.load().unwrap().stored.snapshot).len(), 13);
}
