//! Reads a workbook whose parts are any bytes. Nothing may abort, hang or fill the memory.
//!
//! The input is the parts with zero bytes between, since few changes to a whole archive would pass its checksums.

#![no_main]

mod setup;

use std::io::{Cursor, Write};

use matinee_core::Job;
use matinee_io::read::convert_workbook;
use zip::write::SimpleFileOptions;
use zip::{CompressionMethod, ZipWriter};

const PARTS: [&str; 6] = [
    "xl/worksheets/sheet0.xml",
    "xl/sharedStrings.xml",
    "xl/styles.xml",
    "xl/workbook.xml",
    "xl/_rels/workbook.xml.rels",
    "_rels/.rels",
];

libfuzzer_sys::fuzz_target!(|input: &[u8]| {
    let mut archive = ZipWriter::new(Cursor::new(Vec::new()));
    for (name, part) in PARTS.into_iter().zip(input.split(|&byte| byte == 0)) {
        archive.start_file(name, SimpleFileOptions::default().compression_method(CompressionMethod::Stored)).unwrap();
        archive.write_all(part).unwrap();
    }
    let bytes = if input.starts_with(b"PK") { input.to_vec() } else { archive.finish().unwrap().into_inner() };
    let folder = tempfile::tempdir().unwrap();
    setup::with_file(&bytes, |path| drop(convert_workbook(path, folder.path(), &Job::default())));
});
