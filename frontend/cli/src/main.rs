//! The `tripline` command.

mod commands;
mod shell;

use clap::{CommandFactory, FromArgMatches, Parser};
use tripline::Limit;

#[global_allocator]
static ALLOCATOR: mimalloc::MiMalloc = mimalloc::MiMalloc;

/// Tells which constraint violations each change to an RDF graph raises or clears.
///
/// The exit status is 0 if the graph conforms, 1 if it has violations, and 2 after an error.
#[derive(Parser)]
#[command(name = "tripline", version, args = shell::limits::flags(), arg = shell::warnings::flag())]
enum Command {
    Check(commands::check::Args),
    Watch(commands::watch::Args),
    Serve(Box<commands::serve::Args>),
    Explain(commands::explain::Args),
    Query(commands::query::Args),
    Infer(commands::infer::Args),
    Import(commands::import::Args),
    Export(commands::export::Args),
    Analyze(commands::analyze::Args),
    Optimize(commands::optimize::Args),
    Derive(commands::derive::Args),
    Bench(commands::bench::Args),
    Completions(commands::completions::Args),
    Manual(commands::manual::Args),
}

fn main() {
    let given = Command::command().get_matches();
    shell::limits::apply(&given);
    shell::warnings::apply(&given);
    let command = Command::from_arg_matches(&given).unwrap_or_else(|error| error.exit());
    let thread = std::thread::Builder::new().stack_size(Limit::stack()).spawn(|| run(command));
    let outcome = thread
        .map_err(anyhow::Error::from)
        .and_then(|thread| thread.join().unwrap_or_else(|panic| std::panic::resume_unwind(panic)));
    shell::exit(outcome)
}

fn run(command: Command) -> anyhow::Result<shell::Status> {
    match command {
        Command::Check(args) => args.run(),
        Command::Watch(args) => args.run(),
        Command::Serve(args) => args.run(),
        Command::Explain(args) => args.run(),
        Command::Query(args) => args.run(),
        Command::Infer(args) => args.run(),
        Command::Import(args) => args.run(),
        Command::Export(args) => args.run(),
        Command::Analyze(args) => args.run(),
        Command::Optimize(args) => args.run(),
        Command::Derive(args) => args.run(),
        Command::Bench(args) => args.run(),
        Command::Completions(args) => args.run(),
        Command::Manual(args) => args.run(),
    }
}
