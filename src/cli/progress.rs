//! A build's plan, notices and progress bars, on stderr.

use std::io;
use std::sync::{Mutex, MutexGuard, PoisonError};
use std::time::Duration;

use indicatif::{MultiProgress, ProgressBar, ProgressStyle};

use super::settings::Settings;
use super::size::{counted, format_size};
use crate::{BuildEvent, Phase};

const SPINNER_INTERVAL: Duration = Duration::from_millis(120);

pub(super) struct BuildReporter {
    settings: Settings,
    /// Present only on a terminal.
    screen: Option<MultiProgress>,
    bars: Mutex<Vec<(Phase, ProgressBar)>>,
}

impl BuildReporter {
    pub(super) fn new(settings: Settings) -> Self {
        Self {
            settings,
            screen: settings.shows_progress().then(MultiProgress::new),
            bars: Mutex::default(),
        }
    }

    pub(super) fn report(&self, event: BuildEvent<'_>) {
        match event {
            BuildEvent::Planned { shards, shard_bytes, peak_memory, parts, disk_bytes } => {
                let mut plan = describe_plan(shards, shard_bytes, peak_memory);
                if let Some((parts, disk)) = parts.zip(disk_bytes.map(format_size)) {
                    plan += &format!("; it merges {parts} parts, with about {disk} of disk space");
                }
                self.above_bars(|| self.settings.status(&plan));
            }
            BuildEvent::Notice(message) => self.above_bars(|| self.settings.notice(message)),
            BuildEvent::Progress { phase, done, total } => self.advance(phase, done, total),
        }
    }

    /// Takes the bars off the screen, so that the summary or the error is the last line.
    pub(super) fn clear(&self) {
        for (_, bar) in self.bars().drain(..) {
            bar.finish_and_clear();
        }
    }

    fn above_bars(&self, print: impl FnOnce()) {
        match &self.screen {
            Some(screen) => screen.suspend(print),
            None => print(),
        }
    }

    fn advance(&self, phase: Phase, done: u64, total: Option<u64>) {
        let Some(screen) = &self.screen else { return };
        let mut bars = self.bars();
        let position = bars.iter().position(|(shown, _)| *shown == phase).unwrap_or_else(|| {
            let bar = screen.add(
                ProgressBar::no_length()
                    .with_style(self.style(false))
                    .with_prefix(phase.to_string()),
            );
            // Sorting a large shard reports rarely; the spinner shows that it is alive.
            bar.enable_steady_tick(SPINNER_INTERVAL);
            bars.push((phase, bar));
            bars.len() - 1
        });
        let bar = &bars[position].1;
        if let Some(total) = total {
            if bar.length().is_none() {
                bar.set_style(self.style(true));
            }
            bar.set_length(total);
        }
        bar.set_position(done);
    }

    fn style(&self, has_total: bool) -> ProgressStyle {
        let template = match (has_total, self.settings.colors(&io::stderr())) {
            (false, _) => "{spinner} {prefix:<8} {bytes}",
            (true, false) => "{spinner} {prefix:<8} [{bar:30}] {bytes} of {total_bytes}",
            (true, true) => "{spinner} {prefix:<8} [{bar:30.cyan}] {bytes} of {total_bytes}",
        };
        ProgressStyle::with_template(template)
            .expect("the templates above are valid")
            .progress_chars("=> ")
    }

    fn bars(&self) -> MutexGuard<'_, Vec<(Phase, ProgressBar)>> {
        self.bars.lock().unwrap_or_else(PoisonError::into_inner)
    }
}

fn describe_plan(shards: Option<u64>, shard_bytes: u64, peak_memory: u64) -> String {
    let size = format_size(shard_bytes);
    let peak = format_size(peak_memory);
    match shards.map(|shards| counted(shards, "shard")) {
        Some(shards) => format!("plan: {shards} of up to {size}, peak memory about {peak}"),
        None => format!(
            "plan: sorts of up to {size}, peak memory at most {peak}; the text's size is not \
             known ahead"
        ),
    }
}
