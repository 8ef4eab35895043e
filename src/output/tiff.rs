//! TIFF: each band is a strip with its own zlib stream.

use super::deflate::{Deflater, LAST_BLOCK, ZLIB_HEADER, push_differences};
use super::spec::{Encoding, Spec, Writer};
use super::{BandEncoder, Banded, Bands, PixelRows, Sink, closing, srgb};
use crate::base::context::Worker;
use crate::base::error::{Error, Result};
use crate::picture::banding::Banding;
use crate::picture::settings::PictureSettings;
use std::fs::File;
use std::io::{self, Seek};
use tiff::encoder::{Rational, TiffEncoder, TiffKind, TiffKindBig, TiffKindStandard};
use tiff::tags::{Tag, Type};
use zlib_rs::adler32::adler32;

pub const SPEC: Spec = Spec {
    extensions: &["tiff", "tif"],
    is_text: false,
    check: |_| Ok(()),
    encoding: Encoding::Pixels(|rows, caption| Writer::banded(Tiff::new(rows, caption.picture))),
};

/// The size is not known when the header is written, so BigTIFF is used if the pixels could fill
/// a classic file's 4 GiB by not compressing at all.
const MAX_CLASSIC_BYTES: u64 = 4_000_000_000;

const DEFLATE: u16 = 8;
const RGB: u16 = 2;
const HORIZONTAL_PREDICTOR: u16 = 2;
const INCH: u16 = 2;
const STRAIGHT_ALPHA: u16 = 2;

pub struct Tiff {
    rows: PixelRows,
    dpi: f64,
}

impl Tiff {
    pub fn new(rows: PixelRows, options: &PictureSettings) -> Self {
        Self { rows, dpi: options.dpi.unwrap_or(72.0) }
    }

    fn write_file(&self, file: &mut File, bands: Bands) -> Result<()> {
        if self.rows.row_bytes() as u64 * u64::from(self.rows.size[1]) > MAX_CLASSIC_BYTES {
            self.write_as::<TiffKindBig>(file, bands)
        } else {
            self.write_as::<TiffKindStandard>(file, bands)
        }
    }

    fn write_as<K: TiffKind>(&self, file: &mut File, bands: Bands) -> Result<()> {
        let mut encoder = TiffEncoder::<_, K>::new_generic(file)?;
        let mut image = encoder.image_directory()?;
        let (mut offsets, mut lengths) = (Vec::new(), Vec::new());
        for band in bands {
            let band = band?;
            offsets.push(K::convert_offset(image.write_data(&band[..])?)?);
            lengths.push(K::convert_offset(band.len() as u64)?);
            // What follows the strips must start on an even offset.
            if band.len() % 2 == 1 {
                image.write_data(0u8)?;
            }
        }
        let layout = self.rows.layout;
        let bits = vec![if layout.deep { 16u16 } else { 8 }; layout.channels()];
        image.write_tag(Tag::ImageWidth, self.rows.size[0])?;
        image.write_tag(Tag::ImageLength, self.rows.size[1])?;
        image.write_tag(Tag::BitsPerSample, &bits[..])?;
        image.write_tag(Tag::SamplesPerPixel, layout.channels() as u16)?;
        image.write_tag(Tag::PhotometricInterpretation, RGB)?;
        image.write_tag(Tag::Compression, DEFLATE)?;
        image.write_tag(Tag::Predictor, HORIZONTAL_PREDICTOR)?;
        image.write_tag(Tag::RowsPerStrip, Banding::of(self.rows.size).rows)?;
        image.write_tag(Tag::StripOffsets, K::convert_slice(&offsets))?;
        image.write_tag(Tag::StripByteCounts, K::convert_slice(&lengths))?;
        image.write_tag(Tag::ResolutionUnit, INCH)?;
        for tag in [Tag::XResolution, Tag::YResolution] {
            image.write_tag(tag, Rational { n: (self.dpi * 1000.0).round() as u32, d: 1000 })?;
        }
        if layout.alpha {
            image.write_tag(Tag::ExtraSamples, STRAIGHT_ALPHA)?;
        }
        let profile = image.write_entry_bytes(Type::UNDEFINED, &srgb::profile())?;
        image.extend_from(&tiff::Directory::from_iter([(Tag::IccProfile, profile)]));
        Ok(image.finish()?)
    }
}

impl From<tiff::TiffError> for Error {
    fn from(error: tiff::TiffError) -> Self {
        match error {
            tiff::TiffError::IoError(source) => source.into(),
            other => io::Error::other(other).into(),
        }
    }
}

/// The predictor on 16-bit samples, in the byte order that the `tiff` crate declares.
fn push_deep_differences(row: &[u8], channels: usize, output: &mut Vec<u8>) {
    let samples = || row.as_chunks().0.iter().map(|&pair| u16::from_be_bytes(pair));
    let left = std::iter::repeat_n(0, channels).chain(samples());
    output.extend(
        samples().zip(left).flat_map(|(sample, left)| sample.wrapping_sub(left).to_ne_bytes()),
    );
}

impl Banded for Tiff {
    fn encoder(&self, worker: Worker) -> BandEncoder<'_> {
        let layout = self.rows.layout;
        let mut deflater =
            Deflater::new(worker.level, self.rows.picture.texture(), layout.bytes_per_pixel());
        let predict = if layout.deep { push_deep_differences } else { push_differences };
        let filter = move |row: &[u8], strip: &mut Vec<u8>| predict(row, layout.channels(), strip);
        self.rows.encoder(worker, filter, move |strip, _| {
            [&ZLIB_HEADER, deflater.deflate(strip), &LAST_BLOCK, &adler32(1, strip).to_be_bytes()]
                .concat()
        })
    }

    fn write(&self, sink: &mut Sink, bands: Bands) -> Result<()> {
        match sink {
            Sink::File(file) => self.write_file(file, bands),
            // The header points at the end of the file, so a pipe has to wait for it.
            Sink::Stream(stream) => {
                let mut spool = tempfile::tempfile()?;
                self.write_file(&mut spool, bands)?;
                spool.rewind()?;
                io::copy(&mut spool, stream)?;
                Ok(closing::close(spool)?)
            }
        }
    }
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::base::context::Context;
    use crate::picture::subject::{Painter, Picture, Source};

    struct Stripes;

    impl Source<u8> for Stripes {
        fn painter(&self, _: Worker) -> Painter<'_, u8> {
            Box::new(|_, shades| shades.iter_mut().zip([0, 1].repeat(99)).for_each(|(a, b)| *a = b))
        }
    }

    #[test]
    fn the_big_variant_decodes() {
        let picture =
            Picture::Shades { ramp: vec![[0, 0, 0, 65535], [65535; 4]], source: Box::new(Stripes) };
        let tiff =
            Tiff { rows: PixelRows::new(picture, [2, 3], &PictureSettings::new()), dpi: 300.0 };
        let band = tiff.encoder(Context::default().worker)(0..3);
        let mut file = tempfile::tempfile().unwrap();
        tiff.write_as::<TiffKindBig>(&mut file, &mut [Ok(band)].into_iter()).unwrap();
        file.rewind().unwrap();
        let decoded = image::load(io::BufReader::new(file), image::ImageFormat::Tiff).unwrap();
        assert_eq!(decoded.as_bytes(), [0, 0, 0, 255, 255, 255].repeat(3));
    }
}
