//! How a message names the setting or operation that would mend a fault.
//!
//! The library cannot know what its caller calls a setting: the command has `--keep-going`, and
//! Python has `keep_going=True`. So a message refers to a [`Control`] by a neutral name between
//! angle brackets, and each front end spells those references, and nothing else, in its own way.
//!
//! | in the library | the command | Python |
//! |---|---|---|
//! | `⟨memory⟩` | `--memory` | `memory` |
//! | `⟨format = text⟩` | `--format text` | `format="text"` |
//! | `⟨keep_going⟩` | `--keep-going` | `keep_going=True` |
//! | `⟨compact⟩` | `lastfirst compact` | `compact()` |
//!
//! The references travel inside the text because `Error::InvalidArgument` and `BuildEvent::Notice`
//! are public and hold only a string. Brackets around anything but a control's name are plain text.
//!
//! A new control is one line in the table below. Both front ends derive its spelling from its name.

use std::fmt;

const OPEN: char = '⟨';
const CLOSE: char = '⟩';
const BEFORE_VALUE: &str = " = ";

/// How a [`Control`] is used.
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
pub enum ControlKind {
    /// It is given a value.
    Setting,
    /// It is turned on.
    Switch,
    /// It is run.
    Operation,
}

macro_rules! controls {
    ($($variant:ident: $kind:ident $name:literal,)*) => {
        /// A setting or an operation of the library, as errors and notices refer to it.
        #[derive(Clone, Copy, Debug, PartialEq, Eq)]
        #[non_exhaustive]
        pub enum Control {
            $(#[doc = concat!("Written `⟨", $name, "⟩`.")] $variant,)*
        }

        impl Control {
            const ALL: &[Self] = &[$(Self::$variant,)*];

            /// Its name in messages, in snake case.
            pub fn name(self) -> &'static str {
                match self {
                    $(Self::$variant => $name,)*
                }
            }

            /// How it is used.
            pub fn kind(self) -> ControlKind {
                match self {
                    $(Self::$variant => ControlKind::$kind,)*
                }
            }
        }
    };
}

controls! {
    // Building.
    Output: Setting "output",
    Force: Switch "force",
    Memory: Setting "memory",
    Preset: Setting "preset",
    SampleRate: Setting "sample_rate",
    ShardSize: Setting "shard_size",

    // Reading input.
    Archives: Switch "archives",
    Encoding: Setting "encoding",
    Follow: Switch "follow",
    Format: Setting "format",
    Globs: Setting "globs",
    Hidden: Switch "hidden",
    KeepCase: Switch "keep_case",
    KeepGoing: Switch "keep_going",
    Meta: Setting "meta",
    NameField: Setting "name_field",
    NoIgnore: Switch "no_ignore",
    Normalize: Setting "normalize",
    SkipBadRecords: Switch "skip_bad_records",
    TextField: Setting "text_field",

    // Searching and extracting.
    Bed: Setting "bed",
    BinaryAsText: Switch "binary_as_text",
    BothStrands: Switch "both_strands",
    Degenerate: Switch "degenerate",
    Edits: Setting "edits",
    FixedStrings: Switch "fixed_strings",
    Hex: Switch "hex",
    IgnoreCase: Switch "ignore_case",
    Length: Setting "length",
    MinLength: Setting "min_length",
    Mismatches: Setting "mismatches",
    PatternFormat: Setting "pattern_format",
    Ranges: Setting "ranges",
    Region: Setting "region",
    Stranded: Switch "stranded",
    Top: Setting "top",

    // The transform by itself.
    BlockSize: Setting "block_size",
    Cyclic: Switch "cyclic",
    Row: Setting "row",
    Sentinel: Setting "sentinel",

    Add: Operation "add",
    Build: Operation "build",
    Compact: Operation "compact",
    Compress: Operation "compress",
    List: Operation "list",
    Locate: Operation "locate",
    Remove: Operation "remove",
    Update: Operation "update",
    Verify: Operation "verify",
}

/// A message's reference to a [`Control`].
///
/// ```
/// use lastfirst::{Builder, Control, Mention};
///
/// let folder = tempfile::tempdir()?;
/// let builder = Builder::new(folder.path().join("i.fmi")).sample_rate(0);
/// let error = builder.build_documents([("name", "text")]).unwrap_err();
/// assert_eq!(error.controls(), [Control::SampleRate]);
///
/// let message = Mention::spell_all(&error.to_string(), |mention| {
///     format!("the box \"{}\"", mention.control.name())
/// });
/// assert!(message.starts_with("the box \"sample_rate\" must be"));
/// # Ok::<(), std::io::Error>(())
/// ```
#[derive(Clone, Copy, Debug, PartialEq, Eq)]
#[non_exhaustive]
pub struct Mention<'a> {
    /// What is referred to.
    pub control: Control,
    /// The value that the message speaks of, if any: letters, digits, `-`, `_` and `,`.
    pub value: Option<&'a str>,
}

impl<'a> Mention<'a> {
    /// An error's or a notice's text, with each reference written as `spell` gives it.
    pub fn spell_all(message: &'a str, mut spell: impl FnMut(Self) -> String) -> String {
        let mut pieces = message.split(OPEN);
        let mut spelled = pieces.next().unwrap_or_default().to_owned();
        for piece in pieces {
            match Self::parse(piece) {
                Some((mention, rest)) => {
                    spelled.push_str(&spell(mention));
                    spelled.push_str(rest);
                }
                None => {
                    spelled.push(OPEN);
                    spelled.push_str(piece);
                }
            }
        }
        spelled
    }

    /// The references in a message, in order.
    pub(super) fn all_in(message: &'a str) -> impl Iterator<Item = Self> {
        message.split(OPEN).skip(1).filter_map(Self::parse).map(|(mention, _)| mention)
    }

    /// Reads what follows an opening bracket. Also gives the text after the closing one.
    fn parse(text: &'a str) -> Option<(Self, &'a str)> {
        let (inside, rest) = text.split_once(CLOSE)?;
        let (name, value) = match inside.split_once(BEFORE_VALUE) {
            Some((name, value)) => (name, Some(value)),
            None => (inside, None),
        };
        let control = *Control::ALL.iter().find(|control| control.name() == name)?;
        let is_plain = |byte: u8| byte.is_ascii_alphanumeric() || b"-_,".contains(&byte);
        let has_plain_value = value.is_none_or(|value| value.bytes().all(is_plain));
        has_plain_value.then_some((Self { control, value }, rest))
    }
}

impl fmt::Display for Mention<'_> {
    fn fmt(&self, formatter: &mut fmt::Formatter<'_>) -> fmt::Result {
        let name = self.control.name();
        match self.value {
            Some(value) => write!(formatter, "{OPEN}{name}{BEFORE_VALUE}{value}{CLOSE}"),
            None => write!(formatter, "{OPEN}{name}{CLOSE}"),
        }
    }
}

#[cfg(test)]
mod tests {
    use std::fs;
    use std::path::Path;

    use super::*;

    #[test]
    fn every_mention_is_read_back() {
        for &control in Control::ALL {
            for value in [None, Some("utf-16le")] {
                let mention = Mention { control, value };
                let message = format!("a {mention}, b {mention}");
                assert_eq!(Mention::all_in(&message).collect::<Vec<_>>(), [mention; 2]);
                assert_eq!(Mention::spell_all(&message, |_| "X".to_owned()), "a X, b X");
            }
        }
    }

    #[test]
    fn other_text_is_left_alone() {
        for text in ["", "⟨", "⟩⟨", "⟨draft⟩.txt", "⟨memory", "⟨format = a b⟩", "--memory"]
        {
            assert_eq!(Mention::spell_all(text, |_| "X".to_owned()), text);
            let followed = format!("{text} ⟨memory⟩");
            assert_eq!(Mention::spell_all(&followed, |_| "X".to_owned()), format!("{text} X"));
        }
    }

    /// A misspelt name would reach users in its brackets.
    #[test]
    fn the_source_mentions_only_known_controls() {
        let source = Path::new(env!("CARGO_MANIFEST_DIR")).join("src");
        let mut mentions = 0;
        for entry in ignore::Walk::new(source) {
            let path = entry.unwrap().into_path();
            if path.extension() != Some("rs".as_ref()) || path.ends_with("error/control.rs") {
                continue;
            }
            for piece in fs::read_to_string(&path).unwrap().split(OPEN).skip(1) {
                let name = piece.split([' ', CLOSE]).next().unwrap();
                let is_known = Control::ALL.iter().any(|control| control.name() == name);
                assert!(is_known, "{}: add {name:?} to the table of controls", path.display());
                mentions += 1;
            }
        }
        assert!(mentions > 0);
    }
}
