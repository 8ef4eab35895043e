//! A program written against the second release. It uses every public item, setter, option and
//! flag of that release, and is never changed: if it stops compiling or passing, so have users'
//! programs. So it shares no code with the other tests, and asserts no version number, no wording
//! of a message and no list that may grow.

use fractal_render::builder::{
    self, Any, Attractor, Buddhabrot, Builder, Cells, Chaos, ColorBy, Coloring, Depth, Dialect,
    Exact, FilterShape, Flame, Formula, Fractint, Ifs, Ink, Interior, LSystem, LineWidth, Newton,
    Own, PaletteMode, Paletted, Paper, Power, Stop, Trap,
};
use fractal_render::image::{self, RgbaImage};
use fractal_render::kernel::{self, Complex, Kernel, Lane, Measurement, Real};
use fractal_render::num_complex::Complex64;
use fractal_render::{
    Cancel, Data, Error, ErrorKind, Format, Minibrot, Plan, Progress, Render, Renderer, Scene,
    Segment, Segments, Stage,
};
use std::cell::RefCell;
use std::fmt::Debug;
use std::iter::FusedIterator;
use std::path::Path;
use std::rc::Rc;
use std::time::Duration;
use std::{error, fs, io};

#[test]
fn the_types_keep_their_traits() {
    fn shared<T: Clone + Debug + Send + Sync + Unpin + 'static>() {}
    fn keyword<T: Copy + Eq + Debug + Send + Sync>() {}
    fn value<T: Copy + PartialEq + Debug + Send + Sync>() {}
    fn kind<T: Copy + Debug + Send + Sync>() {}
    fn paletted<T: Paletted + Copy + Debug>() {}
    fn defaulted<T: Default>() {}
    fn exact<T: Exact>() {}
    fn ink<T: Ink>() {}
    fn stream<T: Iterator<Item = Segment> + FusedIterator>() {}
    fn failure<T: error::Error + From<io::Error> + Send + Sync + 'static>() {}
    let _ = [shared::<Scene>, shared::<Cancel>, shared::<Segments>, shared::<Minibrot>];
    let _ = [shared::<Renderer>, shared::<Plan>, shared::<Builder<Scene, Any>>];
    let _ = [keyword::<Format>, keyword::<ErrorKind>, keyword::<Stage>, keyword::<Progress>];
    let _ = [keyword::<Data>, keyword::<Coloring>, keyword::<Interior>, keyword::<Stop>];
    let _ = [keyword::<Trap>, keyword::<PaletteMode>, keyword::<ColorBy>, keyword::<Dialect>];
    let _ = [keyword::<Paper>, keyword::<Depth>, keyword::<FilterShape>, keyword::<Measurement>];
    let _ = [value::<LineWidth>, value::<Segment>, value::<Complex>, kind::<Any>, kind::<Cells>];
    let _ = [paletted::<Power>, paletted::<Formula>, paletted::<Newton>, paletted::<Own>];
    let _ = [paletted::<Fractint>, paletted::<LSystem>, paletted::<Ifs>, paletted::<Chaos>];
    let _ = [paletted::<Flame>, paletted::<Attractor>, paletted::<Buddhabrot>];
    let _ = [defaulted::<Renderer>, defaulted::<Measurement>, defaulted::<Complex>];
    let _ = [exact::<f64>, exact::<i32>, exact::<i64>, exact::<u32>, exact::<u64>];
    let _ = [exact::<&str>, exact::<String>, exact::<&String>];
    let _ = [ink::<&str>, ink::<String>, ink::<&String>, ink::<[u8; 3]>, ink::<[u8; 4]>];
    let _ = [stream::<Segments>, failure::<Error>];
    assert!(!Cancel::default().is_cancelled());
}

/// Checks that the setters say what `options` says by name, as `name=value` between spaces.
#[track_caller]
fn sets<K: Clone>(
    figure: &Builder<Scene, K>,
    setters: impl FnOnce(Builder<Scene, K>) -> Builder<Scene, K>,
    options: &str,
) {
    let built = setters(figure.clone()).build().unwrap();
    let blank = figure.clone().build().unwrap();
    for option in options.split_whitespace() {
        let (name, value) = option.split_once('=').unwrap();
        let named = blank.clone().set(name, value).unwrap().get(name);
        assert!(named.is_some(), "{option}");
        assert_eq!(built.get(name), named, "{option}");
    }
}

fn picture_setters<K: Clone>(it: &Builder<Scene, K>) {
    sets(it, |b| b.center("0.25", -1).span(2.5).rotate(9.0), "center=0.25,-1 span=2.5 rotate=9");
    sets(it, |b| b.zoom(2).zoom_to("1e400").frames(9).fps(24), "zoom=2..1e400 frames=9 fps=24");
    sets(it, |b| b.fit([0.0, 1.0], [2.0, 3.0]).flip(true), "fit=0,1,2,3 flip=true");
    sets(it, |b| b.stretch(2.0).skew(9.0).sheet(3, 2), "stretch=2 skew=9 sheet=3x2");
    sets(it, |b| b.width(9).height(8).dpi(99.0).aa(2), "width=9 height=8 dpi=99 aa=2");
    sets(it, |b| b.size(9, 8).dither(false).jpeg_quality(9), "size=9x8 dither=off jpeg-quality=9");
    sets(it, |b| b.millimetres(60.0, 40.5).depth(Depth::Sixteen), "size=60x40.5mm depth=16");
    sets(it, |b| b.paper(Paper::A2).depth(Depth::Eight), "size=A2 depth=8");
    sets(it, |b| b.color([0, 128, 128]).background([0; 4]), "color=teal background=transparent");
}

fn palette_setters<K: Clone + Paletted>(it: &Builder<Scene, K>) {
    picture_setters(it);
    sets(it, |b| b.palette("ember").palette_offset(0.5), "palette=ember palette-offset=0.5");
    sets(it, |b| b.palette_density(2.0), "palette-density=2");
    sets(it, |b| b.palette_reverse(true), "palette-reverse=true");
}

// These kinds have setters of the same names, but no trait in common.
macro_rules! iteration_setters {
    ($it:expr) => {
        palette_setters($it);
        sets($it, |b| b.max_iter(9_u64).levels(&[1.0, 2.5]), "max-iter=9 levels=1,2.5");
        sets($it, |b| b.data(builder::Data::Smooth), "data=smooth");
    };
}

macro_rules! escape_setters {
    ($it:expr) => {
        iteration_setters!($it);
        sets($it, |b| b.c(0, 1).c_to(0.5, "-1").bailout(9.0), "c=0,1..0.5,-1 bailout=9");
        sets($it, |b| b.coloring(Coloring::Trap).trap(Trap::Cross), "coloring=trap trap=cross");
        sets($it, |b| b.smooth(false).stripes(2).relief(true), "smooth=off stripes=2 relief=true");
        sets(
            $it,
            |b| b.light_angle(9.0).interior(Interior::Shaded),
            "light-angle=9 interior=shaded",
        );
    };
}

macro_rules! point_setters {
    ($it:expr) => {
        palette_setters($it);
        sets($it, |b| b.points(9_u64).points_to(99).seed(7_u64), "points=9..99 seed=7");
        sets($it, |b| b.quality(9.0).levels(2.0), "quality=9 levels=2");
        sets($it, |b| b.line_width(LineWidth::Pixels(2.0)), "line-width=2");
    };
}

macro_rules! flame_setters {
    ($it:expr) => {
        palette_setters($it);
        sets($it, |b| b.quality(9.0).seed(7_u64).filter(1.5), "quality=9 seed=7 filter=1.5");
        sets($it, |b| b.filter_shape(FilterShape::Box).gamma(2.0), "filter-shape=box gamma=2");
        sets($it, |b| b.estimator_radius(5.0).vibrancy(0.5), "estimator-radius=5 vibrancy=0.5");
        sets($it, |b| b.estimator_minimum(1.0).brightness(2.0), "estimator-minimum=1 brightness=2");
        sets($it, |b| b.estimator_curve(0.5), "estimator-curve=0.5");
        sets($it, |b| b.gamma_threshold(0.5), "gamma-threshold=0.5");
        sets($it, |b| b.highlight_power(1.0), "highlight-power=1");
        sets($it, |b| b.palette_mode(PaletteMode::Linear), "palette-mode=linear");
    };
}

#[test]
fn escape_time_figures_keep_their_setters_and_options() {
    let powers: [Builder<Scene, Power>; 4] =
        [Scene::mandelbrot(), Scene::julia(), Scene::burning_ship(), Scene::tricorn()];
    for it in &powers {
        escape_setters!(it);
        sets(it, |b| b.power(3_u32), "power=3");
    }
    let own: [Builder<Scene, Own>; 2] = [Scene::kernel(Cubic), Scene::closure(|z, c| z * z + c)];
    for it in &own {
        escape_setters!(it);
        sets(it, |b| b.start("0,1"), "start=0,1");
    }

    let it: &Builder<Scene, Formula> = &Scene::formula("z^2 + c");
    escape_setters!(it);
    sets(it, |b| b.formula("z^k+c").param("k", 3).start("c"), "formula=z^k+c param=k=3 start=c");
    sets(it, |b| b.init("w=1").r#while("|z|<9"), "init=w=1 while=|z|<9");
    sets(it, |b| b.stop(Stop::Both).tolerance(0.01), "stop=both tolerance=0.01");

    let it: &Builder<Scene, Newton> = &Scene::newton("z^3 - 1");
    iteration_setters!(it);
    sets(it, |b| b.formula("z^2-k").param("k", "1+2i"), "formula=z^2-k param=k=1+2i");
    sets(it, |b| b.tolerance(0.01).roots(&[[1.0, 0.0]]), "tolerance=0.01 roots=1,0");

    let it: &Builder<Scene, Fractint> = &Scene::fractint();
    palette_setters(it);
    sets(it, |b| b.r#type("julia").params(&[0.5, 1.0]), "type=julia params=0.5,1");
    sets(it, |b| b.formula("z=0:z=z+1,z<9").function("cos"), "formula=z=0:z=z+1,z<9 function=cos");
    sets(
        it,
        |b| b.param("p1", 0.5).ismand(false).start("0,1"),
        "param=p1=0.5 ismand=off start=0,1",
    );
    sets(it, |b| b.max_iter(9_u32).bailout(9.0).release(1960), "max-iter=9 bailout=9 release=1960");
    sets(it, |b| b.bailout_test("manh").symmetry("xaxis"), "bailout-test=manh symmetry=xaxis");
    sets(it, |b| b.invert(&[1.0, 0.0, 0.5]).inside("zmag"), "invert=1,0,0.5 inside=zmag");
    sets(it, |b| b.outside("real").logmap(2.0).decomp(8), "outside=real logmap=2 decomp=8");
    sets(it, |b| b.ranges(&[2.0, 9.0]).biomorph(3), "ranges=2,9 biomorph=3");
    sets(it, |b| b.potential(&[255.0, 9.0]).proximity(0.5), "potential=255,9 proximity=0.5");
}

#[test]
fn the_other_figures_keep_their_setters_and_options() {
    let it: &Builder<Scene, LSystem> = &Scene::lsystem();
    palette_setters(it);
    sets(it, |b| b.axiom("A").rule("A=AB").param("k", 2), "axiom=A rule=A=AB param=k=2");
    sets(it, |b| b.angle(9.0).heading(8.0).seed(7_u64), "angle=9 heading=8 seed=7");
    sets(it, |b| b.iterations(1_u32).iterations_to(4).step(2.0), "iterations=1..4 step=2");
    sets(it, |b| b.draw("A").r#move("B").ignore("+"), "draw=A move=B ignore=+");
    sets(it, |b| b.step_scale(0.5).dialect(Dialect::Fractint), "step-scale=0.5 dialect=fractint");
    sets(
        it,
        |b| b.width_scale(0.5).taper(0.25).shading(0.5),
        "width-scale=0.5 taper=0.25 shading=0.5",
    );
    sets(
        it,
        |b| b.tropism(0.0, -1.0, 0.0).susceptibility(0.5),
        "tropism=0,-1,0 susceptibility=0.5",
    );
    sets(it, |b| b.camera(9.0, 8.0).camera_to(90.0, 8.0), "camera=9,8..90,8");
    sets(it, |b| b.perspective(30.0).color_by(ColorBy::Depth), "perspective=30 color-by=depth");
    sets(it, |b| b.line_width(LineWidth::Percent(0.5)), "line-width=0.5%");

    let it: &Builder<Scene, Ifs> = &Scene::ifs();
    point_setters!(it);
    sets(it, |b| b.map(&[0.5, 0.0, 0.0, 0.5, 1.0, 0.0]), "map=0.5,0,0,0.5,1,0");

    let it: &Builder<Scene, Chaos> = &Scene::chaos();
    point_setters!(it);
    sets(it, |b| b.anchors(&[[0.0, 0.0], [1.0, 2.0]]).ratio(0.25), "anchors=0,0,1,2 ratio=0.25");
    sets(it, |b| b.avoid("same").mark_anchors(true), "avoid=same mark-anchors=true");
    sets(it, |b| b.start(0.5, 1.5), "start=0.5,1.5");

    let it: &Builder<Scene, Flame> = &Scene::flame();
    flame_setters!(it);
    sets(it, |b| b.xform("linear=1").symmetry(3.0), "xform=linear=1 symmetry=3");
    sets(it, |b| b.final_xform("swirl=1"), "final-xform=swirl=1");

    let it: &Builder<Scene, Attractor> = &Scene::attractor();
    flame_setters!(it);
    sets(it, |b| b.next_x("a*y").next_y("sin(x)"), "next-x=a*y next-y=sin(x)");
    sets(it, |b| b.coefficients(&[1.5, 2.0]), "coefficients=1.5,2");

    let it: &Builder<Scene, Buddhabrot> = &Scene::buddhabrot();
    palette_setters(it);
    sets(it, |b| b.max_iter(&[90_u32, 50, 20]).min_iter(3_u32), "max-iter=90,50,20 min-iter=3");
    sets(it, |b| b.quality(2.0).seed(7_u64).gamma(2.0), "quality=2 seed=7 gamma=2");
    sets(it, |b| b.levels(&[2.0]), "levels=2");

    let cells: [Builder<Scene, Cells>; 2] = [Scene::sierpinski(), Scene::cells("x < y")];
    for it in &cells {
        picture_setters(it);
        sets(it, |b| b.test("x>y").cells(9_u32), "test=x>y cells=9");
    }
    picture_setters(&Scene::new("julia").unwrap().edit::<Any>());
}

#[test]
fn every_keyword_keeps_its_name() {
    macro_rules! keywords {
        ($it:expr, $setter:ident, $option:literal, $type:ident: $($variant:ident $word:literal)*) => {
            $(sets(&$it, |b| b.$setter($type::$variant), concat!($option, "=", $word));)*
        };
    }
    let (formula, flame, curve) = (Scene::formula("z^2 + c"), Scene::flame(), Scene::lsystem());
    keywords!(formula, coloring, "coloring", Coloring: Smooth "smooth" Equalized "equalized"
        Equalized "equalised" Linear "linear" Distance "distance" Stripe "stripe" Stripe "stripes"
        Trap "trap");
    keywords!(formula, trap, "trap", Trap: Point "point" Cross "cross" Circle "circle");
    keywords!(formula, stop, "stop", Stop: Escape "escape" Converge "converge" Both "both");
    keywords!(formula, interior, "interior", Interior: Flat "flat" Shaded "shaded");
    keywords!(formula, data, "data", Data: Count "count" Smooth "smooth" Distance "distance");
    keywords!(formula, paper, "size", Paper: A0 "A0" A1 "A1" A2 "A2" A3 "A3" A4 "A4" A5 "A5" A6 "A6"
        B0 "B0" B1 "B1" B2 "B2" B3 "B3" B4 "B4" Letter "letter" Legal "legal" Tabloid "tabloid");
    keywords!(flame, palette_mode, "palette-mode", PaletteMode: Step "step" Linear "linear");
    keywords!(flame, filter_shape, "filter-shape", FilterShape: Gaussian "gaussian"
        Hermite "hermite" Box "box" Triangle "triangle" Bell "bell" Bell "quadratic"
        BSpline "bspline" Mitchell "mitchell" CatmullRom "catrom" Blackman "blackman"
        Hann "hanning" Hamming "hamming" Lanczos2 "lanczos2" Lanczos3 "lanczos3");
    keywords!(curve, color_by, "color-by", ColorBy: Path "path" Depth "depth" Segment "segment"
        Index "index");
    keywords!(curve, dialect, "dialect", Dialect: Standard "standard" Fractint "fractint" Abop "abop");

    let palettes = "nocturne ember glacier orchid verdigris gilded abyss porcelain sakura mesa moss \
                    silver spectrum aurora sunset leaf autumn ink";
    for (option, words) in [
        ("palette", palettes),
        ("bailout-test", "mod real imag or and manh manr"),
        ("symmetry", "none xaxis yaxis xyaxis origin"),
        ("inside", "7 maxiter zmag bof60 bof61 epsiloncross epscr startrail period fmod atan"),
        ("outside", "7 iter real imag mult summ sum atan fmod tdis"),
    ] {
        for word in words.split(' ') {
            assert!(Scene::new("fractint").unwrap().set(option, word).is_ok(), "{option} {word}");
        }
    }
}

fn julia() -> Result<Scene, Error> {
    Scene::julia().c(-0.8, 0.156).size(48, 32).max_iter(200).build()
}

#[test]
fn scenes_are_made_changed_and_kept() -> Result<(), Error> {
    let figures = "mandelbrot julia burning-ship tricorn formula newton fractint lsystem ifs chaos \
                   flame attractor buddhabrot sierpinski cells";
    for figure in figures.split_whitespace() {
        let text: String = Scene::new(figure)?.set("width", 7)?.to_toml();
        assert_eq!(Scene::from_toml(&text)?.get("width").as_deref(), Some("7"), "{figure}");
        assert!(figure == "fractint" || Scene::new(figure)?.set("seed", 7).is_ok(), "{figure}");
    }
    let dragon = Scene::lsystem().preset("dragon").build()?;
    assert_eq!(dragon.get("axiom"), Scene::preset("lsystem", "dragon")?.get("axiom"));
    assert!(dragon.get("axiom").is_some() && dragon.get("power").is_none());

    let folder = tempfile::tempdir()?;
    let (picture, curves) = (folder.path().join("a.png"), folder.path().join("curves.l"));
    let (scene, resolved): (Scene, Scene) = (julia()?, julia()?.render().resolve()?);
    assert!(scene.get("bailout").is_none() && resolved.get("bailout").is_some());
    scene.render().save(&picture)?;
    assert!(Scene::open(&picture)?.render().to_image()? == resolved.render().to_image()?);
    fs::write(&curves, "One {\nAngle 4\nAxiom F\n}\nTwo {\nAngle 6\nAxiom FF\n}")?;
    let angle = Scene::open_entry(curves, "Two")?.get("angle");
    assert_eq!(angle.and_then(|text| text.parse().ok()), Some(60.0));
    Ok(())
}

#[test]
fn a_render_takes_hooks_that_stay_on_its_thread() -> Result<(), Error> {
    let (seen, warnings) = (Rc::new(RefCell::new(Vec::new())), RefCell::new(Vec::new()));
    let (folder, cancel) = (tempfile::tempdir()?, Cancel::new());
    // A view that is all outside the set, and far too small to have two colours.
    let scene = Scene::mandelbrot().center(1, 1).zoom("1e30").size(32, 24).dither(false).build()?;
    let render: Render<'_> = scene
        .render()
        .threads(2_usize)
        .memory(1_u64 << 30)
        .reference(folder.path().join("orbit.ref"))
        .cancel_with(&cancel)
        .on_progress(|progress: Progress| seen.borrow_mut().push(progress))
        .on_warning(|warning: &str| warnings.borrow_mut().push(warning.to_owned()));
    render.write(io::sink(), Format::Png)?;
    assert!(folder.path().join("orbit.ref").is_file() && !warnings.borrow().is_empty());
    let is_finished = |&Progress { stage, done, total, .. }: &Progress| {
        let (done, total): (u64, u64) = (done, total);
        stage == Stage::Drawing && done == total
    };
    assert!(seen.borrow().iter().any(is_finished));
    let _ = [Stage::ReferenceOrbit, Stage::Frames, Stage::Period, Stage::Nucleus, Stage::Summing];

    cancel.clone().cancel();
    assert!(cancel.is_cancelled());
    assert_eq!(render.to_image().unwrap_err().kind(), ErrorKind::Cancelled);
    Ok(())
}

#[test]
fn a_plan_paints_and_samples_rectangles() -> Result<(), Error> {
    let (renderer, cancel) = (Renderer::with_threads(2_usize), Cancel::new());
    let scene = Scene::mandelbrot().center(0, 0).span(9).size(9, 9).bailout(2.0).build()?;
    let plan: Plan = renderer.render(&scene).plan()?;
    assert_eq!(plan.size(), [9_u32, 9]);
    let whole: RgbaImage = Renderer::new().render(plan.scene()).to_image()?;
    let part = image::imageops::crop_imm(&whole, 2, 3, 4, 6).to_image();
    assert!(plan.paint(2..=5, 3.., &cancel)? == part);
    // The orbit of 1 is 1, 2, 5, and that of 0 stays there.
    let counts: Vec<f64> = plan.samples(Data::Count, .., 4..5, &cancel)?;
    assert!(counts.len() == 9 && counts[4].is_nan() && counts[5] == 3.0);

    let flame = Scene::flame().preset("rosette").size(32, 24).quality(20.0).build()?;
    let (sketch, mut share): (Plan, f64) = (flame.render().sketch()?, 0.0);
    while share < 1.0 {
        share = sketch.refine(&cancel)?;
    }
    assert!(sketch.paint(.., .., &cancel)? == flame.render().to_image()?);
    Ok(())
}

#[test]
fn a_minibrot_is_found() -> Result<(), Error> {
    let view = Scene::mandelbrot().center(-1.75, 0).span(0.05).size(16, 16).build()?;
    let Minibrot { period, center, zoom, scene, .. } = view.render().find()?;
    let (center, zoom): (String, String) = (center, zoom);
    assert!(period == 3_u64 && center.starts_with("-1.75") && zoom.parse::<f64>().is_ok());
    assert_eq!(scene.render().to_image()?.dimensions(), (16, 16));
    Ok(())
}

#[test]
fn every_format_is_written() -> Result<(), Error> {
    let curve = Scene::lsystem().preset("hilbert").iterations(2).width(48).build()?;
    let formats: [(&str, Format, &Scene, &[u8]); 8] = [
        ("png", Format::Png, &julia()?, b"\x89PNG"),
        ("TIFF", Format::Tiff, &julia()?, b"II"),
        ("jpg", Format::Jpeg, &julia()?, b"\xff\xd8"),
        ("svg", Format::Svg, &curve, b"<"),
        ("wkt", Format::Wkt, &curve, b"LINESTRING"),
        ("txt", Format::Text, &Scene::sierpinski().build()?, b""),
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

struct Cubic;

impl Kernel for Cubic {
    const DEGREE: Option<u32> = Some(3);

    #[inline(always)]
    fn step<T: Lane>(&self, z: Complex<T>, c: Complex<T>) -> Complex<T> {
        z.powi(3) + c
    }
}

/// A kernel that leaves `DEGREE` out.
struct Quadratic;

impl Kernel for Quadratic {
    fn step<T: Lane>(&self, z: Complex<T>, c: Complex<T>) -> Complex<T> {
        z.square_add(c)
    }
}

#[test]
fn kernels_are_drawn_checked_and_timed() -> Result<(), Error> {
    let closure = Scene::with_kernel(|z: Complex64, c: Complex64| z * z + c);
    for scene in [Scene::from_kernel(Cubic), Scene::from_kernel(Quadratic), closure] {
        let scene = scene.edit::<Own>().center(0, 0).span(9).size(9, 9).max_iter(50).build()?;
        let counts = scene.render().plan()?.samples(Data::Count, 4..6, 4..5, &Cancel::new())?;
        assert!(counts[0].is_nan() && counts[1] > 3.0);
    }
    let scene = Scene::kernel(Cubic).size(32, 24).max_iter(50).build()?;
    kernel::check(&scene)?;
    let measurement: Measurement = kernel::measure(&scene)?;
    let (iterations, _): (u64, Duration) = (measurement.iterations, measurement.elapsed);
    assert!(iterations > 0 && measurement.rate() > 0.0);
    Ok(())
}

#[test]
fn kernels_keep_their_arithmetic() {
    fn of_reals<T: Real>(x: T) -> [T; 4] {
        let two = x.constant(2.0);
        [x.mul_add(two, x), (-x).abs(), (-x).if_negative(two, x), x * two + x - two]
    }
    fn of_lanes<T: Lane>(x: T) -> [T; 12] {
        let (y, (sin, cos), (sinh, cosh)) =
            ((x + 3.0) * 2.0 / 4.0 - 0.5, x.sin_cos(), x.sinh_cosh());
        [
            x / y,
            x.sqrt(),
            y.floor(),
            x.min(y),
            x.max(y),
            x.exp(),
            x.ln(),
            sin,
            cos,
            sinh,
            cosh,
            x.atan2(y),
        ]
    }
    let x = 0.5_f64;
    assert_eq!(of_reals(x), [1.5, 0.5, 2.0, -0.5]);
    let [sin, cos, sinh, cosh] = [x.sin(), x.cos(), x.sinh(), x.cosh()];
    let angle = x.atan2(1.25);
    let expected = [0.4, x.sqrt(), 1.0, x, 1.25, x.exp(), x.ln(), sin, cos, sinh, cosh, angle];
    assert!(of_lanes(x).iter().zip(expected).all(|(got, expected)| (got - expected).abs() < 1e-12));

    const Z: Complex = Complex::new(3.0, 4.0);
    let i = Z.constant(Complex::new(0.0, 1.0));
    assert_eq!(Z.norm_sqr(), 25.0);
    for (got, expected) in [
        (Z.conj().scale(2.0), [6.0, -8.0]),
        (Z.square() - Z.powi(2) + -i, [0.0, -1.0]),
        (Z.square_add(i), [-7.0, 25.0]),
        (Z.mul_add(i, Z), [-1.0, 7.0]),
        (Z * Z / i, [24.0, 7.0]),
    ] {
        assert_eq!([got.re, got.im], expected);
    }
}

#[test]
fn segments_come_lazily() -> Result<(), Error> {
    let dragon = Scene::lsystem().preset("dragon").iterations(40).build()?;
    let mut segments: Segments = dragon.segments()?;
    let Segment { from, to, depth, .. } = segments.next().unwrap();
    assert_eq!((from, to, depth), ([0.0_f64, 0.0], [1.0_f64, 0.0], 0_usize));
    Ok(())
}

#[test]
fn errors_say_whose_fault_it_is() {
    let refusal: Error = Scene::julia().aa(0).build().unwrap_err();
    assert_eq!((refusal.kind(), refusal.option()), (ErrorKind::Input, Some("aa")));
    assert!(!refusal.to_string().is_empty());
    let missing = Path::new("no such folder").join("scene.toml");
    assert_eq!(Scene::open(&missing).unwrap_err().path(), Some(missing.as_path()));
    let full_disk = julia().unwrap().render().write(&mut [0; 8][..], Format::Png).unwrap_err();
    assert_eq!(full_disk.kind(), ErrorKind::Io);
    assert!(error::Error::source(&full_disk).is_some_and(|cause| cause.is::<io::Error>()));
}

#[cfg(feature = "cli")]
mod command {
    use serde_json::Value;
    use std::fs;
    use std::path::Path;
    use std::process::{Command, Output};

    fn output(folder: &Path, line: &str) -> Output {
        let mut command = Command::new(env!("CARGO_BIN_EXE_render"));
        command.args(line.split_whitespace()).current_dir(folder).output().unwrap()
    }

    fn run(folder: &Path, line: &str) -> Vec<u8> {
        let output = output(folder, line);
        assert!(output.status.success(), "{line}: {}", String::from_utf8_lossy(&output.stderr));
        output.stdout
    }

    fn json(folder: &Path, line: &str) -> Value {
        serde_json::from_slice(&run(folder, line)).unwrap()
    }

    #[test]
    fn every_option_is_a_flag() {
        let folder = tempfile::tempdir().unwrap();
        for line in [
            "mandelbrot --center -0.5,0 --span 3 --rotate 9 --stretch 2 --skew 9 --flip --power 3 \
             --max-iter 50 --bailout 9 --aa 2 --depth 16 --dither off --jpeg-quality 9 --seed 1",
            "julia --c -0.8,0.156 --zoom 1..2 --frames 2 --fps 9 --format y4m --smooth off \
             --palette ember --palette-offset 0.5 --palette-density 2 --palette-reverse",
            "burning-ship --fit -2,-2,2,2 --coloring stripe --stripes 2 --relief --light-angle 9",
            "tricorn --coloring trap --trap cross --interior shaded --flip=false --dpi 99",
            "mandelbrot --levels 1,9 --data smooth --color teal --background transparent",
            "formula z^k+c+w --param k=3 --start 0 --init w=0.1 --while |z|<9 --stop both \
             --tolerance 0.001",
            "newton z^2-1 --roots 1,0,-1,0",
            "fractint --type manfn+zsqrd --params 0,0 --function cos --start 0,0 --bailout 3 \
             --bailout-test manh --invert 1,0,0 --symmetry xaxis --release 1960 --inside fmod \
             --proximity 0.5 --outside real --logmap 1",
            "fractint --formula z=pixel:z=z*z+p1,|z|<4 --param p1=0.3 --ismand off --ranges 2,9",
            "fractint --decomp 8 --biomorph 3",
            "fractint --potential 255,200",
            "lsystem --axiom A --rule A=A+B --rule B=A --angle 60 --heading 9 --iterations 1..2 \
             --sheet 2x1 --draw A --move B --ignore + --step 2 --step-scale 0.5 --dialect standard \
             --color-by depth --line-width 2",
            "lsystem --axiom F(k)!&F --param k=2 --width-scale 0.5 --taper 0.5 --tropism 0,-1,0 \
             --susceptibility 0.1 --camera 9,9 --perspective 30 --shading 0.5",
            "ifs --map 0.5,0,0,0.5,0,0 --map 0.5,0,0,0.5,1,1 --quality 2",
            "chaos --anchors 0,0,1,0,1,1,0,1 --start 0,0 --ratio 0.4 --avoid same --points 99 \
             --mark-anchors",
            "flame rosette --final-xform linear=1 --symmetry 2 --quality 2 --filter 1 \
             --filter-shape box --estimator-radius 3 --estimator-minimum 1 --estimator-curve 0.5 \
             --brightness 2 --gamma 2 --gamma-threshold 0.1 --vibrancy 0.5 --highlight-power 1 \
             --palette-mode linear",
            "attractor --next-x 1-a*x^2+y --next-y b*x --coefficients 1.4,0.3 --quality 2",
            "buddhabrot --max-iter 50 --min-iter 2 --quality 1",
            "sierpinski --cells 8",
            "cells x<y",
        ] {
            assert!(!run(folder.path(), &format!("{line} --size 32x16 -o -")).is_empty(), "{line}");
        }
        let xforms = ["weight=1 linear=0.5 blur=0.1", "weight=1 spherical=1"];
        let mut flame = Command::new(env!("CARGO_BIN_EXE_render"));
        flame
            .args(["flame", "--xform", xforms[0], "--xform", xforms[1], "--width", "16", "--info"]);
        assert!(flame.output().unwrap().status.success());
        fs::write(folder.path().join("a.toml"), "version = 1\nfigure = 'sierpinski'").unwrap();
        assert!(
            !run(folder.path(), "open a.toml --test x<y --cells 4 --format txt -o -").is_empty()
        );
    }

    #[test]
    fn pictures_are_shared_out_resumed_and_opened() {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        let deep = "mandelbrot --center 0,1 --zoom 1e30 --width 24 --height 40";
        let info = json(folder, &format!("{deep} --info --save-scene a.toml --reference a.ref"));
        assert!(info["figure"] == "mandelbrot" && info["width"] == 24 && info["height"] == 40);
        assert!(info["simd"].is_string() && info["threads"].is_u64());
        run(
            folder,
            "open a.toml --shard 1/2 --reference a.ref --threads 1 --simd scalar -o 1.part",
        );
        run(folder, "open a.toml --shard 2/2 --simd auto --memory 1G --resume -q --output 2.part");
        run(folder, "merge 2.part 1.part --threads 1 --memory 1G --quiet --output a.png");
        let whole = run(folder, "open a.png --format png --quiet -o -");
        assert!(whole == fs::read(folder.join("a.png")).unwrap());
        assert!(whole == run(folder, "merge 1.part 2.part -q -o -"));

        fs::write(folder.join("a.l"), "One {\nAngle 4\nAxiom F\n}\nTwo {\nAngle 4\nAxiom F+F\n}")
            .unwrap();
        let info = json(folder, "open a.l --entry Two --iterations 1 --info");
        assert!(info["iterations"] == 1 && info["segments"] == 2 && info["bounds"][3].is_number());
        assert!(String::from_utf8(run(folder, "list a.l")).unwrap().contains("Two"));
        assert_eq!(output(folder, "julia --aa 0").status.code(), Some(2));
        assert_eq!(output(folder, "julia --width 8 -o a.png/b.png").status.code(), Some(1));
    }

    #[test]
    fn the_other_commands_answer() {
        let folder = tempfile::tempdir().unwrap();
        let folder = folder.path();
        let find = "find --figure mandelbrot --center -1.75,0 --span 0.05 --save-scene a.toml";
        for line in [find, "find a.toml --quiet --threads 1 --simd auto"] {
            let found = json(folder, &format!("{line} --json"));
            assert_eq!(found["period"], 3);
            assert!(["center", "zoom", "command"].iter().all(|key| found[key].is_string()));
        }

        let figures = json(folder, "list --options");
        let named = |list: &Value, key: &str, name: &str| {
            list.as_array().unwrap().iter().find(|item| item[key] == name).unwrap().clone()
        };
        let julia = named(&figures, "figure", "julia");
        assert!(["about", "requires", "presets"].iter().all(|key| julia.get(key).is_some()));
        let power = named(&julia["options"], "name", "power");
        let keys = "topic help type keywords limits default otherwise repeats range replaces";
        assert!(keys.split(' ').all(|key| power.get(key).is_some()));

        for line in ["list", "man", "completions bash", "--help", "-h", "--version", "-V"] {
            assert!(!run(folder, line).is_empty(), "{line}");
        }
        // These take seconds, or never end. An unknown flag is refused before `--help` is reached.
        run(folder, "bench --json --formula z^2+c --threads 1 --simd scalar --help");
        run(folder, "find a.par --entry 1 -q --help");
        if cfg!(feature = "explore") {
            run(folder, "explore a.l --entry 1 --port 0 --no-open --threads 1 --help");
        }
        assert_eq!(output(folder, "bench --no-such-flag --help").status.code(), Some(2));
    }
}
