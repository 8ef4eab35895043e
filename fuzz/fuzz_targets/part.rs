//! Part files, both as they come and with a header whose checksum is right.

#![no_main]

use fractal_render::internals::is_part;

libfuzzer_sys::fuzz_target!(|bytes: &[u8]| {
    is_part(bytes);
    if let Some((fields, rest)) = bytes.split_at_checked(28) {
        let chunk = [b"head", fields].concat();
        let checksum = zlib_rs::crc32::crc32(0, &chunk).to_be_bytes();
        is_part(&[&b"\x89RPT\r\n\x1a\n\0\0\0\x1c"[..], &chunk, &checksum, rest].concat());
    }
});
