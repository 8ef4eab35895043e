//! The file of `--reference`: reference orbits that later runs need not compute again.
//! docs/long-renders.md has its format.

use super::container::{self, Container};
use super::draft::Draft;
use crate::base::context::Context;
use crate::base::error::{Error, Result, refuse};
use crate::base::text::excerpt;
use crate::figure::escape::{Archive, Coverage, RefOrbit};
use crate::output::closing::Durability;
use crate::output::png::chunk::{self, Chunk};
use std::fs::File;
use std::io::{self, BufReader, Read, Write};
use std::path::{Path, PathBuf};
use std::sync::{Mutex, PoisonError};
use zlib_rs::crc32::crc32;

const REFERENCE: Container = Container { signature: b"\x89RRF\r\n\x1a\n", version: 1 };
/// The most data in a chunk: room for a name with four numbers of a million digits.
const MAX_CHUNK: usize = 1 << 23;

/// One orbit in the file.
struct Record {
    is_critical: bool,
    depth: u32,
    name: String,
    bytes: Vec<u8>,
}

impl Record {
    fn of(orbit: &RefOrbit) -> Self {
        let (is_critical, depth) = (orbit.is_critical(), orbit.depth);
        Self { is_critical, depth, name: orbit.name(), bytes: orbit.to_bytes() }
    }

    fn is_of(&self, orbit: &RefOrbit, name: &str) -> bool {
        self.depth == orbit.depth && self.name == name
    }
}

/// What a reference file turns out to hold.
enum Contents {
    Whole(Vec<Record>),
    /// Nothing that can be trusted, for this reason.
    Useless(&'static str),
}

/// The file of one run. It is read when an orbit is first wanted, and replaced whole whenever one
/// has had to be computed, so runs can share it.
pub struct ReferenceFile {
    path: PathBuf,
    /// The orbits that this run has wanted, which are at most one of each kind.
    wanted: Mutex<Vec<Wanted>>,
}

struct Wanted {
    is_critical: bool,
    name: String,
    depth: u32,
    /// The index of the orbit's last point in the file.
    kept: Option<u64>,
}

impl ReferenceFile {
    pub fn new(path: &Path) -> Self {
        Self { path: path.into(), wanted: Mutex::default() }
    }

    /// Warns if a finished run never needed a reference orbit.
    pub fn warn_if_unused(&self, context: &Context) {
        if self.wanted.lock().is_ok_and(|wanted| wanted.is_empty()) {
            let path = self.path.display();
            context.warn(&format!("only a deep zoom has a reference orbit, and only a built-in formula's can be kept, so {path} is not used"));
        }
    }

    /// Reads the file's orbits. Refuses a file of another kind or scene, which must not be
    /// replaced.
    fn records(&self, orbit: &RefOrbit, name: &str, context: &Context) -> Result<Vec<Record>> {
        let contents = match File::open(&self.path) {
            Ok(file) => read(&mut BufReader::new(file), fingerprint(context)?),
            Err(error) if error.kind() == io::ErrorKind::NotFound => return Ok(Vec::new()),
            Err(error) => Err(error),
        };
        let path = self.path.display();
        let contents = contents.map_err(|error| Error::reading(&self.path, error))?;
        let records = match contents.map_err(|error| error.at(&path))? {
            Contents::Whole(records) => records,
            Contents::Useless(why) => {
                context.warn(&format!("{path} {why}, so the reference orbit is computed again"));
                Vec::new()
            }
        };
        let is_rival =
            |kept: &&Record| kept.is_critical == orbit.is_critical() && kept.name != name;
        if let Some(rival) = records.iter().find(is_rival) {
            refuse!(
                "{path} is the reference of another scene, with a different centre, formula or \
                 --c ({}); delete it, or give --reference another file",
                excerpt(&rival.name)
            );
        }
        Ok(records)
    }

    /// Takes the file's orbit if it is long enough, and returns its last point.
    fn load(
        &self,
        orbit: &mut RefOrbit,
        coverage: Coverage,
        context: &Context,
    ) -> Result<Option<u64>> {
        let (name, path) = (orbit.name(), self.path.display());
        let records = self.records(orbit, &name, context)?;
        let record = records.iter().find(|record| record.is_of(orbit, &name));
        match record.and_then(|record| orbit.restored(&record.bytes)) {
            Some(kept) if kept.reaches(coverage) => {
                let last = kept.last;
                if last > orbit.last {
                    *orbit = kept;
                }
                return Ok(Some(last));
            }
            _ if records.iter().all(|record| record.name != name) => {}
            Some(_) => {
                context.warn(&format!("the orbit in {path} is too short; computing a longer one"))
            }
            None => context.warn(&format!("{path} has no orbit for this zoom; adding one")),
        }
        // Check now that the file can be written, before the long wait for the orbit.
        Draft::private(&self.path).map(|_| None)
    }

    fn save(&self, orbit: &RefOrbit, context: &Context) -> Result<()> {
        // Another run may have added orbits to the file meanwhile, so it is read again.
        let (name, silent) = (orbit.name(), Context { on_warning: &|_| {}, ..context.clone() });
        let mut records = self.records(orbit, &name, &silent)?;
        records.retain(|record| !record.is_of(orbit, &name));
        records.push(Record::of(orbit));
        let (mut draft, fingerprint) = (Draft::private(&self.path)?, fingerprint(context)?);
        draft.write_from(0, |sink| Ok(write(sink, fingerprint, &records)?))?;
        // A quick run needn't sync, because the checksums show a file that a crash has torn.
        draft.commit(Durability::if_slow()).map(drop)
    }
}

impl Archive for ReferenceFile {
    fn extend(&self, orbit: &mut RefOrbit, coverage: Coverage, context: &Context) -> Result<()> {
        let mut wanted = self.wanted.lock().unwrap_or_else(PoisonError::into_inner);
        let (is_critical, name, depth) = (orbit.is_critical(), orbit.name(), orbit.depth);
        let same_kind = wanted.iter().position(|wanted| wanted.is_critical == is_critical);
        let mut kept = match same_kind.map(|place| &wanted[place]) {
            // As a Julia set's constant moves, each frame has orbits that no other can use.
            Some(earlier) if earlier.name != name => return orbit.extend(coverage, context),
            // An orbit that has its state was computed in this run, so extending beats loading.
            Some(earlier)
                if earlier.depth == depth && (orbit.state.is_some() || orbit.reaches(coverage)) =>
            {
                earlier.kept
            }
            _ => self.load(orbit, coverage, context)?,
        };
        orbit.extend(coverage, context)?;
        if kept < Some(orbit.last) {
            self.save(orbit, context)?;
            kept = Some(orbit.last);
        }
        wanted.retain(|wanted| wanted.is_critical != is_critical);
        wanted.push(Wanted { is_critical, name, depth, kept });
        Ok(())
    }
}

/// A checksum of some test orbits. A release with other arithmetic has another checksum, and its
/// orbits are not used, because they would change a picture's bytes.
fn fingerprint(context: &Context) -> Result<u32> {
    let specimens = RefOrbit::specimens(&Context { on_progress: &|_| {}, ..context.clone() })?;
    Ok(specimens.iter().fold(0, |sum, orbit| crc32(sum, &orbit.to_bytes())))
}

fn write(sink: &mut impl Write, fingerprint: u32, records: &[Record]) -> io::Result<()> {
    sink.write_all(&REFERENCE.header(&[fingerprint], &[]))?;
    for Record { is_critical, depth, name, bytes } in records {
        // The checksum of the whole orbit shows a chunk that is missing, repeated or out of place.
        let fields = [u32::from(*is_critical), *depth, crc32(0, bytes)];
        sink.write_all(&container::framed(b"name", &fields, name.as_bytes()))?;
        for piece in bytes.chunks(MAX_CHUNK) {
            sink.write_all(&container::framed(b"data", &[], piece))?;
        }
    }
    sink.write_all(&container::ending())
}

/// The inner error is for a file that must be left alone.
fn read(input: &mut impl Read, fingerprint: u32) -> io::Result<Result<Contents>> {
    const TORN: Contents = Contents::Useless("is damaged or cut short");
    let start = container::read_signature(input)?;
    // A crash can leave a file of the right length that is all zeros.
    if !REFERENCE.signature.starts_with(&start) && (start != [0; 8] || !is_all_zeros(input)?) {
        return Ok(Err(Error::input(
            "this is not a reference file; give --reference another name",
        )));
    }
    match REFERENCE.read_head(input)? {
        Err(newer) => return Ok(Err(newer.advise("or give --reference another file"))),
        Ok(None) => return Ok(Ok(TORN)),
        Ok(Some(theirs)) if theirs != fingerprint.to_be_bytes() => {
            return Ok(Ok(Contents::Useless("is from a release with other arithmetic")));
        }
        Ok(Some(_)) => {}
    }
    let (mut records, mut checksums) = (Vec::<Record>::new(), Vec::new());
    while let Some(Chunk { kind, data }) = chunk::read(input, MAX_CHUNK as u64)? {
        match (&kind, container::numbers(&data), records.last_mut()) {
            (b"name", Some(([kind, depth, checksum], name)), _) => {
                let name = String::from_utf8_lossy(name).into();
                records.push(Record { is_critical: kind != 0, depth, name, bytes: Vec::new() });
                checksums.push(checksum);
            }
            (b"data", _, Some(record)) => record.bytes.extend(data),
            (b"done", ..) => {
                let is_whole = records.iter().map(|record| crc32(0, &record.bytes)).eq(checksums);
                return Ok(Ok(if is_whole { Contents::Whole(records) } else { TORN }));
            }
            _ => break,
        }
    }
    Ok(Ok(TORN))
}

fn is_all_zeros(input: &mut impl Read) -> io::Result<bool> {
    // Only the start is read, because a device such as /dev/zero never ends.
    let mut block = Vec::new();
    input.take(MAX_CHUNK as u64).read_to_end(&mut block)?;
    Ok(block.iter().all(|&byte| byte == 0))
}

/// Reads bytes as a file, and as an orbit of each kind. Returns how many of those they are.
#[cfg(feature = "internals")]
pub fn readings(mut bytes: &[u8]) -> usize {
    let context = Context::default();
    let (specimens, fingerprint) = (RefOrbit::specimens(&context), fingerprint(&context));
    let mut orbits = 0;
    for specimen in specimens.expect("nothing cancels it") {
        // Random bytes would never have the right first point, so they perturb a real orbit.
        let mut spliced = specimen.to_bytes();
        spliced.iter_mut().zip(bytes).for_each(|(byte, change)| *byte ^= change);
        if let Some(orbit) = specimen.restored(&spliced) {
            let mut decompressor = orbit.decompressor();
            (0..orbit.last.min(1000)).for_each(|_| decompressor.advance());
            orbits += 1;
        }
    }
    let file = read(&mut bytes, fingerprint.expect("nothing cancels it"));
    orbits + usize::from(matches!(file, Ok(Ok(Contents::Whole(_)))))
}
