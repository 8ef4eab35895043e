//! One frame of a YUV4MPEG2 stream: full-resolution chroma in studio-range BT.601, which is what
//! readers assume, since the format can't name a matrix.

use super::spec::{Demand, Encoding, Spec, Writer};
use super::{BandEncoder, Banded, Bands, PixelRows, Sink};
use crate::base::context::Worker;
use crate::base::error::{Result, refuse};
use crate::picture::settings::PictureSettings;
use std::io::Write;

pub const SPEC: Spec = Spec {
    extensions: &["y4m"],
    is_text: false,
    check,
    encoding: Encoding::Pixels(|rows, _| Writer::banded(Y4m(rows))),
};

/// A frame's chroma waits in memory for the end of its luma.
const MAX_SIDE: u32 = 16_384;

/// Y, Cb and Cr from R, G, B and 1, times 2^16.
const TO_YCBCR: [[i32; 4]; 3] = [
    [16829, 33039, 6416, 16 << 16],
    [-9714, -19070, 28784, 128 << 16],
    [28784, -24103, -4681, 128 << 16],
];

struct Y4m(PixelRows);

/// The line that starts a stream.
pub fn header([width, height]: [u32; 2], options: &PictureSettings) -> String {
    let fps = options.fps.get();
    format!("YUV4MPEG2 W{width} H{height} F{fps}:1 Ip A1:1 C444 XCOLORRANGE=LIMITED\n")
}

fn check(demand: Demand) -> Result<()> {
    if demand.alpha || demand.deep || demand.longest_side() > MAX_SIDE {
        refuse!(
            "Y4M video is opaque, 8 bits deep and at most {MAX_SIDE} px a side; \
             write numbered files instead, like -o 'frames/%04d.png'"
        );
    }
    Ok(())
}

impl Banded for Y4m {
    fn encoder(&self, worker: Worker) -> BandEncoder<'_> {
        let mut paint = self.0.painter(worker);
        Box::new(move |rows| {
            let mut planes: [Vec<u8>; 3] = Default::default();
            paint(rows, &mut |row| {
                for (plane, [r, g, b, offset]) in planes.iter_mut().zip(TO_YCBCR) {
                    plane.extend(row.as_chunks().0.iter().map(|pixel: &[u8; 3]| {
                        let [red, green, blue] = pixel.map(i32::from);
                        ((r * red + g * green + b * blue + offset + (1 << 15)) >> 16) as u8
                    }));
                }
            });
            planes.concat()
        })
    }

    fn write(&self, sink: &mut Sink, bands: Bands) -> Result<()> {
        sink.write_all(b"FRAME\n")?;
        let (mut blue, mut red) = (Vec::new(), Vec::new());
        for band in bands {
            let band = band?;
            let plane = band.len() / 3;
            sink.write_all(&band[..plane])?;
            blue.extend_from_slice(&band[plane..2 * plane]);
            red.extend_from_slice(&band[2 * plane..]);
        }
        sink.write_all(&blue)?;
        Ok(sink.write_all(&red)?)
    }
}
