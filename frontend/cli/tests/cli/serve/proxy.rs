//! `serve` behind nginx with TLS, set up as the docs say.
#![cfg(unix)]

use std::fs;
use std::io::{BufRead, BufReader};
use std::net::{TcpListener, TcpStream};
use std::process::{Child, Command};

use reqwest::Certificate;
use reqwest::blocking::Client;

use super::server::{PATCH, Server, send};
use crate::run::{Folder, eventually, root};
use crate::running::{EVERY_P, adding};

const NAME: &str = "tripline.example.org";

struct Nginx(Child);

impl Drop for Nginx {
    fn drop(&mut self) {
        _ = self.0.kill().and_then(|()| self.0.wait());
    }
}

/// The `server` block of the docs, with this test's addresses and files.
fn configuration(port: u16, upstream: &str) -> String {
    let docs = fs::read_to_string(root().join("docs/operations.md")).unwrap();
    let server = docs.split("```nginx").nth(1).unwrap().split("```").next().unwrap();
    let server = (server.replace("listen 443", &format!("listen 127.0.0.1:{port}")))
        .replace("http://127.0.0.1:7878", upstream)
        .replace("/etc/tripline/", "");
    let paths = ["client_body", "proxy", "fastcgi", "uwsgi", "scgi"];
    let paths = paths.map(|own| format!("{own}_temp_path {own};")).join(" ");
    format!(
        "daemon off; master_process off; pid pid; events {{}} http {{ access_log off; {paths} {server} }}"
    )
}

#[test]
#[ignore = "needs nginx and openssl"]
fn changes_and_events_pass_through_a_proxy_with_tls() {
    let folder = Folder::with(&[EVERY_P, ("token", "sesame")]);
    let server = Server::start(&folder, &format!("--token-file token --allow-host {NAME}"));
    let certify = format!(
        "req -x509 -newkey rsa:2048 -nodes -keyout key.pem -out certificate.pem -subj /CN={NAME} \
         -addext subjectAltName=DNS:{NAME} -addext basicConstraints=critical,CA:FALSE"
    );
    let made =
        Command::new("openssl").args(certify.split(' ')).current_dir(folder.path("")).output();
    assert!(made.unwrap().status.success());
    let address = TcpListener::bind("127.0.0.1:0").unwrap().local_addr().unwrap();
    folder.write("nginx.conf", configuration(address.port(), &server.url));
    let mut nginx = Command::new("/usr/sbin/nginx");
    nginx.args(["-e", "stderr", "-c", "nginx.conf", "-p"]).arg(folder.path(""));
    let _nginx = Nginx(nginx.spawn().unwrap());
    eventually(|| TcpStream::connect(address).is_ok());

    let certificate = Certificate::from_pem(&fs::read(folder.path("certificate.pem")).unwrap());
    let client = Client::builder().no_proxy().resolve(NAME, address);
    let client = client.tls_certs_only([certificate.unwrap()]).build().unwrap();
    let url = format!("https://{NAME}:{}", address.port());
    let post = |body: String, origin: &str| {
        let request = client.post(format!("{url}/changes")).bearer_auth("sesame").body(body);
        send(request.header("content-type", PATCH).header("origin", origin)).status
    };
    let event_ids = |after: &str| {
        let request = client.get(format!("{url}/events")).bearer_auth("sesame");
        let lines = BufReader::new(request.header("last-event-id", after).send().unwrap()).lines();
        lines.filter_map(|line| Some(line.unwrap().strip_prefix("id: ")?.to_owned()))
    };
    // Each event arrives by itself, so the proxy holds none back.
    let mut live = event_ids("0");
    for txn in 1..=3 {
        assert_eq!(post(adding(txn), &url), 200);
        assert_eq!(live.nth(1), Some(txn.to_string()));
    }
    assert_eq!(event_ids("2").next().unwrap(), "2.1");
    assert_eq!(post(format!("A <x:s> <x:q> \"{}\" .", "x".repeat(2 << 20)), &url), 200);
    assert_eq!(post(adding(4), "https://other.example.org"), 403);
    let anonymous = |route: &str| send(client.get(format!("{url}{route}"))).status;
    assert_eq!([anonymous("/readyz"), anonymous("/status")], [200, 401]);
}
