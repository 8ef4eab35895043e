//! An `<xform>`, as the text of an `--xform`.

use super::attributes::{MotionCurves, lists};
use super::xml::{numbers, numbers_or};
use crate::base::error::{Result, refuse};
use crate::base::text::{excerpt, unknown_name};
use crate::figure::flame::settings::Dialect;
use crate::figure::flame::transform::Transform;
use crate::figure::flame::variation::{self, Variation};
use roxmltree::Node;

const OWN: &str = "weight color color_speed symmetry opacity coefs post chaos";
/// Labels, what only animations and solid renders use, what moves a point only in depth, and a
/// value that Fractorium works out from `auger_scale`.
const HARMLESS: &str = "name var_color animate animate_origin animate_final_origin enabled \
    motion_frequency motion_function motion_offset material material_speed mod_gamma_speed \
    mod_contrast_speed mod_saturation_speed mod_hue_speed antialias_amount antialias_radius \
    flatten zscale ztranslate zblur zcone pre_zscale pre_ztranslate post_flatten pre_flatten \
    waves2_freqz waves2_scalez auger_half_scale";
/// JWildfire's changes to the colours, which are off at zero.
const COLOR_EFFECTS: &str = "mod_gamma mod_contrast mod_saturation mod_hue targetcolor";
/// The variations of Fractorium and JWildfire whose names look like parameters of another that
/// render lacks too.
const LOOKALIKES: &str = "Truchet_fill Truchet_glyph Truchet_hex_crop Truchet_hex_fill Truchet_inv \
    bwraps_rand cpow3_wf crop_box crop_cross crop_polygon crop_rhombus crop_stars crop_trapezoid \
    crop_triangle crop_vesica crop_x custom_wf_full depth_blur depth_blur2 depth_gaussian \
    depth_gaussian2 depth_ngon depth_ngon2 depth_sine depth_sine2 epispiral_wf exp2_bs petal3D_apo \
    rotate_x rotate_y rotate_z spherical3D_wf target_sp truchet_ae truchet_fill truchet_hex_crop \
    truchet_hex_fill truchet_knot waves3_wf waves4_wf xheart_blur_wf";
/// What JWildfire takes for a parameter that is left out, where flam3 takes another value. Its
/// early files leave them all out.
const JWILDFIRE_DEFAULTS: &str = "auger_sym=0.1 auger_scale=0.9 blob_low=0.3 blob_high=1.2 \
    blob_waves=6 cell_size=0.6 cpow_i=0.1 cpow_power=1.5 curl_c1=0.1 disc2_rot=2 disc2_twist=0.5 \
    elliptic_mode=1 escher_beta=0.3 fan2_x=0.5 fan2_y=1.2 flower_holes=0.4 flower_petals=7 \
    flux_spread=0.3 lazysusan_space=0.4 lazysusan_twist=0.2 lazysusan_spin=0.1 lazysusan_x=0.1 \
    lazysusan_y=0.2 mobius_re_a=0.1 mobius_re_b=0.2 mobius_re_c=-0.15 mobius_re_d=0.21 \
    mobius_im_a=0.2 mobius_im_b=-0.12 mobius_im_c=-0.15 mobius_im_d=0.1 modulus_x=0.2 modulus_y=0.5 \
    parabola_width=1 parabola_height=0.5 pdj_a=1 pdj_b=2 pdj_c=3 pdj_d=4 perspective_angle=0.62 \
    perspective_dist=2.2 popcorn2_x=1 popcorn2_y=0.5 popcorn2_c=1.5 radial_blur_angle=0.5 \
    rings2_val=0.01 separation_x=0.5 separation_xinside=0.05 separation_y=0.25 \
    separation_yinside=0.025 splits_x=0.4 splits_y=0.6 stripes_space=0.2 stripes_warp=0.6 \
    super_shape_rnd=3 super_shape_m=1 waves2_scalex=0.25 waves2_scaley=0.5 waves2_freqx=1.5707963 \
    waves2_freqy=0.7853982 wedge_angle=1.5707963 wedge_swirl=0.1 wedge_julia_power=7 \
    wedge_julia_dist=0.2 wedge_julia_count=2 wedge_julia_angle=0.3 wedge_sph_angle=0.2 \
    wedge_sph_hole=0.2 wedge_sph_count=2 wedge_sph_swirl=0.3 whorl_inside=0.1 whorl_outside=0.2 \
    curve_xamp=0.25 curve_yamp=0.5 rectangles_x=0.3 rectangles_y=0.2 split_xsize=0.4 split_ysize=0.6";

/// `place` counts from 0. Attributes that change only the colours, and are left out, go in `ignored`.
pub fn text<'a>(
    element: Node<'a, '_>,
    place: usize,
    dialect: Dialect,
    ignored: &mut Vec<&'a str>,
) -> Result<String> {
    if let Some(child) = element.children().find(|c| c.is_element() && !c.has_tag_name("motion")) {
        refuse!("render can't draw a transform that has a <{}>", excerpt(child.tag_name().name()));
    }
    let (is_final, curves) = (element.has_tag_name("finalxform"), MotionCurves::of(element));
    ignored.extend(curves.enabled());
    let (mut pairs, mut unknown) = (Vec::new(), Vec::new());
    for attribute in element.attributes().filter(|a| !curves.include(a.name())) {
        let (name, value) = (canonical(attribute.name()), attribute.value());
        match name.as_str() {
            _ if lists(HARMLESS, &name) => {}
            _ if lists(COLOR_EFFECTS, &name) => {
                ignored.extend((!is_zero(value)).then_some(attribute.name()));
            }
            "color_type" if lists("UNSET NONE DIFFUSION", value) => {}
            "color_type" => ignored.push("color_type"),
            "plotmode" => pairs.extend((value == "off").then(|| "opacity=0".into())),
            "var" | "var1" => pairs.extend(numbered_variations(element, &name)?),
            _ if lists(OWN, &name) || is_known(&name) => {
                // A value is only ever numbers, so it can't pass for more attributes.
                numbers(value).map_err(|error| error.at(&name))?;
                let values: Vec<_> = value.split_whitespace().collect();
                pairs.push(format!("{name}={}", values.join(",")));
            }
            _ if is_idle(element, attribute.name(), value) => {}
            _ => unknown.push(attribute.name()),
        }
    }
    refuse_unknown(&unknown)?;
    // In JWildfire, a final transform keeps the colour unless it says otherwise.
    let color_type = element.attribute("color_type").unwrap_or("UNSET");
    if color_type == "NONE" || color_type == "UNSET" && is_final && dialect == Dialect::JWildfire {
        pairs.retain(|pair| !(pair.starts_with("symmetry=") || pair.starts_with("color_speed=")));
        pairs.push("color_speed=0".into());
    }
    if dialect == Dialect::JWildfire {
        let is_missing = |pair: &&str| {
            let name = pair.split_once('=').map_or(*pair, |(name, _)| name);
            Variation::with_parameter(name).is_some_and(|(variation, _)| {
                element.has_attribute(variation.name) && !element.has_attribute(name)
            })
        };
        pairs.extend(JWILDFIRE_DEFAULTS.split(' ').filter(is_missing).map(String::from));
    }
    let text = if pairs.is_empty() { "weight=0".into() } else { pairs.join(" ") };
    Transform::parse(&text, place, dialect)?;
    Ok(text)
}

/// The oldest files number the variations: `var` has all their weights, and `var1` picks one.
fn numbered_variations(element: Node, attribute: &str) -> Result<Vec<String>> {
    if attribute == "var" {
        let weights = numbers(element.attribute("var").unwrap_or_default());
        let weighted = variation::ALL.iter().zip(weights.map_err(|error| error.at("var"))?);
        let used = weighted.filter(|&(_, weight)| weight != 0.0);
        return Ok(used
            .map(|(variation, weight)| format!("{}={weight}", variation.name))
            .collect());
    }
    let [number] = numbers_or(element, "var1", [0.0])?;
    if !(0.0..variation::ALL.len() as f64).contains(&number) {
        refuse!("there is no variation number {number}");
    }
    Ok(vec![format!("{}=1", variation::ALL[number as usize].name)])
}

fn is_known(name: &str) -> bool {
    Variation::named(name).is_some() || Variation::with_parameter(name).is_some()
}

fn is_zero(value: &str) -> bool {
    value.trim().parse() == Ok(0.0)
}

/// Whether an attribute that render doesn't know leaves the picture as it is.
fn is_idle(element: Node, name: &str, value: &str) -> bool {
    // JWildfire can move a variation before or after the others.
    if let Some(owner) = name.strip_suffix("_fx_priority") {
        let usual = if owner.starts_with("pre_") { -1.0 } else { 0.0 };
        return value.trim().parse() == Ok(usual)
            || lists(HARMLESS, owner)
            || element.attribute(owner).is_some_and(is_zero);
    }
    // Files list all that their program has, with zero for the variations that are not in use, and
    // then their parameters. Render knows the parameters of its own variations, so what merely
    // starts like one of those is another variation.
    let is_unused = |owner| element.attribute(owner).is_some_and(is_zero) && !is_known(owner);
    let plugins = element.ancestors().find_map(|node| node.attribute("plugins")).unwrap_or("");
    let bare = name.strip_prefix("pre_").or(name.strip_prefix("post_")).unwrap_or(name);
    let is_variation = lists(plugins, name)
        || lists(LOOKALIKES, bare)
        || element.has_attribute(&*format!("{name}_fx_priority"));
    is_zero(value)
        || !is_variation && name.match_indices('_').any(|(end, _)| is_unused(&name[..end]))
}

/// An unknown variation is blamed, and not one of its parameters.
fn refuse_unknown(names: &[&str]) -> Result<()> {
    let has_owner =
        |name: &str| name.match_indices('_').any(|(end, _)| names.contains(&&name[..end]));
    let Some(&name) = names.iter().find(|name| !has_owner(name)) else { return Ok(()) };
    if let Some((repeated, _)) = name.split_once('.') {
        refuse!("render can't draw `{}` twice in one transform", excerpt(repeated));
    }
    if name.ends_with("_fx_priority")
        || name.starts_with("wfield_")
        || lists("yzCoefs yzPost zxCoefs zxPost", name)
    {
        refuse!("render can't draw a transform that has `{}`", excerpt(name));
    }
    refuse!("{}", unknown_name("variation", name, variation::ALL.iter().map(|v| v.name)))
}

/// flam3's name for what another program calls `name`.
fn canonical(name: &str) -> String {
    match name.split_once('_') {
        Some(("Re" | "Im", "A" | "B" | "C" | "D")) => {
            format!("mobius_{}", name.to_ascii_lowercase())
        }
        Some(("Mobius", _)) => name.to_ascii_lowercase(),
        Some(("oscope", parameter)) => format!("oscilloscope_{parameter}"),
        Some(("logn", parameter)) => format!("log_{parameter}"),
        None if name == "linear3D" => "linear".into(),
        None if name == "Mobius" => "mobius".into(),
        None if name == "cross2" => "cross".into(),
        None if name == "logn" => "log".into(),
        _ => name.into(),
    }
}
