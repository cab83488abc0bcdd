//! Refuses a change to a graph in memory.

use tripline::{Builder, Input, Severity, Transaction, Triple};

const SHAPES: &str = "PREFIX sh: <http://www.w3.org/ns/shacl#>
    <urn:OneName> sh:targetSubjectsOf <urn:name> ; sh:path <urn:name> ; sh:maxCount 1 .";

fn main() -> Result<(), Box<dyn std::error::Error>> {
    let mut monitor = Builder::new()
        .constraints(Input::text("shapes.ttl", SHAPES))
        .data(Input::text("data.ttl", "<urn:ada> <urn:name> 'Ada' ."))
        .build()?;

    let name = Triple::new("<urn:ada>".parse()?, "<urn:name>".parse()?, "\"Augusta\"".parse()?);
    let verdict = monitor.guard(Transaction::new().insert(name), Severity::Violation)?;
    assert!(!verdict.is_accepted);
    verdict.commit.raised.iter().for_each(|violation| println!("{violation}"));
    Ok(())
}
