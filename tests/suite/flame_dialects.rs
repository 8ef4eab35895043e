//! Flames from Apophysis, Fractorium and JWildfire, which read the same XML in ways of their own.

use crate::common::*;
use crate::flames::open;
use fractal_render::Scene;
use image::RgbaImage;

const APOPHYSIS_2: &str = r#"version="Apophysis 2.09""#;
const APOPHYSIS_7X: &str = r#"version="Apophysis 7x Version 15D" new_linear="1""#;
const FRACTORIUM: &str = r#"version="EMBER-WIN-1.0.0.19" new_linear="1""#;
const JWILDFIRE: &str = r#"version="JWildfire V9.00 (01.10.2025)""#;

const TRIANGLE: &str = r#"<xform weight="1" color="0" coefs="0.5 0 0 0.5 -0.5 -0.4" linear="1"/>
    <xform weight="1" color="1" coefs="0.5 0 0 0.5 0.5 -0.4" linear="1"/>
    <xform weight="1" color="0.5" coefs="0.5 0 0 0.5 0 0.5" linear="1"/>"#;
const WHITE: &str = r#"<palette count="1">FFFFFF</palette>"#;

/// A picture of the square from -2 to 2.
fn flame(attributes: &str, content: &str) -> String {
    let palette = if content.contains("rgb=") { "" } else { WHITE };
    format!(
        r#"<flame size="64 64" scale="16" quality="40" {attributes}>{content}{palette}</flame>"#
    )
}

/// The triangle, with more attributes in each transform.
fn triangle(attributes: &str) -> String {
    TRIANGLE.replace("/>", &format!(" {attributes}/>"))
}

fn drawn_silently(text: &str) -> RgbaImage {
    open(text).unwrap().render().on_warning(|warning| panic!("{warning}")).to_image().unwrap()
}

/// The centre of a picture's light, in the plane.
fn centroid(picture: &RgbaImage) -> [f64; 2] {
    let total: f64 = picture.pixels().map(|pixel| f64::from(pixel[0])).sum();
    [0, 1].map(|axis| {
        let moment = |(x, y, pixel): (u32, u32, &image::Rgba<u8>)| {
            (f64::from([x, y][axis]) - 31.5) / 16.0 * f64::from(pixel[0])
        };
        picture.enumerate_pixels().map(moment).sum::<f64>() / total
    })
}

#[test]
fn a_variation_sends_a_dot_where_its_program_does() {
    let dot = r#"<xform weight="1" blur="0.05" post="1 0 0 1 1 0"/>"#;
    let fan = r#"fan2="1" fan2_x="0.1" fan2_y="0""#;
    let susan = r#"lazysusan="0.25" lazysusan_x="1" lazysusan_y="0" lazysusan_spin="0""#;
    let half_applied = r#"linear="1" post="1 0 0 1 -2 0" opacity="0.5""#;
    for (version, last, expected) in [
        ("", fan, [1.0, 0.0]),
        (APOPHYSIS_2, fan, [1.0, 0.0]),
        (APOPHYSIS_7X, fan, [0.0, 1.0]),
        (FRACTORIUM, fan, [1.0, 0.0]),
        (JWILDFIRE, fan, [1.0, 0.0]),
        ("", susan, [1.0, 0.0]),
        (APOPHYSIS_7X, susan, [0.25, 0.0]),
        (FRACTORIUM, susan, [0.25, 0.0]),
        (JWILDFIRE, susan, [1.0, 0.0]),
        (FRACTORIUM, half_applied, [0.0, 0.0]),
        (APOPHYSIS_7X, half_applied, [-1.0, 0.0]),
        (APOPHYSIS_7X, r#"log="1" log_base="2" coefs="1 0 0 1 -1 2""#, [1.0, 1.57]),
        // (sin y − cos 2x, sin 3x − cos 4y), by its default parameters.
        (JWILDFIRE, r#"pdj="1""#, [0.42, -0.86]),
        // The point is on the ellipse whose major semi-axis is √2.
        (JWILDFIRE, r#"elliptic="1" elliptic_mode="0" coefs="1 0 0 1 -1 1""#, [0.0, 0.46]),
        (JWILDFIRE, r#"elliptic="1" elliptic_mode="1" coefs="1 0 0 1 -1 1""#, [0.0, 0.0]),
    ] {
        let attributes = format!(r#"{version} estimator_radius="0""#);
        let text = flame(&attributes, &format!("{dot}<finalxform {last}/>"));
        let [x, y] = centroid(&drawn_silently(&text));
        assert!((x - expected[0]).hypot(y - expected[1]) < 0.05, "{version} {last}: {x}, {y}");
    }
}

#[test]
fn opacity_is_linear_but_in_flam3() {
    let squares = r#"<xform weight="1" square="1" post="1 0 0 1 -1 0"/>
        <xform weight="1" square="1" post="1 0 0 1 1 0" opacity="0.5"/>"#;
    for (version, share) in
        [("", 0.1), (APOPHYSIS_2, 0.5), (APOPHYSIS_7X, 0.5), (FRACTORIUM, 0.5), (JWILDFIRE, 0.5)]
    {
        let tone = format!(r#"{version} gamma="1" brightness="2" estimator_radius="0""#);
        let picture = drawn_silently(&flame(&tone, squares));
        let square = image::imageops::crop_imm(&picture, 42, 26, 12, 12).to_image();
        let mean = square.pixels().map(|pixel| f64::from(pixel[0])).sum::<f64>() / 144.0;
        // Half of the points fall in this unit of area.
        let expected = 255.0 * 2.0 * 268.0 / 256.0 * f64::ln_1p(0.5 * share);
        assert!((mean - expected).abs() < 1.5, "{version}: {mean} for {expected}");
    }
}

#[test]
fn only_flam3_and_fractorium_estimate_density() {
    for (version, is_blurred) in [
        ("", true),
        (FRACTORIUM, true),
        (APOPHYSIS_2, false),
        (APOPHYSIS_7X, false),
        (JWILDFIRE, false),
    ] {
        let [wide, none] = [9, 0].map(|radius| {
            let attributes = format!(r#"{version} enable_de="1" estimator_radius="{radius}""#);
            drawn_silently(&flame(&attributes, TRIANGLE))
        });
        assert_eq!(wide != none, is_blurred, "{version}");
    }
}

#[test]
fn a_scene_stores_its_dialect_and_one_without_follows_flam3() {
    let content = triangle(r#"fan2="0.3" fan2_x="0.5""#);
    let [theirs, plain] = [APOPHYSIS_7X, r#"estimator_radius="0" gamma_threshold="0""#]
        .map(|attributes| open(&flame(attributes, &content)).unwrap());
    let stored = theirs.render().resolve().unwrap().to_toml();
    let drawn = |text: &str| Scene::from_toml(text).unwrap().render().to_image().unwrap();
    assert!(drawn(&stored) == theirs.render().to_image().unwrap());
    let without = drawn(&stored.replace("dialect = \"apophysis-7x\"", ""));
    assert!(without == plain.render().to_image().unwrap() && without != drawn(&stored));
    assert!(!plain.render().resolve().unwrap().to_toml().contains("dialect"));
}

#[test]
fn what_the_programs_write_by_default_changes_nothing() {
    let fractorium = r#"stagger="0" rotations="1" seconds_per_rotation="1" rotate_xforms_cw="1"
        blend_seconds="1" rotations_per_blend="0" blend_rotate_xforms_cw="0" linear_blend="0""#;
    let jwildfire = r#"smooth_gradient="0" filter_type="GLOBAL_SMOOTHING" filter_kernel="GAUSSIAN"
        filter_indicator="0" filter_sharpness="4.0" filter_low_density="0.025"
        ai_post_denoiser="OPTIX" ai_post_denoiser_only_for_cpu="1" post_optix_denoiser_blend="0.1"
        background_type="GRADIENT_2X2_C" background_ul="0.0 0.0 0.0" background_cc="0.0 0.0 0.0"
        bg_transparency="0" fg_opacity="1.0" saturation="1.0" contrast="1.0" white_level="220.0"
        cam_zoom="1.0" cam_roll="-0.0" cam_xfocus="0.0" cam_pos_x="0.0" cam_dof="0.0"
        cam_dof_area="0.5" cam_dof_shape="BUBBLE" low_density_brightness="0.24" balancing_red="1.0"
        antialias_amount="0.25" post_symmetry_type="NONE" post_symmetry_order="3" frame="1"
        frame_count="100" fps="25" post_blur_radius="0" post_blur_fade="0.95" zbuffer_scale="1.0"
        zbuffer_filename="PRE_ZBUFFER" mixer_mode="OFF" grad_edit_hue_curve_enabled="true"
        grad_edit_hue_curve_point_count="1" grad_edit_hue_curve_x0="0""#;
    let jwildfire_xform = r#"color_type="DIFFUSION" material="0.5" material_speed="0.0"
        mod_gamma="0.0" mod_gamma_speed="0.5" linear_fx_priority="0" dots="0" dots_fx_priority="1"
        dots_Dot Size (px)="3" weightCurve_enabled="false" weightCurve_interpolation="SPLINE"
        weightCurve_point_count="2" weightCurve_x1="5""#;
    for (version, attributes, content) in [
        (
            APOPHYSIS_7X,
            r#"name="Fire & <Ice> &amp; &c;""#,
            format!(r#"{TRIANGLE}<xdata content="AA"/>"#),
        ),
        (APOPHYSIS_7X, "", triangle(r#"waves2="0" waves2_freqz="2" crop="0" crop_left="-1""#)),
        (FRACTORIUM, fractorium, triangle(r#"Mobius="0" Mobius_Re_A="1" auger_half_scale="0.05""#)),
        (JWILDFIRE, jwildfire, triangle(jwildfire_xform)),
    ] {
        let full = drawn_silently(&flame(&format!("{version} {attributes}"), &content));
        assert!(full == drawn_silently(&flame(version, TRIANGLE)), "{version}");
    }
    let layers = format!(
        r#"<jwf-flame size="64 64" scale="16" quality="40"><layer visible="0"/>
        <layer weight="1.0" density="1.0" visible="1">{TRIANGLE}{WHITE}</layer></jwf-flame>"#
    );
    assert!(drawn_silently(&layers) == drawn_silently(&flame(JWILDFIRE, TRIANGLE)));

    let folder = Folder::new();
    folder.write("a.flame", flame(r#"name="Fire & <Ice> &#38; &lt;" gamma="9000""#, TRIANGLE));
    folder.run("open a.flame --entry 'Fire & <Ice> & <'");
}

#[test]
fn jwildfires_camera_and_colour_types_are_honoured() {
    let zoomed = flame(r#"cam_zoom="4""#, TRIANGLE).replace(r#"scale="16""#, r#"scale="4""#);
    assert!(drawn_silently(&zoomed) == drawn_silently(&flame("", TRIANGLE)));
    let early = flame(r#"version="0.16 (06.11.2011)" cam_zoom="1.0" rotate="-0.5""#, TRIANGLE);
    assert!(open(&early).unwrap().get("rotate").unwrap().starts_with("28.647"));

    // Every orbit is red, and the final transform would make it blue.
    let blue = |color_type: &str| {
        let content = format!(
            r#"<xform weight="1" color="0" square="1"/>
            <finalxform color="1" symmetry="-1" linear="1" {color_type}/>
            <color index="0" rgb="255 0 0"/><color index="255" rgb="0 0 255"/>"#
        );
        drawn_silently(&flame(JWILDFIRE, &content)).get_pixel(32, 32)[2] > 100
    };
    assert!(blue(r#"color_type="DIFFUSION""#) && !blue(r#"color_type="NONE""#) && !blue(""));
}

#[test]
fn nothing_that_shows_is_dropped_in_silence() {
    let layer = format!("<layer>{TRIANGLE}</layer>");
    for (attributes, content, named) in [
        ("", triangle(r#"blur="0" blur_circle="1""#), "`blur_circle`"),
        ("", triangle(r#"crop="0" crop_box="1""#), "`crop_box`"),
        (r#"plugins="dc_new""#, triangle(r#"dc="0" dc_new_size="2" dc_new="1""#), "`dc_new`"),
        ("", triangle(r#"dc="0" dc_new="1" dc_new_fx_priority="0""#), "`dc_new`"),
        ("", triangle(r#"splits="1" splits_lshear="1""#), "`splits_lshear`"),
        ("", triangle(r#"linear_fx_priority="1""#), "`linear_fx_priority`"),
        ("", triangle(r#"linear#1#="1""#), "`linear` twice"),
        ("", triangle(r#"wfield_type="PERLIN_NOISE""#), "has `wfield_type`"),
        ("", r#"<xform weight="1"><variationGroup/></xform>"#.into(), "<variationGroup>"),
        ("", layer.repeat(2), "shows 2"),
    ] {
        let message = open(&flame(attributes, &content)).unwrap_err().to_string();
        assert!(message.contains(named), "{named}: {message}");
    }

    let folder = Folder::new();
    let attributes = r#"post_symmetry_type="POINT" filter_kernel="SINEPOW5"
        background_cc="0 0 0" background_ul="1 0 0""#;
    let effects =
        r#"color_type="TARGET" mod_hue="0.5" aCurve_enabled="true" aCurve_point_count="0""#;
    folder.write("a.flame", flame(attributes, &triangle(effects)));
    let said = String::from_utf8(folder.run("open a.flame").stderr).unwrap();
    let named = "post_symmetry_type, filter_kernel, background_ul, aCurve, color_type, mod_hue";
    assert!(said.contains(named), "{said}");
}

#[test]
fn a_hexadecimal_colour_is_not_multiplied_by_its_alpha() {
    let tone = r#"gamma="1" brightness="1" estimator_radius="0""#;
    let text = flame(tone, r#"<xform weight="1" square="1"/>"#)
        .replace(WHITE, r#"<palette count="1" format="RGBA">C0400080</palette>"#);
    let square = image::imageops::crop_imm(&drawn_silently(&text), 28, 28, 8, 8).to_image();
    // Each point counts for a half, and brings its whole colour.
    let light = 268.0 / 256.0 * 1.5f64.ln() * 2.0;
    for (channel, level) in [192.0, 64.0].into_iter().enumerate() {
        let mean = square.pixels().map(|pixel| f64::from(pixel[channel])).sum::<f64>() / 64.0;
        assert!((mean - level * light).abs() < 2.0, "{mean} for {}", level * light);
    }
}
