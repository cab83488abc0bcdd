//! Expressions, which follow SPARQL: <https://www.w3.org/TR/sparql11-query/#expressions>.

use std::ops::RangeInclusive;

use super::{Arg, Variable, scope};
use crate::eval::{Formula, Outcome, Pace, Pattern};
use crate::{Error, Term};

/// A value computed from terms. Evaluation can fail, which SPARQL calls an error.
#[derive(Clone, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
pub enum Expression {
    /// A constant or a variable.
    Arg(Arg),
    /// A function or an operator, applied.
    Call(Function, Vec<Expression>),
}

impl<A: Into<Arg>> From<A> for Expression {
    fn from(arg: A) -> Self {
        Self::Arg(arg.into())
    }
}

impl Expression {
    /// The variables, in order and with repeats.
    pub fn variables(&self) -> Vec<&Variable> {
        match self {
            Self::Arg(arg) => arg.variable().into_iter().collect(),
            Self::Call(_, args) => args.iter().flat_map(Self::variables).collect(),
        }
    }

    /// Whether it has `NOW()`.
    pub fn reads_clock(&self) -> bool {
        matches!(self, Self::Call(function, args)
            if *function == Function::Now || args.iter().any(Self::reads_clock))
    }

    /// Whether its value may differ at every moment, as that of `NOW()` does.
    pub(crate) fn flows(&self) -> bool {
        Pace::of(&Formula::new(self, &|_| 0)) != Pace::Steps
    }

    /// A copy with a value in the place of a variable.
    pub(crate) fn replacing(&self, variable: &Variable, value: &Self) -> Self {
        match self {
            Self::Call(function, args) => {
                function.of(args.iter().map(|arg| arg.replacing(variable, value)))
            }
            Self::Arg(arg) if arg.variable() == Some(variable) => value.clone(),
            constant => constant.clone(),
        }
    }

    /// Puts a time in the place of `NOW()`.
    pub(crate) fn stop_clock(&mut self, now: &Term) {
        match self {
            Self::Call(Function::Now, _) => *self = now.into(),
            Self::Call(_, args) => args.iter_mut().for_each(|arg| arg.stop_clock(now)),
            Self::Arg(_) => {}
        }
    }

    /// The value, unless evaluation fails. A variable for which `value` gives nothing is unbound, and
    /// so is `NOW()`.
    pub fn evaluate(&self, value: &dyn Fn(&Variable) -> Option<Term>) -> Option<Term> {
        self.run(value, Formula::evaluate).map(|value| value.term())
    }

    /// Whether it is true: neither false nor an error.
    pub fn holds(&self, value: &dyn Fn(&Variable) -> Option<Term>) -> bool {
        self.run(value, Formula::truth) == Some(true)
    }

    fn run<T>(
        &self,
        value: &dyn Fn(&Variable) -> Option<Term>,
        how: impl Fn(&Formula, &dyn Fn(usize) -> Option<Term>) -> Outcome<T>,
    ) -> Option<T> {
        let variables = self.variables();
        let column =
            |wanted: &Variable| variables.iter().position(|own| *own == wanted).unwrap_or_default();
        how(&Formula::new(self, &column), &|column| value(variables.get(column)?)).ok()
    }

    pub(crate) fn for_each_variable(&mut self, visit: &mut impl FnMut(&mut Variable)) {
        match self {
            Self::Arg(arg) => arg.variable_mut().into_iter().for_each(visit),
            Self::Call(_, args) => args.iter_mut().for_each(|arg| arg.for_each_variable(visit)),
        }
    }

    pub(crate) fn for_each_arg(&mut self, visit: &mut impl FnMut(&mut Arg)) {
        match self {
            Self::Arg(arg) => visit(arg),
            Self::Call(_, args) => args.iter_mut().for_each(|arg| arg.for_each_arg(visit)),
        }
    }

    pub(super) fn check(&self) -> Result<(), Error> {
        match self {
            Self::Arg(arg) => scope::refuse_any([arg]),
            Self::Call(function, args) => {
                function.check(args)?;
                args.iter().try_for_each(Self::check)
            }
        }
    }
}

const MANY: usize = usize::MAX;

macro_rules! functions {
    ($($variant:ident $name:literal $arity:expr,)*) => {
        /// An operator or a built-in function.
        #[derive(Clone, Copy, Debug, PartialEq, Eq, PartialOrd, Ord, Hash)]
        #[non_exhaustive]
        pub enum Function {
            $(#[doc = concat!("`", $name, "`")] $variant,)*
        }

        impl Function {
            /// Every operator and function.
            pub const ALL: &[Self] = &[$(Self::$variant),*];

            /// The name or symbol, as SPARQL writes it.
            pub fn name(self) -> &'static str {
                match self { $(Self::$variant => $name,)* }
            }

            fn arity(self) -> RangeInclusive<usize> {
                match self { $(Self::$variant => $arity,)* }
            }
        }
    };
}

functions! {
    Or "||" 2..=MANY,
    And "&&" 2..=MANY,
    Not "!" 1..=1,
    Equal "=" 2..=2,
    NotEqual "!=" 2..=2,
    Less "<" 2..=2,
    LessOrEqual "<=" 2..=2,
    Greater ">" 2..=2,
    GreaterOrEqual ">=" 2..=2,
    In "IN" 1..=MANY,
    Add "+" 2..=2,
    Subtract "-" 2..=2,
    Multiply "*" 2..=2,
    Divide "/" 2..=2,
    Plus "+" 1..=1,
    Minus "-" 1..=1,
    Bound "BOUND" 1..=1,
    If "IF" 3..=3,
    Coalesce "COALESCE" 0..=MANY,
    SameTerm "sameTerm" 2..=2,
    IsIri "isIRI" 1..=1,
    IsBlank "isBlank" 1..=1,
    IsLiteral "isLiteral" 1..=1,
    IsNumeric "isNumeric" 1..=1,
    IsWellFormed "isWellFormed" 1..=1,
    Str "STR" 1..=1,
    Lang "LANG" 1..=1,
    Datatype "DATATYPE" 1..=1,
    LangMatches "LANGMATCHES" 2..=2,
    Regex "REGEX" 2..=3,
    StrLen "STRLEN" 1..=1,
    Abs "ABS" 1..=1,
    Ceil "CEIL" 1..=1,
    Floor "FLOOR" 1..=1,
    Round "ROUND" 1..=1,
    Iri "IRI" 1..=2,
    StrDt "STRDT" 2..=2,
    StrLang "STRLANG" 2..=2,
    SubStr "SUBSTR" 2..=3,
    UCase "UCASE" 1..=1,
    LCase "LCASE" 1..=1,
    StrStarts "STRSTARTS" 2..=2,
    StrEnds "STRENDS" 2..=2,
    Contains "CONTAINS" 2..=2,
    StrBefore "STRBEFORE" 2..=2,
    StrAfter "STRAFTER" 2..=2,
    EncodeForUri "ENCODE_FOR_URI" 1..=1,
    Concat "CONCAT" 0..=MANY,
    Replace "REPLACE" 3..=4,
    Year "YEAR" 1..=1,
    Month "MONTH" 1..=1,
    Day "DAY" 1..=1,
    Hours "HOURS" 1..=1,
    Minutes "MINUTES" 1..=1,
    Seconds "SECONDS" 1..=1,
    Timezone "TIMEZONE" 1..=1,
    Tz "TZ" 1..=1,
    Md5 "MD5" 1..=1,
    Sha1 "SHA1" 1..=1,
    Sha256 "SHA256" 1..=1,
    Sha384 "SHA384" 1..=1,
    Sha512 "SHA512" 1..=1,
    Cast "CAST" 2..=2,
    Digest "DIGEST" 0..=MANY,
    Blank "BLANK" 0..=MANY,
    Adjust "ADJUST" 2..=2,
    Triple "TRIPLE" 3..=3,
    Subject "SUBJECT" 1..=1,
    Predicate "PREDICATE" 1..=1,
    Object "OBJECT" 1..=1,
    IsTriple "isTRIPLE" 1..=1,
    LangDir "LANGDIR" 1..=1,
    HasLang "hasLANG" 1..=1,
    HasLangDir "hasLANGDIR" 1..=1,
    StrLangDir "STRLANGDIR" 3..=3,
    Now "NOW" 0..=0,
    // No language has this one: the pass that negates heads adds it.
    Proven "_proven" 1..=1,
}

impl Function {
    /// The function applied to these arguments.
    pub fn of(self, args: impl IntoIterator<Item: Into<Expression>>) -> Expression {
        Expression::Call(self, args.into_iter().map(Into::into).collect())
    }

    /// Checks the number of arguments, and a regular expression that is given as a constant.
    pub fn check(self, args: &[Expression]) -> Result<(), Error> {
        let arity = self.arity();
        if !arity.contains(&args.len()) {
            let expected = match arity.into_inner() {
                (1, 1) => "1 argument".to_owned(),
                (least, MANY) => format!("{least} or more arguments"),
                (least, most) if least == most => format!("{least} arguments"),
                (least, most) => format!("{least} or {most} arguments"),
            };
            let (name, found) = (self.name(), args.len());
            return Err(Error::Expression(format!("{name} takes {expected}, not {found}")));
        }
        let constant = |index: usize| match args.get(index) {
            Some(Expression::Arg(Arg::Term(term))) => term.lexical_form(),
            Some(_) => None,
            None => Some("".into()),
        };
        let flags = constant(if self == Self::Regex { 2 } else { 3 });
        if let (Self::Regex | Self::Replace, Some(pattern), Some(flags)) =
            (self, constant(1), flags)
        {
            Pattern::new(&pattern, &flags).map_err(Error::Expression)?;
        }
        Ok(())
    }
}
