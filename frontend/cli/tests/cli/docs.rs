//! Runs the `sh` blocks of the README and the docs, each page in a folder that has `datasets/`.
//!
//! A block that follows directly is the output, in which `…` stands for anything and times may differ.
//! A block that cannot run here has a line `<!-- not run: REASON -->` above it.

use std::fs;
use std::path::{Path, PathBuf};
use std::process::Command;

use itertools::Itertools;
use regex::Regex;

use crate::run::{Folder, root};
use crate::serve::server::Server;

/// Where the docs expect a monitor of the campus. The test starts its own on a free port.
const MONITOR: &str = "localhost:7878";

struct Block {
    commands: Vec<String>,
    output: Option<String>,
}

fn pages() -> Vec<PathBuf> {
    let docs = root().join("docs").read_dir().unwrap().map(|file| file.unwrap().path());
    docs.filter(|path| path.extension().is_some_and(|e| e == "md"))
        .chain([root().join("README.md")])
        .collect()
}

fn blocks(page: &Path) -> Vec<Block> {
    let block = r"(?m)(^<!-- not run: \w.* -->\n+)?^```sh\n((?s:.*?))^```\n(?:\n```(?:text|json)\n((?s:.*?))^```)?";
    let text = fs::read_to_string(page).unwrap();
    let blocks = Regex::new(block).unwrap();
    let run = blocks.captures_iter(&text).filter(|found| found.get(1).is_none());
    run.map(|found| Block {
        commands: found[2].replace("\\\n", "").lines().map(str::to_owned).collect(),
        output: found.get(3).map(|output| output.as_str().to_owned()),
    })
    .collect()
}

fn is_shown(shown: &str, output: &str) -> bool {
    let time = Regex::new(r"\b[0-9.]+[nµm]?s\b").unwrap();
    let [shown, output] = [shown, output].map(|text| time.replace_all(text.trim_end(), "TIME"));
    let pattern = shown.replace("…\n", "…").split('…').map(regex::escape).join(".*");
    Regex::new(&format!("(?s)^{pattern}$")).unwrap().is_match(&output)
}

fn shell(folder: &Folder, line: &str) -> Command {
    let binaries = Path::new(env!("CARGO_BIN_EXE_tripline")).parent().unwrap();
    let mut command = Command::new("sh");
    command.args(["-c", line]).current_dir(folder.path("")).env("no_proxy", "*");
    command.env("PATH", format!("{}:{}", binaries.display(), std::env::var("PATH").unwrap()));
    command
}

fn serve(folder: &Folder, line: &str) -> Server {
    Server::spawn(shell(folder, &format!("exec {line} --listen 127.0.0.1:0")))
}

/// Runs a page, and returns how many outputs it has compared.
fn follow(page: &Path) -> usize {
    let (folder, mut monitor, mut compared) = (Folder::with(&[]), None, 0);
    let copied = shell(&folder, r#"cp -R "$0" ."#).arg(root().join("datasets")).status();
    assert!(copied.unwrap().success());
    // Other hosts, paths outside the folder, and builds.
    let outside = Regex::new(r#"^cargo|--hosts|--listen|[ ='"]([/~$]|\w+://)"#).unwrap();
    for Block { commands, output } in blocks(page) {
        let mut printed = String::new();
        for line in commands {
            let mut line = line.replace("cargo run --release --", "tripline");
            let place = format!("{}: {line}", page.display());
            let is_stray = line.contains("curl") && !line.contains(MONITOR);
            assert!(
                !outside.is_match(&line) && !is_stray,
                "{place}\nneeds <!-- not run: REASON -->"
            );
            if line.starts_with("tripline serve") {
                serve(&folder, &line);
                continue;
            }
            if line.contains(MONITOR) {
                let campus = "tripline serve -c datasets/campus/campus.rdd datasets/campus/campus.ttl --state monitor";
                let url = &monitor.get_or_insert_with(|| serve(&folder, campus)).url;
                line = line.replace(MONITOR, url) + if output.is_some() { "" } else { " --fail" };
            }
            let outcome = shell(&folder, &line).output().unwrap();
            let has_violations = line.starts_with("tripline") && outcome.status.code() == Some(1);
            let complaint = String::from_utf8_lossy(&outcome.stderr);
            assert!(outcome.status.success() || has_violations, "{place}\n{complaint}");
            printed += str::from_utf8(&outcome.stdout).unwrap();
        }
        if let Some(shown) = output {
            assert!(
                is_shown(&shown, &printed),
                "{} shows\n{shown}\nand not\n{printed}",
                page.display()
            );
            compared += 1;
        }
    }
    compared
}

fn follow_all(with_curl: bool) -> usize {
    let has_curl = |page: &PathBuf| {
        blocks(page).iter().flat_map(|block| &block.commands).any(|line| line.contains("curl"))
    };
    pages().iter().filter(|page| has_curl(page) == with_curl).map(|page| follow(page)).sum()
}

#[test]
fn the_commands_do_what_the_pages_show() {
    assert!(follow_all(false) > 0);
}

#[test]
#[ignore = "needs curl"]
fn the_requests_do_what_the_pages_show() {
    assert!(follow_all(true) > 0);
}

#[test]
fn the_library_page_shows_the_examples() {
    let read = |path: &str| fs::read_to_string(root().join(path)).unwrap();
    for name in ["embed", "guard"] {
        let example = read(&format!("frontend/cli/examples/{name}.rs"));
        assert!(read("docs/library.md").contains(example.split_once("\n\n").unwrap().1));
    }
}
