//! The other end of a webhook, on loopback.

use std::io::{BufRead, BufReader, Read, Write};
use std::net::{TcpListener, TcpStream};
use std::sync::atomic::{AtomicU16, Ordering::SeqCst};
use std::sync::{Arc, Mutex};

use serde_json::Value;

use crate::run::eventually;

/// A part of the URL.
pub(super) const SECRET: &str = "hush7f3a";
/// In place of a status: the receiver takes a request, and gives no answer until that is changed.
pub(super) const SILENCE: u16 = 0;

#[derive(Clone)]
pub(super) struct Receiver {
    pub(super) url: String,
    status: Arc<AtomicU16>,
    accepted: Arc<Mutex<Vec<Value>>>,
}

impl Receiver {
    pub(super) fn answering(status: u16) -> Self {
        let listener = TcpListener::bind("127.0.0.1:0").unwrap();
        let address = listener.local_addr().unwrap();
        let url = format!("http://me:{SECRET}@{address}/hooks/{SECRET}?key={SECRET}");
        let receiver = Self { url, status: Arc::new(status.into()), accepted: Arc::default() };
        let own = receiver.clone();
        std::thread::spawn(move || {
            listener.incoming().for_each(|socket| _ = own.serve(socket.unwrap()))
        });
        receiver
    }

    /// `None` if the sender is gone.
    fn serve(&self, socket: TcpStream) -> Option<()> {
        let mut socket = BufReader::new(socket);
        let lines = (&mut socket).lines().map_while(Result::ok);
        let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
        let length = head.iter().find_map(|line| line.strip_prefix("content-length: "))?;
        let mut body = vec![0; length.parse().ok()?];
        socket.read_exact(&mut body).ok()?;
        eventually(|| self.status.load(SeqCst) != SILENCE);
        let status = self.status.load(SeqCst);
        if status == 200 {
            self.accepted.lock().unwrap().push(serde_json::from_slice(&body).unwrap());
        }
        // Many servers repeat the path in their errors.
        let (path, end) = (&head[0], "connection: close\r\nlocation: /elsewhere\r\n\r\n");
        write!(
            socket.get_mut(),
            "HTTP/1.1 {status} X\r\ncontent-length: {}\r\n{end}{path}",
            path.len()
        )
        .ok()
    }

    pub(super) fn answer(&self, status: u16) {
        self.status.store(status, SeqCst);
    }

    /// All that it has accepted, once that includes a transaction.
    pub(super) fn through(&self, txn: u64) -> Vec<Value> {
        eventually(|| self.accepted.lock().unwrap().iter().any(|post| post["txn"] == txn));
        self.accepted.lock().unwrap().clone()
    }
}
