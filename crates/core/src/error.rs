use crate::data::AttributeKind;

/// Why an algorithm gave no result.
#[derive(Debug, Clone, PartialEq, thiserror::Error)]
pub enum Error {
    #[error("The job was cancelled.")]
    Cancelled,
    /// Solving left the range of f32.
    #[error("The factors grew too large to store. Raise `regularization`, or scale the ratings down.")]
    Diverged,
    /// There are more rows or ids than an index can number.
    #[error("There are more than {limit} {what}. Filter the data, or train on a cluster.")]
    TooMany { what: &'static str, limit: usize },
    /// A change to the catalogue names an item that it lacks, and gives no title.
    #[error("`items[{place}].title` must be a string, because the catalogue does not have {id:?} yet.")]
    NoTitle { place: usize, id: String },
    /// A query names an attribute that the catalogue has never had.
    #[error("`{option}` names the attribute {name:?}, which no item has. {}", cure_for(nearest.as_deref()))]
    NoSuchAttribute { option: &'static str, name: String, nearest: Option<String> },
    /// A query compares an attribute with a value of another kind.
    #[error("`where` compares {attribute:?} with {given}, but that attribute is {kind}. Give a value of that kind.")]
    WrongKind { attribute: String, kind: AttributeKind, given: AttributeKind },
    #[error(
        "There are more than {limit} types of event that have no weight. Check that the event is a type, such as `view`, and not an id."
    )]
    TooManyEventTypes { limit: usize },
    #[error(
        "`{option}` names types of event, but this data has none. Load it with `events`, or with `eventType` if all its rows are of one type."
    )]
    NoEventTypes { option: &'static str },
    #[error("`{option}` names the event {name:?}, but the types are {known}.")]
    NoSuchEventType { option: &'static str, name: String, known: String },
    #[error(
        "There are already {limit} {what} in use. Give one of those names, and keep ids and times out of names. A name stops counting after {days} days without a list."
    )]
    TooManyNames { what: &'static str, limit: usize, days: i64 },
    #[error("`control` names the variant {name:?}, which has never been shown. Leave it out to see the variants.")]
    NoSuchVariant { name: String },
    /// `MATINEE_SIMD` names a path that this CPU lacks.
    #[error("MATINEE_SIMD is '{asked}', but this CPU offers only {offered}. Choose one of those, or unset it.")]
    NoSuchInstructionSet {
        asked: String,
        /// The names that would work.
        offered: String,
    },
}

fn cure_for(nearest: Option<&str>) -> String {
    nearest.map_or_else(
        || "The catalogue has no attributes: load it with `attributes`.".into(),
        |nearest| format!("Did you mean {nearest:?}?"),
    )
}

/// The result of anything in this crate that can fail.
pub type Result<T> = std::result::Result<T, Error>;
