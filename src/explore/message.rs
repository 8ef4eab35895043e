//! What the page asks for, and the stream of messages that answers it.

use super::http::Connection;
use super::page_scene::PageScene;
use crate::base::context::Cancel;
use crate::base::error::{Error, Result, refuse};
use crate::base::text::Attachment;
use crate::base::tracker::Progress;
use serde_json::{Value, json};
use std::cell::Cell;
use std::io;
use std::time::{Duration, Instant};

/// Room for a centre with the most digits that a decimal may have.
const MAX_QUERY_BYTES: usize = 4 << 20;
const PROGRESS_INTERVAL: Duration = Duration::from_millis(80);

/// A request's line of JSON.
pub struct Query(Value);

impl Query {
    /// The line may list `files` by `name` and `size`. Their bytes follow it.
    pub fn read(body: &[u8]) -> Result<(Self, Vec<Attachment>)> {
        let mut parts = body.splitn(2, |&byte| byte == b'\n');
        let (line, mut rest) = (parts.next().unwrap_or_default(), parts.next().unwrap_or_default());
        if line.len() > MAX_QUERY_BYTES {
            refuse!("the explorer takes scenes of up to 4 MiB");
        }
        let query: Value = serde_json::from_slice(line)
            .map_err(|error| Error::input(format!("the request is not a line of JSON: {error}")))?;
        let mut attachments = Vec::new();
        for file in query["files"].as_array().into_iter().flatten() {
            let bytes = file["size"].as_u64().and_then(|size| rest.split_off(..size as usize));
            let (Some(name), Some(bytes)) = (file["name"].as_str(), bytes) else {
                refuse!("each file needs a name, a size, and that many bytes");
            };
            attachments.push(Attachment { name: name.into(), bytes: bytes.into() });
        }
        Ok((Self(query), attachments))
    }

    pub fn scene(&self) -> Result<PageScene> {
        PageScene::read(&self.0["scene"])
    }

    pub fn text(&self, key: &str) -> Option<&str> {
        self.0[key].as_str()
    }

    pub fn whole(&self, key: &str) -> Option<u64> {
        self.0[key].as_u64()
    }

    /// A width and a height in pixels, neither over `most`.
    pub fn size(&self, key: &str, most: u32) -> Result<[u32; 2]> {
        let side = |axis: usize| self.0[key][axis].as_u64().and_then(|side| side.try_into().ok());
        match [side(0), side(1)].map(|side| side.filter(|side| (1..=most).contains(side))) {
            [Some(width), Some(height)] => Ok([width, height]),
            _ => refuse!("`{key}` must be a width and a height of 1 to {most} px"),
        }
    }
}

/// A stream of messages. Each is two little-endian `u32` lengths, then that much JSON, then that
/// many bytes.
pub struct Reply<'a> {
    connection: &'a Connection,
    /// Cancelled once the client has closed the connection.
    pub cancel: Cancel,
    last_progress: Cell<Instant>,
}

impl<'a> Reply<'a> {
    pub fn begin(connection: &'a Connection) -> io::Result<Self> {
        connection.begin("200 OK", "application/octet-stream")?;
        let cancel = connection.cancel_on_close()?;
        Ok(Self { connection, cancel, last_progress: Instant::now().into() })
    }

    pub fn send(&self, message: Value, bytes: &[u8]) -> io::Result<()> {
        let json = message.to_string();
        let lengths = [json.len(), bytes.len()].map(|len| (len as u32).to_le_bytes());
        let head = [lengths.as_flattened(), json.as_bytes()].concat();
        let sent = self.connection.send(head).and_then(|()| self.connection.send(bytes));
        sent.inspect_err(|_| self.cancel.cancel())
    }

    pub fn progress(&self, Progress { stage, done, total, .. }: Progress) {
        if self.last_progress.get().elapsed() >= PROGRESS_INTERVAL {
            self.last_progress.set(Instant::now());
            let stage = format!("{stage:?}");
            let message = json!({"type": "progress", "stage": stage, "done": done, "total": total});
            // A failure cancels the work.
            let _ = self.send(message, &[]);
        }
    }

    /// Sends the last message. If the page never gets it, it knows that the answer was cut short.
    pub fn end(&self, outcome: Result<()>) -> io::Result<()> {
        let message = match outcome {
            _ if self.cancel.is_cancelled() => return Ok(()),
            Ok(()) => json!({"type": "done"}),
            Err(error) => {
                json!({"type": "error", "message": error.to_string(), "option": error.option()})
            }
        };
        self.send(message, &[])
    }
}

/// Sends a file as a series of `bytes` messages.
impl io::Write for &Reply<'_> {
    fn write(&mut self, bytes: &[u8]) -> io::Result<usize> {
        let bytes = &bytes[..bytes.len().min(1 << 20)];
        self.send(json!({"type": "bytes"}), bytes).map(|()| bytes.len())
    }

    fn flush(&mut self) -> io::Result<()> {
        Ok(())
    }
}
