//! Format 2 as it lies on disk: its sequence numbers, generations and versions.

use std::path::{Path, PathBuf};

use matinee_core::Job;
use matinee_core::data::{Catalog, Columns, ItemChange, Kind, Matrix, Notes, Side};
use matinee_core::models::Roles;
use matinee_core::snapshot::{Change, Snapshot};
use matinee_core::stats::ItemTotals;
use matinee_core::store::{Action, Batch, Edit, EventInput};
use matinee_io::model_file::{self, Error, ModelFile, Stored};
use rusqlite::{Connection, params};
use tempfile::TempDir;

struct Opened {
    path: PathBuf,
    file: ModelFile,
    stored: Stored,
    _folder: TempDir,
}

impl Opened {
    fn after(create: impl FnOnce(&Path)) -> Self {
        let folder = TempDir::new().unwrap();
        let path = folder.path().join("model.matinee");
        create(&path);
        let (file, stored) = ModelFile::open(&path, &Job::default()).unwrap();
        Self { path, file, stored, _folder: folder }
    }

    fn empty() -> Self {
        let matrix = Matrix::of(&Columns::default().finish(Kind::Counts, None).unwrap(), None);
        let snapshot = Snapshot::trained(&matrix, &Roles::default(), Catalog::default(), None);
        Self::after(|path| model_file::save(path, &Stored { snapshot, options: "{}".into() }, &Job::default()).unwrap())
    }

    fn try_change(&mut self, change: Change, job: &Job) -> model_file::Result<()> {
        let (snapshot, effect) =
            self.stored.snapshot.changed(&[change], &mut Notes::default(), &Job::default()).unwrap();
        let next = Stored { snapshot, options: self.stored.options.clone() };
        self.file.commit(&next, &effect, job).map(|()| self.stored = next)
    }

    fn change(&mut self, change: Change) {
        self.try_change(change, &Job::default()).unwrap();
    }

    fn load(&self) -> model_file::Result<Stored> {
        model_file::load(&self.path, &Job::default())
    }

    fn sql(&self) -> Connection {
        Connection::open(&self.path).unwrap()
    }

    fn records(&self) -> Vec<(i64, String)> {
        let sql = self.sql();
        let mut select =
            sql.prepare("SELECT sequence, trim(kind || ' ' || key) FROM changes ORDER BY sequence").unwrap();
        select.query_map([], |row| row.try_into()).unwrap().map(Result::unwrap).collect()
    }

    fn section(&self, name: &str) -> Vec<u8> {
        self.sql().query_row("SELECT bytes FROM sections WHERE name = ?", [name], |row| row.get(0)).unwrap()
    }

    fn generation(&self) -> u64 {
        u64::from_le_bytes(*self.section("head").first_chunk().unwrap())
    }

    fn format(&self) -> i32 {
        self.sql().pragma_query_value(None, "user_version", |row| row.get(0)).unwrap()
    }
}

fn event(user: &str, item: &str) -> Change {
    let edit = Edit {
        user: user.into(),
        item: item.into(),
        action: Action::Add(EventInput { value: 1.0, time: 7, event_type: String::new() }),
    };
    Change::Edits(Batch { edits: vec![edit], now: 0, stamp: 0 })
}

#[test]
fn a_record_replaces_its_like_and_takes_the_next_number() {
    let mut opened = Opened::empty();
    opened.change(event("ada", "tea"));
    opened.change(event("ada", "tea"));
    let expected = [(1, "new item tea"), (5, "user ada"), (6, "item tea"), (7, "totals")];
    assert_eq!(opened.records(), expected.map(|(sequence, name)| (sequence, name.to_owned())));
    assert_eq!(opened.load().unwrap().snapshot.store().history_by_time("ada")[0].cell.value, 2.0);
}

#[test]
fn items_keep_their_indexes_when_later_records_replace_earlier_ones() {
    let mut opened = Opened::empty();
    let entry = |id: &str| {
        Change::Items(vec![ItemChange { id: id.into(), title: Some(id.to_uppercase()), ..ItemChange::default() }])
    };
    for change in [entry("pot"), event("ada", "tea"), event("bo", "pot"), entry("cup"), event("bo", "tea")] {
        opened.change(change);
    }
    let loaded = opened.load().unwrap().snapshot;
    let items: Vec<&str> =
        loaded.store().history_by_time("bo").iter().map(|pair| loaded.store().id(Side::Items, pair.item)).collect();
    assert_eq!(items, ["pot", "tea"]);
    assert_eq!([0, 1].map(|position| loaded.store().catalog().item(position).title), ["POT", "CUP"]);
}

#[test]
fn a_rewrite_raises_the_generation_and_folds_the_records_in() {
    let mut opened = Opened::empty();
    opened.change(event("ada", "tea"));
    opened.change(event("bo", "tea"));
    assert_eq!(opened.generation(), 1);
    opened.change(Change::Forget("bo".into()));
    assert_eq!((opened.generation(), opened.records()), (2, vec![]));
    assert_eq!(opened.load().unwrap().snapshot.store().counts().pairs, 1);
}

#[test]
fn a_missing_or_renumbered_record_is_damage() {
    for damage in ["DELETE FROM changes WHERE kind = 'item'", "UPDATE changes SET sequence = 99 WHERE kind = 'totals'"]
    {
        let mut opened = Opened::empty();
        opened.change(event("ada", "tea"));
        opened.sql().execute(damage, []).unwrap();
        assert!(matches!(opened.load(), Err(Error::Damaged(_))), "{damage}");
    }
}

#[test]
fn a_section_from_a_later_release_asks_for_an_upgrade() {
    let opened = Opened::empty();
    let mut manifest = opened.section("manifest");
    let version = manifest.len() - 4;
    manifest[version] = 99;
    let checksum = crc32fast::hash(&[b"manifest", &0u32.to_le_bytes()[..], &manifest].concat());
    let update = "UPDATE sections SET bytes = ?, checksum = ? WHERE name = 'manifest'";
    opened.sql().execute(update, params![manifest, checksum]).unwrap();
    assert!(matches!(opened.load(), Err(Error::Newer(what)) if what.contains("version 99 of the section")));
}

#[test]
fn a_migration_that_fails_leaves_format_1_whole() {
    let fixture = Path::new(env!("CARGO_MANIFEST_DIR")).join("../../__test__/fixtures/format-1/pending.matinee");
    let mut opened = Opened::after(|path| std::fs::write(path, std::fs::read(fixture).unwrap()).unwrap());
    let pairs = |opened: &Opened| opened.load().unwrap().snapshot.store().counts().pairs;
    let before = pairs(&opened);
    let cancelled = Job::default();
    cancelled.cancel();
    assert!(opened.try_change(event("late", "tea"), &cancelled).is_err());
    assert_eq!((opened.format(), pairs(&opened)), (1, before));
    opened.change(event("late", "tea"));
    assert_eq!((opened.format(), pairs(&opened)), (2, before + 1));
}
