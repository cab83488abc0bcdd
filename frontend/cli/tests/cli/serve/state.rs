//! What the state keeps, and when it is refused.

use std::collections::BTreeMap;
use std::fs;
use std::path::PathBuf;

use itertools::Itertools;
use reqwest::Method;

use super::server::Server;
use crate::run::Folder;
use crate::running::{EVERY_P, adding};
use crate::web_feeds::{self, Turn, event};

fn files(folder: &Folder) -> BTreeMap<PathBuf, Vec<u8>> {
    let paths = folder.path("state").read_dir().unwrap().map(|file| file.unwrap().path());
    paths.map(|path| (path.clone(), fs::read(path).unwrap())).collect()
}

/// Whether the database has a transaction. It looks at a copy, since opening it would change it.
fn is_filed(folder: &Folder, txn: i64) -> bool {
    let copy = Folder::with(&[]);
    files(folder).iter().for_each(|(path, bytes)| {
        fs::write(copy.path("").join(path.file_name().unwrap()), bytes).unwrap()
    });
    let database = rusqlite::Connection::open(copy.path("state.db")).unwrap();
    database.query_row("SELECT max(txn) >= ? FROM transactions", [txn], |row| row.get(0)).unwrap()
}

#[test]
fn a_restart_and_a_back_up_have_everything() {
    let folder =
        Folder::with(&[EVERY_P, ("d.trig", "[] <x:p> \"a\\nb\"@en . <x:g> { <x:a> <x:p> 01 }")]);
    let server = Server::start(&folder, "d.trig --state state");
    server.patch("apply", &adding(1));
    server.put("d.rules", "CONSTRAINT d: <x:p>(?s, 1) -> FALSE .");
    let (counts, violations) = (server.counts(), server.violations(""));
    let second = folder.run("serve -c c.rules --state state --listen 127.0.0.1:0");
    assert_eq!(
        (second.status, &*second.stderr),
        (2, "error: the state in state is in use by another process\n")
    );
    folder.write(
        "restored/state.db",
        server.request(Method::GET, "/backup").send().unwrap().bytes().unwrap(),
    );
    server.stop();

    fs::remove_file(folder.path("d.trig")).unwrap();
    for state in ["state", "restored"] {
        let server = Server::start(&folder, &format!("d.trig --state {state}"));
        assert_eq!((server.counts(), server.violations("")), (counts, violations.clone()));
        let deleted = server.patch("apply", "D <x:a> <x:p> 01 <x:g> .").json;
        assert_eq!((deleted["txn"].as_u64(), deleted["deleted"].as_u64()), (Some(3), Some(1)));
    }
}

#[test]
fn a_patch_goes_on_where_it_was_even_after_rotation() {
    let adding = |number: usize| format!("TX .\nA x:s x:p {number} .\nTC .\n");
    let folder =
        Folder::with(&[EVERY_P, ("f.rdfp", &format!("PA x <x:> .\n{}TX .\nA x:s", adding(1)))]);
    let reach = |txn| Server::start(&folder, "--state state --feed f.rdfp").reach(txn);
    assert_eq!(reach(1), [1, 1, 1]);
    folder.append("f.rdfp", " x:p 2 .\nTC .\n");
    assert_eq!(reach(2), [2, 2, 2]);
    folder.append("f.rdfp", &adding(3));
    fs::rename(folder.path("f.rdfp"), folder.path("f.rdfp.1")).unwrap();
    folder.write("f.rdfp", adding(4).repeat(5));
    assert_eq!(reach(8), [8, 4, 4]);
    folder.append("f.rdfp", &adding(5));
    assert_eq!(reach(9), [9, 5, 5]);
    assert_eq!(
        Server::start(&folder, "--state state --feed f.rdfp.1 --rewind").reach(12),
        [12, 5, 5]
    );
}

#[test]
fn other_feeds_go_on_where_they_were() {
    let folder =
        Folder::with(&[EVERY_P, ("f/9.rdfp", &adding(1)), ("u.ru", "INSERT DATA { [] <x:p> 1 }")]);
    let reach = |state: &str, feed: &str, txn| {
        Server::start(&folder, &format!("--state {state} --feed {feed}")).reach(txn)
    };
    assert_eq!(reach("a", "f", 1), [1, 1, 1]);
    folder.write("f/10.ru", "INSERT DATA { [] <x:p> 1 }");
    assert_eq!(reach("a", "f", 2), [2, 2, 2]);
    folder.write("f/11.rdfp", adding(2) + &adding(3));
    assert_eq!(reach("a", "f", 4), [4, 4, 4]);

    assert_eq!(reach("b", "u.ru", 1), [1, 1, 1]);
    let server = Server::start(&folder, "--state b --feed u.ru");
    std::thread::sleep(std::time::Duration::from_millis(500));
    folder.write("u.ru", "INSERT DATA { [] <x:p> 1, 2 }");
    assert_eq!(server.reach(2), [2, 3, 3]);

    let events = |last: usize| Turn::Stall((1..=last).map(|id| event(id, &adding(id))).collect());
    let (url, source) = web_feeds::serve(vec![events(2), events(3)]);
    assert_eq!([reach("c", &url, 2), reach("c", &url, 3)], [[2, 2, 2], [3, 3, 3]]);
    let _last = Server::start(&folder, &format!("--state c --feed {url}"));
    assert_eq!(source.join().unwrap(), ["", "2", "3"]);
}

#[test]
fn a_damaged_or_newer_state_is_refused_and_left_alone() {
    fn replace(bytes: &mut [u8], old: &[u8]) {
        // Free space in a page can hold stale copies.
        let places = bytes.windows(old.len()).positions(|window| window == old).collect_vec();
        places.into_iter().for_each(|at| bytes[at + old.len() - 1] ^= 1);
    }
    type Harm = fn(&mut Vec<u8>);
    let mut cases: Vec<(&str, Harm, &str)> = vec![
        ("state.db", |bytes| replace(bytes, b"<x:s17"), "its triples do not match"),
        ("state.db", |bytes| replace(bytes, b"\"txn\":3"), "its head does not match"),
        ("state.db", |bytes| replace(bytes, b"CONSTRAINT d"), "its constraints do not match"),
        ("state.db", |bytes| bytes.truncate(bytes.len() - 4096), "is damaged"),
        ("state.db", Vec::clear, "is damaged"),
        ("state.db", |bytes| bytes.fill(7), "is damaged"),
        ("state.db", |bytes| bytes[63] = 3, "has format 3, which needs a newer tripline"),
        ("journal-a", |bytes| bytes[100] ^= 1, "transaction 3 was acknowledged, but it ends at"),
    ];
    while let Some((name, harm, expected)) = cases.pop() {
        let folder = Folder::with(&[
            EVERY_P,
            ("d.nt", &(0..300).map(|n| format!("<x:s{n}> <x:q> <x:o> .\n")).join("")),
        ]);
        let server = Server::start(&folder, "d.nt --state state");
        server.put("d.rules", "CONSTRAINT d: <x:r>(?s, 1) -> FALSE .");
        (1..3).for_each(|n| drop(server.patch("apply", &adding(n))));
        if name == "state.db" {
            server.stop()
        } else {
            drop(server);
            if is_filed(&folder, 3) {
                // The journal was no longer needed when the kill came.
                cases.push((name, harm, expected));
                continue;
            }
        }
        let path = folder.path("state").join(name);
        let mut bytes = fs::read(&path).unwrap();
        harm(&mut bytes);
        fs::write(path, bytes).unwrap();
        let before = files(&folder);
        let outcome = folder.run("serve -c c.rules d.nt --state state --listen 127.0.0.1:0");
        assert!(
            outcome.status == 2 && outcome.stderr.contains(expected),
            "{expected}: {outcome:?}"
        );
        assert!(files(&folder) == before, "{expected}");
    }
}

#[test]
fn a_restart_keeps_the_prefixes_of_the_data() {
    let folder = Folder::with(&[EVERY_P, ("d.ttl", "PREFIX mine: <y:> mine:a <x:p> 1 .")]);
    for data in ["d.ttl", ""] {
        let server = Server::start(&folder, &format!("{data} --state state"));
        assert_eq!(server.violations("")[0]["message"], "found <x:p>(mine:a, 1)");
        server.stop();
    }
}
