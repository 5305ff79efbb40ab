//! The command's names for the settings and operations that the library's messages refer to.

use crate::{Control, ControlKind, Mention};

/// A message of the library's, as the command and its server give it.
pub(crate) fn spell_flags(message: &str) -> String {
    Mention::spell_all(message, |mention| match mention.value {
        Some(value) => format!("{} {value}", flag(mention.control)),
        None => flag(mention.control),
    })
}

fn flag(control: Control) -> String {
    let name = control.name();
    match control {
        Control::Output => "-o".to_owned(),
        Control::Globs => "-g".to_owned(),
        Control::BinaryAsText => "-a".to_owned(),
        Control::FixedStrings => "-F".to_owned(),
        Control::IgnoreCase => "-i".to_owned(),
        Control::Build => "`lastfirst build INPUT -o INDEX`".to_owned(),
        Control::Compress => "`lastfirst bwt compress`".to_owned(),
        _ if control.kind() == ControlKind::Operation => format!("`lastfirst {name}`"),
        _ => format!("--{}", name.replace('_', "-")),
    }
}
