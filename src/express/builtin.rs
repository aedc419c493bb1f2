//! The functions and procedures that the language itself defines.

macro_rules! builtins {
    ($($variant:ident $name:literal $arity:literal)*) => {
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        pub enum Builtin {
            $($variant,)*
        }

        /// Each with its name and the number of its parameters.
        pub const BUILTINS: &[(Builtin, &str, usize)] = &[$((Builtin::$variant, $name, $arity)),*];
    };
}

builtins! {
    Abs "ABS" 1 Acos "ACOS" 1 Asin "ASIN" 1 Atan "ATAN" 2 BinaryLength "BLENGTH" 1 Cos "COS" 1 Exists "EXISTS" 1
    Exp "EXP" 1 Format "FORMAT" 2 HighBound "HIBOUND" 1 HighIndex "HIINDEX" 1 Length "LENGTH" 1 LowBound "LOBOUND" 1
    Log "LOG" 1 Log2 "LOG2" 1 Log10 "LOG10" 1 LowIndex "LOINDEX" 1 Nvl "NVL" 2 Odd "ODD" 1 RolesOf "ROLESOF" 1
    Sin "SIN" 1 SizeOf "SIZEOF" 1 Sqrt "SQRT" 1 Tan "TAN" 1 TypeOf "TYPEOF" 1 UsedIn "USEDIN" 2 Value "VALUE" 1
    ValueIn "VALUE_IN" 2 ValueUnique "VALUE_UNIQUE" 1 Insert "INSERT" 3 Remove "REMOVE" 2
}

impl Builtin {
    pub fn named(name: &str) -> Option<Builtin> {
        BUILTINS
            .iter()
            .find(|(_, spelling, _)| spelling.eq_ignore_ascii_case(name))
            .map(|&(builtin, ..)| builtin)
    }

    pub fn name(self) -> &'static str {
        BUILTINS[self as usize].1
    }

    pub fn arity(self) -> usize {
        BUILTINS[self as usize].2
    }
}

/// PI and CONST_E.
pub fn builtin_constant(name: &str) -> Option<f64> {
    let constants = [("PI", std::f64::consts::PI), ("CONST_E", std::f64::consts::E)];
    constants
        .into_iter()
        .find(|(spelling, _)| spelling.eq_ignore_ascii_case(name))
        .map(|(_, value)| value)
}
