//! Random well-typed expressions, with no more parentheses than their meaning needs.

use crate::formats;
use crate::random::Random;

pub struct Expression {
    pub text: String,
    pub is_string: bool,
    /// The relative error allowed.
    pub tolerance: f64,
    pub rulings: Vec<Ruling>,
}

/// A documented difference from the program, and an expression that is true where it applies.
pub struct Ruling {
    pub name: &'static str,
    pub condition: String,
}

const LIBRARY_TOLERANCE: f64 = 1e-12;
const DISTRIBUTION_TOLERANCE: f64 = 1e-9;

/// The binary operators by level, from the loosest. `NOT` is level 2 and prefix `-` level 6.
const OPERATORS: [&str; 8] =
    ["OR |", "AND &", "", "= EQ <> ~= NE < LT <= LE > GT >= GE", "+ -", "* /", "", "**"];
const PRIMARY: usize = 8;

// A signature is a name and a letter for each argument; `Generator::argument` says what they mean.
const EXACT: &str = "ABS:x SQRT:x MOD:xx MOD10:x RND:x RND:xx RND:xxf TRUNC:x TRUNC:xx TRUNC:xxf \
    MISSING:x SYSMIS:x SYSMIS:v VALUE:v NMISS:xxx NMISS:r NVALID:xr ANY:xxx ANY:xr RANGE:xxx \
    RANGE:xxxxx SUM:xxx SUM.0:xx SUM.2:rx MEAN:xx MEAN.2:xxx MEA.3:rxx MIN:xx MAX:xxx MIN.0:xx MAX.2:xr \
    MEDIAN:xxx MEDIAN:rxx MED.2:xxxx LAG:v LAG:vl SQR:x TRU:x";
const LIBRARY: &str = "EXP:x LN:x LG10:x SIN:x COS:x TAN:x ARSIN:x ACOS:x ARTAN:x";
const OF_STRINGS: &str =
    "LENGTH:s INDEX:ss RINDEX:ss INDEX:ssi RINDEX:ssi MBLEN.BYTE:si ANY:sss RANGE:sss";
const DATES: &str = "DATE.DMY:DiY DATE.MDY:iDY DATE.MOYR:iY DATE.QYR:iY DATE.WKYR:DY DATE.YRDAY:YD \
    YRMODA:YiD TIME.HMS:xxx TIME.DAYS:x CTIME.DAYS:t CTIME.HOURS:t CTIME.MINUTES:t CTIME.SECONDS:t \
    XDATE.TDAY:t XDATE.DATE:t XDATE.HOUR:t XDATE.MINUTE:t XDATE.SECOND:t XDATE.TIME:t XDATE.YEAR:t \
    XDATE.QUARTER:t XDATE.MONTH:t XDATE.MDAY:t XDATE.JDAY:t XDATE.WEEK:t XDATE.WKDAY:t \
    DATEDIFF:ttU DATEDIFF:ttU DATEDIFF:ttU DATESUM:TNU DATESUM:TNU DATESUM:TNUM";
const STRINGS: &str = "CONCAT:ss CONCAT:sss UPCASE:s LOWER:s SUBSTR:si SUBSTR:sii LPAD:si RPAD:si \
    LPAD:sis RPAD:sis LTRIM:s RTRIM:s LTRIM:ss RTRIM:ss REPLACE:sLL REPLACE:sLLi STRUNC:si MIN:ss MAX:sss";
// These agree only within a tolerance, which an operation around them could magnify without bound.
const ROUNDED: &str = "LNGAMMA:x VARIANCE:xxx SD:rx SD.3:xxxx CFVAR:xxx";
// The program misses the tolerance in `NCDF.BETA`, and has the wrong `NPDF.BETA` and `CDF.BVNOR`.
const DISTRIBUTIONS: &str = "CDFNORM:z PROBIT:p *.NORMAL:zzw *.CAUCHY:zzw *.LAPLACE:zzw \
    *.LOGISTIC:zzw *.T:zw *.CHISQ:ww SIG.CHISQ:ww *.F:www SIG.F:www *.BETA:pww *.GAMMA:www *.EXP:ww \
    *.LNORMAL:www *.WEIBULL:www *.PARETO:www *.UNIFORM:zzw *.RAYLEIGH:zw *.T1G:zww *.T2G:www \
    PDF.XPOWER:zww PDF.NTAIL:zww PDF.RTAIL:zww PDF.BVNOR:zzp PDF.BERNOULLI:kp CDF.BERNOULLI:kp \
    PDF.BINOM:kkp CDF.BINOM:zkp PDF.POISSON:kw CDF.POISSON:kw PDF.GEOM:kp CDF.GEOM:kp PDF.NEGBIN:kkp \
    CDF.NEGBIN:kkp PDF.HYPER:kKkk CDF.HYPER:kKkk PDF.LOG:kp";

pub struct Generator {
    random: Random,
    tolerance: f64,
    rulings: Vec<Ruling>,
}

impl Generator {
    pub fn new(seed: u64) -> Generator {
        Generator { random: Random(seed), tolerance: 0.0, rulings: Vec::new() }
    }

    pub fn expression(&mut self) -> Expression {
        let depth = self.random.between(1, 4);
        let (text, is_string) = match self.random.below(20) {
            0 | 1 => (self.call(STRINGS, depth.min(2)), true),
            2 | 3 => (formats::write(&mut self.random), true),
            4 | 5 => (formats::read(&mut self.random), false),
            6 | 7 => (self.call(DATES, 1), false),
            8 | 9 => (self.inexact(DISTRIBUTIONS, DISTRIBUTION_TOLERANCE, 1), false),
            10 => (self.inexact(ROUNDED, LIBRARY_TOLERANCE, depth.min(2)), false),
            _ => (self.number(0, depth), false),
        };
        let (tolerance, rulings) =
            (std::mem::take(&mut self.tolerance), std::mem::take(&mut self.rulings));
        Expression { text, is_string, tolerance, rulings }
    }

    /// A number or Boolean that may stand where the grammar asks for `level`.
    fn number(&mut self, level: usize, depth: usize) -> String {
        if depth == 0 || self.random.below(8) == 0 {
            let leaves =
                "a a b b c c u k p A 0 1 1 2 3 10 .5 2.5 0.1 1e3 1E-3 $SYSMIS $CASENUM $TRUE";
            return self.random.word(leaves).to_owned();
        }
        let (own_level, text) = match self.random.below(24) {
            0 => (2, format!("{} {}", self.random.word("NOT ~"), self.number(2, depth - 1))),
            1 | 2 => (6, format!("-{}", self.number(6, depth - 1))),
            3..=7 => (PRIMARY, self.call(EXACT, depth)),
            8 => (PRIMARY, self.inexact(LIBRARY, LIBRARY_TOLERANCE, depth)),
            9 => (PRIMARY, self.call(OF_STRINGS, depth.min(2))),
            10 => (3, self.string_comparison(depth.min(2))),
            _ => {
                let own_level = self.random.pick(&[0, 1, 3, 3, 4, 4, 4, 5, 5, 5, 7]);
                (own_level, self.binary(own_level, depth))
            }
        };
        if own_level < level { format!("({text})") } else { text }
    }

    fn binary(&mut self, level: usize, depth: usize) -> String {
        let operator = self.random.word(OPERATORS[level]);
        let (a, mut b) = (self.number(level, depth - 1), self.number(level + 1, depth - 1));
        if operator == "/" {
            self.rule("x / 0 is missing at once", format!("({b}) = 0 AND NOT ANY(0, {a})"));
        } else if level == 4 {
            self.simplified(&a, &format!("({b}) = 0"));
            self.simplified(&b, &format!("({a}) = 0"));
        } else if operator == "**" {
            self.simplified(&a, &format!("({b}) = 2"));
            if b.starts_with(|first: char| first.is_ascii_digit()) && self.random.below(3) == 0 {
                b.insert(0, '-');
            }
            self.tolerance = self.tolerance.max(LIBRARY_TOLERANCE);
            let condition = format!("({a}) < 0 AND MOD({b}, 1) <> 0");
            self.rule("a fractional power of a negative number is missing at once", condition);
        }
        format!("{a} {operator} {b}")
    }

    fn string_comparison(&mut self, depth: usize) -> String {
        let operator = self.random.word(OPERATORS[3]);
        format!("{} {operator} {}", self.string(depth - 1), self.string(depth - 1))
    }

    fn string(&mut self, depth: usize) -> String {
        match self.random.below(3) {
            0 if depth > 0 => self.call(STRINGS, depth),
            0 | 1 => self.random.word("s s t t LAG(s)").to_owned(),
            _ => self.argument('L', 0),
        }
    }

    fn inexact(&mut self, signatures: &str, tolerance: f64, depth: usize) -> String {
        self.tolerance = self.tolerance.max(tolerance);
        self.call(signatures, depth)
    }

    fn call(&mut self, signatures: &str, depth: usize) -> String {
        let (name, kinds) = self.random.word(signatures).split_once(':').unwrap();
        let name = name.replace('*', self.random.word("PDF CDF IDF"));
        // The program's quantiles fail or lose digits for small shapes and next to a probability of
        // 1, and its densities at the very end of their range are accidents.
        let kinds = match name.get(..3) {
            Some("IDF") => format!("q{}", kinds[1..].replace('w', "W")),
            Some("PDF") if kinds.starts_with('w') => kinds.replacen('w', "W", 1),
            _ => kinds.to_owned(),
        };
        let x: Vec<_> = kinds.chars().map(|kind| self.argument(kind, depth - 1)).collect();
        let all = x.join(", ");
        match &*name {
            "MOD" => self.rule("MOD(x, 0) is missing", format!("({}) = 0", x[1])),
            "MIN.0" => {
                self.rule("MIN.0 of nothing valid is missing", format!("MISSING(MIN({all}))"))
            }
            "CDF.BINOM" => self.rule("CDF.BINOM is 0 below 0", format!("{} < 0", x[0])),
            _ => {}
        }
        format!("{name}({all})")
    }

    fn argument(&mut self, kind: char, depth: usize) -> String {
        let words = match kind {
            'x' => return self.number(0, depth),
            's' => return self.string(depth),
            'L' => {
                let literals =
                    ["''", "' '", "'a'", "'ab'", "'ab  '", "\"B\"", "'a' + 'b'", "X'6162'"];
                return self.random.pick(&literals).to_owned();
            }
            // A numeric variable, a range of them, the rows of a lag, and fuzz bits.
            'v' => "a b u (u) k",
            'r' => return self.random.pick(&["a TO c", "b TO k", "u TO u"]).to_owned(),
            'l' => "1 2 5",
            'f' => "0 1 20 50 -1 k",
            // An int, a day, a year, a date or time, a date, a count of units, a unit and a method.
            'i' => "k k k+1 k-1 a 0 1 2 3 13 $CASENUM",
            'D' => "k 0 1 15 29 31 32 53 366 k*5",
            'Y' => "y y y+1 y+k 0 99 100 2100",
            't' => "d e d e d+86400*k e-86400*30*k d+a",
            'T' => "MAX(d,86400) MAX(e,86400) 13168656000+86400*k",
            'N' => "k -k a 1 -1 13 -25 2.9",
            'U' => {
                "'years' 'quarters' 'months' 'MONTHS' 'weeks' 'days' 'hours' 'minutes' 'seconds' 'day' LOWER('Days')"
            }
            'M' => "'closest' 'rollover' 'Rollover' 'other'",
            // Of a distribution: any number, a scale, one from 1 up, two kinds of probability, a count and a total.
            'z' => "c u k -k p -p 0 1.5 -6",
            'w' => "k+.5 p+.5 3*p+1 k+1 1 2 .5 7.5 30 0 -1 k+2",
            'W' => "k+1 p+1 1 2 7.5 30",
            'q' => "p*.9 p*.9 p/100 .3 .975",
            'p' => "p p 1-p p/100 .3 .975",
            'k' => "k k k+1 1 2 10",
            'K' => "12 20 100",
            _ => panic!("unknown kind of argument {kind}"),
        };
        self.random.word(words).to_owned()
    }

    /// The program rewrites `x + 0` and `x ** 2`, which changes whether an overflow turns missing.
    fn simplified(&mut self, operand: &str, condition: &str) {
        let condition = format!("{condition} AND MISSING({operand}) AND NVALID({operand}) = 1");
        self.rule("an overflow meets `x + 0` or `x ** 2`", condition);
    }

    fn rule(&mut self, name: &'static str, condition: String) {
        self.rulings.push(Ruling { name, condition });
    }
}
