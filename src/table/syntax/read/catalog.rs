//! The names of SPSS's commands, and what dialex does with each.

use std::sync::LazyLock;

use crate::dialect::pspp::abbreviates;
use crate::error::did_you_mean;

/// The SPSS commands that dialex parses and runs. Each has a rule in the grammar.
#[rustfmt::skip]
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::table::syntax) enum Verb {
    Compute, If, SelectIf, Recode, Count, String, Numeric, Leave,
    DoIf, ElseIf, Else, EndIf, DoRepeat, EndRepeat, Temporary, Execute,
    VariableLabels, ValueLabels, AddValueLabels, MissingValues,
    Formats, PrintFormats, WriteFormats, Level, Alignment, Width, Role,
    VariableAttributes, FileAttributes, FileLabel, Document, AddDocument, DropDocuments,
    Weight, Rename, Delete, AlterType, Get, Save,
}

#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub(in crate::table::syntax) enum Treatment {
    Run(Verb),
    Comment,
    /// A statistical procedure, such as `FREQUENCIES`. dialex skips it. In SPSS it reads the data,
    /// though, so it still makes the pending transformations run.
    Report,
    /// A command that neither reads nor changes the data. It is skipped.
    Harmless,
    /// `FILTER` or `USE`, which hide rows from procedures without deleting them. They are skipped,
    /// but a later `SAVE` that would delete the hidden rows is an error.
    Filter,
    Set,
    Preserve,
    Restore,
    DatasetName,
    DatasetActivate,
    NewFile,
    /// A command such as `SAMPLE`, which selects rows in a way that dialex does not reproduce. It
    /// is an error, unless it follows `TEMPORARY` and its effect ends before the output is written.
    Sampling,
    /// A command that dialex refuses. The reason follows the command's name in the message, as in
    /// "`SORT CASES` changes the order of the rows".
    Refused(&'static str),
    /// A command such as `END LOOP`, which closes a refused command and needs no error of its own.
    EndOfRefused,
}

#[derive(Clone, Copy, Debug)]
pub(in crate::table::syntax) struct Entry {
    pub name: &'static str,
    pub treatment: Treatment,
    /// If the command is followed by lines of data or of another language, the words that end those
    /// lines, such as `END DATA`.
    pub closer: Option<&'static str>,
}

pub(in crate::table::syntax) const MACRO: &str = "belongs to the macro language";
pub(in crate::table::syntax) const SECOND_DATASET: &str = "needs a second dataset";

/// All known commands, by treatment. In each string, commas separate commands, and `|` separates
/// the spellings of one command. Messages use the first spelling. If an abbreviation fits several
/// commands, the first one listed is meant.
#[rustfmt::skip]
const COMMANDS: &[(Treatment, &str)] = {
    use Treatment::*;
    use Verb as V;
    &[
        (Run(V::Compute), "COMPUTE"), (Comment, "COMMENT"), (Run(V::If), "IF"),
        (Run(V::SelectIf), "SELECT IF"), (Run(V::Recode), "RECODE"), (Run(V::Count), "COUNT"),
        (Run(V::String), "STRING"), (Run(V::Numeric), "NUMERIC"), (Run(V::Leave), "LEAVE"),
        (Run(V::DoIf), "DO IF"), (Run(V::ElseIf), "ELSE IF"), (Run(V::Else), "ELSE"),
        (Run(V::EndIf), "END IF"), (Run(V::DoRepeat), "DO REPEAT"), (Run(V::EndRepeat), "END REPEAT"),
        (Run(V::Temporary), "TEMPORARY"), (Run(V::Execute), "EXECUTE"),
        (Run(V::VariableLabels), "VARIABLE LABELS|VARIABLES LABELS|VARS LABELS"),
        (Run(V::ValueLabels), "VALUE LABELS|VALUES LABELS"),
        (Run(V::AddValueLabels), "ADD VALUE LABELS|ADD VALUES LABELS"),
        (Run(V::MissingValues), "MISSING VALUES"), (Run(V::Formats), "FORMATS"),
        (Run(V::PrintFormats), "PRINT FORMATS"), (Run(V::WriteFormats), "WRITE FORMATS"),
        (Run(V::Level), "VARIABLE LEVEL|VARIABLES LEVELS"), (Run(V::Alignment), "VARIABLE ALIGNMENT"),
        (Run(V::Width), "VARIABLE WIDTH"), (Run(V::Role), "VARIABLE ROLE"),
        (Run(V::VariableAttributes), "VARIABLE ATTRIBUTE|VARIABLE ATTRIBUTES"),
        (Run(V::FileAttributes), "DATAFILE ATTRIBUTE"), (Run(V::FileLabel), "FILE LABEL"),
        (Run(V::Document), "DOCUMENT"), (Run(V::AddDocument), "ADD DOCUMENT"),
        (Run(V::DropDocuments), "DROP DOCUMENTS"), (Run(V::Weight), "WEIGHT"),
        (Run(V::Rename), "RENAME VARIABLES|RENAME VARS|RENAME"),
        (Run(V::Delete), "DELETE VARIABLES|DELETE VARS"), (Run(V::AlterType), "ALTER TYPE"),
        (Run(V::Get), "GET"), (Run(V::Save), "SAVE, SAVE TRANSLATE"),
        (Filter, "FILTER, USE ALL, USE"), (Set, "SET"), (Preserve, "PRESERVE"), (Restore, "RESTORE"),
        (DatasetName, "DATASET NAME"), (DatasetActivate, "DATASET ACTIVATE"), (NewFile, "NEW FILE"),
        (Sampling, "SAMPLE, N OF CASES"),
        (Report, "FREQUENCIES|FREQUENCY|FREQS, DESCRIPTIVES, CROSSTABS, CORRELATIONS, REGRESSION, \
            NONPAR CORR|NONPAR, PARTIAL CORR|PARTIAL, PEARSON CORR|PEARSON, RELIABILITY, MEANS, \
            LIST, EXAMINE, T-TEST|TTEST|T TEST, ONEWAY, FACTOR, GRAPH, GGRAPH, IGRAPH, XGRAPH, GLM, \
            UNIANOVA, ANOVA, MANOVA, NPAR TESTS|NPAR, NPTESTS, \
            LOGISTIC REGRESSION|LOGISTIC, NOMREG, PLUM, PROBIT, MIXED, GENLIN, GENLINMIXED, GENLOG, \
            LOGLINEAR, HILOGLINEAR, CTABLES, TABLES, SUMMARIZE, REPORT, CODEBOOK, OLAP CUBES, \
            MULT RESPONSE, RATIO STATISTICS, PROPORTIONS, PPLOT, PLOT, SPCHART, ROC, ROC ANALYSIS, \
            CURVEFIT, NLR, CNLR, WLS, 2SLS, PLS, QUANTILE REGRESSION, LINEAR, VARCOMP, DISCRIMINANT, \
            CLUSTER, QUICK CLUSTER, TWOSTEP CLUSTER, PROXIMITIES, ALSCAL, PROXSCAL, PREFSCAL, ANACOR, \
            CORRESPONDENCE, MULTIPLE CORRESPONDENCE, HOMALS, PRINCALS, OVERALS, CATPCA, CATREG, \
            CONJOINT, KM, COXREG, SURVIVAL, ACF, PACF, CCF, ARIMA, TSPLOT, TSMODEL, TSAPPLY, SEASON, \
            SPECTRA, MVA, TREE, KNN, MLP, RBF, NAIVEBAYES, SELECTPRED, DETECTANOMALY, VALIDATEDATA, \
            OPTIMAL BINNING, BAYES, META, CSDESCRIPTIVES, CSTABULATE, CSGLM, CSLOGISTIC, CSORDINAL, \
            CSCOXREG"),
        (Harmless, "SPLIT FILE, TITLE, SUBTITLE, ECHO, SHOW, DISPLAY, SYSFILE INFO, OUTPUT, OMS, \
            OMSEND, OMSINFO, OMSLOG, CD, CACHE, FILE HANDLE, CLOSE FILE HANDLE, DATASET CLOSE, \
            DATASET DISPLAY, MRSETS, BOOTSTRAP, TSET, TSHOW, PREDICT, MODEL NAME, CSPLAN, POWER, \
            PRINT, BEGIN GPL"),
        (Refused("changes the order of the rows"), "SORT CASES|SORT"),
        (Refused("changes the order of the variables"), "SORT VARIABLES"),
        (Refused("needs all rows at once"), "AGGREGATE, RANK, AUTORECODE, CREATE, RMV, SHIFT VALUES, \
            MULTIPLE IMPUTATION, RAKE, ADP"),
        (Refused("reshapes the table"), "CASESTOVARS, VARSTOCASES, FLIP, MCONVERT"),
        (Refused("joins tables"), "MATCH FILES|MATCH, ADD FILES, UPDATE, STAR JOIN"),
        (Refused(SECOND_DATASET), "DATASET COPY, DATASET DECLARE, APPLY DICTIONARY, COMPARE DATASETS"),
        (Refused("belongs to the loops and vectors, which are left out"), "LOOP, VECTOR, BREAK"),
        (EndOfRefused, "END LOOP, END CASE, END FILE, END INPUT PROGRAM"),
        (Refused(MACRO), "DEFINE"),
        (Refused("defines data of its own, but the caller names the input"), "DATA LIST, BEGIN DATA, \
            GET DATA, GET TRANSLATE, GET SAS, GET STATA, GET CAPTURE, IMPORT, INPUT PROGRAM, FILE TYPE, \
            RECORD TYPE, REPEATING DATA, REREAD, MATRIX DATA, KEYED DATA LIST, ORTHOPLAN"),
        (Refused("opens, writes or deletes a file"), "INCLUDE, INSERT, XSAVE, EXPORT, WRITE, ERASE, \
            PERMISSIONS, SAVE CODEPAGE, SAVE DATA COLLECTION, SAVE MODEL, CSSELECT"),
        (Refused("runs a program"), "BEGIN PROGRAM, HOST, SCRIPT, MATRIX, SPSSINC, STATS, FUZZY, PROCESS"),
        (Refused("changes the data in a way that dialex does not follow"), "CLEAR TRANSFORMATIONS, \
            MODIFY VARS, DATE, TIME PROGRAM, FINISH"),
    ]
};

const CLOSERS: &[(&str, &str)] = &[
    ("BEGIN DATA", "END DATA"),
    ("BEGIN GPL", "END GPL"),
    ("BEGIN PROGRAM", "END PROGRAM"),
    ("MATRIX", "END MATRIX"),
    ("DEFINE", "!ENDDEFINE"),
];

/// Every spelling of every command, split into words, with the command's entry.
static SPELLINGS: LazyLock<Vec<(Vec<&str>, Entry)>> = LazyLock::new(|| {
    let mut all = Vec::new();
    for &(treatment, commands) in COMMANDS {
        for spellings in commands.split(", ") {
            let name = spellings.split('|').next().unwrap_or(spellings);
            let closer = CLOSERS.iter().find(|(opener, _)| *opener == name).map(|row| row.1);
            let entry = Entry { name, treatment, closer };
            all.extend(spellings.split('|').map(|words| (words.split(' ').collect(), entry)));
        }
    }
    all
});

/// The words at the start of a text, each with the offset of its end.
pub(in crate::table::syntax) fn words(text: &str) -> impl Iterator<Item = (&str, usize)> {
    let mut end = 0;
    std::iter::from_fn(move || {
        let rest = text[end..].trim_start();
        let hyphenated = if rest.starts_with("T-") || rest.starts_with("t-") { 2 } else { 0 };
        let ends_word = |next: char| !next.is_alphanumeric() && !"_.@#$".contains(next);
        let length = rest[hyphenated..].find(ends_word).map_or(rest.len(), |at| at + hyphenated);
        let word = rest[..length].trim_end_matches('.');
        end = text.len() - rest.len() + word.len();
        (!word.is_empty()).then_some((word, end))
    })
}

/// Returns the command that a text starts with, and the length of its name in bytes.
pub(in crate::table::syntax) fn identify(text: &str) -> Option<(Entry, usize)> {
    let written: Vec<_> = words(text).take(3).collect();
    let &(first, _) = written.first()?;
    // `COM` could be `COMPUTE` or `COMMENT`, so SPSS asks for a fourth letter.
    if first.eq_ignore_ascii_case("COM") {
        return None;
    }
    let fits = |(words, _): &&(Vec<&str>, Entry)| {
        let mut pairs = written.iter().zip(words);
        words.len() <= written.len() && pairs.all(|((word, _), full)| abbreviates(word, full))
    };
    // `max_by_key` returns the last of equal candidates, so reversing makes the first listed win.
    let candidates = SPELLINGS.iter().rev().filter(fits);
    let (words, entry) =
        candidates.max_by_key(|(words, _)| (words.len(), words[0].len() == first.len()))?;
    Some((*entry, written[words.len() - 1].1))
}

fn changing_data() -> impl Iterator<Item = &'static str> + Clone {
    let changes_data =
        |entry: &&Entry| matches!(entry.treatment, Treatment::Run(_) | Treatment::Refused(_));
    SPELLINGS.iter().map(|(_, entry)| entry).filter(changes_data).map(|entry| entry.name)
}

/// Finds a command that changes data and whose name starts with this word, such as `SELECT IF` for
/// `select`.
pub(in crate::table::syntax) fn begun_by(word: &str) -> Option<&'static str> {
    changing_data()
        .find(|name| name.split(' ').next().is_some_and(|first| abbreviates(word, first)))
}

/// If the text's first words look like a misspelling of a command that changes data, suggests that
/// command.
pub(in crate::table::syntax) fn suggest(text: &str) -> Option<String> {
    let written: Vec<_> = words(text).take(3).map(|(word, _)| word.to_uppercase()).collect();
    let names = changing_data();
    (1..=written.len()).rev().find_map(|count| {
        let guess = written[..count].join(" ");
        // The tolerance grows with the name's length. Otherwise short words of prose would match,
        // as "It" would match `IF`.
        let is_near = |name: &&str| {
            let tolerance = name.len() / 5;
            guess.len().abs_diff(name.len()) <= tolerance
                && strsim::osa_distance(&guess, name) <= tolerance
        };
        did_you_mean(&guess, names.clone().filter(is_near))
    })
}

#[test]
fn every_spelling_names_its_own_command() {
    for (words, entry) in SPELLINGS.iter() {
        let found = identify(&words.join(" ")).map(|(found, _)| found.name);
        assert_eq!(found, Some(entry.name));
    }
}
