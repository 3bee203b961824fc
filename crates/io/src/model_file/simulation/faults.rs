//! Particular faults, each with the right behaviour.

use std::io;
use std::sync::{Arc, Mutex};

use matinee_core::Job;
use matinee_core::snapshot::Change;

use super::machine::{Fault, Machine};
use super::{empty, pairs, rating};
use crate::model_file::{Access, Error};

/// The seed decides what a power cut loses, and one seed may lose nothing.
const SEEDS: std::ops::Range<u64> = 0..16;

fn broken() -> Fault {
    Fault::Fail(|| io::Error::other("the disk failed"))
}

fn stored_pairs(machine: &Machine) -> usize {
    pairs(&machine.load().unwrap().stored.snapshot).len()
}

#[test]
fn a_failure_after_the_rename_keeps_the_lock_and_memory_agrees_with_the_file() {
    for seed in SEEDS {
        let machine = Machine::with_model(seed);
        let mut file = machine.open(Access::Exclusive).unwrap();
        file.make(rating("ada", "tea")).unwrap();
        machine.arm("change: sync folder", 0, broken());
        assert!(matches!(file.make(Change::Forget("ada".into())), Err(Error::NotDurable(_))));
        assert_eq!((file.pairs().len(), stored_pairs(&machine)), (0, 0));
        assert!(matches!(machine.open(Access::Exclusive), Err(Error::Locked)));
        file.make(rating("bo", "tea")).unwrap();
        machine.state().cut_power();
        assert_eq!(pairs(&machine.load().unwrap().stored.snapshot), [("bo".into(), "tea".into())].into());
    }
}

#[test]
fn a_rollback_that_cannot_truncate_erases_the_frame_or_else_says_that_it_stands() {
    for (seed, can_erase) in SEEDS.flat_map(|seed| [(seed, true), (seed, false)]) {
        let machine = Machine::with_model(seed);
        let mut file = machine.open(Access::Exclusive).unwrap();
        machine.arm("change: sync file", 0, broken());
        machine.arm("change: set length", 0, broken());
        if !can_erase {
            machine.arm("change: write", 0, broken());
        }
        let result = file.make(rating("ada", "tea"));
        assert!(if can_erase {
            matches!(result, Err(Error::Io(_)))
        } else {
            matches!(result, Err(Error::NotDurable(_)))
        });
        assert_eq!([file.pairs().len(), stored_pairs(&machine)], [usize::from(!can_erase); 2]);
        file.make(rating("bo", "tea")).unwrap();
        machine.state().cut_power();
        assert_eq!(stored_pairs(&machine), 1 + usize::from(!can_erase));
    }
}

#[test]
fn a_reader_does_not_see_a_frame_that_may_still_be_rolled_back() {
    let machine = Machine::with_model(0);
    let mut file = machine.open(Access::Shared).unwrap();
    let (reader, seen) = (machine.clone(), Arc::new(Mutex::new(None)));
    let result = seen.clone();
    machine.arm(
        "change: sync file",
        0,
        Fault::Interleave(Box::new(move || *result.lock().unwrap() = Some(stored_pairs(&reader)))),
    );
    file.make(rating("ada", "tea")).unwrap();
    assert_eq!((*seen.lock().unwrap(), stored_pairs(&machine)), (Some(0), 1));
}

#[test]
fn a_paused_writer_makes_the_others_fail_after_a_time_limit_and_they_can_close() {
    let machine = Machine::with_model(0);
    let [mut paused, mut other] = [(); 2].map(|()| machine.open(Access::Shared).unwrap());
    let pause = move || {
        assert!(matches!(other.make(rating("bo", "tea")), Err(Error::Stalled(_))));
        other.close().unwrap();
    };
    machine.arm("change: write", 0, Fault::Interleave(Box::new(pause)));
    paused.make(rating("ada", "tea")).unwrap();
    assert!(machine.state().triggers.is_empty());
    assert_eq!(stored_pairs(&machine), 1);
}

#[test]
fn a_shared_writer_that_has_not_noticed_a_rewrite_still_keeps_a_plain_one_out() {
    let machine = Machine::with_model(0);
    let [mut first, mut idle] = [(); 2].map(|()| machine.open(Access::Shared).unwrap());
    first.make(rating("ada", "tea")).unwrap();
    first.make(Change::Forget("ada".into())).unwrap();
    first.close().unwrap();
    assert!(matches!(machine.open(Access::Exclusive), Err(Error::Locked)));
    assert!(matches!(machine.save(&empty()), Err(Error::Locked)));
    idle.make(rating("bo", "tea")).unwrap();
    idle.close().unwrap();
    assert_eq!(machine.open(Access::Exclusive).unwrap().pairs().len(), 1);
}

#[test]
fn without_locks_saving_and_loading_work_and_opening_says_why_it_cannot() {
    let machine = Machine::new(0);
    machine.state().has_locks = false;
    for _ in 0..2 {
        machine.save(&empty()).unwrap();
        assert_eq!(machine.state().disk.names.len(), 1);
    }
    assert!(matches!(machine.open(Access::Exclusive), Err(Error::NoLocks)));
    machine.open(Access::Follow).unwrap().follow(&Job::default()).unwrap();

    machine.arm("change: rename", 0, Fault::Kill);
    machine.save(&empty()).unwrap_err();
    machine.save(&empty()).unwrap();
}

fn without_replacing_open_files(seed: u64) -> Machine {
    let machine = Machine::with_model(seed);
    machine.state().replaces_open_files = false;
    machine
}

#[test]
fn a_lone_writer_replaces_its_file_where_open_files_cannot_be_replaced() {
    for (seed, access) in SEEDS.flat_map(|seed| [(seed, Access::Exclusive), (seed, Access::Shared)]) {
        let machine = without_replacing_open_files(seed);
        machine.save(&empty()).unwrap();
        let mut file = machine.open(access).unwrap();
        for user in ["ada", "bo"] {
            file.make(rating(user, "tea")).unwrap();
        }
        file.make(Change::Forget("ada".into())).unwrap();
        assert!(matches!(machine.open(Access::Exclusive), Err(Error::Locked)));
        machine.state().cut_power();
        assert_eq!(pairs(&machine.load().unwrap().stored.snapshot), [("bo".into(), "tea".into())].into());
    }
}

#[test]
fn a_file_that_another_process_holds_is_in_use_and_its_writer_goes_on() {
    for (access, other) in [(Access::Exclusive, Access::Follow), (Access::Shared, Access::Shared)] {
        let machine = without_replacing_open_files(0);
        let (mut file, other) = (machine.open(access).unwrap(), machine.open(other).unwrap());
        file.make(rating("ada", "tea")).unwrap();
        assert!(matches!(file.make(Change::Forget("ada".into())), Err(Error::InUse)));
        drop(other);
        assert!(matches!(machine.open(Access::Exclusive), Err(Error::Locked)));
        file.make(rating("bo", "tea")).unwrap();
        assert_eq!((file.pairs().len(), stored_pairs(&machine), machine.state().disk.names.len()), (2, 2, 1));
        file.make(Change::Forget("ada".into())).unwrap();
        assert_eq!(stored_pairs(&machine), 1);
    }
}

#[test]
fn no_writer_gets_in_while_the_file_is_closed_to_be_replaced() {
    let machine = without_replacing_open_files(0);
    let mut file = machine.open(Access::Exclusive).unwrap();
    file.make(rating("ada", "tea")).unwrap();
    let other = machine.clone();
    let intrude = move || {
        for access in [Access::Exclusive, Access::Shared] {
            assert!(matches!(other.open(access), Err(Error::Stalled(_))));
        }
        assert!(matches!(other.save(&empty()), Err(Error::Locked)));
    };
    machine.arm("change: rename", 1, Fault::Interleave(Box::new(intrude)));
    file.make(Change::Forget("ada".into())).unwrap();
    assert!(machine.state().triggers.is_empty());
}
