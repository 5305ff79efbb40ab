//! The size that a text's index would have, found by building it in memory.

use super::job::{Job, feed};
use super::plan::{Forecast, Plan};
use crate::format::{Part, ShardImage};
use crate::{Error, Preset, Result};

/// Of the arrays alone. The file adds about a thousandth, and two kilobytes.
pub(crate) fn index_bytes(text: &[u8], preset: Preset) -> Result<u64> {
    let mut job = Job::default();
    job.limits.settings.preset = preset;
    let forecast = Forecast { text_bytes: Some(text.len() as u64), ..Forecast::default() };
    let plan = Plan::new(job.limits, forecast)?;
    let mut bytes = 0;
    let add = |image: &ShardImage| {
        bytes += Part::ALL.iter().map(|&part| image[part].len() as u64).sum::<u64>();
        Ok(())
    };
    job.run(&plan, |sink| feed([Ok(("", text))], sink, &mut None::<Error>), add)?;
    Ok(bytes)
}
