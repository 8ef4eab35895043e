//! `render explore`: starts the server, and a browser on it.

use super::arguments::{flag, text};
use super::terminal::{Terminal, say};
use crate::base::context::Context;
use crate::base::error::{Result, refuse};
use crate::explore::Server;
use crate::import;
use crate::option::Input;
use crate::pipeline::Renderer;
use crate::scene::{Figure, Scene};
use clap::ArgMatches;
use std::io::{self, Write};
use std::path::PathBuf;

pub fn serve(matches: &ArgMatches, context: &Context, terminal: &Terminal) -> Result<()> {
    let port = Input::new(text(matches, "port").unwrap_or("0"));
    let port = port.whole(0..=u16::MAX.into()).map_err(|error| error.at("--port"))?;
    let scene = match (matches.get_one::<PathBuf>("file"), text(matches, "entry")) {
        (Some(path), entry) => import::open(path, entry)?,
        (None, Some(_)) => refuse!("--entry needs a file"),
        (None, None) => Scene::of(Figure::Mandelbrot),
    };
    let server = Server::bind(port, scene, Renderer::with_threads(context.threads))?;
    let address = server.address();
    terminal.finish();
    writeln!(io::stdout(), "{address}")?;
    if !flag(matches, "no-open")
        && let Err(error) = open::that_detached(&address)
    {
        context.warn(&format!("cannot start a browser: {error}; open the address in one"));
    }
    say("Press Ctrl-C to stop.");
    server.run(&context.worker.cancel);
    Ok(())
}
