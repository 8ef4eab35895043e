//! `render bench`. Nothing here depends on how fast the machine is.

use crate::common::*;
use serde_json::{Value, json};

const BRIEFLY: &str = "--runs 3 --time 0.001";
const SMALL: &str = "--kernel none --size 96x54 --threads 1 --runs 3";

fn report(folder: &Folder, flags: &str) -> Value {
    serde_json::from_slice(&folder.run(&format!("bench --json {flags}")).stdout).unwrap()
}

fn column(report: &Value, key: &str) -> Value {
    report["kernels"].as_array().unwrap().iter().map(|row| row[key].clone()).collect()
}

fn best_level() -> &'static str {
    fractal_render::internals::simd_levels()[0]
}

#[test]
fn every_kernel_is_reported_under_its_ceiling_and_the_peak() {
    let flags = format!("--threads 1 --simd {} --formula z^4+c {BRIEFLY}", best_level());
    let report = report(&Folder::new(), &flags);
    let fraction = report["peak_fraction"].as_f64().unwrap();
    assert!(report["peak"].as_f64().unwrap() > 0.0 && fraction > 0.0 && fraction <= 1.0);
    let rows = report["kernels"].as_array().unwrap();
    assert_eq!((rows.len(), &rows[10]["kernel"]), (11, &json!("z^4+c")));
    for row in rows {
        let keys = ["slowest", "iterations_per_second", "fastest", "ceiling"];
        let rates = keys.map(|key| row[key].as_f64().unwrap_or(f64::INFINITY));
        assert!(rates[0] > 0.0 && rates.is_sorted(), "{row}");
        let lanes = row["useful_lanes"].as_f64().unwrap();
        assert!(lanes > 0.0 && lanes <= 1.0, "{row}");
    }
    // A sine takes dozens of operations, and a square four.
    assert!(rows[8]["ceiling"].as_f64().unwrap() < rows[0]["peak"].as_f64().unwrap() / 3.0);
}

#[test]
fn flags_and_files_choose_the_rows() {
    let folder = Folder::new();
    folder.run("newton z^3-1 --width 40 --info --save-scene a.toml");
    let flags = "--kernel tricorn --formula z^3+c*z --formula celtic a.toml --jit off --size 64x36";
    let chosen = report(&folder, &format!("{flags} --simd scalar --threads 3, {BRIEFLY}"));
    assert_eq!(column(&chosen, "kernel"), json!(["tricorn", "z^3+c*z", "celtic", "a.toml"]));
    let interpreted = "interpreter";
    assert_eq!(column(&chosen, "code"), json!(["rust", interpreted, interpreted, interpreted]));
    assert_eq!(column(&chosen, "threads"), json!([3, 3, 3, 3]));
    let alone = report(&folder, &format!("a.toml --simd scalar --threads 5 {BRIEFLY}"));
    assert_eq!(column(&alone, "threads"), json!([1, 4, 5]));
}

#[test]
fn a_view_that_is_all_inside_has_no_rate_and_says_why() {
    let flags = format!("bench {SMALL} --kernel mandelbrot --center 0,0 --simd {}", best_level());
    let output = Folder::new().run(&flags);
    let table = String::from_utf8(output.stdout).unwrap();
    let row = table.lines().find(|line| line.starts_with("mandelbrot")).unwrap();
    let cells: Vec<&str> = row.split_whitespace().collect();
    assert_eq!((cells[4], cells[cells.len() - 1]), ("-", "100%"), "{table}");
    assert!(String::from_utf8_lossy(&output.stderr).contains("`mandelbrot` has no rate"));
}

#[test]
fn a_saved_report_is_compared_on_the_same_tiles() {
    let (folder, flags) = (Folder::new(), format!("--threads 1 --simd {} {BRIEFLY}", best_level()));
    let mut saved = report(&folder, &format!("--kernel tricorn {flags} --save a.json"));
    assert_eq!(serde_json::from_slice::<Value>(&folder.read("a.json")).unwrap(), saved);
    let row = &mut saved["kernels"][0];
    row["tiles"] = json!(5);
    for key in ["iterations_per_second", "slowest", "fastest"] {
        row[key] = json!(2);
    }
    // As a Windows editor would save it.
    folder.write("a.json", format!("\u{feff}{saved:#}").replace('\n', "\r\n"));
    let compared = report(&folder, &format!("--kernel tricorn,cubic {flags} --compare a.json"));
    let [same, new] = [0, 1].map(|index| &compared["kernels"][index]);
    assert_eq!((&same["tiles"], &new["change"]), (&json!(5), &Value::Null));
    let ratio = same["change"]["ratio"].as_f64().unwrap();
    assert!((2.0 * ratio - same["iterations_per_second"].as_f64().unwrap()).abs() <= 1.0);
}

#[test]
fn bad_flags_and_broken_reports_are_refused_with_their_cause() {
    let folder = Folder::new();
    folder.run("lsystem dragon --info --save-scene curve.toml");
    folder.write("cut.json", r#"{"version": 1, "kern"#);
    folder.write("old.json", r#"{"cpu": "x", "kernels": []}"#);
    folder.write("new.json", r#"{"version": 2}"#);
    folder.write("row.json", r#"{"version": 1, "cpu": "x", "kernels": [{"kernel": 3}]}"#);
    for (flags, cause) in [
        ("--compare cut.json", "cut.json: it is not JSON"),
        ("--compare old.json", "old.json: it has no `version`"),
        ("--compare new.json", "new.json: it has version 2"),
        ("--compare row.json", "row.json: kernel 1: `kernel` is not text"),
        ("--compare absent.json", "cannot read absent.json"),
        ("--kernel tricon", "did you mean `tricorn`"),
        ("--kernel none", "nothing to time"),
        ("--simd scalar,mmx", "`mmx` is not a SIMD level"),
        ("--simd scalar --jit on", "--jit on: "),
        ("--threads 1,0", "--threads"),
        ("--runs 1", "--runs"),
        ("--time 0", "--time"),
        ("--span 1 --zoom 2", "--zoom"),
        ("curve.toml", "curve.toml: lsystem has no iteration kernel"),
    ] {
        let said = folder.fail(&format!("bench {flags}"), 2);
        assert!(said.contains(cause), "{flags}: {said}");
    }
}

#[test]
fn the_manual_shows_the_operations_that_are_printed() {
    let printed = Folder::new().run("bench --formula z^2+c/2 --emit").stdout;
    let printed = String::from_utf8(printed).unwrap();
    assert!(printed.contains("(products 3, sums 1, divisions and roots 0, others 0)"), "{printed}");
    let manual = std::fs::read_to_string(project_path("docs/kernels.md")).unwrap();
    assert!(manual.replace('\r', "").contains(&printed), "{printed}");
}
