//! The records that only the end of the list can decide. They may be all of them, as when a
//! repository renames its records, so they wait in a temporary file.

use std::io::{BufRead, BufReader, BufWriter, Seek, Write};

use anyhow::{Context, Result};
use tempfile::SpooledTempFile;

use crate::oai::Record;
use crate::support::files::temporary_folder;
use crate::support::limits::MIB;
use crate::support::text::json;

fn file_name() -> String {
    format!(
        "le fichier des enregistrements en attente, dans le dossier temporaire {}",
        temporary_folder()
    )
}

pub struct Waiting {
    file: BufWriter<SpooledTempFile>,
    pub count: usize,
}

impl Default for Waiting {
    fn default() -> Self {
        Self {
            file: BufWriter::new(SpooledTempFile::new(2 * MIB)),
            count: 0,
        }
    }
}

impl Waiting {
    /// `number` is its place in the list, by which a later listing of the record is told from it.
    pub fn push(&mut self, number: u32, record: &Record) -> Result<()> {
        self.count += 1;
        writeln!(self.file, "{}", json(&(number, record))).with_context(file_name)
    }

    pub fn into_records(self) -> Result<impl Iterator<Item = Result<(u32, Record)>>> {
        let mut file = self
            .file
            .into_inner()
            .map_err(|error| error.into_error())
            .with_context(file_name)?;
        file.rewind().with_context(file_name)?;
        Ok(BufReader::new(file)
            .lines()
            .map(|line| Ok(serde_json::from_str(&line.with_context(file_name)?)?)))
    }
}
