//! The list of a file's sections, with the version of each. A section can be added or changed without a new format,
//! and a release that does not know it refuses the file instead of reading a part of it.

use rusqlite::Connection;

use super::codec::Encoder;
use super::{Error, Result, sections};

/// Each section that this release knows, with its latest version.
type Known<'a> = &'a [(&'a str, u32)];

/// Writes sections at their latest versions, and then the manifest that lists them.
pub(super) struct SectionWriter<'a> {
    connection: &'a Connection,
    known: Known<'a>,
    written: Vec<(&'a str, u32)>,
}

impl<'a> SectionWriter<'a> {
    pub fn new(connection: &'a Connection, known: Known<'a>) -> Self {
        Self { connection, known, written: Vec::new() }
    }

    pub fn write(&mut self, name: &str, fill: impl FnOnce(&mut Encoder)) -> Result<()> {
        self.written.push(*self.known.iter().find(|known| known.0 == name).expect("every section has a version"));
        sections::write(self.connection, name, fill)
    }

    pub fn finish(self) -> Result<()> {
        sections::write(self.connection, "manifest", |encoder| {
            encoder.list(self.written.iter(), |encoder, &(name, version)| {
                encoder.text(name);
                encoder.number(version);
            });
        })
    }
}

/// The sections of one file.
pub(super) struct Manifest(Vec<(String, u32)>);

pub(super) fn read(connection: &Connection, known: Known) -> Result<Manifest> {
    let listed: Vec<(String, u32)> =
        sections::read(connection, "manifest", |decoder| decoder.list(|it| Ok((it.text()?, it.number()?))))?;
    match listed.iter().find(|(name, version)| !known.iter().any(|known| known.0 == name && known.1 >= *version)) {
        Some((name, version)) => Err(Error::Newer(format!("version {version} of the section {name:?}"))),
        None => Ok(Manifest(listed)),
    }
}

impl Manifest {
    /// The version of a section that every file has.
    pub fn of(&self, name: &str) -> Result<u32> {
        let found = self.0.iter().find(|listed| listed.0 == name);
        found.map(|listed| listed.1).ok_or_else(|| Error::Damaged(format!("its {name} section is missing")))
    }
}
