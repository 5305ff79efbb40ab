//! Joins finished indexes into a new one.

use std::path::{Path, PathBuf};

use super::catalog::Catalog;
use super::consolidate::Consolidation;
use crate::build::Job;
use crate::format::{IndexFile, IndexWriter};
use crate::index::files_at;
use crate::{BuildEvent, BuildSummary, Builder, Error, Index, Preset, Result, damage};

impl Builder {
    /// Joins index files, or folders of them, into one index. The documents keep their order, and
    /// removed ones are dropped. It needs none of the original files, and changes no input unless
    /// that is also the output.
    ///
    /// The preset is that of the first input, unless [`preset`](Self::preset) was called. The
    /// settings for reading and normalizing text play no part.
    ///
    /// ```
    /// use lastfirst::{Builder, Index};
    ///
    /// # let folder = tempfile::tempdir()?;
    /// # let [cats, dogs, pets] = ["cats", "dogs", "pets"].map(|name| folder.path().join(name));
    /// Builder::new(&cats).build_documents([("cats", "the cat sat")])?;
    /// Builder::new(&dogs).build_documents([("dogs", "the dog sat")])?;
    /// assert_eq!(Builder::new(&pets).merge([cats, dogs])?.shards, 1);
    /// assert_eq!(Index::open(&pets)?.count("sat"), 2);
    /// # Ok::<(), Box<dyn std::error::Error>>(())
    /// ```
    ///
    /// # Errors
    ///
    /// As for [`Index::open`] and [`build_documents`](Self::build_documents), and
    /// [`Error::InvalidArgument`] if there is no input, a file is given twice, or the inputs were
    /// not normalized alike.
    pub fn merge(self, inputs: impl IntoIterator<Item: AsRef<Path>>) -> Result<BuildSummary> {
        let (job, preset) = self.job_and_chosen_preset();
        let mut paths = Vec::new();
        for input in inputs {
            paths.extend(files_at(&self.locate(input.as_ref()))?);
        }
        refuse_repeats(&paths)?;
        let (output, force) = self.output_and_force();
        damage::attempt(|| run(job, preset, &paths, output, force))
    }
}

fn refuse_repeats(paths: &[PathBuf]) -> Result<()> {
    let mut seen = std::collections::HashSet::new();
    for path in paths {
        if !seen.insert(path.canonicalize().map_err(Error::io(path))?) {
            return Err(Error::InvalidArgument(format!(
                "{}: is given twice, so its documents would count twice",
                path.display()
            )));
        }
    }
    Ok(())
}

fn run(
    mut job: Job,
    preset: Option<Preset>,
    paths: &[PathBuf],
    output: &Path,
    force: bool,
) -> Result<BuildSummary> {
    let files = paths.iter().map(|path| IndexFile::open(path)).collect::<Result<Vec<_>>>()?;
    let load = |file: &IndexFile| {
        Catalog::load(&Index::from_file(file.clone())?).inspect(|_| file.release())
    };
    let Some((first, others)) = files.split_first() else {
        return Err(Error::InvalidArgument("there is no index to merge".to_owned()));
    };
    let mut catalog = load(first)?;
    others.iter().try_for_each(|file| load(file).map(|other| catalog.append(other)))?;

    job.is_text_new = false;
    job.limits.settings = first.manifest.settings;
    job.limits.settings.preset = preset.unwrap_or(first.manifest.settings.preset);
    job.limits.sample_rate = job.limits.sample_rate.or(catalog.head.sample_rate);
    let differs = |file: &&IndexFile| file.manifest.settings.preset != job.limits.settings.preset;
    if let Some(other) = others.iter().find(differs).filter(|_| preset.is_none()) {
        (job.listener)(BuildEvent::Notice(&format!(
            "{} has the preset {}, and is converted to {}, as the first input has; \
             choose with ⟨preset⟩",
            other.path().display(),
            other.manifest.settings.preset,
            job.limits.settings.preset
        )));
    }
    catalog.head.sample_rate = job.limits.sample_rate;
    catalog.head.shard_size = job.limits.shard_size;
    catalog.move_to(output);
    let catalog = catalog.encode_whole();

    let index = Index::from_files(files)?;
    let mut writer = IndexWriter::create(output, force, job.limits.settings)?;
    let consolidation = Consolidation {
        job: &job,
        index: &index,
        converts_format_1: false,
        resorts_small_shards: false,
    };
    consolidation.write(&mut writer)?;
    job.stop.check()?;
    index.confirm_unchanged()?;
    Ok(BuildSummary {
        documents: index.documents().len() as u64,
        text_bytes: index.shards.iter().map(|placed| placed.shard.text_bytes()).sum(),
        shards: writer.shards() as u64,
        index_bytes: writer.finish(&catalog)?,
        ..BuildSummary::default()
    })
}
