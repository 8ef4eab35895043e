//! The macros that a `settings.rs` is written in.

/// Declares a struct of options, with their [`Spec`](super::Spec)s and their setters.
///
/// ```text
/// Figure for [Power, Formula] {              the topic, and the kinds of figure that have these
///     /// The exponent p in z^p + c          help, for the flag and the setter alike
///     power(exponent: u32): u32 = 2 => whole("P", 2..=64);
///     ───┬─ ──────┬──────   ─┬─  ─┬─   ────────┬─────────
///      name    setter's    field default,  the rest of
///              arguments   type  if fixed  its Spec
/// }
/// ```
///
/// The kinds may also be `[all]`, or `[impl Trait]`. An option that can be a range names a second
/// setter for the far end, as in `zoom..zoom_to(…)`. One with no arguments has no setter.
/// Fields between the struct's own braces are not options, and are the arguments of `new`.
macro_rules! settings {
    (
        $(#[$doc:meta])*
        pub struct $name:ident { $(pub $plain:ident: $plain_type:ty),* }
        $($topic:ident for $scope:tt {$(
            $(#[doc = $help:literal])+
            $field:ident $(..$end:ident)? ($($argument:tt)*): $type:ty $(= $default:expr)?
                => $details:expr;
        )*})*
    ) => {
        $(#[$doc])*
        #[derive(Clone, Debug)]
        pub struct $name {
            $(pub $plain: $plain_type,)*
            $($(pub $field: $crate::option::field!(type $type $(, $default)?),)*)*
        }

        const _: () = {
            use $crate::option::{Slot, Spec, Table, Topic, Value};
            use $crate::option::{field, scope, setter, setters};

            static SPECS: &[Spec] = &[$($(Spec {
                field: stringify!($field),
                help: concat!($($help),+).trim_ascii(),
                topic: Topic::$topic,
                scope: scope!($scope),
                control: <$type as Value>::CONTROL,
                repeats: <$type as Value>::REPEATS,
                sweeps: <$type as Value>::SWEEPS,
                ..$details
            },)*)*];

            impl $name {
                /// With no option given.
                pub fn new($($plain: $plain_type),*) -> Self {
                    Self { $($plain,)* $($($field: field!(new $($default)?),)*)* }
                }
            }

            impl Table for $name {
                fn slots(&self) -> Vec<(&'static Spec, &dyn Slot)> {
                    SPECS.iter().zip([$($(&self.$field as &dyn Slot,)*)*]).collect()
                }

                fn slots_mut(&mut self) -> Vec<(&'static Spec, &mut dyn Slot)> {
                    SPECS.iter().zip([$($(&mut self.$field as &mut dyn Slot,)*)*]).collect()
                }
            }

            $(setters!($scope {$(
                setter! {
                    $(#[doc = $help])+
                    $(#[doc = concat!("\n The default is `", stringify!($default), "`.")])?
                    $field $(..$end)? ($($argument)*)
                }
            )*});)*
        };
    };
}

/// An option's field: its type, and its value before anything is given.
macro_rules! field {
    (type $type:ty) => { Option<$type> };
    (type $type:ty, $default:expr) => { $crate::option::Defaulted<$type> };
    (new) => { None };
    (new $default:expr) => { $crate::option::Defaulted::new($default) };
}

/// The kinds that options apply to, for the checks that flags and files get at run time.
macro_rules! scope {
    ([all]) => { &[] };
    ([impl $bound:ident]) => { &[stringify!($bound)] };
    ([$($kind:ident),+]) => { &[$(stringify!($kind)),+] };
}

/// Gives methods to the builders of those same kinds, for the compiler to check.
macro_rules! setters {
    ([all] $methods:tt) => { impl<T, K> $crate::option::Builder<T, K> $methods };
    ([impl $bound:ident] $methods:tt) => {
        impl<T, K: $bound> $crate::option::Builder<T, K> $methods
    };
    ([$($kind:ident),+] $methods:tt) => {
        $(impl<T> $crate::option::Builder<T, $kind> $methods)+
    };
}

macro_rules! setter {
    ($(#[$doc:meta])* $field:ident ()) => {};
    ($(#[$doc:meta])* $field:ident ($($argument:ident: $type:ty),+)) => {
        $(#[$doc])*
        pub fn $field(self, $($argument: $type),+) -> Self {
            self.with(stringify!($field), &[$(&$argument),+], false)
        }
    };
    ($(#[$doc:meta])* $field:ident..$end:ident ($($argument:ident: $type:ty),+)) => {
        $crate::option::setter! { $(#[$doc])* $field($($argument: $type),+) }

        #[doc = concat!("Makes `", stringify!($field), "` a range that ends here.")]
        pub fn $end(self, $($argument: $type),+) -> Self {
            self.with(stringify!($field), &[$(&$argument),+], true)
        }
    };
}

/// Declares kinds of figure. Figures that have the same options are of one kind.
macro_rules! kinds {
    ($($(#[$doc:meta])* $kind:ident $(: $bound:ident)?;)*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug)]
        #[non_exhaustive]
        pub struct $kind;

        impl $kind {
            /// What the scope of an option may call it.
            pub(crate) const NAMES: &[&str] = &[stringify!($kind) $(, stringify!($bound))?];
        }

        $(impl $bound for $kind {})?
    )*};
}

/// Declares the keywords that an option takes, as a public enum.
macro_rules! keywords {
    ($($(#[$doc:meta])* $name:ident {
        $($(#[$variant_doc:meta])* $variant:ident = $word:literal $(| $alias:literal)*,)*
    })*) => {$(
        $(#[$doc])*
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum $name { $($(#[$variant_doc])* $variant,)* }

        const _: () = {
            use $crate::option::{Control, Input, Spec, SetterArgument, Stored, Value};

            impl Value for $name {
                const CONTROL: Control = Control::Keyword(&[$($word),*]);

                fn read(input: Input, _: &Spec) -> $crate::base::error::Result<Self> {
                    match input.text.trim().to_ascii_lowercase().as_str() {
                        $($word $(| $alias)* => Ok(Self::$variant),)*
                        _ => Err(input.is_not(format_args!("one of {}", [$($word),*].join(", ")))),
                    }
                }
            }

            impl SetterArgument for $name {
                fn spelt(&self) -> String {
                    match self { $(Self::$variant => $word.into(),)* }
                }
            }

            impl Stored for $name {
                fn stored(&self) -> toml::Value {
                    self.spelt().into()
                }
            }
        };
    )*};
}

pub(crate) use {field, keywords, kinds, scope, setter, setters, settings};
