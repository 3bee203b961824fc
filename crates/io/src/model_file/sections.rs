//! Named byte streams, stored as checksummed parts.

use rusqlite::{Connection, params};

use super::Result;
use super::codec::{Decoder, Encoder};
use super::error::ensure;

/// The CRC-32 of a row's key and its bytes, so that a row cannot stand in for another.
pub(super) fn checksum(name: &str, key: &[u8], bytes: &[u8]) -> u32 {
    let mut hasher = crc32fast::Hasher::new();
    for piece in [name.as_bytes(), key, bytes] {
        hasher.update(piece);
    }
    hasher.finalize()
}

/// Replaces a section with what `fill` encodes.
pub(super) fn write(connection: &Connection, name: &str, fill: impl FnOnce(&mut Encoder)) -> Result<()> {
    connection.prepare_cached("DELETE FROM sections WHERE name = ?")?.execute([name])?;
    let mut insert = connection.prepare_cached("INSERT INTO sections VALUES (?, ?, ?, ?)")?;
    let mut part = 0u32;
    let mut store = |bytes: &[u8]| {
        insert.execute(params![name, part, checksum(name, &part.to_le_bytes(), bytes), bytes])?;
        part += 1;
        Ok(())
    };
    let mut encoder = Encoder::into_parts(&mut store);
    fill(&mut encoder);
    let last = encoder.finish()?;
    store(&last)
}

/// Decodes the whole of a section.
pub(super) fn read<'a, T>(
    connection: &'a Connection,
    name: &'a str,
    decode: impl FnOnce(&mut Decoder<'a>) -> Result<T>,
) -> Result<T> {
    let mut size = connection.prepare_cached("SELECT total(length(bytes)), page_count * page_size FROM sections, pragma_page_count, pragma_page_size WHERE name = ?")?;
    let (size, file_size): (f64, Option<f64>) = size.query_row([name], |row| row.try_into())?;
    ensure(size <= file_size.unwrap_or(0.0), "a section is larger than the file")?;
    let mut select = connection.prepare_cached("SELECT checksum, bytes FROM sections WHERE name = ? AND part = ?")?;
    let mut part = 0u32;
    let mut decoder = Decoder::of_parts(size as usize, move |bytes| {
        let stored: u32 = select.query_row(params![name, part], |row| {
            bytes.clear();
            bytes.extend_from_slice(row.get_ref(1)?.as_blob()?);
            row.get(0)
        })?;
        part += 1;
        ensure(
            stored == checksum(name, &(part - 1).to_le_bytes(), bytes),
            &format!("its {name} section fails its checksum"),
        )
    });
    let value = decode(&mut decoder)?;
    decoder.finish().map(|()| value)
}
