//! One request and one response on each connection, and who may ask.
//!
//! This holds the socket itself, with no server crate, because it must see the socket close: that
//! is how the page cancels work.

use crate::base::context::Cancel;
use std::io::{self, Read, Write};
use std::net::{Shutdown, TcpStream};
use std::time::{Duration, Instant};

const MAX_HEAD_BYTES: usize = 64 << 10;
const MAX_HEADERS: usize = 64;
/// Room for a file of the 16 MiB that `render open` reads, and for those that it refers to.
const MAX_BODY_BYTES: usize = 32 << 20;
/// How long a whole request may take to arrive, and a client may leave a response unread.
const TIMEOUT: Duration = Duration::from_secs(30);
/// How long a client that has its answer may go on sending.
const LINGER: Duration = Duration::from_secs(2);

/// The page may load only itself, and no other page may frame it or read from it.
const POLICY: &str = "Content-Security-Policy: default-src 'self'; img-src 'self' data:; \
    base-uri 'none'; form-action 'none'; frame-ancestors 'none'\r\n\
    Cross-Origin-Resource-Policy: same-origin\r\n\
    Referrer-Policy: same-origin\r\n\
    X-Content-Type-Options: nosniff\r\n\
    Cache-Control: no-store\r\n\
    Connection: close\r\n";

/// A status line, and what to tell whoever asked.
pub struct Refusal(pub &'static str, pub &'static str);

pub const NOT_FOUND: Refusal = Refusal("404 Not Found", "There is nothing here.");
pub const BUSY: Refusal =
    Refusal("503 Service Unavailable", "The explorer is doing too much at once; close a tab.");
const MALFORMED: Refusal = Refusal("400 Bad Request", "This is not a whole HTTP request.");
const FORBIDDEN: Refusal =
    Refusal("403 Forbidden", "Open the address that `render explore` printed, all of it.");

pub struct Request {
    pub method: String,
    /// What follows the token and its slash, without any query.
    pub path: String,
    pub body: Vec<u8>,
}

pub struct Connection(TcpStream);

impl Connection {
    pub fn new(stream: TcpStream) -> io::Result<Self> {
        // Small messages must not wait for an acknowledgement of the ones before.
        stream.set_nodelay(true)?;
        stream.set_write_timeout(Some(TIMEOUT))?;
        Ok(Self(stream))
    }

    /// Reads no body until the head has shown that the request is from the page.
    pub fn request(&self, token: &str) -> Result<Request, Refusal> {
        let (deadline, mut bytes) = (Instant::now() + TIMEOUT, Vec::new());
        let (mut request, head_len, body_len) = loop {
            self.read_more(&mut bytes, deadline).ok_or(MALFORMED)?;
            let mut headers = [httparse::EMPTY_HEADER; MAX_HEADERS];
            let mut head = httparse::Request::new(&mut headers);
            match head.parse(&bytes).map_err(|_| MALFORMED)? {
                httparse::Status::Complete(len) if len <= MAX_HEAD_BYTES => {
                    break (admitted(&head, token)?, len, body_len(&head)?);
                }
                httparse::Status::Partial if bytes.len() < MAX_HEAD_BYTES => {}
                _ => {
                    let status = "431 Request Header Fields Too Large";
                    return Err(Refusal(status, "A request's head may be 64 KiB at most."));
                }
            }
        };
        request.body = bytes.split_off(head_len);
        while request.body.len() < body_len {
            self.read_more(&mut request.body, deadline).ok_or(MALFORMED)?;
        }
        request.body.truncate(body_len);
        Ok(request)
    }

    fn read_more(&self, bytes: &mut Vec<u8>, deadline: Instant) -> Option<()> {
        let mut buffer = [0; 16 << 10];
        self.0.set_read_timeout(Some(deadline.checked_duration_since(Instant::now())?)).ok()?;
        let len = (&self.0).read(&mut buffer).ok().filter(|&len| len > 0)?;
        bytes.extend(&buffer[..len]);
        Some(())
    }

    /// Starts a response whose body ends when the connection does.
    pub fn begin(&self, status: &str, media_type: &str) -> io::Result<()> {
        self.send(format!("HTTP/1.1 {status}\r\nContent-Type: {media_type}\r\n{POLICY}\r\n"))
    }

    pub fn send(&self, bytes: impl AsRef<[u8]>) -> io::Result<()> {
        (&self.0).write_all(bytes.as_ref())
    }

    pub fn refuse(&self, Refusal(status, reason): Refusal) -> io::Result<()> {
        self.begin(status, "text/plain; charset=utf-8")?;
        self.send(reason)?;
        // Closing with bytes unread would reset the connection, and the answer could be lost.
        self.0.shutdown(Shutdown::Write)?;
        let deadline = Instant::now() + LINGER;
        while self.read_more(&mut Vec::new(), deadline).is_some() {}
        Ok(())
    }

    /// A [`Cancel`] that fires when the connection closes, as it does when its tab is closed.
    pub fn cancel_on_close(&self) -> io::Result<Cancel> {
        let (mut stream, cancel) = (self.0.try_clone()?, Cancel::new());
        let switch = cancel.clone();
        stream.set_read_timeout(None)?;
        std::thread::Builder::new().spawn(move || {
            let _ = io::copy(&mut stream, &mut io::sink());
            switch.cancel();
        })?;
        Ok(cancel)
    }
}

impl Drop for Connection {
    /// Ends the response's body, and the thread that waits for the connection to close.
    fn drop(&mut self) {
        let _ = self.0.shutdown(Shutdown::Both);
    }
}

/// The value of a header that may appear once.
fn header<'a>(head: &httparse::Request<'_, 'a>, name: &str) -> Result<Option<&'a str>, Refusal> {
    let mut found = head.headers.iter().filter(|header| header.name.eq_ignore_ascii_case(name));
    match (found.next(), found.next()) {
        (first, None) => first.map(|h| str::from_utf8(h.value).map_err(|_| MALFORMED)).transpose(),
        _ => Err(MALFORMED),
    }
}

/// `Host` stops a site that has pointed its own name at this machine, `Origin` any other page, and
/// the token the machine's other users. The port may be any, since a tunnel's can differ.
fn admitted(head: &httparse::Request, token: &str) -> Result<Request, Refusal> {
    let host = header(head, "host")?.ok_or(FORBIDDEN)?;
    let without_port = host.rsplit_once(':').filter(|(_, port)| port.parse::<u16>().is_ok());
    let is_local =
        ["127.0.0.1", "localhost"].contains(&without_port.map_or(host, |(name, _)| name));
    let is_own_page =
        header(head, "origin")?.is_none_or(|origin| origin.strip_prefix("http://") == Some(host));
    let target = head.path.and_then(|target| target.split('?').next()?.strip_prefix('/'));
    match target.and_then(|target| target.split_once('/')) {
        Some((given, path)) if is_local && is_own_page && is_same_secret(given, token) => {
            let method = head.method.ok_or(MALFORMED)?.into();
            Ok(Request { method, path: path.into(), body: Vec::new() })
        }
        _ => Err(FORBIDDEN),
    }
}

/// Compares in constant time, so that timing does not reveal the token.
fn is_same_secret(a: &str, b: &str) -> bool {
    a.len() == b.len() && a.bytes().zip(b.bytes()).fold(0, |bits, (a, b)| bits | a ^ b) == 0
}

fn body_len(head: &httparse::Request) -> Result<usize, Refusal> {
    if header(head, "transfer-encoding")?.is_some() {
        return Err(Refusal("411 Length Required", "A body needs a Content-Length."));
    }
    match header(head, "content-length")?.map_or(Ok(0), str::parse) {
        Ok(len) if len <= MAX_BODY_BYTES => Ok(len),
        Ok(_) => Err(Refusal("413 Content Too Large", "A request may carry 32 MiB at most.")),
        Err(_) => Err(MALFORMED),
    }
}
