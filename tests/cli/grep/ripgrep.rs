//! What `rg --crlf --sort path --binary` prints for the original bytes, by way of ripgrep's own
//! crates.

use grep_matcher::LineTerminator;
use grep_printer::{
    ColorSpecs, JSONBuilder, StandardBuilder, SummaryBuilder, SummaryKind, default_color_specs,
};
use grep_regex::{RegexMatcher, RegexMatcherBuilder};
use grep_searcher::{BinaryDetection, SearcherBuilder, Sink};
use termcolor::Buffer;

pub struct Ripgrep<'a> {
    pub flags: &'a [&'a str],
    pub regexes: &'a [String],
}

impl Ripgrep<'_> {
    pub fn has(&self, flag: &str) -> bool {
        self.flags.contains(&flag)
    }

    fn number(&self, flag: &str) -> Option<u64> {
        self.flags.iter().find_map(|given| given.strip_prefix(flag)?.parse().ok())
    }

    fn context(&self, side: &str) -> usize {
        self.number(side).or(self.number("-C")).unwrap_or(0) as usize
    }

    fn matcher(&self) -> Option<RegexMatcher> {
        let mut builder = RegexMatcherBuilder::new();
        builder
            .multi_line(true)
            .crlf(true)
            .fixed_strings(self.has("-F"))
            .ban_byte((!self.has("-a")).then_some(0));
        builder.case_insensitive(self.has("-i")).case_smart(self.has("-S"));
        builder.word(self.has("-w")).whole_line(self.has("-x")).build_many(self.regexes).ok()
    }

    /// ripgrep notices a NUL only once it has read that far, and the context before a match can
    /// make it give up on a binary file. Here the file comes in one read, and has no context.
    fn search(
        &self,
        matcher: &RegexMatcher,
        text: &[u8],
        has_context: bool,
        sink: impl Sink<Error = std::io::Error>,
    ) {
        let mut builder = SearcherBuilder::new();
        builder
            .line_terminator(LineTerminator::crlf())
            .invert_match(self.has("-v"))
            .max_matches(self.number("-m"));
        builder.line_number(
            ["-n", "--column", "--vimgrep", "--json"].iter().any(|flag| self.has(flag)),
        );
        if text.contains(&0) && !self.has("-a") {
            builder.binary_detection(BinaryDetection::convert(0)).bom_sniffing(false);
            return builder.build().search_reader(matcher, text, sink).unwrap();
        } else if has_context {
            builder.before_context(self.context("-B")).after_context(self.context("-A"));
        }
        builder.build().search_slice(matcher, text, sink).unwrap();
    }

    /// The output and whether anything was found, or `None` if the regex is refused.
    pub fn run(&self, documents: &[Vec<u8>]) -> Option<(Vec<u8>, bool)> {
        let matcher = self.matcher()?;
        let named = || documents.iter().enumerate().map(|(id, text)| (id.to_string(), text));
        let mut out = if self.has("--color=always") { Buffer::ansi() } else { Buffer::no_color() };
        let mut found = false;
        let given =
            self.flags.iter().filter_map(|flag| flag.strip_prefix("--colors=")?.parse().ok());
        let colors =
            ColorSpecs::new(&default_color_specs().into_iter().chain(given).collect::<Vec<_>>());
        let terminator = self.has("-0").then_some(0);
        let kinds = [
            (self.has("-q"), SummaryKind::QuietWithMatch),
            (self.has("-l"), SummaryKind::PathWithMatch),
            (self.has("--files-without-match"), SummaryKind::PathWithoutMatch),
            (self.has("-c") && self.has("-o") && !self.has("-v"), SummaryKind::CountMatches),
            (self.has("-c"), SummaryKind::Count),
        ];
        if let Some(&(_, kind)) = kinds.iter().find(|(is_asked, _)| *is_asked) {
            let mut builder = SummaryBuilder::new();
            builder
                .kind(kind)
                .color_specs(colors)
                .path(!self.has("-I"))
                .path_terminator(terminator);
            let mut printer = builder.build(&mut out);
            for (name, text) in named() {
                let mut sink = printer.sink_with_path(&matcher, &name);
                self.search(&matcher, text, false, &mut sink);
                found |= sink.has_match();
            }
        } else if self.has("--json") {
            let mut printer = JSONBuilder::new().build(&mut out);
            for (name, text) in named() {
                let mut sink = printer.sink_with_path(&matcher, &name);
                self.search(&matcher, text, true, &mut sink);
                found |= sink.has_match();
            }
        } else {
            let heading = self.has("--heading") && !self.has("--vimgrep");
            let has_context = self.context("-A") + self.context("-B") > 0;
            let mut builder = StandardBuilder::new();
            builder
                .color_specs(colors)
                .path(!self.has("-I"))
                .path_terminator(terminator)
                .heading(heading);
            builder
                .only_matching(self.has("-o"))
                .per_match(self.has("--vimgrep"))
                .max_columns(self.number("-M"));
            builder
                .column(self.has("--column") || self.has("--vimgrep"))
                .byte_offset(self.has("-b"));
            builder.separator_search(if heading {
                Some(vec![])
            } else {
                has_context.then(|| b"--".to_vec())
            });
            let mut printer = builder.build(&mut out);
            for (name, text) in named() {
                let mut sink = printer.sink_with_path(&matcher, &name);
                self.search(&matcher, text, true, &mut sink);
                found |= sink.has_match();
            }
        }
        Some((out.into_inner(), found))
    }
}
