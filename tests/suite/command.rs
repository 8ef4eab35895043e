//! The command: what it says, and how it fails.

use crate::common::*;

#[test]
fn a_run_says_one_line_and_a_quiet_or_piped_one_says_nothing() {
    let folder = Folder::new();
    let said =
        String::from_utf8(folder.run("mandelbrot --center -1e-5,-.5 --width 40").stderr).unwrap();
    assert!(
        said.starts_with("mandelbrot.png: 40x")
            && said.ends_with(" s\n")
            && said.lines().count() == 1,
        "{said}"
    );
    assert!(folder.run("julia --width 40 --quiet").stderr.is_empty());
    assert!(folder.run("julia --width 40 -o -").stderr.is_empty());
    assert_eq!(
        folder.info("tricorn --size 8k --threads 3 --simd scalar").to_string(),
        r#"{"figure":"tricorn","width":7680,"height":4320,"simd":"scalar","threads":3,"jit":false}"#
    );
    assert_eq!(folder.names(), ["julia.png", "mandelbrot.png"]);
}

#[test]
fn machine_code_can_be_turned_off_and_changes_no_byte() {
    let folder = Folder::new();
    let is_possible =
        cfg!(feature = "jit") && fractal_render::internals::simd_levels()[0] != "scalar";
    assert_eq!(folder.info("formula z^3+c*sin(z)")["jit"], is_possible);
    assert_eq!(folder.info("formula z^3+c*sin(z) --jit off")["jit"], false);
    // A PNG holds its scene, so equal bytes also show that the choice is no part of that.
    let draw =
        |jit| folder.run(&format!("formula z^3+c*sin(z) --width 32 --jit {jit} -o -")).stdout;
    assert!(draw("off") == draw(if is_possible { "on" } else { "auto" }));
}

#[test]
fn bad_input_is_refused_with_its_cause_and_harms_nothing() {
    let folder = Folder::new();
    folder.write("mandelbrot.png", "earlier");
    folder.write("empty.f3.toml", "");
    folder.write("huge.kfr", vec![b' '; (16 << 20) + 1]);
    for (line, cause) in [
        ("mandelbrot --width 0", "--width: `0` is not a whole number from 1 to 1000000"),
        ("mandelbrot --height 1000001", "--height"),
        ("mandelbrot --size A0 --dpi 60000", "over the limit"),
        ("mandelbrot --max-iter 1e16", "--max-iter"),
        ("mandelbrot --span NaN", "--span"),
        ("mandelbrot --span -1", "above zero"),
        ("mandelbrot --span 1e999", "out of range"),
        ("mandelbrot --center inf,0", "--center"),
        ("mandelbrot --center 1", "two numbers"),
        ("mandelbrot --center --width 5", "missing"),
        ("mandelbrot --zoom", "value is required"),
        ("mandelbrot --zoom 2 --span 2", "conflict"),
        ("mandelbrot --zoom 1..9", "--frames"),
        ("mandelbrot --frames 9", "need a range"),
        ("mandelbrot --zoom 1..9 --frames 9 -o a.png", "%04d"),
        ("mandelbrot --max-iter 1e16", "9007199254740992"),
        ("mandelbrot --power 1", "--power"),
        ("mandelbrot --threads 0", "--threads"),
        ("mandelbrot --simd mmx", "scalar"),
        ("mandelbrot --jit maybe", "--jit: `maybe` is not on, off or auto"),
        ("mandelbrot --jit on --simd scalar", "--jit on: "),
        ("find --jit on --simd scalar", "--jit on: "),
        ("mandelbrot --shard 3/2", "--shard"),
        ("mandelbrot --axiom F", "does not apply to mandelbrot"),
        ("mandelbrot --palette embr", "`ember`"),
        ("mandelbrot --palette red,#12", "not a colour"),
        ("mandelbrot --levels 3,1", "rising"),
        ("mandelbrot -o a.gif", "png"),
        ("mandelbrot -o a.svg", "use .png"),
        ("mandelbrot --width 70000 -o a.jpg", "65500"),
        ("mandelbrot --width 70000 -o a.txt", "too large for text"),
        ("lsystem dragon --zoom 1e30", "too fine for f64"),
        ("formula 'z^2 + + '", "column 8"),
        ("newton 'z - c'", "no name `c`"),
        ("lsystem dragn", "`dragon`"),
        ("lsystem", "--axiom"),
        ("lsystem hilbert --iterations 0", "draws nothing"),
        ("lsystem --axiom F --rule F=F[+F", "never closed, at column 4"),
        ("lsystem --axiom F]", "closes nothing, at column 2"),
        ("lsystem --axiom F --rule FF+F", "expected an arrow"),
        ("lsystem --axiom F --rule F=F --rule F=FF", "has a rule already"),
        ("lsystem --axiom F(1/0)", "not numbers"),
        ("lsystem meadow --iterations 40", "would fit"),
        ("lsystem --axiom F --rule F=F+F+F+F+F --iterations 40", "would fit"),
        ("lsystem dragon --iterations 200", "--iterations 127"),
        ("lsystem dragon --iterations 40 -o a.svg", ".png"),
        ("lsystem dragon -o a.npy", "use .png"),
        ("ifs --map 1,2,3", "3 numbers"),
        ("chaos triangle --ratio 2", "--ratio"),
        ("chaos triangle --avoid 0,1,2", "rules out all"),
        ("cells 'x & z'", "column 5"),
        ("sierpinski --cells 1e9", "in view"),
        ("open missing.toml", "missing.toml"),
        ("open mandelbrot.png", "not a PNG"),
        ("open empty.f3.toml", "no settings"),
        ("open huge.kfr", "16 MiB"),
        ("merge mandelbrot.png -o a.png", "not a part file"),
    ] {
        let message = folder.fail(line, 2);
        assert!(message.contains(cause), "{line}: {message}");
    }
    assert_eq!(folder.names(), ["empty.f3.toml", "huge.kfr", "mandelbrot.png"]);
    assert_eq!(folder.read("mandelbrot.png"), b"earlier");
}

#[test]
fn control_characters_in_users_text_do_not_reach_the_terminal() {
    let folder = Folder::new();
    folder.write("a.l", "Red\x1b[31m { Axiom F }");
    assert!(!folder.run("list a.l").stdout.contains(&0x1b));
    assert!(!folder.fail("open a.l --entry blue", 2).contains('\x1b'));
}

#[test]
fn an_unwritable_target_is_found_before_the_work() {
    let endless = "mandelbrot --size 1000000x1000000 --max-iter 2e9";
    assert!(
        Folder::new().fail(&format!("{endless} -o missing/a.png"), 1).contains("missing/a.png")
    );
    assert!(
        Folder::new()
            .fail(&format!("{endless} --save-scene missing/a.toml"), 1)
            .contains("missing/a.toml")
    );
}

#[test]
#[cfg(target_os = "linux")]
fn a_full_disk_and_a_closed_pipe_are_failures_but_not_panics() {
    let folder = Folder::new();
    for format in ["png", "tiff", "jpg", "svg", "wkt", "txt"] {
        assert!(
            folder
                .fail(&format!("lsystem gosper --width 99 --format {format} -o /dev/full"), 1)
                .contains("No space left")
        );
    }
    assert_eq!(folder.shell("render list > /dev/full").status.code(), Some(1));
    let piped = folder.shell("render mandelbrot --size 9000x900000 -o - | head -c 1");
    assert_eq!((piped.status.code(), piped.stderr), (Some(1), vec![]));
}

#[test]
fn completions_and_the_manual_know_every_command() {
    let say =
        |line: &str| String::from_utf8(Folder::new().run(line).stdout).unwrap().replace('\\', "");
    let (help, open) = (say("--help"), say("open --help"));
    let listed =
        help.split("Commands:\n").nth(1).unwrap().lines().take_while(|line| !line.is_empty());
    let commands = listed.filter_map(|line| line.strip_prefix("  ")?.split(' ').next());
    let commands: Vec<_> = commands.filter(|name| !["", "help"].contains(name)).collect();
    let flags =
        open.lines().filter_map(|line| line.strip_prefix("      --")?.split([' ', '[']).next());
    let flags: Vec<_> = flags.collect();
    assert!(commands.len() >= 17 && flags.len() > 60, "{commands:?} {flags:?}");
    for (line, before) in [
        ("completions bash", "render,"),
        ("completions zsh", "\n'"),
        ("completions fish", "-a \""),
        ("man", "\n.B "),
    ] {
        let text = say(line);
        let marked = commands.iter().map(|name| format!("{before}{name}"));
        for word in marked.chain(flags.iter().map(|flag| flag.to_string())) {
            assert!(text.contains(&word), "{line} lacks {word}");
        }
    }
}
