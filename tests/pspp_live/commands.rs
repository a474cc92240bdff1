//! Writes random syntax files that PSPP runs without a warning.
//!
//! It keeps clear of what dialex does as SPSS and not as PSPP, which `docs/syntax.md` lists, and of
//! the expressions that `docs/dialects/pspp.md` has rulings on.

use std::fmt::Write;

use fastrand::Rng;

const NUMBERS: [&str; 8] = ["0", "1", "2", "3", "4", "9", "-1", "2.5"];
const TEXTS: [&str; 6] = ["'a'", "'b'", "'ab'", "''", "'12'", "\"3\""];

/// The commands that define the input.
pub fn dataset(seed: u64, rows: usize) -> String {
    let mut rng = Rng::with_seed(seed);
    let mut text =
        "DATA LIST LIST NOTABLE /id (F6.0) q1 TO q5 (F4.1) s (A2) t (A5).\nBEGIN DATA\n".to_owned();
    for id in 1..=rows {
        let numbers =
            [(); 5].map(|()| if rng.u8(..8) == 0 { "." } else { rng.choice(NUMBERS).unwrap() });
        let texts = [(); 2].map(|()| rng.choice(TEXTS).unwrap());
        writeln!(text, "{id} {} {}", numbers.join(" "), texts.join(" ")).unwrap();
    }
    text + "END DATA.\nMISSING VALUES q1 (9) q2 (LO THRU 0).\nVALUE LABELS q1 q2 1 'yes' 9 'refused'.\n"
}

#[derive(Clone)]
struct Variable {
    name: String,
    is_text: bool,
}

pub struct Script {
    rng: Rng,
    text: String,
    variables: Vec<Variable>,
    /// The scratch variables of this pass, which are all numeric.
    scratch: Vec<String>,
    /// The variables that are still to be named on `LEAVE`.
    running_sums: Vec<String>,
    names_made: usize,
    is_temporary: bool,
}

impl Script {
    pub fn generate(seed: u64, input: &str, output: &str) -> String {
        let variable = |name: &str| Variable { name: name.to_owned(), is_text: name.len() == 1 };
        let mut script = Script {
            rng: Rng::with_seed(seed),
            text: format!("GET FILE='{input}'.\n"),
            variables: ["id", "q1", "q2", "q3", "q4", "q5", "s", "t"].map(variable).into(),
            scratch: Vec::new(),
            running_sums: Vec::new(),
            names_made: 0,
            is_temporary: false,
        };
        for _ in 0..script.rng.u32(5..30) {
            script.outer_command();
        }
        let (first, last) = (script.number_variable(), script.text_variable());
        let new = script.new_name();
        let choices = [
            "",
            "",
            &format!(" /DROP={first}"),
            &format!(" /KEEP={last} {first} /RENAME=({first}={new})"),
        ];
        let clauses = script.pick(&choices);
        script.leave();
        script.command("SAVE", format!("OUTFILE='{output}'{clauses}"));
        script.text
    }

    fn pick<T: Clone>(&mut self, choices: &[T]) -> T {
        choices[self.rng.usize(..choices.len())].clone()
    }

    fn one_in(&mut self, count: u8) -> bool {
        self.rng.u8(..count) == 0
    }

    fn several(&mut self, most: usize, mut item: impl FnMut(&mut Self) -> String) -> Vec<String> {
        (0..self.rng.usize(1..=most)).map(|_| item(self)).collect()
    }

    /// Writes a command in one of the ways that people type it.
    fn command(&mut self, name: &str, body: String) {
        let shortened =
            || name.split(' ').map(|word| &word[..word.len().min(5)]).collect::<Vec<_>>().join(" ");
        let name = if self.one_in(4) { shortened().to_lowercase() } else { name.to_owned() };
        let gap = if body.is_empty() { "" } else { self.pick(&[" ", " ", "\n  ", " /* why */ "]) };
        let end = self.pick(&[".\n", ".\n", " .\n* A remark.\n", ".\n\n"]);
        write!(self.text, "{name}{gap}{body}{end}").unwrap();
    }

    fn names(&self, is_text: bool) -> Vec<String> {
        self.variables
            .iter()
            .filter(|each| each.is_text == is_text)
            .map(|each| each.name.clone())
            .collect()
    }

    fn number_variable(&mut self) -> String {
        self.pick(&self.names(false))
    }

    fn text_variable(&mut self) -> String {
        self.pick(&self.names(true))
    }

    fn new_name(&mut self) -> String {
        self.names_made += 1;
        format!("v{}", self.names_made)
    }

    fn new_variable(&mut self, is_text: bool) -> String {
        let name = self.new_name();
        self.variables.push(Variable { name: name.clone(), is_text });
        name
    }

    /// A list of numeric variables that lie side by side, and their number.
    fn range(&mut self) -> (String, usize) {
        let first = self.number_variable();
        let onward = self.variables.iter().skip_while(|each| each.name != first);
        let run: Vec<_> =
            onward.take_while(|each| !each.is_text).take(self.rng.usize(1..5)).collect();
        match &run[..] {
            [_, .., last] => (format!("{first} TO {}", last.name), run.len()),
            _ => (first, 1),
        }
    }

    fn operand(&mut self) -> String {
        let variable = self.number_variable();
        match self.rng.u8(..16) {
            0..3 => format!("({})", self.pick(&NUMBERS)),
            3 if !self.is_temporary => format!("LAG({variable}, {})", self.rng.u8(1..3)),
            4 => "$CASENUM".to_owned(),
            5 => format!("VALUE({variable})"),
            6 => format!("{}({})", self.pick(&["SUM", "MAX", "NMISS", "NVALID"]), self.range().0),
            7 => format!("LENGTH(RTRIM({}))", self.text_variable()),
            8..11 if !self.scratch.is_empty() => self.pick(&self.scratch.clone()),
            _ => variable,
        }
    }

    /// It cannot grow without bound, even if it feeds its own next row.
    fn number(&mut self) -> String {
        match self.rng.u8(..5) {
            0 => self.operand(),
            1 => self.condition(),
            _ => format!(
                "MOD({} {} {}, 11)",
                self.operand(),
                self.pick(&["+", "-", "+"]),
                self.operand()
            ),
        }
    }

    fn string(&mut self) -> String {
        let (variable, text) = (self.text_variable(), self.pick(&TEXTS));
        match self.rng.u8(..6) {
            0 => text.to_owned(),
            1 => format!("CONCAT({variable}, {text})"),
            2 => format!("CONCAT(RTRIM({variable}), {text})"),
            3 => format!("VALUELABEL({})", self.number_variable()),
            4 if !self.is_temporary => format!("LAG({variable})"),
            _ => variable,
        }
    }

    fn condition(&mut self) -> String {
        match self.rng.u8(..8) {
            0 => format!(
                "{}({})",
                self.pick(&["MISSING", "SYSMIS", "NOT MISSING"]),
                self.number_variable()
            ),
            1 => format!("{} = {}", self.text_variable(), self.pick(&TEXTS)),
            2 => format!(
                "({}) {} ({})",
                self.condition(),
                self.pick(&["AND", "|"]),
                self.condition()
            ),
            _ => format!(
                "{} {} {}",
                self.operand(),
                self.pick(&["=", "<", "GE", "~="]),
                self.operand()
            ),
        }
    }

    fn number_target(&mut self) -> String {
        match self.rng.u8(..6) {
            0 if !self.is_temporary => {
                let name = format!("#s{}", self.rng.u8(..3));
                self.scratch.push(name.clone());
                name
            }
            0..4 => self.new_variable(false),
            _ => self.number_variable(),
        }
    }

    fn assignment(&mut self) -> String {
        if self.one_in(5) {
            return format!("{} = {}", self.text_variable(), self.string());
        }
        let value = self.number();
        format!("{} = {value}", self.number_target())
    }

    fn patterns(&mut self) -> String {
        let ranges =
            ["LO THRU 1", "1 THRU 3", "2.5 THRU HIGHEST", "-1 THRU 0", "MISSING", "SYSMIS"];
        let patterns =
            self.several(3, |script| script.pick(&[&NUMBERS[..], &ranges].concat()).to_owned());
        patterns.join(self.pick(&[" ", ", "]))
    }

    fn recode(&mut self) -> String {
        let (from_text, to_text) = (self.one_in(4), self.one_in(4));
        let (sources, count) = if from_text { (self.text_variable(), 1) } else { self.range() };
        let mut outcomes =
            if to_text { TEXTS.to_vec() } else { [&NUMBERS[..], &["SYSMIS"]].concat() };
        outcomes.extend((from_text == to_text).then_some("COPY"));
        let mut mappings = self.several(4, |script| {
            let patterns =
                if from_text { script.pick(&TEXTS).to_owned() } else { script.patterns() };
            format!("({patterns} = {})", script.pick(&outcomes))
        });
        mappings.extend((from_text && !to_text && self.one_in(2)).then(|| "(CONVERT)".to_owned()));
        let has_else = self.one_in(2);
        mappings.extend(has_else.then(|| format!("(ELSE = {})", self.pick(&outcomes))));
        let targets: Vec<_> = match to_text {
            _ if from_text == to_text && self.one_in(2) => Vec::new(),
            false if has_else && count == 1 && self.one_in(2) => vec![self.number_variable()],
            _ => (0..count).map(|_| self.new_variable(to_text)).collect(),
        };
        if to_text && !targets.is_empty() {
            self.command("STRING", format!("{} (A5)", targets.join(" ")));
        }
        let into = if targets.is_empty() { "" } else { " INTO " };
        format!("{sources} {}{into}{}", mappings.join(" "), targets.join(" "))
    }

    fn transformation(&mut self, depth: usize) {
        let (name, body) = match self.rng.u8(..20) {
            0..4 => ("COMPUTE", self.assignment()),
            4..7 => ("IF", format!("{} {}", self.condition(), self.assignment())),
            7..11 => ("RECODE", self.recode()),
            // PSPP takes no `COUNT` in a `DO IF`.
            11 | 12 if depth == 0 => {
                let mut groups = self.several(2, |script| {
                    // PSPP counts a code twice if both `MISSING` and another pattern take it.
                    let patterns = script.patterns();
                    let patterns = if patterns.contains("MISSING") { "MISSING" } else { &patterns };
                    format!("{} ({patterns})", script.range().0)
                });
                groups.push(format!("{} ({})", self.text_variable(), self.pick(&TEXTS)));
                ("COUNT", format!("{} = {}", self.number_target(), groups.join(" ")))
            }
            13 => (
                "SELECT IF",
                format!("{} OR MOD($CASENUM + NMISS({}), 3) > 0", self.condition(), self.range().0),
            ),
            14 | 15 if depth < 3 => return self.do_if(depth),
            16 => return self.do_repeat(),
            17 => {
                let (addend, name) = (self.operand(), self.new_variable(false));
                self.command("COMPUTE", format!("{name} = MOD(SUM({name}, {addend}), 11)"));
                return self.running_sums.push(name);
            }
            _ => {
                let values = self.pick(&["", "9", "0, 1 2", "LO THRU 0", "3 THRU HI, -1"]);
                ("MISSING VALUES", format!("{} ({values})", self.range().0))
            }
        };
        self.command(name, body);
    }

    fn do_if(&mut self, depth: usize) {
        let branches = self.rng.usize(1..4);
        for branch in 0..branches {
            let (name, condition) = match branch {
                0 => ("DO IF", self.condition()),
                _ if branch + 1 == branches && self.one_in(2) => ("ELSE", String::new()),
                _ => ("ELSE IF", self.condition()),
            };
            self.command(name, condition);
            (0..self.rng.u8(..3)).for_each(|_| self.transformation(depth + 1));
        }
        self.command("END IF", String::new());
    }

    fn do_repeat(&mut self) {
        let ((old, count), operand) = (self.range(), self.operand());
        let new: Vec<_> = (0..count).map(|_| self.new_variable(false)).collect();
        let codes: Vec<_> = (0..count).map(|_| self.pick(&NUMBERS)).collect();
        let new = format!("{} TO {}", new[0], new[count - 1]);
        self.command(
            "DO REPEAT",
            format!("old = {old} /new = {new} /k = 1 TO {count} /code = {}", codes.join(" ")),
        );
        self.command("COMPUTE", format!("new = MOD(old * k - code ** 2 + {operand}, 11)"));
        let (name, body) = self.pick(&[("RECODE", "old (code = k)"), ("IF", "new > k old = code")]);
        self.command(name, body.to_owned());
        self.command("END REPEAT", String::new());
    }

    fn description(&mut self) {
        let ((list, _), text) = (self.range(), self.text_variable());
        let (code, word) = (self.pick(&NUMBERS), self.pick(&TEXTS));
        let choices = [
            (
                "VARIABLE LABELS",
                format!("{} 'It''s' + \" {code}\" /{text} 'Größe'", self.number_variable()),
            ),
            ("VALUE LABELS", format!("{list} {code} 'c{code}' 7 'seven' /{text} {word} 'word'")),
            ("VALUE LABELS", list.clone()),
            ("ADD VALUE LABELS", format!("{list} {code} 'added'")),
            ("MISSING VALUES", format!("{text} ({word})")),
            (
                self.pick(&["FORMATS", "PRINT FORMATS", "WRITE FORMATS"]),
                format!("{list} ({})", self.pick(&["F5.1", "COMMA9.3", "PCT7"])),
            ),
            (
                "VARIABLE LEVEL",
                format!("{list} ({}) /{text} (ORDINAL)", self.pick(&["NOMINAL", "SCALE"])),
            ),
            ("VARIABLE ALIGNMENT", format!("{list} (CENTER) /{text} (RIGHT)")),
            ("VARIABLE WIDTH", format!("{list} (12)")),
            ("VARIABLE ROLE", format!("/TARGET {list} /NONE {text}")),
            ("VARIABLE ATTRIBUTE", format!("VARIABLES={list} ATTRIBUTE=origin('{code}')")),
            ("WEIGHT", self.pick(&["OFF", "BY id"]).to_owned()),
            ("NUMERIC", format!("{} (F3.0)", self.new_name())),
            ("STRING", format!("{} (A{})", self.new_name(), self.rng.u8(2..6))),
        ];
        let (name, body) = self.pick(&choices);
        if let "NUMERIC" | "STRING" = name {
            let declared = body.split(' ').next().unwrap().to_owned();
            self.variables.push(Variable { name: declared, is_text: name == "STRING" });
        }
        self.command(name, body);
    }

    /// In PSPP an assignment undoes `LEAVE`, so that comes after the last.
    fn leave(&mut self) {
        if !self.running_sums.is_empty() {
            let names = std::mem::take(&mut self.running_sums).join(" ");
            self.command("LEAVE", names);
        }
    }

    fn read_data(&mut self) {
        self.leave();
        let (name, body) =
            self.pick(&[("EXECUTE", ""), ("EXECUTE", ""), ("LIST", "id /CASES=TO 1")]);
        self.command(name, body.to_owned());
        self.scratch.clear();
    }

    fn outer_command(&mut self) {
        // `id` stays, and so does a string.
        let position = self.rng.usize(1..self.variables.len());
        let Variable { name, is_text } = self.variables[position].clone();
        match self.rng.u8(..20) {
            0..3 => self.description(),
            3 | 4 => self.read_data(),
            5 => {
                let permanent = self.variables.clone();
                // dialex refuses temporary assignments while a `LEAVE` waits.
                if !self.running_sums.is_empty() {
                    self.read_data();
                }
                self.command("TEMPORARY", String::new());
                self.scratch.clear();
                self.is_temporary = true;
                (0..2).for_each(|_| self.transformation(2));
                self.read_data();
                (self.variables, self.is_temporary) = (permanent, false);
            }
            6 if !self.running_sums.contains(&name) => {
                let new = self.new_name();
                self.command("RENAME VARIABLES", format!("({name} = {new})"));
                self.variables[position].name = new;
            }
            7 if !is_text => {
                self.read_data();
                self.command("DELETE VARIABLES", name);
                self.variables.remove(position);
            }
            _ => self.transformation(0),
        }
    }
}
