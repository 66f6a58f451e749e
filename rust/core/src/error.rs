//! The one error type of the crate.

use std::fmt;

/// A model, table or stored run that cannot be used, and why.
#[derive(Clone, Debug, PartialEq, Eq)]
pub struct Error(pub(crate) String);

impl fmt::Display for Error {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        formatter.write_str(&self.0)
    }
}

impl std::error::Error for Error {}

pub(crate) fn require(holds: bool, partial: &str) -> Result<(), Error> {
    if holds { Ok(()) } else { Err(Error(partial.to_owned())) }
}
