//! Clusters of two processes on loopback.

use std::env;
use std::net::TcpListener;
use std::process::{Command, Stdio};
use std::sync::atomic::{AtomicU32, Ordering};
use std::time::Duration;

use tripline::{Cluster, Error, Monitor, Options};

use crate::support::{campus, inserting, loaded, matric, student};

/// Holds the number of a child process, and then the hosts.
const MEMBER: &str = "RELEASE_0_1_MEMBER";

/// A free address, below the ports that the system hands to outgoing connections.
fn free_address() -> String {
    static NEXT: AtomicU32 = AtomicU32::new(0);
    let port = || 12_000 + (std::process::id() * 8 + NEXT.fetch_add(1, Ordering::Relaxed)) % 8_000;
    let mut addresses = std::iter::repeat_with(|| format!("127.0.0.1:{}", port()));
    addresses.find(|address| TcpListener::bind(address).is_ok()).unwrap()
}

/// A process is in one cluster for life. So the test of this name runs again in two child
/// processes, and each plays one of the roles.
fn in_two_processes(test: &str, roles: [fn(&[String]); 2]) {
    if let Ok(member) = env::var(MEMBER) {
        let words: Vec<_> = member.split(' ').map(str::to_owned).collect();
        return roles[words[0].parse::<usize>().unwrap()](&words[1..]);
    }
    let hosts = [free_address(), free_address()].join(" ");
    let start = |process| {
        let mut command = Command::new(env::current_exe().unwrap());
        command.args(["--exact", &format!("cluster::{test}")]);
        command.env(MEMBER, format!("{process} {hosts}")).stdout(Stdio::piped()).spawn().unwrap()
    };
    for output in [0, 1].map(start).map(|child| child.wait_with_output().unwrap()) {
        let report = String::from_utf8_lossy(&output.stdout);
        assert!(output.status.success() && report.contains("1 passed"), "{report}");
    }
}

#[test]
fn a_cluster_finds_what_one_process_finds() {
    let lead = |hosts: &[String]| {
        let cluster = Cluster::lead(hosts, Cluster::TIMEOUT).unwrap();
        let options = Options::default().cluster(cluster.clone());
        let mut monitor = Monitor::with_options(&campus(), &options).unwrap();
        let triples = [student("ada"), student("bob"), student("eve"), matric("bob", 1)];
        assert_eq!(monitor.apply(&inserting(triples.clone())).unwrap().violations, 2);
        assert_eq!(monitor.violations(), loaded(&campus(), triples).violations());
        drop(monitor);
        cluster.finish();
        assert_eq!(cluster.wait(), Ok(()));
    };
    let follow = |hosts: &[String]| assert_eq!(Cluster::follow(hosts, 1, Cluster::TIMEOUT), Ok(()));
    assert_eq!(Cluster::TIMEOUT, Duration::from_secs(20));
    in_two_processes("a_cluster_finds_what_one_process_finds", [lead, follow]);
}

#[test]
fn an_abort_tells_the_others_why() {
    let lead = |hosts: &[String]| {
        let cluster = Cluster::lead(hosts, Cluster::TIMEOUT).unwrap();
        cluster.abort("out of coffee");
        assert!(matches!(cluster.wait(), Err(Error::Cluster(_))));
    };
    let follow = |hosts: &[String]| {
        let ended = Cluster::follow(hosts, 1, Cluster::TIMEOUT);
        let is_told = matches!(&ended, Err(Error::Cluster(why)) if why.contains("out of coffee"));
        assert!(is_told, "{ended:?}");
    };
    in_two_processes("an_abort_tells_the_others_why", [lead, follow]);
}
