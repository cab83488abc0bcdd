//! `/metrics`: <https://prometheus.io/docs/instrumenting/exposition_formats/#text-based-format>.

use std::fmt::{Display, Write};

use axum::http::header::CONTENT_TYPE;
use axum::response::IntoResponse;

use super::State;
use super::status::{lag, memory};
use crate::metrics::{BUCKETS, Counts};
use crate::shared::Shared;
use crate::webhooks::Status;

#[derive(Default)]
struct Exposition(String);

impl Exposition {
    fn family(&mut self, name: &str, kind: &str, help: &str) {
        _ = write!(self.0, "# HELP {name} {help}\n# TYPE {name} {kind}\n");
    }

    fn value(&mut self, name: &str, label: Option<(&str, &str)>, value: impl Display) {
        let escaped = |text: &str| {
            text.replace('\\', r"\\").replace('"', r#"\""#).replace(['\n', '\r'], r"\n")
        };
        let label = label.map(|(key, text)| format!("{{{key}=\"{}\"}}", escaped(text)));
        _ = writeln!(self.0, "{name}{} {value}", label.unwrap_or_default());
    }

    fn single(&mut self, name: &str, help: &str, value: impl Display) {
        self.family(name, kind_of(name), help);
        self.value(name, None, value);
    }
}

fn kind_of(name: &str) -> &'static str {
    if name.ends_with("_total") { "counter" } else { "gauge" }
}

/// Each webhook goes by its place on the command line, from 1.
fn webhooks(out: &mut Exposition, shared: &Shared) {
    let families = [
        ("tripline_webhook_failing", "1 if the last post failed."),
        ("tripline_webhook_behind", "Transactions that are yet to be posted or passed over."),
        ("tripline_webhook_delivered_total", "Posts that were accepted."),
        ("tripline_webhook_failures_total", "Posts that failed."),
        (
            "tripline_webhook_gaps_total",
            "Times that alerts left the history before they were posted.",
        ),
    ];
    let values = Vec::from_iter(shared.webhooks.iter().map(|delivery| {
        let Status { error, delivered, failures, gaps } = delivery.status.lock().clone();
        [error.is_some().into(), delivery.behind(shared), delivered, failures, gaps]
    }));
    for (at, (name, help)) in families.into_iter().enumerate().filter(|_| !values.is_empty()) {
        out.family(name, kind_of(name), help);
        for (number, own) in (1..).zip(&values) {
            out.value(name, Some(("webhook", &u32::to_string(&number))), own[at]);
        }
    }
}

pub(super) async fn metrics(app: State) -> impl IntoResponse {
    let (shared, view, mut out) = (&app.shared, app.shared.view(), Exposition::default());
    let Counts { commits, syncs, raised, cleared, refused, skipped, within, seconds } =
        shared.metrics.counts.lock().clone();
    out.single("tripline_txn", "The number of the last transaction.", view.txn);
    out.single("tripline_triples", "Triples in the graph.", view.triples);
    out.single("tripline_violations", "Open violations.", view.open.len());
    out.family("tripline_constraint_violations", "gauge", "Open violations of each constraint.");
    for name in view.constraints.program.constraints().iter().map(|constraint| &constraint.name) {
        out.value(
            "tripline_constraint_violations",
            Some(("constraint", name)),
            view.open.count(name),
        );
    }
    out.single("tripline_raised_total", "Violations raised.", raised);
    out.single("tripline_cleared_total", "Violations cleared.", cleared);
    out.single("tripline_refused_total", "Transactions that a guard refused.", refused);
    out.family(
        "tripline_commit_seconds",
        "histogram",
        "From a transaction's arrival until it is stored.",
    );
    for (bound, count) in
        BUCKETS.iter().map(f64::to_string).zip(within).chain([("+Inf".into(), commits)])
    {
        out.value("tripline_commit_seconds_bucket", Some(("le", &bound)), count);
    }
    out.value("tripline_commit_seconds_sum", None, seconds);
    out.value("tripline_commit_seconds_count", None, commits);
    out.single(
        "tripline_syncs_total",
        "Writes to the state, each of one or more transactions.",
        syncs,
    );
    out.single(
        "tripline_state_failing",
        "1 if the last write to the state failed.",
        u8::from(shared.store_error.lock().is_some()),
    );
    out.single(
        "tripline_feed_lag_seconds",
        "The age of the feed's changes when they are applied.",
        lag(shared),
    );
    out.single(
        "tripline_feed_stopped",
        "1 if an error has stopped the feed.",
        u8::from(shared.has_feed_stopped()),
    );
    out.single(
        "tripline_feed_skipped_total",
        "Bad transactions of the feed that were skipped.",
        skipped,
    );
    out.single("tripline_history_bytes", "The size of the history.", shared.store.extent().bytes);
    webhooks(&mut out, shared);
    out.single("process_resident_memory_bytes", "Resident memory.", memory());
    ([(CONTENT_TYPE, "text/plain; version=0.0.4; charset=utf-8")], out.0)
}
