//! What needs too much memory or time is refused, and the server goes on.

use super::server::Server;
use crate::cost::{PAIRS, tagged};
use crate::run::Folder;
use crate::running::EVERY_P;

const JSON: &str = "application/sparql-results+json";

#[test]
fn transactions_and_constraints_are_refused_whole() {
    let folder = Folder::with(&[EVERY_P]);
    let server = Server::start(&folder, "--state state --max-memory 20MB");
    assert_eq!(server.put(PAIRS.0, PAIRS.1).status, 200);
    for mode in ["apply", "guard", "dry-run"] {
        let reply = server.patch(mode, &tagged(3000, "A "));
        assert!(
            reply.status == 422 && reply.text.contains("`pairs` at pairs.rules:1"),
            "{reply:?}"
        );
    }
    assert_eq!(server.patch("apply", &tagged(3, "A ")).json["violations"], 9);
    assert_eq!(
        server.put(PAIRS.0, "CONSTRAINT none: <x:tag>(?a, ?a) -> FALSE .").json["violations"],
        0
    );
    assert_eq!(server.patch("apply", &tagged(3000, "A ")).status, 200);

    let reply = server.put(PAIRS.0, PAIRS.1);
    assert!(reply.status == 422 && reply.text.contains("`pairs` at pairs.rules:1"), "{reply:?}");
    let listed = &server.get("/constraints").json["items"][1];
    assert_eq!((&listed["name"], &listed["focus_nodes"]), (&"none".into(), &0.into()));
    assert!(["rows", "bytes", "micros"].iter().all(|figure| listed[figure].is_u64()), "{listed}");
    let counts = server.counts();
    server.stop();
    assert_eq!(Server::start(&folder, "--state state --max-memory 20MB").counts(), counts);
}

#[test]
fn queries_stop_at_the_limits_on_memory_and_on_time() {
    let folder = Folder::with(&[
        ("c.rules", "PREFIX x: <x:> CONSTRAINT c: x:p(?s, _) -> FALSE ."),
        ("d.nt", &tagged(5000, "")),
    ]);
    let server = Server::start(&folder, "d.nt --max-memory 20MB --query-timeout 60");
    // Without its prefix, a query runs on the dataflow.
    for start in ["PREFIX x: <x:>", ""] {
        for order in ["ORDER BY ?b", ""] {
            let reply = server
                .query(&format!("{start} SELECT * {{ ?a x:tag ?t . ?b x:tag ?t }} {order}"), JSON);
            assert!(reply.status == 503 && reply.text.contains("--max-memory"), "{reply:?}");
        }
    }
    assert_eq!(server.query("ASK { x:n1 x:tag x:t }", JSON).json["boolean"], true);

    let server = Server::start(&folder, "d.nt --query-timeout 0.2");
    let endless = "ASK { ?a x:tag ?t . ?b x:tag ?t . ?c x:tag ?t FILTER(STRLEN(CONCAT(STR(?a), STR(?b), STR(?c))) < 0) }";
    // A query that ran on would keep one of the few readers for good.
    for _ in 0..6 {
        let reply = server.query(endless, JSON);
        assert!(reply.status == 503 && reply.text.contains("time limit"), "{reply:?}");
    }
    assert_eq!(server.query("ASK { x:n1 x:tag x:t }", JSON).json["boolean"], true);
}
