//! `render explore`: a server for one page, which `page/` holds.
//!
//! The page owns the scene and sends it with every request. The server keeps only what makes the
//! next answer quicker. docs/explorer.md describes the protocol.
//!
//! `http` admits a request, `message` decodes it and encodes the reply, and `menu`, `passes` or
//! `actions` answers it. `framing` fits the poster to the window, and `session` holds the caches.

mod actions;
mod command;
mod framing;
mod http;
mod menu;
mod message;
mod page_scene;
mod passes;
mod session;

use crate::base::context::Cancel;
use crate::base::error::{Error, Result};
use crate::base::text;
use crate::pipeline::Renderer;
use crate::scene::Scene;
use http::{Connection, Request};
use include_dir::{Dir, include_dir};
use message::{Query, Reply};
use session::Session;
use std::io;
use std::net::{Ipv4Addr, TcpListener, TcpStream};
use std::sync::Arc;
use std::sync::atomic::{AtomicUsize, Ordering};
use std::thread;
use std::time::Duration;

static PAGE: Dir = include_dir!("$CARGO_MANIFEST_DIR/src/explore/page");

/// Each connection has a thread. A browser opens six at most.
const MAX_CONNECTIONS: usize = 128;
/// Views, thumbnails, searches and posters under way at once.
const MAX_JOBS: usize = 16;

pub struct Server {
    listener: TcpListener,
    port: u16,
    session: Session,
}

type Handler = fn(&Query, &Session, &Reply) -> Result<()>;

impl Server {
    /// Listens on a port of 127.0.0.1; 0 picks a free one.
    pub fn bind(port: u16, start: Scene, renderer: Renderer) -> Result<Self> {
        let unavailable = |source| {
            Error::io("cannot listen", source)
                .at(format_args!("--port {port}"))
                .advise("--port 0 picks a free one")
        };
        let listener = TcpListener::bind((Ipv4Addr::LOCALHOST, port)).map_err(unavailable)?;
        let port = listener.local_addr().map_err(unavailable)?.port();
        let mut secret = [0; 16];
        getrandom::fill(&mut secret).map_err(|error| {
            Error::io("cannot make a token", io::Error::other(error.to_string()))
        })?;
        let token = format!("{:032x}", u128::from_le_bytes(secret));
        let (cache, connections, jobs) = Default::default();
        let session = Session { token, renderer, start, cache, connections, jobs };
        Ok(Self { listener, port, session })
    }

    /// The page's address, with the token that every request needs.
    pub fn address(&self) -> String {
        format!("http://127.0.0.1:{}/{}/", self.port, self.session.token)
    }

    /// Serves until `stop` is cancelled. The threads that are left end with the process.
    pub fn run(self, stop: &Cancel) {
        let (listener, session) = (self.listener, Arc::new(self.session));
        thread::spawn(move || {
            loop {
                // A lack of descriptors or threads ends when some connections do, so try again.
                if listener
                    .accept()
                    .and_then(|(stream, _)| spawn_connection(stream, &session))
                    .is_err()
                {
                    thread::sleep(Duration::from_millis(10));
                }
            }
        });
        while !stop.is_cancelled() {
            thread::sleep(Duration::from_millis(50));
        }
    }
}

fn spawn_connection(stream: TcpStream, session: &Arc<Session>) -> io::Result<()> {
    let Some(permit) = Permit::take(&session.connections, MAX_CONNECTIONS) else { return Ok(()) };
    let (connection, session) = (Connection::new(stream)?, session.clone());
    // As much stack as the command's main thread has for parsing and planning.
    let spawned = thread::Builder::new().stack_size(8 << 20).spawn(move || {
        let _permit = permit;
        // An error here means that the client has gone, so there is nobody to tell.
        let _ = match connection.request(&session.token) {
            Ok(request) => session.answer(&request, &connection),
            Err(refusal) => connection.refuse(refusal),
        };
    });
    spawned.map(drop)
}

impl Session {
    fn answer(&self, request: &Request, connection: &Connection) -> io::Result<()> {
        let job: Handler = match (request.method.as_str(), request.path.as_str()) {
            ("GET", "status") => {
                connection.begin("200 OK", "application/json")?;
                let jobs = self.jobs.load(Ordering::Relaxed);
                return connection.send(serde_json::json!({ "jobs": jobs }).to_string());
            }
            ("GET", name) => return send_file(name, connection),
            ("POST", "menu") => menu::describe,
            ("POST", "view") => passes::view,
            ("POST", "thumbnail") => actions::thumbnail,
            ("POST", "open") => actions::open,
            ("POST", "find") => actions::find,
            ("POST", "poster") => actions::poster,
            _ => return connection.refuse(http::NOT_FOUND),
        };
        let Some(_permit) = Permit::take(&self.jobs, MAX_JOBS) else {
            return connection.refuse(http::BUSY);
        };
        let reply = Reply::begin(connection)?;
        reply.end(Query::read(&request.body).and_then(|(query, attachments)| {
            text::confine_thread_to(attachments);
            job(&query, self, &reply)
        }))
    }
}

fn send_file(name: &str, connection: &Connection) -> io::Result<()> {
    let name = if name.is_empty() { "index.html" } else { name };
    let media_type = match name.rsplit('.').next() {
        Some("html") => "text/html; charset=utf-8",
        Some("css") => "text/css; charset=utf-8",
        Some("js") => "text/javascript; charset=utf-8",
        Some("svg") => "image/svg+xml",
        _ => return connection.refuse(http::NOT_FOUND),
    };
    let Some(file) = PAGE.get_file(name) else { return connection.refuse(http::NOT_FOUND) };
    connection.begin("200 OK", media_type)?;
    connection.send(file.contents())
}

/// A permit of a counting semaphore, which is given back when it is dropped.
struct Permit(Arc<AtomicUsize>);

impl Permit {
    fn take(taken: &Arc<AtomicUsize>, places: usize) -> Option<Self> {
        let (before, permit) = (taken.fetch_add(1, Ordering::Relaxed), Self(taken.clone()));
        (before < places).then_some(permit)
    }
}

impl Drop for Permit {
    fn drop(&mut self) {
        self.0.fetch_sub(1, Ordering::Relaxed);
    }
}
