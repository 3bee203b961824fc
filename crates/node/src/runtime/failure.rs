//! An error on its way to JavaScript, where it becomes a `MatineeError`.

use matinee_core::Error;
use serde::Serialize;

/// `MatineeError`'s `code`.
#[derive(Debug, Clone, Copy, Serialize)]
#[serde(rename_all = "SCREAMING_SNAKE_CASE")]
pub enum Code {
    FileNotFound,
    BadInput,
    AmbiguousInput,
    BadOption,
    UnknownId,
    BadModel,
    ModelLocked,
    Limit,
    Unsupported,
    Closed,
    Io,
    Internal,
}

#[derive(Debug, Serialize)]
pub struct Failure {
    pub code: Code,
    pub message: String,
    pub file: Option<String>,
    pub line: Option<u64>,
    pub column: Option<u64>,
}

impl Failure {
    pub fn new(code: Code, message: impl ToString) -> Self {
        Self { code, message: message.to_string(), file: None, line: None, column: None }
    }

    #[must_use]
    pub fn in_file(self, file: &str) -> Self {
        Self { file: Some(file.into()), ..self }
    }
}

impl From<Error> for Failure {
    fn from(error: Error) -> Self {
        let code = match error {
            // The caller never sees this one: an aborted call rejects with its signal's reason.
            Error::Cancelled => Code::Internal,
            Error::Diverged
            | Error::NoSuchInstructionSet { .. }
            | Error::NoSuchAttribute { .. }
            | Error::NoEventTypes { .. }
            | Error::NoSuchEventType { .. }
            | Error::NoSuchVariant { .. }
            | Error::WrongKind { .. } => Code::BadOption,
            Error::NoTitle { .. } => Code::BadInput,
            Error::TooMany { .. } | Error::TooManyNames { .. } | Error::TooManyEventTypes { .. } => Code::Limit,
        };
        Self::new(code, error)
    }
}

/// napi's errors carry only a message, so the fields travel in it as JSON.
impl From<Failure> for napi::Error {
    fn from(failure: Failure) -> Self {
        Self::from_reason(serde_json::to_string(&failure).unwrap_or(failure.message))
    }
}
