//! Values as bytes. Numbers are little-endian, a list starts with its length as a u64, and an optional
//! value starts with a byte that says whether it is there.

use bytemuck::Pod;
use matinee_core::data::{Ids, Range};
use matinee_core::simd::Factors;

use crate::model_file::error::ensure;
use crate::model_file::{Error, Result};

#[cfg(target_endian = "big")]
compile_error!("The model file is little-endian, and arrays are copied as they lie in memory.");

/// The size of every part of a section but its last.
pub(crate) const PART: usize = 1 << 20;

type Sink<'a> = &'a mut dyn FnMut(&[u8]) -> Result<()>;
type Refill<'a> = Box<dyn FnMut(&mut Vec<u8>) -> Result<()> + 'a>;

/// Collects bytes, and hands each full part to its sink. A sink's failure is kept for [`Self::finish`].
#[derive(Default)]
pub(crate) struct Encoder<'a> {
    bytes: Vec<u8>,
    sink: Option<Sink<'a>>,
    failure: Option<Error>,
}

impl<'a> Encoder<'a> {
    pub fn into_parts(sink: Sink<'a>) -> Self {
        Self { sink: Some(sink), ..Self::default() }
    }

    /// What the sink has not had.
    pub fn finish(self) -> Result<Vec<u8>> {
        self.failure.map_or(Ok(self.bytes), Err)
    }

    /// Numbers, without their count.
    pub fn raw<T: Pod>(&mut self, numbers: &[T]) {
        let mut bytes: &[u8] = bytemuck::cast_slice(numbers);
        while let Some(sink) = &mut self.sink
            && let Some(room) = bytes.split_off(..PART - self.bytes.len())
        {
            self.bytes.extend_from_slice(room);
            if self.failure.is_none() {
                self.failure = sink(&self.bytes).err();
            }
            self.bytes.clear();
        }
        self.bytes.extend_from_slice(bytes);
    }

    pub fn number<T: Pod>(&mut self, number: T) {
        self.raw(&[number]);
    }

    /// A value of the core, as the file's type `T`.
    pub fn stored<T: Pod>(&mut self, value: impl Into<T>) {
        self.number(value.into());
    }

    pub fn length(&mut self, length: usize) {
        self.number(length as u64);
    }

    pub fn flag(&mut self, flag: bool) {
        self.number(u8::from(flag));
    }

    pub fn numbers<T: Pod>(&mut self, numbers: &[T]) {
        self.length(numbers.len());
        self.raw(numbers);
    }

    pub fn text(&mut self, text: &str) {
        self.numbers(text.as_bytes());
    }

    pub fn list<T>(&mut self, values: impl ExactSizeIterator<Item = T>, mut put: impl FnMut(&mut Self, T)) {
        self.length(values.len());
        values.for_each(|value| put(self, value));
    }

    pub fn optional<T>(&mut self, value: Option<T>, put: impl FnOnce(&mut Self, T)) {
        self.flag(value.is_some());
        if let Some(value) = value {
            put(self, value);
        }
    }

    pub fn range(&mut self, range: Range) {
        self.raw(&[range.low, range.high]);
    }

    /// A matrix: its width, its height, and its rows.
    pub fn factors(&mut self, factors: &Factors) {
        self.length(factors.width());
        self.list(factors.rows(), Self::raw);
    }
}

/// Reads values from parts. It knows how many bytes are left, so no length can cause a huge allocation.
pub(crate) struct Decoder<'a> {
    part: Vec<u8>,
    at: usize,
    left: usize,
    refill: Refill<'a>,
}

impl<'a> Decoder<'a> {
    pub fn of_parts(size: usize, refill: impl FnMut(&mut Vec<u8>) -> Result<()> + 'a) -> Self {
        Self { part: Vec::new(), at: 0, left: size, refill: Box::new(refill) }
    }

    pub fn of(bytes: Vec<u8>) -> Self {
        Self { left: bytes.len(), part: bytes, at: 0, refill: Box::new(|_| ensure(false, "a record is cut short")) }
    }

    pub fn finish(self) -> Result<()> {
        ensure(self.left == 0, "a section is too long")
    }

    fn fill<T: Pod>(&mut self, numbers: &mut [T]) -> Result<()> {
        let mut bytes: &mut [u8] = bytemuck::cast_slice_mut(numbers);
        ensure(bytes.len() <= self.left, "a section is cut short")?;
        self.left -= bytes.len();
        while !bytes.is_empty() {
            if self.at == self.part.len() {
                (self.refill)(&mut self.part)?;
                self.at = 0;
            }
            let (now, later) = bytes.split_at_mut(bytes.len().min(self.part.len() - self.at));
            now.copy_from_slice(&self.part[self.at..][..now.len()]);
            self.at += now.len();
            bytes = later;
        }
        Ok(())
    }

    pub fn number<T: Pod>(&mut self) -> Result<T> {
        if let Some(bytes) = self.part[self.at..].get(..size_of::<T>()).filter(|bytes| bytes.len() <= self.left) {
            (self.at, self.left) = (self.at + bytes.len(), self.left - bytes.len());
            return Ok(bytemuck::pod_read_unaligned(bytes));
        }
        let mut number = [T::zeroed()];
        self.fill(&mut number)?;
        Ok(number[0])
    }

    /// A value of the file's type `T`, as the core's.
    pub fn stored<T: Pod + Into<U>, U>(&mut self) -> Result<U> {
        self.number::<T>().map(Into::into)
    }

    pub fn stored_list<T: Pod + Into<U>, U>(&mut self) -> Result<Vec<U>> {
        Ok(self.numbers::<T>()?.into_iter().map(Into::into).collect())
    }

    /// The length of a list whose entries take at least `size` bytes each.
    fn length(&mut self, size: usize) -> Result<usize> {
        let length: u64 = self.number()?;
        ensure(length <= (self.left / size.max(1)) as u64, "a list is longer than its section")?;
        Ok(length as usize)
    }

    pub fn flag(&mut self) -> Result<bool> {
        Ok(self.number::<u8>()? != 0)
    }

    pub fn numbers<T: Pod>(&mut self) -> Result<Vec<T>> {
        let mut numbers = bytemuck::zeroed_vec(self.length(size_of::<T>())?);
        self.fill(&mut numbers)?;
        Ok(numbers)
    }

    pub fn text(&mut self) -> Result<String> {
        String::from_utf8(self.numbers()?).map_err(|_| Error::Damaged("a text is not UTF-8".into()))
    }

    pub fn list<T>(&mut self, mut get: impl FnMut(&mut Self) -> Result<T>) -> Result<Vec<T>> {
        (0..self.length(1)?).map(|_| get(self)).collect()
    }

    pub fn optional<T>(&mut self, get: impl FnOnce(&mut Self) -> Result<T>) -> Result<Option<T>> {
        self.flag()?.then(|| get(self)).transpose()
    }

    pub fn range(&mut self) -> Result<Range> {
        let range = Range { low: self.number()?, high: self.number()? };
        ensure(range.low <= range.high, "a range is reversed").map(|()| range)
    }

    pub fn ids(&mut self) -> Result<Ids> {
        let texts = self.list(Self::text)?;
        let ids: Ids = texts.iter().collect();
        ensure(ids.len() == texts.len(), "an id is repeated").map(|()| ids)
    }

    pub fn factors(&mut self) -> Result<Factors> {
        let width = self.number::<u64>()?;
        ensure((1..=Factors::WIDEST_STORED as u64).contains(&width), "a matrix has an impossible width")?;
        let mut factors = Factors::zeros(self.length(4 * width as usize)?, width as usize);
        (0..factors.len()).try_for_each(|row| self.fill(factors.row_mut(row)))?;
        Ok(factors)
    }
}
