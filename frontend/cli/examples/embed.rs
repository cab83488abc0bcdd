//! Follows a feed with the library: `embed CONSTRAINTS DATA FEED`.

use tripline::{Builder, Feed, Outcome};

fn main() -> Result<(), Box<dyn std::error::Error + Send + Sync>> {
    let paths: Vec<String> = std::env::args().skip(1).collect();
    let [constraints, data, feed] = &paths[..] else { Err("give constraints, data and a feed")? };
    let mut monitor = Builder::new().constraints(constraints).data(data).build()?;

    let mut feed = Feed::open(feed.as_ref(), false)?;
    while let Some(batch) = feed.next_batch()? {
        batch.apply(&mut monitor, |outcome| {
            match outcome {
                Outcome::Committed { commit, .. } => {
                    commit.raised.iter().for_each(|raised| println!("{}: {raised}", commit.txn));
                }
                Outcome::Refused(error) => return Err(error),
                other => eprintln!("{other:?}"),
            }
            Ok(())
        })?;
    }
    Ok(())
}
