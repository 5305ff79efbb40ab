//! An analysis as tables or as JSON.

use serde::Serialize;

use crate::bwt::{Analysis, Partition, PresetSize};

pub(super) fn json(analysis: &Analysis, sampled: bool, with_presets: bool) -> String {
    #[derive(Serialize)]
    struct Report<'a> {
        /// Whether the input goes on past `bytes`.
        sampled: bool,
        #[serde(flatten)]
        analysis: &'a Analysis,
        #[serde(skip_serializing_if = "Option::is_none")]
        presets: Option<&'a [PresetSize]>,
    }
    let presets = with_presets.then_some(&analysis.presets[..]);
    serde_json::to_string(&Report { sampled, analysis, presets }).expect("every key is a string")
        + "\n"
}

pub(super) fn table(analysis: &Analysis, sampled: bool) -> String {
    let Analysis { bytes, runs, bytes_per_run, entropy, coders, boosting, presets } = analysis;
    let size = |size: u64| match bytes {
        0 => format!("{size:>11}{:>8}", "-"),
        _ => format!("{size:>11}{:>8.3}", 8.0 * size as f64 / *bytes as f64),
    };
    let mut lines = Vec::new();
    if sampled {
        lines.push(format!(
            "A sample: the first {bytes} bytes of a longer input. --sample takes more.\n"
        ));
    }
    lines.push(format!("bytes (n)  {bytes}\nruns (r)   {runs}\nn/r        {bytes_per_run:.2}\n"));

    lines.push(format!(
        "{:<36}{:>11}{:>8}{:>11}{:>8}",
        "coder", "no BWT", "bits/B", "after BWT", "bits/B"
    ));
    for coder in coders {
        lines.push(format!(
            "{:<36}{}{}",
            coder.name,
            size(coder.without_bwt),
            size(coder.with_bwt)
        ));
    }

    lines.push("\nArithmetic coding of each context block, its model included:".into());
    lines.push(format!(
        "{:<8}{:>13}{:>11}{:>11}{:>8}",
        "order k", "entropy Hk", "blocks", "bytes", "bits/B"
    ));
    let row = |order: &str, entropy: &str, partition: &Partition| {
        format!("{order:<8}{entropy:>13}{:>11}{}", partition.blocks, size(partition.bytes))
    };
    for (order, (entropy, partition)) in entropy.iter().zip(&boosting.by_order).enumerate() {
        lines.push(row(&order.to_string(), &format!("{entropy:.3}"), partition));
    }
    lines.push(row("optimal", "", &boosting.optimal));

    lines.push(format!("\n{:<32}{:>11}{:>8}", "index under --preset", "bytes", "bits/B"));
    for PresetSize { preset, bytes } in presets {
        lines.push(format!("{preset:<32}{}", size(*bytes)));
    }
    lines.join("\n") + "\n"
}
