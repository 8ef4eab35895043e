//! The ICC profile that tells print software a TIFF or JPEG is sRGB.

pub fn profile() -> Vec<u8> {
    const DATE: std::ops::Range<usize> = 24..36;
    let mut bytes = moxcms::ColorProfile::new_srgb().encode().expect("sRGB has an encoding");
    // The encoder stamps the time, and the same scene must give the same bytes.
    let fixed = [2000u16, 1, 1, 0, 0, 0].map(u16::to_be_bytes);
    bytes[DATE].copy_from_slice(fixed.as_flattened());
    bytes
}
