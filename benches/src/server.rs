//! Runs `tripline serve`, and talks to it with as little work as HTTP allows.

use std::ffi::OsStr;
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::path::Path;
use std::process::{Child, Stdio};
use std::time::{Duration, Instant};

use anyhow::{Context, Result, ensure};

use crate::command::Tripline;

/// A running server, which is killed when this is dropped.
pub struct Server {
    child: Child,
    address: String,
    /// From the start of the process until it listened.
    pub start: Duration,
}

/// A connection that is kept alive.
pub struct Client(BufReader<TcpStream>);

impl Server {
    /// Starts one, and waits until it listens.
    pub fn start(
        tripline: &Tripline,
        constraints: &Path,
        data: &Path,
        state: Option<&Path>,
    ) -> Result<Self> {
        let state = state.map(|state| ["--state".as_ref(), state.as_os_str()]);
        Self::with_arguments(tripline, constraints, data, state.as_slice().as_flattened())
    }

    /// The same with any other arguments.
    pub fn with_arguments(
        tripline: &Tripline,
        constraints: &Path,
        data: &Path,
        arguments: &[&OsStr],
    ) -> Result<Self> {
        let (started, mut command) = (Instant::now(), tripline.subcommand("serve"));
        command.args(["--listen=127.0.0.1:0", "-c"]).args([constraints, data]);
        let mut child = command.args(arguments).stderr(Stdio::piped()).spawn()?;
        let mut lines =
            BufReader::new(child.stderr.take().context("no pipe")?).lines().map_while(Result::ok);
        let address =
            lines.find_map(|line| Some(line.split_once("listening on http://")?.1.to_owned()));
        Ok(Self { child, address: address.context("serve failed")?, start: started.elapsed() })
    }

    /// A new connection.
    pub fn client(&self) -> Result<Client> {
        let socket = TcpStream::connect(&self.address)?;
        socket.set_nodelay(true)?;
        Ok(Client(BufReader::new(socket)))
    }

    /// The most memory that the process has had resident, in bytes. This needs Linux.
    pub fn peak_memory(&self) -> Result<u64> {
        crate::watch::peak_memory(&self.child)
    }
}

impl Drop for Server {
    fn drop(&mut self) {
        _ = self.child.kill().and_then(|()| self.child.wait());
    }
}

impl Client {
    /// Posts an RDF Patch in some mode, and returns the status of the answer and how long it took.
    pub fn post(&mut self, mode: &str, patch: &str) -> Result<(u16, Duration)> {
        self.request("POST", &format!("/changes?mode={mode}"), "application/rdf-patch", patch)
    }

    /// Asks for a route, and returns its JSON and how long the answer took.
    pub fn get(&mut self, path: &str) -> Result<(serde_json::Value, Duration)> {
        let (status, body, took) = self.exchange("GET", path, "text/plain", "")?;
        ensure!(status == 200, "{path} answered {status}");
        Ok((serde_json::from_slice(&body)?, took))
    }

    /// Sends a request, and returns the status of the answer and how long it took.
    pub fn request(
        &mut self,
        method: &str,
        path: &str,
        media_type: &str,
        body: &str,
    ) -> Result<(u16, Duration)> {
        self.exchange(method, path, media_type, body).map(|(status, _, took)| (status, took))
    }

    fn exchange(
        &mut self,
        method: &str,
        path: &str,
        media_type: &str,
        body: &str,
    ) -> Result<(u16, Vec<u8>, Duration)> {
        let head = format!("Host: localhost\r\nContent-Type: {media_type}\r\nContent-Length");
        let request = format!("{method} {path} HTTP/1.1\r\n{head}: {}\r\n\r\n{body}", body.len());
        let started = Instant::now();
        self.0.get_mut().write_all(request.as_bytes())?;
        let head: Vec<String> = (&mut self.0)
            .lines()
            .map_while(Result::ok)
            .take_while(|line| !line.is_empty())
            .collect();
        let length = head
            .iter()
            .find_map(|line| line.strip_prefix("content-length: "))
            .context("no answer")?;
        let mut answer = vec![0; length.parse()?];
        self.0.read_exact(&mut answer)?;
        Ok((head[0].split(' ').nth(1).context("no status")?.parse()?, answer, started.elapsed()))
    }
}
