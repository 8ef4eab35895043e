//! The explorer's server, spoken to as its page does. `tests/browser` tests the page.

use crate::common::*;
use crate::stored_files::{assert_undamaged, stored_files};
use fractal_render::Scene;
use image::RgbaImage;
use serde_json::{Value, json};
use std::io::{BufRead, BufReader, Read, Write};
use std::net::TcpStream;
use std::process::{Child, Stdio};
use std::time::Duration;

struct Server {
    process: Child,
    /// Where it runs.
    folder: Folder,
    host: String,
    token: String,
}

struct Message {
    json: Value,
    bytes: Vec<u8>,
}

impl Drop for Server {
    fn drop(&mut self) {
        let _ = self.process.kill();
        let _ = self.process.wait();
    }
}

impl Server {
    fn start() -> Self {
        let (folder, mut address) = (Folder::new(), String::new());
        let mut command = folder.command("explore --no-open --port 0");
        let mut process = command.stdout(Stdio::piped()).stderr(Stdio::null()).spawn().unwrap();
        BufReader::new(process.stdout.take().unwrap()).read_line(&mut address).unwrap();
        let parts: Vec<&str> = address.split('/').collect();
        let ["http:", "", host, token, "\n"] = parts[..] else { panic!("{address}") };
        Self { process, folder, host: host.into(), token: token.into() }
    }

    /// Sends bytes, and returns the status and a reader of the body.
    fn send(&self, request: &[u8]) -> (u16, BufReader<TcpStream>) {
        let mut stream = TcpStream::connect(&self.host).unwrap();
        stream.write_all(request).unwrap();
        let mut reader = BufReader::new(stream);
        let lines = reader.by_ref().lines().map(Result::unwrap);
        let head: Vec<String> = lines.take_while(|line| !line.is_empty()).collect();
        (head[0][9..12].parse().unwrap(), reader)
    }

    fn head(&self, method: &str, path: &str, more: &str) -> String {
        format!("{method} /{}/{path} HTTP/1.1\r\nHost: {}\r\n{more}\r\n", self.token, self.host)
    }

    fn post(&self, job: &str, body: &[u8]) -> impl Iterator<Item = Message> + use<> {
        let head = self.head("POST", job, &format!("Content-Length: {}\r\n", body.len()));
        let (status, mut reader) = self.send(&[head.as_bytes(), body].concat());
        assert_eq!(status, 200);
        std::iter::from_fn(move || {
            let mut lengths = [[0; 4]; 2];
            reader.read_exact(lengths.as_flattened_mut()).ok()?;
            let [json, bytes] = lengths.map(|len| {
                let mut part = vec![0; u32::from_le_bytes(len) as usize];
                reader.read_exact(&mut part).map(|()| part).unwrap()
            });
            Some(Message { json: serde_json::from_slice(&json).unwrap(), bytes })
        })
    }

    /// The messages of a job that must succeed.
    fn ask(&self, job: &str, order: &Value) -> Vec<Message> {
        let mut messages: Vec<_> = self.post(job, order.to_string().as_bytes()).collect();
        assert_eq!(messages.pop().unwrap().json, json!({"type": "done"}), "{order}");
        messages.retain(|message| message.json["type"] != "progress");
        messages
    }

    fn error(&self, job: &str, body: impl ToString) -> Value {
        let last = self.post(job, body.to_string().as_bytes()).last().unwrap().json;
        assert_eq!(last["type"], "error");
        last
    }

    /// What the server says of a scene, and its passes by role.
    fn view(&self, scene: &Value) -> (Value, Vec<(String, RgbaImage)>) {
        let mut messages = self.ask("view", &viewing(scene)).into_iter();
        let (announcement, mut passes) = (messages.next().unwrap().json, Vec::new());
        for Message { json, bytes } in messages {
            let number = |value: &Value| value.as_u64().unwrap() as u32;
            if let Some(role) = json["role"].as_str() {
                let image = RgbaImage::new(number(&json["size"][0]), number(&json["size"][1]));
                passes.push((role.to_owned(), image));
            } else {
                let (_, image) = passes.last_mut().unwrap();
                let start = 4 * image.width() * number(&json["top"]);
                image.as_mut()[start as usize..][..bytes.len()].copy_from_slice(&bytes);
            }
        }
        (announcement, passes)
    }

    fn jobs(&self) -> u64 {
        let (_, body) = self.send(self.head("GET", "status", "").as_bytes());
        serde_json::from_reader::<_, Value>(body).unwrap()["jobs"].as_u64().unwrap()
    }
}

fn viewing(scene: &Value) -> Value {
    json!({"scene": scene, "window": [150, 100], "room": [120, 80], "divisor": 4})
}

fn spelt(figure: &str, options: Value) -> Value {
    json!({"figure": figure, "options": options})
}

fn finished(passes: &[(String, RgbaImage)]) -> &RgbaImage {
    &passes.iter().find(|(role, _)| role == "finished").unwrap().1
}

#[test]
fn only_the_page_with_the_token_is_answered() {
    let server = Server::start();
    let Server { host, token, .. } = &server;
    assert!(host.starts_with("127.0.0.1:") && token.len() == 32);
    assert_ne!(*token, Server::start().token);
    let status = |request: String| server.send(request.as_bytes()).0;
    let page = server.head("GET", "", "");
    for (request, expected) in [
        (page.clone(), 200),
        (server.head("GET", "main.js", &format!("Origin: http://{host}\r\n")), 200),
        (page.replace(host, "localhost:9"), 200),
        (page.replace(token, &"0".repeat(32)), 403),
        (page.replace(&format!("{token}/"), ""), 403),
        (page.replace(host, "127.0.0.1.example"), 403),
        (page.replace("Host", "Guest"), 403),
        (server.head("GET", "", "Origin: http://127.0.0.1:1\r\n"), 403),
        (server.head("POST", "view", "Origin: null\r\n"), 403),
        (server.head("GET", "../page/main.js", ""), 404),
        (server.head("DELETE", "view", ""), 404),
        (server.head("GET", "", "Host: localhost\r\n"), 400),
        (server.head("POST", "view", "Content-Length: -1\r\n"), 400),
        (server.head("POST", "view", "Transfer-Encoding: chunked\r\n"), 411),
        (server.head("POST", "view", "Content-Length: 999999999999999\r\n"), 413),
        (server.head("GET", &"x".repeat(70_000), ""), 431),
        ("\u{0}\u{1}nonsense\r\n\r\n".into(), 400),
        (page.clone(), 200),
    ] {
        assert_eq!(status(request.clone()), expected, "{request:.200}");
    }
    let taken = format!("explore --no-open --port {}", host.rsplit(':').next().unwrap());
    assert!(server.folder.fail(&taken, 1).contains("--port 0"));
}

#[test]
fn a_bad_order_is_told_why_and_which_option() {
    let server = Server::start();
    let view = |figure, options| viewing(&spelt(figure, options));
    let huge = json!({"scene": spelt("julia", json!({"size": "50000x50000"})), "format": "png"});
    for (job, order, words, option) in [
        ("view", json!([1]), "no figure", None),
        ("view", json!({"scene": {"figure": "julia"}, "window": [9000, 1]}), "8192 px", None),
        ("view", view("julia", json!({"power": 3})), "texts", None),
        ("view", view("julia", json!({"frames": "9"})), "one picture", None),
        ("view", view("julia", json!({"power": "1"})), "`1`", Some("power")),
        ("view", view("formula", json!({"formula": "z^2 +"})), "column", Some("formula")),
        ("view", view("lsystem", json!({"axiom": "F", "rule": "F"})), "rule", Some("rule")),
        ("open", json!({"name": "a.l", "files": [{"name": "a.l", "size": 9}]}), "bytes", None),
        ("poster", huge, "copy the command", None),
    ] {
        let error = server.error(job, &order);
        assert!(error["message"].as_str().unwrap().contains(words), "{order}: {error}");
        assert_eq!(error["option"].as_str(), option, "{order}");
    }
    assert!(server.error("view", "{").to_string().contains("JSON"));
    assert_eq!(Scene::new("julia").unwrap().set("aa", 0).unwrap_err().option(), Some("aa"));
}

#[test]
fn no_request_reads_a_file_or_learns_that_it_exists() {
    let server = Server::start();
    let ask = |name: &str| {
        let scene = format!("version = 1\nfigure = 'julia'\npalette = '{name}'");
        let files = json!({"name": "a.toml", "files": [{"name": "a.toml", "size": scene.len()}]});
        [
            server.error("view", viewing(&spelt("julia", json!({"palette": name})))),
            server.error("open", format!("{files}\n{scene}")),
            server.error("open", json!({"name": name})),
        ]
    };
    let absolute = server.folder.path("own.map").display().to_string();
    let names = ["own.map", "own", &absolute, "own.toml"];
    let before = names.map(ask);
    server.folder.write("own.toml", "version = 1\nfigure = 'julia'");
    ["own.map", "own"].iter().for_each(|name| server.folder.write(name, "1 2 3\n4 5 6\n"));
    server.folder.run("julia --width 8 --palette own");
    assert_eq!(names.map(ask), before);
}

#[test]
#[cfg(unix)]
fn every_figure_is_finished_with_the_pixels_of_its_command_and_its_scene_file() {
    let server = Server::start();
    let menu = &server.ask("menu", &json!({}))[0].json;
    let figures = menu["figures"].as_array().unwrap().iter();
    let mut scenes: Vec<_> = figures.map(|own| own["starters"][0]["scene"].clone()).collect();
    for scene in &mut scenes {
        // Without a print size, the poster is the window, pixel for pixel.
        scene["options"].as_object_mut().unwrap().remove("size");
    }
    scenes.extend([
        spelt("formula", json!({"formula": "-z^2 + c", "flip": "on", "dither": "off"})),
        spelt("julia", json!({"span": "2", "rotate": "30", "stretch": "2", "relief": "true"})),
        spelt("lsystem", json!({"axiom": "--F", "rule": "F=F+G\nG=F-G", "ignore": "'$(x)`\u{1b}"})),
    ]);
    for scene in &scenes {
        let (said, passes) = server.view(scene);
        let command = said["command"].as_str().unwrap();
        assert!(!command.contains('\u{1b}') && passes[0].1.dimensions() == (38, 25));
        let drawn = server.folder.shell(&command.replacen(" --", " -q -o - --", 1));
        assert!(drawn.status.success(), "{command}: {drawn:?}");
        assert!(decode(&drawn.stdout) == *finished(&passes), "{command}");
        let stored = Scene::from_toml(said["file"].as_str().unwrap()).unwrap();
        assert!(stored.render().to_image().unwrap() == *finished(&passes), "{command}");
    }
}

#[test]
fn drafts_that_reuse_an_orbit_or_samples_show_what_a_fresh_render_does() {
    let server = Server::start();
    for (figure, c) in [("mandelbrot", ""), ("julia", "0,1")] {
        for (x, palette) in [("0", "ember"), ("3e-30", "ember"), ("3e-30", "moss")] {
            let options = json!({
                "center": format!("{x},1.000000000000000000000000000001"), "zoom": "1e30", "c": c,
                "rotate": "20", "skew": "15", "palette": palette, "aa": "1",
            });
            let mut scene = spelt(figure, options);
            scene["options"].as_object_mut().unwrap().retain(|_, value| value != "");
            let (said, passes) = server.view(&scene);
            let fresh = Scene::from_toml(said["file"].as_str().unwrap()).unwrap();
            let fresh = fresh.render().to_image().unwrap();
            assert!(*finished(&passes) == fresh, "{scene}");
            if x != "0" {
                let (role, draft) = &passes[passes.len() - 2];
                assert!(role == "draft" && rms(draft, &fresh) < 2.0, "{scene}");
            }
            // A new palette needs no coarse passes.
            assert_eq!(passes[0].1.width() == 150, palette == "moss");
        }
    }
}

#[test]
fn a_print_is_framed_and_its_poster_is_the_picture_in_the_frame() {
    let server = Server::start();
    let options = json!({"axiom": "F+F+F+F", "line-width": "20", "size": "2x4in", "dpi": "100"});
    let (said, passes) = server.view(&spelt("lsystem", options));
    assert_eq!(
        [&said["view"]["poster"], &said["view"]["frame"]],
        [&json!([200, 400]), &json!([40, 80])]
    );
    assert_eq!((passes[0].0.as_str(), passes[0].1.dimensions()), ("surround", (38, 25)));
    let file = server.ask("poster", &json!({"scene": said["poster"], "format": "png"}));
    let poster = decode(&file.into_iter().flat_map(|message| message.bytes).collect::<Vec<_>>());
    let shrunk = image::imageops::thumbnail(&poster, 40, 80);
    assert!(rms(&shrunk, finished(&passes)) < 20.0);
    assert!(server.folder.names().is_empty());
}

/// The scene in an address, as `page/address.js` reads it.
fn scene_at(address: &str) -> Value {
    let mut scene = json!({"options": {}, "measured": {}});
    for field in address.trim().trim_start_matches('#').replace('+', " ").split('&') {
        let (name, text) = field.split_once('=').unwrap();
        let mut pieces = text.split('%');
        let mut bytes = pieces.next().unwrap().as_bytes().to_vec();
        for piece in pieces {
            bytes.push(u8::from_str_radix(&piece[..2], 16).unwrap());
            bytes.extend(piece[2..].bytes());
        }
        let place = match name.strip_prefix("measured.") {
            Some(name) => &mut scene["measured"][name],
            None if name == "figure" => &mut scene[name],
            None => &mut scene["options"][name],
        };
        *place = String::from_utf8(bytes).unwrap().into();
    }
    scene
}

#[test]
fn stored_addresses_show_the_same_pictures() {
    let server = Server::start();
    for path in stored_files("format-2/addresses", ".txt") {
        let scene = scene_at(&std::fs::read_to_string(&path).unwrap());
        let file = server.ask("poster", &json!({"scene": scene, "format": "png"}));
        let file: Vec<_> = file.into_iter().flat_map(|message| message.bytes).collect();
        assert_undamaged(&decode(&file), &path.with_extension("png"));
    }
}

#[test]
fn work_is_limited_and_ends_with_its_connection() {
    let server = Server::start();
    let endless = spelt("julia", json!({"size": "30000x30000", "aa": "16"}));
    let order = json!({"scene": endless, "format": "png"}).to_string();
    let posters: Vec<_> = (0..16).map(|_| server.post("poster", order.as_bytes())).collect();
    assert_eq!(server.jobs(), 16);
    assert_eq!(server.send(server.head("POST", "menu", "").as_bytes()).0, 503);
    drop(posters);
    let is_idle = |_| {
        std::thread::sleep(Duration::from_millis(20));
        server.jobs() == 0
    };
    assert!((0..1500).any(is_idle));
}
