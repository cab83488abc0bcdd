//! Feeds, their batches, and SPARQL updates.

use std::time::{Duration, SystemTime};

use tripline::{
    Batch, Document, Event, Feed, Monitor, Outcome, Position, Program, ReadError, Reading, Update,
};

use crate::support::{EX, Folder, campus, inserting, loaded, prefixed, student, triple};

fn adding(name: &str) -> String {
    format!("TX .\nA {}\nTC .\n", student(name))
}

/// A batch for each event of the feed.
fn batches(mut feed: Feed) -> Vec<Batch> {
    std::iter::from_fn(|| feed.next_batch().unwrap()).flat_map(Batch::split).collect()
}

fn events(feed: Feed) -> Vec<Event> {
    batches(feed).iter().flat_map(Batch::events).cloned().collect()
}

#[test]
fn a_feed_resumes_after_a_position() {
    let folder = Folder::new();
    let path = folder.write("feed.rdfp", adding("ada") + &adding("bob"));
    let open = || Feed::open(&path, false).unwrap().stall(Feed::STALL);
    assert!(open().name().ends_with("feed.rdfp"));
    assert_eq!(Feed::STALL, Duration::from_secs(20));

    let (mut monitor, mut positions) = (Monitor::new(&campus()).unwrap(), Vec::<Position>::new());
    for (number, batch) in batches(open()).iter().enumerate() {
        assert!(batch.made() > SystemTime::UNIX_EPOCH && batch.events().count() == 1);
        let told = batch.apply(&mut monitor, |outcome| match outcome {
            Outcome::Committed { commit, position, .. } => {
                assert_eq!((commit.txn, commit.violations), (number as u64, number + 1));
                positions.extend(position.cloned());
                Ok(())
            }
            other => Err(format!("{other:?}")),
        });
        assert_eq!(told, Ok(()));
    }
    let [first, last]: [Position; 2] = positions.try_into().unwrap();
    assert_ne!(first.to_string(), last.to_string());
    assert_eq!(events(open().resume(first)), [Event::Transaction(inserting([student("bob")]))]);
    assert_eq!(events(open().resume(last)), []);
}

#[test]
fn a_bad_transaction_is_refused_and_the_caller_decides_to_go_on() {
    let folder = Folder::new();
    let bad = format!("TX .\nA {}\nA ?? .\nTC .\n", student("eve"));
    let path = folder.write("feed.rdfp", adding("ada") + &bad + &adding("bob"));
    let found = events(Feed::open(&path, false).unwrap());
    assert!(matches!(found[..], [Event::Transaction(_), Event::Bad(_), Event::Transaction(_)]));

    let run = |on_refusal: Result<(), &'static str>| {
        let mut monitor = Monitor::new(&Program::new()).unwrap();
        let mut feed = Feed::open(&path, false).unwrap();
        let ended = std::iter::from_fn(|| feed.next_batch().unwrap()).try_for_each(|batch| {
            batch.apply(&mut monitor, |outcome| {
                let Outcome::Refused(error) = outcome else { return Ok(()) };
                assert_eq!(error.downcast_ref().and_then(ReadError::line), Some(6));
                on_refusal
            })
        });
        (ended, monitor.triples())
    };
    assert_eq!(run(Ok(())), (Ok(()), 2));
    assert_eq!(run(Err("stop")), (Err("stop"), 1));
}

#[test]
fn a_gap_in_the_chain_of_patches_is_a_warning() {
    let folder = Folder::new();
    let headers = ["H id <urn:1> .\n", "H id <urn:3> .\nH prev <urn:2> .\n"];
    let path = folder.write("feed.rdfp", headers.map(|own| own.to_owned() + &adding("a")).concat());
    let (mut monitor, mut warnings) = (Monitor::new(&Program::new()).unwrap(), Vec::new());
    for batch in batches(Feed::open(&path, false).unwrap()) {
        let told = batch.apply(&mut monitor, |outcome| {
            if let Outcome::Warning(warning) = outcome {
                assert!(batch.events().eq([&Event::Warning(warning.clone())]));
                warnings.push(warning.clone());
            }
            Ok::<(), ()>(())
        });
        assert_eq!(told, Ok(()));
    }
    assert_eq!((warnings.len(), monitor.snapshot().next_txn()), (1, 2));
}

#[test]
fn an_rdf_file_replaces_the_graph() {
    let folder = Folder::new();
    let (path, reading) = (folder.write("new.ttl", "<s> <p> <o> ."), Reading::default().base(EX));
    let found = events(Feed::with_reading(&path, false, &reading).unwrap());
    let [Event::Update(update)] = &found[..] else { panic!("{found:?}") };
    let mut monitor = loaded(&Program::new(), [student("ada")]);
    let edits = update.resolve(&monitor.snapshot(), None).unwrap();
    monitor.apply(&edits).unwrap();
    assert!(monitor.snapshot().triples([None; 3]).eq([triple("s", "p", "o")]));
}

#[test]
fn an_update_lists_triples_or_depends_on_the_graph() {
    let parse =
        |text| Update::parse(Document::new("u.ru", None, &prefixed(text)), &Reading::default());
    assert_eq!(
        parse("INSERT DATA { ex:ada a ex:Student }"),
        Ok(Event::Transaction(inserting([student("ada")])))
    );
    assert_eq!(parse("INSERT NONSENSE").unwrap_err().file(), "u.ru");

    let Ok(Event::Update(update)) = parse("DELETE WHERE { ?s a ex:Student }") else {
        panic!("its edits depend on the graph")
    };
    let mut monitor = loaded(&campus(), [student("ada"), triple("s", "p", "o")]);
    let edits = update.resolve(&monitor.snapshot(), Some(Duration::from_secs(600))).unwrap();
    let commit = monitor.apply(&edits).unwrap();
    assert_eq!((commit.deleted, commit.cleared.len(), commit.triples), (1, 1, 1));
}
