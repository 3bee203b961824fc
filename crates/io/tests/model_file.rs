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
        model_file::load(&self.path, false, &Job::default()).map(|loaded| loaded.stored.snapshot)
    }

    /// The number of pairs, and the notes.
    fn read(&self, salvage: bool) -> model_file::Result<(usize, String)> {
        let loaded = model_file::load(&self.path, salvage, &Job::default())?;
        Ok((loaded.stored.snapshot.store().counts().pairs, loaded.notes.concat()))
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
    let action = Action::Add(EventInput::plain(1.0, 7));
    Change::Edits(Batch { edits: vec![Edit { user: user.into(), item: item.into(), action }], now: 0, stamp: 0 })
}

/// The file after three commits, the bytes of its header before the last, and where each commit starts.
fn after_three_commits(notes_what_is_acknowledged: bool) -> (Opened, Vec<u8>, [usize; 4]) {
    let mut opened = Opened::empty();
    let (mut starts, mut header) = ([opened.field(2); 4], Vec::new());
    for (place, user) in (1..).zip(["ada", "bo", "cy"]) {
        header = opened.bytes()[..512].to_vec();
        opened.change(event(user, "tea"));
        starts[place] = opened.bytes().len();
    }
    if !notes_what_is_acknowledged {
        let mut bytes = opened.bytes();
        header[176..192].fill(0);
        bytes[..512].copy_from_slice(&header);
        fs::write(&opened.path, bytes).unwrap();
    }
    (opened, header, starts)
}

#[test]
fn a_commit_that_was_torn_anywhere_is_absent_raises_no_alarm_and_is_written_over() {
    for notes_what_is_acknowledged in [true, false] {
        let (mut opened, header, [.., last, end]) = after_three_commits(notes_what_is_acknowledged);
        let mut whole = opened.bytes();
        whole[..512].copy_from_slice(&header);
        let without_sector = |start: usize| {
            let mut torn = whole.clone();
            torn[start.max(last)..end.min(start + 512)].fill(0);
            torn
        };
        let holes = (last / 512 * 512..end).step_by(512).map(without_sector);
        for torn in holes.chain((last..end).map(|length| whole[..length].to_vec())) {
            fs::write(&opened.path, torn).unwrap();
            assert_eq!(opened.read(false).unwrap(), (2, String::new()));
        }
        opened.change(event("di", "pot"));
        let loaded = opened.load().unwrap();
        assert_eq!(["bo", "cy", "di"].map(|user| loaded.store().history_by_time(user).len()), [1, 0, 1]);
    }
}

#[test]
fn a_flipped_bit_in_any_commit_is_reported_and_the_commits_before_it_can_be_salvaged() {
    for notes_what_is_acknowledged in [true, false] {
        let (opened, _, starts) = after_three_commits(notes_what_is_acknowledged);
        let whole = opened.bytes();
        for (commit, at) in (0..3).flat_map(|commit| (starts[commit]..starts[commit + 1]).map(move |at| (commit, at))) {
            let (mut damaged, lost) = (whole.clone(), whole.len() - starts[commit]);
            damaged[at] ^= 1;
            fs::write(&opened.path, damaged).unwrap();
            let (pairs, note) = opened.read(true).unwrap();
            assert!(pairs == commit && note.contains(&format!(" {lost} bytes")), "byte {at}: {note}");
            // Without the header's word, damage to the last commit is only likely.
            let is_refused = matches!(opened.load(), Err(Error::DamagedLog(bytes)) if bytes == lost as u64);
            assert_eq!(is_refused, notes_what_is_acknowledged || commit < 2, "byte {at}");
        }
    }
}

#[test]
fn a_tail_that_was_blanked_or_cut_off_is_reported() {
    let (opened, _, starts) = after_three_commits(true);
    let whole = opened.bytes();
    for length in starts[1]..starts[2] {
        let lost = whole.len() - starts[1];
        fs::write(&opened.path, [&whole[..length], &vec![0; whole.len() - length]].concat()).unwrap();
        assert!(matches!(opened.load(), Err(Error::DamagedLog(bytes)) if bytes == lost as u64));
        fs::write(&opened.path, &whole[..length]).unwrap();
        let (pairs, note) = opened.read(false).unwrap();
        assert!(pairs == 1 && note.starts_with(&format!("lacks the last {lost} bytes")));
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
    while opened.field(0) == 1 {
        opened.file.follow(&Job::default()).unwrap();
    }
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
