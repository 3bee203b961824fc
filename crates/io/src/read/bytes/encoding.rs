//! Turns a source's bytes into UTF-8.

use std::borrow::Cow;
use std::io::{self, Cursor, Read};

use chardetng::{EncodingDetector, Iso2022JpDetection, Utf8Detection};
use encoding_rs::{Decoder, Encoding, UTF_8, UTF_16BE, UTF_16LE, WINDOWS_1252};
use matinee_core::Job;

use super::blocks::{Blocks, Cut, count_line_ends};
use super::source::{Meter, Source, take_up_to};
use crate::read::error::{Fault, Result};

const CHUNK: usize = 1 << 16;

/// Why an encoding is used.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
enum Basis {
    /// The caller named it.
    Stated,
    /// The first bytes suggest it, and a later one may refute it.
    Assumed,
    /// It suits the source's letters best.
    Guessed,
}

/// How a source is decoded.
#[derive(Debug, Clone, Copy)]
pub(crate) struct Decoding {
    pub encoding: &'static Encoding,
    basis: Basis,
}

impl Decoding {
    /// Runs `attempt` with the encoding that `label` or the first bytes give, which is UTF-8 when they give none.
    /// If that turns out wrong, however late, it runs again with the one that suits the source's letters.
    pub fn settle<T>(
        source: &Source,
        label: Option<&str>,
        job: &Job,
        mut attempt: impl FnMut(Self) -> Result<T>,
    ) -> Result<(T, Self)> {
        let start = source.read(&Meter::silent(job), |bytes| Ok(take_up_to(bytes, 512)?))?;
        let first = Self::from_start(&start, label)?;
        match attempt(first) {
            Err(error) if matches!(*error.fault, Fault::NotUtf8 { .. }) => {
                let Some(encoding) = guess_encoding(source, job)? else { return Err(error) };
                let guessed = Self { encoding, basis: Basis::Guessed };
                Ok((attempt(guessed)?, guessed))
            }
            result => Ok((result?, first)),
        }
    }

    fn from_start(start: &[u8], label: Option<&str>) -> Result<Self> {
        let named = label.map(|label| {
            let find = |name: &str| Encoding::for_label_no_replacement(name.as_bytes());
            let found =
                find(label).or_else(|| find(&label.replace('-', ""))).or_else(|| find(&label.replace("16", "-16")));
            found.ok_or_else(|| Fault::UnknownEncoding(label.into()))
        });
        let marked = Encoding::for_bom(start).map(|(encoding, _)| encoding);
        if let Some(named) = named.transpose()? {
            return Ok(Self { encoding: marked.unwrap_or(named), basis: Basis::Stated });
        }
        // Digits and separators in UTF-16 have a zero in every other byte.
        let zeros_from = |first| start.iter().skip(first).step_by(2).filter(|&&byte| byte == 0).count();
        let mostly = |these: usize, those: usize| these > start.len() / 8 && these > 8 * those;
        let encoding = match (zeros_from(0), zeros_from(1)) {
            (even, odd) if mostly(odd, even) => UTF_16LE,
            (even, odd) if mostly(even, odd) => UTF_16BE,
            _ => UTF_8,
        };
        Ok(Self { encoding: marked.unwrap_or(encoding), basis: Basis::Assumed })
    }

    /// The encoding's name, as the `encoding` option takes it.
    pub fn name(self) -> String {
        self.encoding.name().to_lowercase()
    }

    /// What the caller should know of an encoding that was chosen by the look of the text.
    pub fn note(self) -> Option<String> {
        (self.basis == Basis::Guessed).then(|| {
            let reading =
                if self.encoding == UTF_8 { "UTF-8, and its stray bytes as windows-1252".into() } else { self.name() };
            format!("The text was read as {reading}. If letters look wrong, set `encoding`.")
        })
    }

    /// The text after any byte-order mark. UTF-8 passes unchecked, so that threads can [check](Self::check) it.
    pub fn reader<'a>(self, bytes: &'a mut dyn Read) -> Result<Box<dyn Read + 'a>> {
        let mut start = take_up_to(bytes, 3)?;
        start.drain(..Encoding::for_bom(&start).map_or(0, |(_, length)| length));
        let inner = Cursor::new(start).chain(bytes);
        if self.encoding == UTF_8 {
            return Ok(Box::new(inner));
        }
        let decoder = Some(self.encoding.new_decoder_without_bom_handling());
        Ok(Box::new(Transcoder { inner, decoder, decoded: Cursor::default() }))
    }

    /// Some of [`Self::reader`]'s bytes, which start on `line`, as text.
    pub fn check(self, bytes: &[u8], line: u64) -> Result<Cow<'_, str>> {
        match std::str::from_utf8(bytes) {
            Ok(text) => Ok(text.into()),
            Err(_) if self.basis != Basis::Assumed => {
                let mut text = String::with_capacity(bytes.len());
                for chunk in bytes.utf8_chunks() {
                    text.push_str(chunk.valid());
                    text.push_str(&WINDOWS_1252.decode_without_bom_handling(chunk.invalid()).0);
                }
                Ok(text.into())
            }
            Err(error) => {
                let (valid, rest) = bytes.split_at(error.valid_up_to());
                Err(Fault::NotUtf8 { byte: rest[0] }.on_line(line + count_line_ends(valid)))
            }
        }
    }
}

/// The likeliest code page. A source that is mostly valid UTF-8 stays UTF-8 if its stray bytes stand alone, as accented
/// letters do. If they make up whole words, nothing suits it.
fn guess_encoding(source: &Source, job: &Job) -> Result<Option<&'static Encoding>> {
    const ENOUGH: usize = 1 << 18;
    let mut detector = EncodingDetector::new(Iso2022JpDetection::Deny);
    let (mut valid, mut stray, mut fed, mut in_words) = (0, 0, 0, 0);
    source.read(&Meter::silent(job), |bytes| {
        let mut blocks = Blocks::new(bytes, Cut::Anywhere);
        while (fed < ENOUGH || stray == 0)
            && let Some(block) = blocks.next(Vec::new())?
        {
            for line in block.bytes.split_inclusive(|&byte| byte == b'\n').filter(|line| !line.is_ascii()) {
                let mut run = 0;
                for chunk in line.utf8_chunks() {
                    run = chunk.invalid().len()
                        + if chunk.valid().is_ascii() && !chunk.valid().is_empty() { 0 } else { run };
                    in_words += usize::from(run > 2 && !chunk.invalid().is_empty());
                    valid += chunk.valid().chars().filter(|letter| !letter.is_ascii()).count();
                    stray += usize::from(!chunk.invalid().is_empty());
                }
                if fed < ENOUGH {
                    detector.feed(line, false);
                    fed += line.len();
                }
            }
        }
        Ok(())
    })?;
    Ok(if stray > valid {
        Some(detector.guess(None, Utf8Detection::Deny))
    } else {
        (4 * in_words < stray).then_some(UTF_8)
    })
}

struct Transcoder<R> {
    inner: R,
    /// `None` once the input has ended.
    decoder: Option<Decoder>,
    decoded: Cursor<Vec<u8>>,
}

impl<R: Read> Read for Transcoder<R> {
    fn read(&mut self, buffer: &mut [u8]) -> io::Result<usize> {
        loop {
            let count = self.decoded.read(buffer)?;
            let Some(decoder) = self.decoder.as_mut().filter(|_| count == 0 && !buffer.is_empty()) else {
                return Ok(count);
            };
            let input = take_up_to(&mut self.inner, CHUNK)?;
            let mut output = vec![0; decoder.max_utf8_buffer_length(input.len()).unwrap_or_default()];
            let (_, _, written, has_errors) = decoder.decode_to_utf8(&input, &mut output, input.is_empty());
            // In UTF-16 an error before the end is half an emoji, which some export cut off. It becomes U+FFFD.
            if has_errors && (input.is_empty() || ![UTF_16LE, UTF_16BE].contains(&decoder.encoding())) {
                return Err(io::Error::other(Fault::WrongEncoding(decoder.encoding().name())));
            }
            output.truncate(written);
            self.decoded = Cursor::new(output);
            if input.is_empty() {
                self.decoder = None;
            }
        }
    }
}
