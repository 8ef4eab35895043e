//! The entries of `.ifs` files: affine maps with weights.

use super::entry::Entry;
use crate::base::error::{Result, refuse};
use crate::base::text::excerpt;
use crate::figure::ifs::settings as ifs;
use crate::option::Input;
use crate::scene::{Figure, Options, Scene};

pub fn scene(entry: &Entry) -> Result<Scene> {
    let (mut numbers, mut warnings) = (Vec::new(), Vec::new());
    for &(line, statement) in &entry.body {
        numbers.extend(
            Input::new(statement)
                .numbers()
                .map_err(|error| error.at(format_args!("line {line}")))?,
        );
    }
    let width = if entry.is_3d() { 13 } else { 7 };
    if numbers.is_empty() || numbers.len() % width != 0 {
        refuse!(
            "line {}: it has {} numbers, and each map needs {width}",
            entry.line,
            numbers.len()
        );
    }
    let (mut maps, weights): (Vec<Vec<f64>>, Vec<f64>) =
        numbers.chunks(width).map(|map| (map[..width - 1].to_vec(), map[width - 1])).unzip();
    if maps.len() > 1 && weights.iter().all(|&weight| weight <= 0.0) {
        // Fractint would draw a single point, which nobody wrote the entry for.
        warnings.push("no weight is above 0, so the maps' areas decide".into());
    } else {
        let chances = chances(&weights);
        let starved = (0..maps.len()).filter(|&map| weights[map] > 0.0 && chances[map] == 0.0);
        let starved: Vec<String> = starved.map(|map| (map + 1).to_string()).collect();
        if !starved.is_empty() {
            warnings.push(format!(
                "earlier weights leave no share of 1 for these maps, so they are never chosen: {}",
                excerpt(&starved.join(", "))
            ));
        }
        maps.iter_mut().zip(chances).for_each(|(map, chance)| map.push(chance));
        maps.retain(|map| map[width - 1] > 0.0);
    }
    let settings = ifs::Settings { map: Some(maps), ..ifs::Settings::new(ifs::Variety::Affine) };
    Ok(Scene { warnings, ..Scene::saying(Figure::Ifs, Options::new(settings)) })
}

/// How often Fractint chooses each map. It draws a number from 0 to 1, and takes the first map at
/// which the sum of the weights reaches it, or else the last.
fn chances(weights: &[f64]) -> Vec<f64> {
    let (mut sum, mut taken) = (0.0, 0.0);
    let chance = |(index, weight): (usize, &f64)| {
        sum += weight;
        let reach = if index + 1 == weights.len() { 1.0 } else { f64::clamp(sum, taken, 1.0) };
        let chance = reach - std::mem::replace(&mut taken, reach);
        // Without the rounding of the sum, weights that add up to 1 stay as they were written.
        (chance * 1e12).round() / 1e12
    };
    weights.iter().enumerate().map(chance).collect()
}
