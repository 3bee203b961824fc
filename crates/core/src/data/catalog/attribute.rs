//! What a shop knows of an item besides its name: its price, its brand, whether it is in stock.

#[derive(Debug, Clone, PartialEq)]
pub enum Attribute {
    Text(String),
    Number(f64),
    Flag(bool),
    List(Vec<String>),
}

/// All the values of one attribute are of one kind. A list is text.
#[derive(Debug, Clone, Copy, PartialEq, Eq)]
pub enum AttributeKind {
    Text,
    Number,
    Flag,
}

/// An attribute that a catalogue has, or once had.
#[derive(Debug, Clone)]
pub struct AttributeName {
    pub name: String,
    /// `None` while no item has it.
    pub kind: Option<AttributeKind>,
    pub(crate) items: u32,
}

/// One of an attribute's values, in a form that can be compared and hashed.
#[derive(Debug, Clone, Copy, PartialEq, Eq, Hash, PartialOrd, Ord)]
pub enum Value<'a> {
    Text(&'a str),
    /// The bits of a number, or a flag as 0 or 1.
    Bits(u64),
}

impl Attribute {
    pub fn kind(&self) -> AttributeKind {
        match self {
            Self::Text(_) | Self::List(_) => AttributeKind::Text,
            Self::Number(_) => AttributeKind::Number,
            Self::Flag(_) => AttributeKind::Flag,
        }
    }

    /// Its text, or each of its list's.
    pub fn texts(&self) -> &[String] {
        match self {
            Self::Text(text) => std::slice::from_ref(text),
            Self::List(texts) => texts,
            Self::Number(_) | Self::Flag(_) => &[],
        }
    }

    /// Itself, or each of its list's texts.
    pub fn parts(&self) -> Vec<Self> {
        if let Self::List(texts) = self { texts.iter().cloned().map(Self::Text).collect() } else { vec![self.clone()] }
    }

    #[inline]
    pub fn values(&self) -> impl Iterator<Item = Value<'_>> {
        let bits = match *self {
            // Adding 0 makes -0 the same as 0.
            Self::Number(number) => Some((number + 0.0).to_bits()),
            Self::Flag(flag) => Some(flag.into()),
            Self::Text(_) | Self::List(_) => None,
        };
        self.texts().iter().map(|text| Value::Text(text)).chain(bits.map(Value::Bits))
    }
}

impl std::fmt::Display for Attribute {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        match self {
            Self::Text(text) => write!(formatter, "{text:?}"),
            Self::Number(number) => write!(formatter, "{number}"),
            Self::Flag(flag) => write!(formatter, "{flag}"),
            Self::List(texts) => write!(formatter, "{texts:?}"),
        }
    }
}

impl std::fmt::Display for AttributeKind {
    fn fmt(&self, formatter: &mut std::fmt::Formatter) -> std::fmt::Result {
        formatter.write_str(match self {
            Self::Text => "text",
            Self::Number => "a number",
            Self::Flag => "true or false",
        })
    }
}
