//! The URL of a webhook, any part of which but the host may be a secret.

use std::fmt;
use std::str::FromStr;

use reqwest::Url;
use sha2::{Digest, Sha256};

/// Where alerts are posted. It is shown as its scheme, host and port alone.
#[derive(Clone, PartialEq, Eq)]
pub struct Webhook {
    pub(super) url: Url,
}

impl Webhook {
    /// What the state knows it by. The URL cannot be told from that.
    pub(crate) fn key(&self) -> String {
        hex::encode(&Sha256::digest(self.url.as_str())[..16])
    }
}

/// An error does not repeat the text.
impl FromStr for Webhook {
    type Err = String;

    fn from_str(text: &str) -> Result<Self, String> {
        let url = Url::parse(text).map_err(|error| format!("it is not a URL: {error}"))?;
        match url.scheme() {
            "http" | "https" => Ok(Self { url }),
            _ => Err("it must start with http:// or https://".into()),
        }
    }
}

impl fmt::Display for Webhook {
    fn fmt(&self, f: &mut fmt::Formatter<'_>) -> fmt::Result {
        f.write_str(&self.url.origin().ascii_serialization())
    }
}
