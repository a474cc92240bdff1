//! The list of formats, and the choice of one for an input or an output.

use super::format::{CreateWriter, Format, Output, Writer};
use super::{Dictionary, Input, ReadOptions, Result, foreign, misuse, refuse};
use super::{delimited, json, rawfile, sav, scan, script, xplot};

/// The first that recognises a file reads it. Delimited text takes any.
static FORMATS: &[&Format] = &[
    &sav::FORMAT,
    &json::FORMAT,
    &rawfile::FORMAT,
    &rawfile::EXPORT_FORMAT,
    &scan::FORMAT,
    &xplot::FORMAT,
    &script::FORMAT,
    &delimited::FORMAT,
];

/// The format of a file, which must suit the options.
pub(crate) fn detect(input: &mut Input, options: &ReadOptions) -> Result<&'static Format> {
    let start = input.peek()?;
    if let Some(what) = foreign::identify(&start.bytes) {
        refuse!("the file is {what}");
    }
    let mut formats = FORMATS.iter().copied();
    let format = formats.find(|format| (format.recognises)(&start)).unwrap_or(&delimited::FORMAT);
    if let Some(given) = options.selectors().find(|given| !format.selectors.contains(given)) {
        let takers = FORMATS.iter().filter(|other| other.selectors.contains(&given));
        let takers: Vec<_> = takers.map(|other| other.name).collect();
        let option = options.spelling.of(given);
        misuse!("{}: `{option}` needs {}, not {}", input.name(), takers.join(" or "), format.name);
    }
    Ok(format)
}

/// The writer that the output's extension asks for; otherwise that of delimited text.
pub(crate) fn create_writer(dictionary: &Dictionary, output: Output) -> Result<Box<dyn Writer>> {
    if let Some(what) = foreign::promised_by(&output.options.extension) {
        refuse!(
            "a name in `.{}` stands for {what}, which dialex does not write; it writes delimited \
             text, as for `.csv` and `.tsv`, and SPSS system files for `.sav` and `.zsav`",
            output.options.extension
        );
    }
    let mut writers = FORMATS.iter().filter_map(|format| format.writer);
    let chosen =
        writers.find(|(extensions, _)| extensions.contains(&&output.options.extension[..]));
    let create = chosen.map_or(delimited::create_writer as CreateWriter, |(_, create)| create);
    create(dictionary, output)
}
