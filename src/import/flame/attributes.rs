//! The attributes that render does not read, and when each may go without a warning.

use super::xml::numbers;
use roxmltree::{Attribute, Node};

/// Labels, what only an animation uses, and choices of method.
const IDLE: &str = "name version time plugins new_linear angle batches enable_de nick url notes \
    genebank brood generation id interpolation interpolation_type interpolation_space \
    palette_interpolation hsv_rgb_palette_blend temporal_samples temporal_filter_type \
    temporal_filter_width temporal_filter_exp sub_batch_size fuse rand_range orig_size orig_scale \
    stagger rotations seconds_per_rotation rotate_xforms_cw blend_seconds rotations_per_blend \
    blend_rotate_xforms_cw linear_blend layer_name frame frame_count fps resolution_profile \
    quality_profile filter_type filter_sharpness filter_low_density varset";
/// Details of an effect, which do nothing unless another attribute turns the effect on.
const DETAILS: &str = "cam_zpos blur_curve cam_xfocus cam_yfocus cam_zfocus cam_zdimcolor \
    cam_zdimdist new_dof preserve_z post_blur_fade post_blur_falloff post_symmetry_order \
    post_symmetry_centre_x post_symmetry_centre_y post_symmetry_distance post_symmetry_rotation \
    motion_blur_timestep motion_blur_decay";
/// The starts of whole families of such names.
const FAMILIES: &str = "flam3h_ cam_dof_ gradient_map_ zbuffer_ antialias_ ai_post_denoiser \
    post_optix_denoiser post_noise_filter grad_edit_";
/// Those that are accepted at the value that their program starts with.
const NEUTRAL: &str = "passes=1 contrast=1 logscale_k2=0 cam_pitch=0 cam_yaw=0 cam_roll=0 \
    cam_perspective=0 cam_persp=0 cam_dof=0 cam_dist=1 cam_pos_x=0 cam_pos_y=0 cam_pos_z=0 \
    cam_zdimish=0 saturation=1 fg_opacity=1 white_level=220 low_density_brightness=0.24 \
    low_density_brightness=0 balancing_red=1 balancing_green=1 balancing_blue=1 filter_indicator=0 \
    post_blur_radius=0 post_symmetry_type=NONE mixer_mode=OFF stereo3d_mode=NONE \
    motion_blur_length=0 intensity_adjust=1 weight=1 density=1 visible=1";

/// Whether a list with spaces between its words has this one.
pub fn lists(list: &str, word: &str) -> bool {
    list.split_whitespace().any(|listed| listed == word)
}

/// The names to warn of, among the attributes of a flame or a layer that `is_read` leaves.
pub fn ignored<'a>(element: Node<'a, '_>, is_read: impl Fn(&str) -> bool) -> Vec<&'a str> {
    let curves = MotionCurves::of(element);
    let is_left = |a: &Attribute| !(is_read(a.name()) || curves.include(a.name()) || is_idle(a));
    let names = element.attributes().filter(is_left).map(|attribute| attribute.name());
    names.chain(curves.enabled()).collect()
}

fn is_idle(attribute: &Attribute) -> bool {
    let (name, value) = (attribute.name(), attribute.value().trim());
    // Colour curves are points, in Apophysis each with a weight, and do nothing on the diagonal.
    let is_diagonal = |stride| {
        numbers(value)
            .is_ok_and(|values| values.chunks(stride).all(|point| point.get(1) == point.first()))
    };
    match name {
        "curves" => is_diagonal(3),
        "overall_curve" | "red_curve" | "green_curve" | "blue_curve" => is_diagonal(2),
        _ => {
            // Adding zero makes -0 print as 0.
            let value =
                value.parse().map_or(value.into(), |number: f64| (number + 0.0).to_string());
            lists(IDLE, name)
                || lists(DETAILS, name)
                || FAMILIES.split(' ').any(|start| name.starts_with(start))
                || lists(NEUTRAL, &format!("{name}={value}"))
        }
    }
}

/// JWildfire's curves of a value over time. Each is a group of attributes that start with its name.
pub struct MotionCurves<'a> {
    /// Each name, and whether the curve is applied.
    curves: Vec<(&'a str, bool)>,
}

impl<'a> MotionCurves<'a> {
    pub fn of(element: Node<'a, '_>) -> Self {
        let names = element.attributes().filter_map(|a| a.name().strip_suffix("_point_count"));
        let is_enabled = |name| element.attribute(&*format!("{name}_enabled")) == Some("true");
        // The curves of its palette editor are already in the palette.
        let curve = |name: &'a str| (name, is_enabled(name) && !name.starts_with("grad_edit_"));
        Self { curves: names.map(curve).collect() }
    }

    pub fn include(&self, attribute: &str) -> bool {
        const PARTS: &str = "enabled view_xmin view_xmax view_ymin view_ymax interpolation \
            selected_idx locked point_count parent_curve";
        let is_point = |part: &str| {
            part.strip_prefix(['x', 'y']).is_some_and(|index| index.parse::<u32>().is_ok())
        };
        (self.curves.iter())
            .filter_map(|(name, _)| attribute.strip_prefix(name)?.strip_prefix('_'))
            .any(|part| is_point(part) || lists(PARTS, part))
    }

    pub fn enabled(&self) -> impl Iterator<Item = &'a str> {
        self.curves.iter().filter(|(_, is_enabled)| *is_enabled).map(|&(name, _)| name)
    }
}
