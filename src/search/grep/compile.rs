//! Compiles regexes as ripgrep does, within limits, and explains the ones that it refuses.

use std::convert::Infallible;
use std::fmt::Display;

use grep_regex::{ErrorKind, RegexMatcher, RegexMatcherBuilder};
use regex_syntax::ast::{self, Ast, ClassSetItem, Span};
use regex_syntax::hir::Hir;
use regex_syntax::hir::translate::TranslatorBuilder;

use super::options::GrepOptions;
use crate::{Error, Result};

/// Of all regexes together. Parsing takes hundreds of times as much memory.
pub(crate) const MAX_REGEX_BYTES: usize = 4 << 20;
/// Each takes up to 8 KiB before the compiled size is known.
const MAX_UNICODE_CLASSES: usize = 1 << 14;
const MAX_COMPILED_BYTES: usize = 100 << 20;
/// For each thread.
const MAX_CACHE_BYTES: usize = 128 << 20;

/// A matcher for any of the regexes, and the syntax tree of each. `upper_cases` says that the index
/// holds only upper-cased sequences.
pub(super) fn compile(
    regexes: &[impl AsRef<str>],
    options: &GrepOptions,
    upper_cases: bool,
) -> Result<(RegexMatcher, Vec<Hir>)> {
    let regexes: Vec<&str> = regexes.iter().map(AsRef::as_ref).collect();
    let survey = survey(&regexes, options)?;
    let is_all_lower_case = survey.has_literal && !survey.has_upper_case;
    let ignore_case = upper_cases || options.ignore_case || options.smart_case && is_all_lower_case;
    let hirs: Vec<Hir> = regexes
        .iter()
        .map(|regex| translate(regex, options, ignore_case))
        .collect::<Result<_>>()?;

    let mut builder = RegexMatcherBuilder::new();
    builder
        .multi_line(true)
        .crlf(!options.no_crlf)
        .fixed_strings(options.fixed_strings)
        .case_insensitive(ignore_case)
        .word(options.word)
        .whole_line(options.whole_line)
        .ban_byte((!options.binary_as_text).then_some(0))
        .size_limit(MAX_COMPILED_BYTES)
        .dfa_size_limit(MAX_CACHE_BYTES);
    if options.multiline {
        builder.line_terminator(None).dot_matches_new_line(options.multiline_dotall);
    } else if options.no_crlf {
        builder.line_terminator(Some(b'\n'));
    }
    let matcher = builder.build_many(&regexes).map_err(refusal)?;
    Ok((matcher, hirs))
}

/// Looks the regexes over, and refuses those that would take too much memory to compile.
fn survey(regexes: &[&str], options: &GrepOptions) -> Result<Survey> {
    if regexes.iter().map(|regex| regex.len() + 1).sum::<usize>() > MAX_REGEX_BYTES {
        return Err(too_large(format!("its text is over {} MiB", MAX_REGEX_BYTES >> 20)));
    }
    let mut survey = Survey::default();
    for regex in regexes {
        let Ok(()) = ast::visit(&parse(regex, options)?, &mut survey);
    }
    if survey.unicode_classes > MAX_UNICODE_CLASSES {
        return Err(too_large(format!("it has over {MAX_UNICODE_CLASSES} classes such as \\w")));
    }
    Ok(survey)
}

fn parse(regex: &str, options: &GrepOptions) -> Result<Ast> {
    let escaped = options.fixed_strings.then(|| regex_syntax::escape(regex));
    let parsed = ast::parse::Parser::new().parse(escaped.as_deref().unwrap_or(regex));
    parsed.map_err(|error| mistake(error.pattern(), error.span(), error.kind()))
}

/// Parses again, since the trees of all regexes together would take hundreds of times their size.
fn translate(regex: &str, options: &GrepOptions, ignore_case: bool) -> Result<Hir> {
    let mut translator = TranslatorBuilder::new()
        .utf8(false)
        .multi_line(true)
        .crlf(!options.no_crlf)
        .case_insensitive(ignore_case)
        .build();
    translator
        .translate(regex, &parse(regex, options)?)
        .map_err(|error| mistake(regex, error.span(), error.kind()))
}

fn mistake(regex: &str, span: &Span, cause: impl Display) -> Error {
    const SHOWN_CHARACTERS: usize = 80;
    let mut shown: String = regex.chars().take(SHOWN_CHARACTERS).collect();
    if shown.len() < regex.len() {
        shown.push_str("...");
    }
    let place =
        regex.char_indices().take_while(|&(offset, _)| offset < span.start.offset).count() + 1;
    Error::InvalidArgument(format!(
        "bad regex '{shown}' at character {place}: {cause}; \
         ⟨fixed_strings⟩ takes it as a plain string"
    ))
}

fn too_large(cause: String) -> Error {
    Error::InvalidArgument(format!("the regex is too large: {cause}; split it, or repeat less"))
}

fn refusal(error: grep_regex::Error) -> Error {
    Error::InvalidArgument(match error.kind() {
        ErrorKind::NotAllowed(literal) => {
            let remedy = match literal.as_str() {
                "\r" => "--no-crlf makes it part of the line",
                _ => "-U lets it span lines",
            };
            format!("bad regex: {error}, since a match lies within one line; {remedy}")
        }
        ErrorKind::Banned(_) => {
            "bad regex: a NUL byte matches only where binary documents are text; \
             pass ⟨binary_as_text⟩"
                .to_owned()
        }
        ErrorKind::Regex(cause) if cause.contains("size limit") => {
            return too_large(format!("it compiles to over {} MiB", MAX_COMPILED_BYTES >> 20));
        }
        // A syntax error is drawn over several lines, and the last has its cause.
        _ => {
            let drawing = error.to_string();
            let cause = drawing.lines().last().unwrap_or_default();
            format!("bad regex: {}", cause.trim_start_matches("error: "))
        }
    })
}

/// What smart case goes by, and the classes that take far more memory than their text.
#[derive(Default)]
struct Survey {
    has_literal: bool,
    has_upper_case: bool,
    unicode_classes: usize,
}

impl Survey {
    fn note(&mut self, literal: &ast::Literal) {
        self.has_literal = true;
        self.has_upper_case |= literal.c.is_uppercase();
    }
}

impl ast::Visitor for &mut Survey {
    type Output = ();
    type Err = Infallible;

    fn finish(self) -> Result<(), Infallible> {
        Ok(())
    }

    fn visit_pre(&mut self, ast: &Ast) -> Result<(), Infallible> {
        match ast {
            Ast::Literal(literal) => self.note(literal),
            Ast::ClassUnicode(_) | Ast::ClassPerl(_) => self.unicode_classes += 1,
            _ => {}
        }
        Ok(())
    }

    fn visit_class_set_item_pre(&mut self, item: &ClassSetItem) -> Result<(), Infallible> {
        match item {
            ClassSetItem::Literal(literal) => self.note(literal),
            ClassSetItem::Range(range) => {
                self.note(&range.start);
                self.note(&range.end);
            }
            ClassSetItem::Unicode(_) | ClassSetItem::Perl(_) => self.unicode_classes += 1,
            _ => {}
        }
        Ok(())
    }
}
