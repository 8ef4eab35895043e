//! JPEG: each band is encoded as a picture of its own, and restart markers join their scans.

use super::spec::{Demand, Encoding, Spec, Writer};
use super::{BandEncoder, Banded, Bands, PixelRows, Sink, srgb};
use crate::base::context::Worker;
use crate::base::error::{Result, refuse};
use crate::picture::banding::Banding;
use crate::picture::settings::PictureSettings;
use image::ImageEncoder;
use image::codecs::jpeg::{JpegEncoder, PixelDensity};
use std::io::Write;

pub const SPEC: Spec = Spec {
    extensions: &["jpg", "jpeg"],
    is_text: false,
    check,
    encoding: Encoding::Pixels(|rows, caption| Writer::banded(Jpeg::new(rows, caption.picture))),
};

/// The format allows 65,535, but libjpeg, which most programs read it with, stops here.
const MAX_SIDE: u32 = 65_500;

const START_OF_FRAME: u8 = 0xc0;
const FIRST_RESTART: u8 = 0xd0;
const END_OF_IMAGE: u8 = 0xd9;
const START_OF_SCAN: u8 = 0xda;
const RESTART_INTERVAL: u8 = 0xdd;

fn check(demand: Demand) -> Result<()> {
    if demand.longest_side() > MAX_SIDE {
        refuse!("a JPEG may be {MAX_SIDE} px a side at most; use .png or .tiff");
    }
    if demand.alpha || demand.deep {
        refuse!("a JPEG has no transparency and no --depth 16; use .png or .tiff");
    }
    Ok(())
}

struct Jpeg {
    rows: PixelRows,
    quality: u8,
    dpi: Option<f64>,
}

impl Jpeg {
    fn new(rows: PixelRows, options: &PictureSettings) -> Self {
        Self { rows, quality: options.jpeg_quality.get() as u8, dpi: options.dpi }
    }

    /// Makes the first band's header stand for the whole picture.
    fn write_first_header(&self, sink: &mut Sink, header: &mut [u8]) -> Result<()> {
        let [width, height] = self.rows.size;
        let (frame, scan) = (segment(header, START_OF_FRAME), segment(header, START_OF_SCAN));
        header[frame.start + 5..][..2].copy_from_slice(&(height as u16).to_be_bytes());
        let blocks = width.div_ceil(8) * Banding::of(self.rows.size).rows / 8;
        let [high, low] = (blocks as u16).to_be_bytes();
        let interval = [0xff, RESTART_INTERVAL, 0, 4, high, low];
        Ok(sink.write_all(&[&header[..scan.start], &interval, &header[scan]].concat())?)
    }
}

/// Where the header segment with this marker lies.
fn segment(jpeg: &[u8], marker: u8) -> std::ops::Range<usize> {
    let mut start = 2;
    loop {
        let end = start + 2 + usize::from(u16::from_be_bytes([jpeg[start + 2], jpeg[start + 3]]));
        if jpeg[start + 1] == marker {
            return start..end;
        }
        start = end;
    }
}

impl Banded for Jpeg {
    fn encoder(&self, worker: Worker) -> BandEncoder<'_> {
        let unfiltered = |row: &[u8], pixels: &mut Vec<u8>| pixels.extend_from_slice(row);
        self.rows.encoder(worker, unfiltered, move |pixels, rows| {
            let mut band = Vec::new();
            let mut encoder = JpegEncoder::new_with_quality(&mut band, self.quality);
            if let Some(dpi) = self.dpi {
                encoder.set_pixel_density(PixelDensity::dpi(dpi.round() as u16));
            }
            if rows.start == 0 {
                encoder.set_icc_profile(srgb::profile()).expect("JPEG can hold a profile");
            }
            encoder
                .write_image(
                    pixels,
                    self.rows.size[0],
                    rows.len() as u32,
                    image::ExtendedColorType::Rgb8,
                )
                .expect("the size was checked, and memory takes any write");
            band
        })
    }

    fn write(&self, sink: &mut Sink, bands: Bands) -> Result<()> {
        for (index, band) in bands.enumerate() {
            let mut band = band?;
            let scan_start = segment(&band, START_OF_SCAN).end;
            match index.checked_sub(1) {
                None => self.write_first_header(sink, &mut band[..scan_start])?,
                Some(previous) => sink.write_all(&[0xff, FIRST_RESTART + (previous % 8) as u8])?,
            }
            sink.write_all(&band[scan_start..band.len() - 2])?;
        }
        Ok(sink.write_all(&[0xff, END_OF_IMAGE])?)
    }
}
