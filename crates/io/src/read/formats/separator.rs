/// What lies between two cells.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub(crate) enum Separator<'s> {
    Text(&'s str),
    Spaces,
}

impl<'s> Separator<'s> {
    pub fn of(delimiter: &'s str) -> Self {
        if matches!(delimiter, " " | "") { Self::Spaces } else { Self::Text(delimiter) }
    }

    pub fn first_byte(self) -> u8 {
        match self {
            Self::Text(text) => text.as_bytes()[0],
            Self::Spaces => b' ',
        }
    }

    /// What follows the separator that `text` starts with.
    pub fn strip(self, text: &str) -> Option<&str> {
        match self {
            Self::Text(separator) => text.strip_prefix(separator),
            Self::Spaces => text.starts_with([' ', '\t']).then(|| self.skip_padding(text)),
        }
    }

    pub fn skip_padding(self, text: &str) -> &str {
        let is_padding =
            |byte: &u8| matches!(byte, b' ' | b'\t') && (self == Self::Spaces || *byte != self.first_byte());
        &text[text.bytes().take_while(is_padding).count()..]
    }

    /// The length of the unquoted cell that `text` starts with.
    pub fn cell_length(self, text: &str) -> usize {
        let (bytes, first) = (text.as_bytes(), self.first_byte());
        let ends_cell = |&at: &usize| match bytes[at] {
            b'\n' | b'\r' => true,
            b'\t' if self == Self::Spaces => true,
            byte => byte == first && self.strip(&text[at..]).is_some(),
        };
        (0..bytes.len()).find(ends_cell).unwrap_or(bytes.len())
    }
}
