//! The values of `--preset`.

use clap::builder::{PossibleValue, PossibleValuesParser, TypedValueParser};

use crate::Preset;

pub(super) fn preset_parser() -> impl TypedValueParser<Value = Preset> {
    let value = |preset: Preset| {
        PossibleValue::new(preset.as_str()).help(match preset {
            Preset::Small => "for archives, and indexes to send",
            Preset::Default => "for most work",
            Preset::Fast => {
                "for servers, code search and read mapping; about twice the text's size"
            }
        })
    };
    PossibleValuesParser::new(Preset::ALL.map(value)).try_map(|name| name.parse::<Preset>())
}
