//! NumPy arrays: counts with −1 for none, as `int32` unless they could pass it, or `float64` with NaN.

use super::encode::{BandEncoder, Banded, Sink};
use super::spec::{Encoding, Spec, Writer};
use crate::base::context::Worker;
use crate::base::error::Result;
use crate::picture::subject::Numbers;
use crate::picture::tile::Tile;
use std::io::Write;

pub const SPEC: Spec = Spec {
    extensions: &["npy"],
    is_text: false,
    check: |_| Ok(()),
    encoding: Encoding::Numbers(|numbers, size| Writer::banded(Npy { numbers, size })),
};

/// The whole header's length: a multiple of 64, as the format asks.
const HEADER_LEN: usize = 128;

struct Npy {
    numbers: Numbers,
    size: [u32; 2],
}

enum Element {
    Int32,
    Int64,
    Float64,
}

impl Npy {
    /// The header is written first, and shards must agree, so the counts themselves can't decide.
    fn element(&self) -> Element {
        match self.numbers.greatest_count.map(i32::try_from) {
            Some(Ok(_)) => Element::Int32,
            Some(Err(_)) => Element::Int64,
            None => Element::Float64,
        }
    }
}

impl Banded for Npy {
    fn encoder(&self, worker: Worker) -> BandEncoder<'_> {
        let mut paint = self.numbers.source.painter(worker);
        let mut values = Vec::new();
        Box::new(move |rows| {
            values.resize(rows.len() * self.size[0] as usize, 0.0);
            paint(&Tile::band(self.size[0], rows), &mut values);
            let counts = values.iter().map(|&value| if value.is_nan() { -1 } else { value as i64 });
            match self.element() {
                Element::Int32 => counts.flat_map(|count| (count as i32).to_le_bytes()).collect(),
                Element::Int64 => counts.flat_map(i64::to_le_bytes).collect(),
                Element::Float64 => {
                    // Processors disagree on the sign of a NaN that they compute.
                    let float = |&value: &f64| if value.is_nan() { f64::NAN } else { value };
                    values.iter().map(float).flat_map(f64::to_le_bytes).collect()
                }
            }
        })
    }

    fn write_header(&self, sink: &mut Sink) -> Result<()> {
        let kind = match self.element() {
            Element::Int32 => "<i4",
            Element::Int64 => "<i8",
            Element::Float64 => "<f8",
        };
        let [width, height] = self.size;
        let fields = format!(
            "{{'descr': '{kind}', 'fortran_order': False, 'shape': ({height}, {width}), }}"
        );
        let len = HEADER_LEN - 10;
        sink.write_all(&[b"\x93NUMPY\x01\x00", &(len as u16).to_le_bytes()[..]].concat())?;
        Ok(writeln!(sink, "{fields:<0$}", len - 1)?)
    }
}
