//! A violation as the history keeps it: as text, which outlasts its constraint.

use std::borrow::Cow;
use std::collections::BTreeMap;

use serde::{Deserialize, Serialize};
use tripline_engine::Violation;
use tripline_formats::report::Record;

use crate::view::Since;

#[derive(Serialize, Deserialize)]
pub(crate) struct Finding {
    pub(crate) id: u64,
    pub(crate) since: Since,
    /// Its record in JSON, without `type` and `txn`.
    pub(crate) fields: String,
}

/// What happened to a violation.
#[derive(Clone, Copy, PartialEq, Eq)]
pub(crate) enum Kind {
    Raised,
    Cleared,
}

/// What the fields of a finding say that it is about.
#[derive(Default, Deserialize)]
#[serde(default)]
pub(crate) struct Subject<'f> {
    #[serde(borrow)]
    pub(crate) constraint: Cow<'f, str>,
    #[serde(borrow)]
    pub(crate) kind: Cow<'f, str>,
    #[serde(borrow)]
    pub(crate) severity: Cow<'f, str>,
    #[serde(borrow)]
    pub(crate) message: Cow<'f, str>,
    pub(crate) focus: Option<String>,
    pub(crate) graph: Option<String>,
    value: Option<String>,
    bindings: BTreeMap<String, String>,
}

impl Finding {
    pub(crate) fn of(violation: &Violation, since: Since) -> Self {
        Self { id: violation.id(), since, fields: Self::fields_of(violation) }
    }

    pub(crate) fn fields_of(violation: &Violation) -> String {
        let mut fields = serde_json::to_string(&Record::violation(violation)).unwrap_or_default();
        let after_type = fields.find(',').map_or(0, |comma| comma + 1);
        fields.replace_range(..after_type, "{");
        fields
    }

    /// One of a state of format 1, which kept only the id.
    pub(crate) fn unknown(id: u64, since: Since) -> Self {
        let fields = serde_json::json!({
            "id": format!("{id:016x}"),
            "constraint": "",
            "kind": "unknown",
            "severity": "violation",
            "message": format!("violation {id:016x} of the constraints before the upgrade"),
            "source": "",
        });
        Self { id, since, fields: fields.to_string() }
    }
}

impl Kind {
    pub(crate) fn name(self) -> &'static str {
        match self {
            Self::Raised => "raised",
            Self::Cleared => "cleared",
        }
    }

    /// The record that `watch` writes for the fields of a finding.
    pub(crate) fn record(self, txn: u64, fields: &str) -> String {
        let members = fields.strip_prefix('{').unwrap_or(fields);
        format!(r#"{{"type":"{}","txn":{txn},{members}"#, self.name())
    }
}

impl<'f> Subject<'f> {
    /// Reads the fields of a finding, or a whole record.
    pub(crate) fn of(fields: &'f str) -> Self {
        serde_json::from_str(fields).unwrap_or_default()
    }

    /// The focus, the value and the bindings.
    pub(crate) fn terms(&self) -> impl Iterator<Item = &String> {
        self.focus.iter().chain(&self.value).chain(self.bindings.values())
    }
}
