//! Format 2 as it lies on disk: its log, its generations and its versions.

use std::fs;
use std::path::{Path, PathBuf};

use matinee_core::Job;
use matinee_core::data::{Catalog, Columns, ItemChange, Kind, Notes, Side};
use matinee_core::snapshot::{Change, Snapshot};
use matinee_core::stats::ItemTotals;
use matinee_core::store::{Action, Batch, Edit, EventInput};
use matinee_core::training::{Events, Options, train};
use matinee_io::model_file::{self, Access, Error, ModelFile, Stored};
use tempfile::TempDir;

struct Opened {
    path: PathBuf,
    file: ModelFile,
    _folder: TempDir,
}

impl Opened {
    fn after(create: impl FnOnce(&Path)) -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("model.matinee");
        create(&path);
        Self { file: ModelFile::open(&path, Access::Shared, &Job::default()).unwrap(), path, _folder: folder }
    }

    fn empty() -> Self {
        let ratings = Columns::default().finish(Kind::Counts, None).unwrap();
        let snapshot = train(Events::Loaded(&ratings, None), Catalog::default(), &Options::default(), &Job::default())
            .unwrap()
            .snapshot;
        let stored = Stored { snapshot, options: "{}".into() };
        Self::after(|path| assert!(!model_file::save(path, &stored, None, &Job::default()).unwrap()))
    }

    fn change(&mut self, change: Change) {
        self.file.change(&[change], &mut Notes::default(), &Job::default()).unwrap();
    }

    fn load(&self) -> model_file::Result<Snapshot> {
        model_file::load(&self.path, &Job::default()).map(|(stored, _)| stored.snapshot)
    }

    fn pairs(&self) -> usize {
        self.load().unwrap().store().counts().pairs
    }

    fn bytes(&self) -> Vec<u8> {
        fs::read(&self.path).unwrap()
    }

    /// One of the header's fields: the generation, the manifest's offset, or the least length.
    fn field(&self, place: usize) -> usize {
        u64::from_le_bytes(*self.bytes()[128 + 8 * place..].first_chunk().unwrap()) as usize
    }
}

fn event(user: &str, item: &str) -> Change {
    let action = Action::Add(EventInput { value: 1.0, time: 7, event_type: String::new() });
    Change::Edits(Batch { edits: vec![Edit { user: user.into(), item: item.into(), action }], now: 0, stamp: 0 })
}

#[test]
fn a_commit_that_was_cut_off_anywhere_is_absent_and_is_written_over() {
    let mut opened = Opened::empty();
    opened.change(event("ada", "tea"));
    let before = opened.bytes().len();
    opened.change(event("bo", "tea"));
    let whole = opened.bytes();
    for length in before..whole.len() {
        fs::write(&opened.path, &whole[..length]).unwrap();
        assert_eq!(opened.pairs(), 1);
    }
    opened.change(event("cy", "pot"));
    let loaded = opened.load().unwrap();
    assert_eq!(["ada", "bo", "cy"].map(|user| loaded.store().history_by_time(user).len()), [1, 0, 1]);
}

#[test]
fn damage_to_any_byte_of_an_earlier_commit_is_no_crash() {
    let mut opened = Opened::empty();
    let start = opened.field(2);
    opened.change(event("ada", "tea"));
    let end = opened.bytes().len();
    opened.change(event("bo", "tea"));
    opened.change(event("cy", "tea"));
    let whole = opened.bytes();
    for at in start..end {
        let mut damaged = whole.clone();
        damaged[at] ^= 1;
        fs::write(&opened.path, damaged).unwrap();
        assert!(matches!(opened.load(), Err(Error::Damaged(_))), "byte {at}");
    }
}

#[test]
fn items_keep_their_indexes() {
    let mut opened = Opened::empty();
    let entry = |id: &str| {
        Change::Items(vec![ItemChange { id: id.into(), title: Some(id.to_uppercase()), ..ItemChange::default() }])
    };
    for change in [entry("pot"), event("ada", "tea"), event("bo", "pot"), entry("cup"), event("bo", "tea")] {
        opened.change(change);
    }
    let loaded = opened.load().unwrap();
    let items: Vec<&str> =
        loaded.store().history_by_time("bo").iter().map(|pair| loaded.store().id(Side::Items, pair.item)).collect();
    assert_eq!(items, ["pot", "tea"]);
    assert_eq!([0, 1].map(|position| loaded.store().catalog().item(position).title), ["POT", "CUP"]);
}

#[test]
fn a_long_log_is_compacted_and_a_follower_goes_on_without_reloading() {
    let mut opened = Opened::empty();
    let mut follower = ModelFile::open(&opened.path, Access::Follow, &Job::default()).unwrap();
    for round in 0..9 {
        opened.change(Change::Positions(vec![("source".into(), round.to_string().repeat(1 << 20))]));
    }
    opened.change(event("ada", "tea"));
    assert_eq!(opened.field(0), 2);
    assert!(opened.bytes().len() < 4 << 20);
    follower.follow(&Job::default()).unwrap();
    let (stored, flags) = follower.take_state();
    assert!(!flags.is_reloaded);
    assert_eq!(
        (stored.snapshot.store().counts().pairs, stored.snapshot.metadata()),
        (1, opened.load().unwrap().metadata())
    );

    opened.change(Change::Forget("ada".into()));
    follower.follow(&Job::default()).unwrap();
    assert_eq!((opened.field(0), follower.take_state().1.is_reloaded), (3, true));
}

#[test]
fn a_section_from_a_later_release_asks_for_an_upgrade() {
    let opened = Opened::empty();
    let (mut bytes, frame) = (opened.bytes(), opened.field(1));
    let length = u64::from_le_bytes(*bytes[frame + 4..].first_chunk().unwrap()) as usize;
    let end = frame + 12 + length;
    // The last section's version comes before its offset and its size.
    bytes[end - 20] = 99;
    let mut hasher = crc32fast::Hasher::new_with_initial(u32::from_le_bytes(*bytes[..frame].last_chunk().unwrap()));
    hasher.update(&(frame as u64).to_le_bytes());
    hasher.update(&bytes[frame + 4..end]);
    bytes[end..end + 4].copy_from_slice(&hasher.finalize().to_le_bytes());
    fs::write(&opened.path, bytes).unwrap();
    assert!(matches!(opened.load(), Err(Error::Newer(what)) if what.contains("version 99 of the section")));
}

#[test]
fn sqlite_sees_a_later_version_and_cannot_change_the_file() {
    let mut opened = Opened::empty();
    let database = rusqlite::Connection::open(&opened.path).unwrap();
    assert_eq!(database.pragma_query_value(None, "user_version", |row| row.get::<_, i32>(0)).unwrap(), 2);
    assert!(database.execute_batch("CREATE TABLE notes (text)").is_err());
    database.execute_batch("BEGIN; SELECT * FROM sqlite_schema").unwrap();
    opened.change(event("ada", "tea"));
    opened.change(event("bo", "tea"));
    opened.change(Change::Forget("bo".into()));
    assert_eq!(opened.pairs(), 1);
}

#[test]
fn a_migration_that_fails_leaves_format_1_whole() {
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../__test__/fixtures/format-1/pending.matinee");
    let mut opened = Opened::after(|path| fs::write(path, fs::read(&fixture).unwrap()).unwrap());
    let before = opened.pairs();
    let cancelled = Job::default();
    cancelled.cancel();
    let positions = Change::Positions(vec![("source".into(), "1".into())]);
    assert!(opened.file.change(&[positions], &mut Notes::default(), &cancelled).is_err());
    assert_eq!(opened.bytes(), fs::read(&fixture).unwrap());
    opened.change(event("late", "tea"));
    assert_eq!((opened.bytes()[63], opened.pairs()), (2, before + 1));
}
