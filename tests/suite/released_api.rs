//! A program written against the first release. It uses every public item, and is never changed
//! to suit the library: if it stops compiling or passing, so have users' programs.

use fractal_render::image::RgbaImage;
use fractal_render::num_complex::Complex64;
use fractal_render::{
    Cancel, Error, ErrorKind, Format, Progress, Render, Scene, Segment, Segments, Stage,
};
use std::cell::RefCell;
use std::fmt::Debug;
use std::iter::FusedIterator;
use std::rc::Rc;
use std::{error, fs, io};

fn julia() -> Result<Scene, Error> {
    Scene::new("julia")?.set("c", "-0.8,0.156")?.set("width", 48)?.set("max_iter", 200_u64)
}

#[test]
fn the_types_keep_their_traits() {
    fn shared<T: Debug + Send + Sync + Unpin + 'static>() {}
    fn cloned<T: Clone>() {}
    fn plain<T: Copy + Eq + Debug + Send + Sync>() {}
    fn stream<T: Iterator<Item = Segment> + FusedIterator>() {}
    fn failure<T: error::Error + From<io::Error>>() {}
    let _ = [shared::<Scene>, shared::<Error>, shared::<Cancel>, shared::<Segments>];
    let _ = [cloned::<Scene>, cloned::<Cancel>, cloned::<Segments>];
    let _ = [plain::<Format>, plain::<ErrorKind>, plain::<Stage>, plain::<Progress>];
    let _ = [stream::<Segments>, failure::<Error>];
    assert!(!Cancel::default().is_cancelled());
}

#[test]
fn scenes_are_made_changed_and_kept() -> Result<(), Error> {
    let figures = "mandelbrot julia burning-ship tricorn formula newton lsystem ifs chaos \
                   sierpinski cells";
    for figure in figures.split(' ') {
        // The text that this release wrote must still be read. Which version of the format a
        // later release writes is no part of the promise.
        let written = Scene::new(figure)?.set("seed", 7)?.to_toml();
        let stored = format!("version = 1\nfigure = \"{figure}\"\nseed = 7\n");
        for text in [written, stored] {
            let scene = Scene::from_toml(&text)?;
            assert_eq!(scene.get("seed").as_deref(), Some("7"));
            assert!(scene.to_toml().contains(&format!("figure = \"{figure}\"\n")));
        }
    }
    let scene = julia()?;
    assert_eq!(scene.get("max-iter"), Some(String::from("200")));
    assert_eq!([scene.get("bailout"), scene.get("axiom")], [None, None]);
    let resolved: Scene = scene.render().resolve()?;
    assert_eq!(resolved.get("bailout").as_deref(), Some("256.0"));
    assert_eq!(Scene::from_toml(&resolved.to_toml())?.to_toml(), resolved.to_toml());

    let folder = tempfile::tempdir()?;
    let (picture, curves) = (folder.path().join("a.png"), folder.path().join("curves.l"));
    scene.render().save(&picture)?;
    assert_eq!(Scene::open(picture)?.to_toml(), resolved.to_toml());
    fs::write(&curves, "One {\nAngle 4\nAxiom F\n}\nTwo {\nAngle 6\nAxiom FF\n}")?;
    assert_eq!(Scene::open_entry(curves, "Two")?.get("angle").as_deref(), Some("60.0"));
    Ok(())
}

/// Each option of the first release, on each figure that took it.
#[test]
fn every_option_is_still_taken() {
    const POWERS: &str = "mandelbrot julia burning-ship tricorn";
    let escaping = format!("{POWERS} formula custom");
    let iterated = format!("{escaping} newton");
    let paletted = format!("{iterated} lsystem ifs chaos");
    let all = format!("{paletted} sierpinski cells");
    let options = [
        ("formula newton", "formula=z"),
        ("sierpinski cells", "test=x cells=9"),
        (POWERS, "power=3"),
        (&escaping, "c=0,1..1,0 bailout=9 coloring=trap stripes=2 trap=cross relief=true"),
        (&escaping, "light-angle=9 interior=shaded"),
        (&iterated, "max-iter=9 data=smooth"),
        ("formula newton lsystem", "param=k=1"),
        ("formula custom chaos", "start=0,1"),
        ("lsystem", "axiom=F rule=F=FF angle=9 heading=9 iterations=1..2 draw=A move=B ignore=C"),
        ("lsystem", "step=2 step-scale=2 dialect=fractint color-by=depth"),
        ("ifs", "map=1,0,0,1,0,0"),
        ("chaos", "anchors=0,0,1,1 ratio=0.4 avoid=same mark-anchors=true"),
        ("ifs chaos", "points=1..9 quality=9"),
        ("newton", "roots=0,1"),
        ("lsystem ifs chaos", "line-width=1%"),
        (&format!("{iterated} ifs chaos"), "levels=1,2"),
        (&paletted, "palette=ember palette-offset=0.5 palette-density=2 palette-reverse=true"),
        (&all, "seed=1 center=0,1 span=2 zoom=1..2 fit=0,0,1,1 rotate=9 flip=true width=9"),
        (&all, "height=9 size=A2 dpi=99 aa=2 depth=16 dither=off jpeg-quality=9 color=teal"),
        (&all, "background=transparent sheet=2x1 frames=9 fps=9"),
    ];
    for figure in all.split(' ') {
        let scene = Scene::new(figure).unwrap_or_else(|_| Scene::with_kernel(|z, c| z + c));
        for (_, options) in options.iter().filter(|(own, _)| own.split(' ').any(|f| f == figure)) {
            for (name, value) in options.split(' ').filter_map(|option| option.split_once('=')) {
                let changed = scene.clone().set(name, value);
                assert!(changed.is_ok_and(|scene| scene.get(name).is_some()), "{figure} {name}");
            }
        }
    }
}

#[test]
fn a_render_takes_hooks_that_stay_on_its_thread() -> Result<(), Error> {
    let (seen, warnings) = (Rc::new(RefCell::new(Vec::new())), RefCell::new(Vec::new()));
    let (scene, cancel) = (Scene::new("formula")?.set("formula", "c*z^2")?, Cancel::new());
    let scene = scene.set("size", "32x24")?;
    let render: Render<'_> = scene
        .render()
        .threads(2)
        .cancel_with(&cancel)
        .on_progress(|progress: Progress| seen.borrow_mut().push(progress))
        .on_warning(|warning: &str| warnings.borrow_mut().push(warning.to_owned()));
    let picture: RgbaImage = render.to_image()?;
    assert_eq!(picture.dimensions(), (32, 24));
    assert!(!warnings.borrow().is_empty());
    let Progress { stage, done, total, .. } = *seen.borrow().last().unwrap();
    assert_eq!((stage, done), (Stage::Drawing, total));
    assert!(![Stage::ReferenceOrbit, Stage::Frames].contains(&stage));

    cancel.clone().cancel();
    assert!(cancel.is_cancelled());
    assert_eq!(render.write(io::sink(), Format::Png).unwrap_err().kind(), ErrorKind::Cancelled);
    Ok(())
}

#[test]
fn every_format_is_written() -> Result<(), Error> {
    let curve = Scene::preset("lsystem", "hilbert")?.set("iterations", 2)?.set("width", 48)?;
    let formats: [(&str, Format, &Scene, &[u8]); 8] = [
        ("png", Format::Png, &julia()?, b"\x89PNG"),
        ("TIF", Format::Tiff, &julia()?, b"II"),
        ("jpeg", Format::Jpeg, &julia()?, b"\xff\xd8"),
        ("svg", Format::Svg, &curve, b"<"),
        ("wkt", Format::Wkt, &curve, b"LINESTRING"),
        ("txt", Format::Text, &Scene::new("sierpinski")?, b""),
        ("npy", Format::Npy, &julia()?, b"\x93NUMPY"),
        ("y4m", Format::Y4m, &julia()?, b"YUV4MPEG2"),
    ];
    for (extension, format, scene, signature) in formats {
        assert_eq!(extension.parse::<Format>()?, format);
        let mut file = Vec::new();
        scene.render().write(&mut file, format)?;
        assert!(file.starts_with(signature) && file.len() > 50, "{extension}");
    }
    Ok(())
}

#[test]
fn a_closure_is_a_kernel() -> Result<(), Error> {
    let scene = Scene::with_kernel(|z: Complex64, c: Complex64| z * z * z + c);
    let picture = scene.set("coloring", "distance")?.set("size", "64x64")?.render().to_image()?;
    assert_eq!(picture.get_pixel(32, 32).0, [0, 0, 0, 255]);
    assert_ne!(picture.get_pixel(0, 0).0, [0, 0, 0, 255]);
    Ok(())
}

#[test]
fn segments_come_lazily() -> Result<(), Error> {
    let mut segments: Segments =
        Scene::preset("lsystem", "dragon")?.set("iterations", 40)?.segments()?;
    let first: Segment = segments.clone().next().unwrap();
    let Segment { from, to, depth, .. } = first;
    assert_eq!((from, to, depth), ([0.0_f64, 0.0], [1.0_f64, 0.0], 0_usize));
    assert_eq!(segments.next(), Some(first));
    Ok(())
}

#[test]
fn errors_say_whose_fault_it_is() {
    let refusal: Error = Scene::new("mandelbrot").unwrap().set("widht", 9).unwrap_err();
    assert_eq!(refusal.kind(), ErrorKind::Input);
    assert!(refusal.to_string().contains("`width`"));
    let full_disk = julia().unwrap().render().write(&mut [0; 8][..], Format::Png).unwrap_err();
    assert_eq!(full_disk.kind(), ErrorKind::Io);
    assert!(error::Error::source(&full_disk).is_some_and(|cause| cause.is::<io::Error>()));
}
