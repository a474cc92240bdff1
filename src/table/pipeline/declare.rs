//! Declares the variables and the columns to the compiler, and adds new columns.

use super::PipelineBuilder;
use crate::data::{Computed, Field, Result, Setting, is_name, misuse};
use crate::table::operation::Initial;
use crate::table::source::Source;
use crate::table::step::Declaration;
use crate::value::names::Names;
use crate::{ErrorKind, Text, Type, Value};

impl PipelineBuilder<'_, '_> {
    /// Collects the variables that expressions can read besides the columns: the job's variables,
    /// and any constants in the input file's header. If both have the same name, the job's variable
    /// wins.
    pub(super) fn take_variables(&mut self) -> Result<()> {
        let is_column = |name: &[u8]| self.columns.column_id(name).is_some();
        if let Some((name, _)) = self.job.variables.iter().find(|(name, _)| is_column(name)) {
            misuse!(
                "`{}` has the name of a column; `{}` overwrites it",
                self.spelling.of(Setting::Variable).column(&name.to_string()),
                self.spelling.of(Setting::Compute).column(&name.to_string()).placeholder("…")
            );
        }
        let constants = self.input.constants.iter().filter(|(name, _)| !is_column(name.as_bytes()));
        let constants = constants.map(|(name, value)| (Text::from(&name[..]), value.clone()));
        self.values = constants.chain(self.job.variables.iter().cloned()).collect();
        self.values.iter().for_each(|(name, _)| _ = self.variables.intern(name));
        self.job
            .environment
            .iter()
            .for_each(|(name, _)| _ = self.variables.intern(name.as_bytes()));
        Ok(())
    }

    /// Declares all variables and columns to the compiler again if the declarations are out of
    /// date, as they are after columns were reordered. The order matters, because the compiler
    /// expands a range such as `q1 TO q9` in the order of declaration.
    pub(super) fn refresh_declarations(&mut self) {
        if !std::mem::take(&mut self.has_stale_declarations) {
            return;
        }
        let settings = &mut self.compiler.settings;
        settings.declared = Names::new(settings.rules.case);
        settings.declared_types.clear();
        settings.value_labels.clear();
        settings.outside_ranges.clear();
        for (name, value) in &self.values {
            settings.declare(&name.to_string(), settings.rules.declared_type(value));
        }
        self.job.environment.iter().for_each(|(name, ty)| settings.declare(name, *ty));
        (0..self.columns.len())
            .for_each(|position| _ = self.declare(self.columns.order()[position]));
        for column_id in self.columns.scratch().to_vec() {
            let position = self.declare(column_id);
            self.compiler.settings.outside_ranges.insert(position);
        }
        let declared = &mut self.compiler.settings.declared;
        for (synonym, column) in self.columns.synonyms() {
            if let Some(position) = declared.find(self.columns.at(*column).name.as_bytes()) {
                declared.add_synonym(synonym.as_str().into(), position);
            }
        }
    }

    /// Tells the compiler a column's current name, type and value labels. Returns the column's
    /// index in the compiler's list of declarations.
    pub(super) fn declare(&mut self, column_id: usize) -> usize {
        let (settings, field) = (&mut self.compiler.settings, &self.columns.fields[column_id]);
        settings.declare(&field.name, field.ty);
        let position = settings.declared.intern(field.name.as_bytes()) as usize;
        match field.value_labels.function() {
            Some(labels) => settings.value_labels.insert(position, labels),
            None => settings.value_labels.remove(&position),
        };
        position
    }

    /// Makes the compiler forget the names of these columns, and returns their indices in its list
    /// of declarations. Returns an empty list if all declarations are going to be rebuilt anyway.
    pub(super) fn undeclare(&mut self, column_ids: &[usize]) -> Vec<usize> {
        self.has_stale_declarations |=
            !column_ids.is_empty() && !self.columns.synonyms().is_empty();
        if self.has_stale_declarations {
            return Vec::new();
        }
        let settings = &mut self.compiler.settings;
        let undeclare = |&column_id: &usize| {
            let position =
                settings.declared.find(self.columns.fields[column_id].name.as_bytes())?;
            settings.declared.forget(position);
            settings.outside_ranges.insert(position as usize);
            Some(position as usize)
        };
        column_ids.iter().filter_map(undeclare).collect()
    }

    /// Completes the renaming of a column: gives a new name to the declaration at `position`, which
    /// [`Self::undeclare`] returned. The declaration keeps its type and its value labels.
    pub(super) fn redeclare_as(&mut self, position: usize, name: &str) {
        self.compiler.settings.declared.respell(position as u32, name.into());
        self.compiler.settings.outside_ranges.remove(&position);
    }

    pub(super) fn add_declaration(&mut self, declaration: &Declaration) -> Result<()> {
        let &Declaration { ref column, ty, width, is_scratch } = declaration;
        if self.columns.column_id(column.text()).is_some() {
            return Err(self.taken_name(column));
        }
        self.check_new_name(column)?;
        let column_id = self.add_column(column.text(), ty, is_scratch);
        self.columns.fields[column_id].width = width;
        if ty == Type::Str {
            let blanks = " ".repeat(width.unwrap_or(0));
            self.starts[column_id] = Initial::Constant(blanks.as_str().into(), ty);
            self.output.has_padded_strings |= width.is_some();
        }
        if is_scratch {
            self.pass.leave(column_id);
        }
        Ok(())
    }

    /// Adds a column that starts with a missing value in every row, and returns its id.
    pub(super) fn add_column(&mut self, name: &str, ty: Type, is_scratch: bool) -> usize {
        let field = Field { computed: Computed::Always, ..Field::new(name, ty) };
        let column_id = self.columns.push(field, is_scratch);
        self.starts.push(Initial::Constant(Value::Undefined, ty));
        let position = self.declare(column_id);
        if is_scratch {
            self.compiler.settings.outside_ranges.insert(position);
        } else {
            self.add_users_missing_values(column_id);
        }
        column_id
    }

    pub(super) fn check_new_name(&self, column: &Source) -> Result<()> {
        let (dialect, rules) = (self.compiler.dialect(), self.compiler.settings.rules);
        let name = column.text();
        let is_constant = self.is_predefined(name) && (rules.is_read_only)(name.as_bytes());
        let complaint = if !is_name(dialect, name) || is_constant {
            format!("this is neither a column nor a name in {dialect}")
        } else if self.variables.find(name.as_bytes()).is_some() {
            "this is the name of a variable".to_owned()
        } else {
            return Ok(());
        };
        if column.is_option() {
            misuse!("`{}`: {complaint}", column.origin(self.spelling));
        }
        Err(self.refusal(column, ErrorKind::Syntax, complaint))
    }

    pub(super) fn is_predefined(&self, name: &str) -> bool {
        let value = (self.compiler.settings.rules.predefined)(name.as_bytes());
        value.is_some_and(|value| value != Value::Undefined)
    }

    /// Gives a column the missing-value codes that the user declared for it, as with
    /// `--missing 'age=-9'`. The column may come from the input or be added by a step.
    pub(super) fn add_users_missing_values(&mut self, column_id: usize) {
        for ((column, codes), is_used) in
            self.job.read.missing.iter().zip(&mut self.is_missing_used)
        {
            if column == "*" || self.columns.column_id_for_option(column) == Some(column_id) {
                self.columns.fields[column_id].missing.extend(codes);
                *is_used = true;
            }
        }
    }

    pub(super) fn check_users_missing_values(&self) -> Result<()> {
        // Missing values declared for an unknown column are an error, with two exceptions: the
        // wildcard `*`, and a variable that the host supplies. The host applies missing values to
        // such a variable itself.
        let is_excused =
            |name: &str| name == "*" || self.job.environment.iter().any(|(own, _)| own == name);
        let mut declarations = self.job.read.missing.iter().zip(&self.is_missing_used);
        if let Some(((column, _), _)) =
            declarations.find(|((column, _), is_used)| !**is_used && !is_excused(column))
        {
            let option = self.spelling.of(Setting::Missing);
            misuse!("`{option}`: there is no column `{column}`; {}", self.columns.help(column));
        }
        Ok(())
    }
}
