//! The library and the passes, against `num_complex` and the platform's functions.

use super::{backends, pick};
use crate::base::context::Context;
use crate::base::number::{Cx, Random};
use crate::compiler::complex::{self, Domain, Input, ORBIT, Value};
use crate::compiler::library::{Function, Operator};
use crate::compiler::machine::Backend;
use crate::compiler::real::{self, Precision};
use crate::compiler::syntax::{self, Dialect, Expr, Scope};
use crate::compiler::translate::Translator;
use crate::compiler::{CHUNK, Map, Precise, PreciseEvaluator, Program, constant};
use num_complex::Complex64 as C;

fn each_part(z: C, part: fn(f64) -> f64) -> C {
    C::new(part(z.re), part(z.im))
}

fn plain_function(function: Function, z: C) -> C {
    use Function::*;
    match function {
        Negate => -z,
        Not => f64::from(z.re == 0.0).into(),
        Re => z.re.into(),
        Im => z.im.into(),
        Conj => z.conj(),
        Flip => C::new(z.im, z.re),
        Abs => z.norm().into(),
        Norm => z.norm_sqr().into(),
        AbsParts => each_part(z, f64::abs),
        Arg => z.arg().into(),
        Sign if z == C::ZERO => z,
        Sign => z / z.norm(),
        Floor => each_part(z, f64::floor),
        Ceil => each_part(z, f64::ceil),
        Trunc => each_part(z, f64::trunc),
        Round => each_part(z, |x| (x + 0.5).floor()),
        Square => z * z,
        Reciprocal => z.inv(),
        Sqrt => z.sqrt(),
        Exp => z.exp(),
        Log => z.ln(),
        Log1p => (z + 1.0).ln(),
        Log2 => z.log2(),
        Log10 => z.log10(),
        Sin => z.sin(),
        Cos => z.cos(),
        Tan => z.tan(),
        Cot => z.tan().inv(),
        Sec => z.cos().inv(),
        Csc => z.sin().inv(),
        Sinh => z.sinh(),
        Cosh => z.cosh(),
        Tanh => z.tanh(),
        Coth => z.tanh().inv(),
        Sech => z.cosh().inv(),
        Csch => z.sinh().inv(),
        Asin => z.asin(),
        Acos => z.acos(),
        Atan => z.atan(),
        Asinh => z.asinh(),
        Acosh => z.acosh(),
        Atanh => z.atanh(),
    }
}

fn plain_operator(operator: Operator, a: C, b: C) -> C {
    use Operator::*;
    let truth = |is_true: bool| C::from(f64::from(is_true));
    match operator {
        Add => a + b,
        Subtract => a - b,
        Multiply => a * b,
        Divide => a / b,
        Power => a.powc(b),
        Remainder => a - each_part(a / b, f64::floor) * b,
        Equal => truth(a == b),
        NotEqual => truth(a != b),
        Less => truth(a.re < b.re),
        LessOrEqual => truth(a.re <= b.re),
        Greater => truth(a.re > b.re),
        GreaterOrEqual => truth(a.re >= b.re),
        And => truth(a.re != 0.0 && b.re != 0.0),
        Or => truth(a.re != 0.0 || b.re != 0.0),
        Min => [b, a][usize::from(a.re < b.re)],
        Max => [a, b][usize::from(a.re < b.re)],
        Atan2 => a.re.atan2(b.re).into(),
        Complex => C::new(a.re, b.re),
    }
}

/// Each result is moved a little by `jitter`, which shows how much rounding matters.
fn plain(expr: &Expr, [z, c]: [C; 2], jitter: &mut dyn FnMut() -> C) -> C {
    let mut of = |expr| plain(expr, [z, c], jitter);
    let value = match expr {
        Expr::Number(value) => C::new(value.re, value.im),
        Expr::Pixel => c,
        Expr::Variable(_) => z,
        Expr::Call(function, operand) => plain_function(*function, of(operand)),
        Expr::Binary(operator, sides) => plain_operator(*operator, of(&sides[0]), of(&sides[1])),
        Expr::Choice(parts) => {
            let side = if of(&parts[0]).re != 0.0 { 1 } else { 2 };
            of(&parts[side])
        }
        _ => unreachable!("no other is made"),
    };
    value + jitter()
}

fn random_expr(random: &mut Random, depth: u32) -> Expr {
    use Operator::{Add, Divide, Multiply, Power, Subtract};
    let number =
        Expr::Number(pick(random, &[Cx::new(0.3, -1.2), Cx::new(0.0, 1.0), Cx::ONE, Cx::ZERO]));
    let exponent = Expr::real(pick(random, &[2.0, 3.0, 7.0, -2.0, 2.5]));
    let (function, operator) = (pick(random, Function::ALL).0, pick(random, Operator::ALL).0);
    let arithmetic = pick(random, &[Add, Subtract, Multiply, Add, Multiply, Divide]);
    let kind = random.next_bits() % if depth == 0 { 4 } else { 16 };
    let mut inner = || random_expr(random, depth - 1);
    match kind {
        0 | 1 => Expr::variable("z"),
        2 => Expr::Pixel,
        3 => number,
        4..7 => Expr::call(function, inner()),
        7 => Expr::binary(operator, inner(), inner()),
        8 | 9 => Expr::binary(Power, inner(), exponent),
        10 => {
            Expr::Choice([Expr::binary(Operator::Less, inner(), inner()), inner(), inner()].into())
        }
        _ => Expr::binary(arithmetic, inner(), inner()),
    }
}

fn translated<'g>(graph: &'g complex::Graph, expr: &Expr) -> Value<'g> {
    let mut translator = Translator::new(graph, &[]).unwrap();
    translator.variables.insert("z".into(), graph.input(ORBIT));
    translator.expression(expr).unwrap()
}

fn point(random: &mut Random) -> C {
    C::new(3.0 * random.unit() - 1.5, 3.0 * random.unit() - 1.5)
}

fn evaluate(value: Value, backend: Backend, [z, c]: [C; 2]) -> C {
    let result = Map::new(value, backend).evaluate(Cx::new(z.re, z.im), Cx::new(c.re, c.im));
    C::new(result.re, result.im)
}

fn precise(z: C) -> Precise {
    Precise::from_float(Cx::new(z.re, z.im), 150)
}

/// Checks an expression's value and its tangent, unless the point is on a cut, a jump or a pole.
fn check(expr: &Expr, random: &mut Random) -> bool {
    const STEP: f64 = 1e-6;
    let (at @ [z, c], direction) = ([point(random), point(random)], point(random));
    let exact = |z| plain(expr, [z, c], &mut || C::ZERO);
    let expected = exact(z);
    let is_steady = |_| (plain(expr, at, &mut || point(random) * 1e-12) - expected).norm() < 1e-8;
    if !(0..12).all(is_steady) {
        return false;
    }
    let graph = complex::Graph::new(Domain::Complex);
    let value = translated(&graph, expr);
    let got = evaluate(value, Backend::interpreter(), at);
    assert!(
        (got - expected).norm() < 1e-9 * (1.0 + expected.norm()),
        "{expr:?}: {got} for {expected}"
    );
    for backend in backends() {
        assert_eq!(evaluate(value, backend, at), got, "{expr:?}");
    }

    let mut evaluator = PreciseEvaluator::new(&graph, [value.id], 150);
    evaluator.run(|input| Some(precise(if input == ORBIT { z } else { c })));
    if let Some(Cx { re, im }) = evaluator.get(value.id).map(Precise::to_floatexp) {
        let got = C::new(re.to_float(), im.to_float());
        assert!(
            (got - expected).norm() < 1e-9 * (1.0 + expected.norm()),
            "{expr:?}: precisely {got}"
        );
    }

    let seed = graph.number(Cx::new(direction.re, direction.im));
    let tangent = graph.tangents(&[value], |input| (input == ORBIT).then_some(seed))[0];
    let slope =
        |step: f64| (exact(z + direction * step) - exact(z - direction * step)) / (2.0 * step);
    let got = evaluate(tangent.value, Backend::interpreter(), at);
    let tolerance = 1e-5 * (1.0 + slope(STEP).norm());
    if (slope(STEP) - slope(3.0 * STEP)).norm() < 0.1 * tolerance && got.is_finite() {
        assert!(
            (got - slope(STEP)).norm() < tolerance,
            "{expr:?}: slope {got} for {}",
            slope(STEP)
        );
    }
    true
}

#[test]
fn each_function_has_its_value_its_derivative_and_its_digits() {
    let random = &mut Random::new(1, 0);
    let z = || Expr::variable("z");
    let functions =
        Function::ALL.iter().map(|&(function, names)| (Expr::call(function, z()), names, 1));
    let operators =
        Operator::ALL.iter().map(|&(it, names)| (Expr::binary(it, z(), Expr::Pixel), names, 2));
    for (expr, names, arity) in functions.chain(operators) {
        assert!((0..8).filter(|_| check(&expr, random)).count() >= 6, "{expr:?}");
        for name in names.split_whitespace() {
            let at = [point(random), point(random)];
            let operands =
                Vec::from_iter(at[..arity].iter().map(|z| format!("({}, {})", z.re, z.im)));
            let [re, im] = constant::evaluate(&format!("{name}({})", operands.join(", "))).unwrap();
            let (got, expected) =
                (C::new(re.to_f64(), im.to_f64()), plain(&expr, at, &mut || C::ZERO));
            assert!(
                (got - expected).norm() < 1e-13 * (1.0 + expected.norm()),
                "{name}: {got} for {expected}"
            );
        }
    }
}

#[test]
fn random_formulas_keep_their_values_and_derivatives_through_every_pass() {
    let random = &mut Random::new(2, 0);
    let checked = (0..700).filter(|_| check(&random_expr(random, 4), random)).count();
    assert!(checked > 400, "{checked}");
}

fn parsed(text: &str) -> Expr {
    let scope = Scope::new(Dialect::Complex, [("z", Expr::variable("z")), ("c", Expr::Pixel)]);
    syntax::parse(text, &scope).unwrap()
}

/// The two kinds of number share no arithmetic, and no series.
#[test]
fn binary_and_decimal_arithmetic_agree_to_ninety_digits() {
    use crate::compiler::Number;
    for name in Function::ALL.iter().filter_map(|(_, names)| names.split_whitespace().next()) {
        for operand in ["0.3 - 1.7i", "-12.5 + 1e-7i", "1e-5 + 3e-6i"] {
            let (text, graph) =
                (format!("{name}({operand})"), complex::Graph::new(Domain::Complex));
            let value = translated(&graph, &parsed(&text));
            let got =
                PreciseEvaluator::new(&graph, [value.id], 360).get(value.id).cloned().unwrap();
            let expected =
                Precise::from_decimals(constant::evaluate(&text).unwrap().each_ref(), 360);
            assert!(got.minus(&expected).magnitude() < expected.magnitude().max(0) - 300, "{text}");
        }
    }
}

#[test]
fn named_constants_are_the_nearest_floats() {
    use std::f64::consts::{E, LOG2_E, PI, TAU};
    for (text, value) in
        [("e", E), ("pi", PI), ("tau", TAU), ("1/log(2)", LOG2_E), ("phi", 1.618_033_988_749_895)]
    {
        let graph = complex::Graph::new(Domain::Complex);
        assert_eq!(
            translated(&graph, &parsed(text)).nearest(),
            Some(Cx::new(value, 0.0)),
            "{text}"
        );
    }
}

fn only_grows(value: Value, radius: f64) -> bool {
    let terms = real::Graph::new(Precision::Double);
    let input =
        |input| Cx::new(terms.input(input != Input::Pixel), terms.input(input != Input::Pixel));
    value.only_grows(&value.graph.lower([value], &terms, input), radius, 2.2)
}

#[test]
fn an_orbit_is_said_to_grow_only_if_it_does() {
    for (text, grows) in [
        ("z^4 + c z + c", true),
        ("z^2 + 0.01/z^2 + c", true),
        ("(|re z| + i |im z|)^2 + c", true),
        ("complex(abs(re(z^2)), im(z^2)) + c", true),
        ("0.001 z^3 + z^2 + c", false),
        ("c z (1 - z)", false),
        ("z^2 - conj(z)^2 + c", false),
        ("z^2/z^3 z^3", false),
        ("exp(z) + c", false),
    ] {
        assert_eq!(
            only_grows(translated(&complex::Graph::new(Domain::Complex), &parsed(text)), 256.0),
            grows,
            "{text}"
        );
    }
    let (random, mut proved) = (&mut Random::new(3, 0), 0);
    for _ in 0..3000 {
        let (expr, graph) = (random_expr(random, 3), complex::Graph::new(Domain::Complex));
        let value = translated(&graph, &expr);
        if only_grows(value, 4.0) {
            proved += 1;
            for size in [4.0, 4.5, 30.0, 1e20, 1e60, 1e110, 1e160, 1e300] {
                let z = C::from_polar(size, 7.0 * random.unit());
                let next = evaluate(value, Backend::interpreter(), [z, point(random)]).norm();
                assert!(next > size || next.is_nan(), "{expr:?} at {z}");
            }
        }
    }
    assert!(proved > 50, "{proved}");
}

#[test]
fn functions_of_singles_agree_with_the_platform_on_every_back_end() {
    let run = |backend: Backend, inputs: [&[f32]; 2]| {
        let graph = real::Graph::default();
        let [x, y] = graph.inputs();
        let terms = [x.sin(), x.cos(), x.exp(), x.abs().ln(), y.atan2(x), x * y + 2.0, x % y];
        let program = Program::of(&[&terms[..], &[graph.random(), (x * 1e19).sin()]].concat());
        let mut worker = Context::default().worker;
        (worker.level, worker.jit) = (backend.level, backend.jit);
        let mut evaluator = program.evaluator(&worker);
        evaluator.run(&inputs, &mut Random::new(1, 2));
        Vec::from_iter((0..9).map(|index| evaluator.output(index).to_vec()))
    };
    let mut random = Random::new(0, 0);
    for scale in [1e-4, 0.3, 1.0, 9.0] {
        let mut column =
            || Vec::from_iter((0..CHUNK - 3).map(|_| (scale * (2.0 * random.unit() - 1.0)) as f32));
        let (xs, ys) = (column(), column());
        let results = run(Backend::interpreter(), [&xs, &ys]);
        for (i, (&x, &y)) in xs.iter().zip(&ys).enumerate() {
            let (x, y) = (f64::from(x), f64::from(y));
            let exact = [x.sin(), x.cos(), x.exp(), x.abs().ln(), y.atan2(x), x * y + 2.0, x % y];
            for (got, exact) in results.iter().map(|column| f64::from(column[i])).zip(exact) {
                assert!((got - exact).abs() < 1.5e-6 * exact.abs().max(1.0), "{got} {exact}");
            }
        }
        assert!((results[7].iter().sum::<f32>() / xs.len() as f32 - 0.5).abs() < 0.1);
        assert!(results[8].iter().all(|sine| sine.abs() <= 1.0));
        assert!(backends().all(|backend| run(backend, [&xs, &ys]) == results));
    }
}

/// Products of so many bits are taken on vectors. Those of real numbers never are.
#[test]
fn long_products_are_those_of_their_parts() {
    use crate::compiler::Number;
    let random = &mut Random::new(7, 0);
    for bits in [2600, 7700, 30_000] {
        let [a, b] = [(); 2].map(|()| precise(point(random) * 1e5).with_bits(bits).sqrt().unwrap());
        for (a, b) in [(&a, &b), (&a, &a)] {
            let re = a.re().times(&b.re()).minus(&a.im().times(&b.im()));
            let expected = re.with_im(&a.re().times(&b.im()).plus(&a.im().times(&b.re())));
            assert!(
                a.times(b).minus(&expected).magnitude() < expected.magnitude() + 8 - bits as i64
            );
        }
    }
}

#[test]
fn a_part_has_no_complex_derivative_even_where_its_tangent_is_zero() {
    use complex::Primitive::{Im, Sinh};
    let graph = complex::Graph::new(Domain::Complex);
    let z = graph.input(ORBIT);
    assert!((z * z + z.call(Im).call(Sinh)).derivative(ORBIT).is_none());
    assert!((z * z + graph.input(Input::Pixel).call(Im)).derivative(ORBIT).is_some());
}
