//! What can go wrong between a file and an answer.

use tripline_engine::Error;
use tripline_formats::ReadError;
use tripline_languages::Diagnostic;

/// Why a monitor could not be built, or could not do what it was asked.
#[derive(Clone, Debug, thiserror::Error)]
#[non_exhaustive]
pub enum Failure {
    /// A file cannot be read, or has a mistake in its syntax.
    #[error(transparent)]
    Read(#[from] ReadError),
    /// A constraint or a query has a mistake.
    #[error(transparent)]
    Compile(#[from] Diagnostic),
    /// The monitor has refused a transaction or a query, which has then changed nothing.
    #[error(transparent)]
    Monitor(#[from] Error),
    /// The inputs and the settings do not go together, as when there is no constraint.
    #[error("{0}")]
    Setup(String),
}

impl Failure {
    /// The error inside, for those who ask for its type.
    #[doc(hidden)]
    pub fn into_inner(self) -> Box<dyn std::error::Error + Send + Sync> {
        match self {
            Self::Read(error) => error.into(),
            Self::Compile(error) => error.into(),
            Self::Monitor(error) => error.into(),
            Self::Setup(message) => message.into(),
        }
    }
}
