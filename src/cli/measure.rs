//! The `measure` command.

use super::console::with_bar;
use super::run::Invocation;
use crate::error::Result;
use crate::look::PictureQuery;
use crate::mesh::Mesh;
use crate::{io, measure, words};
use std::path::Path;

impl Invocation {
    /// A mesh that is to be measured against `original`.
    pub fn read_beside(&mut self, path: &Path, original: &Mesh) -> Result<Mesh> {
        let mut mesh = self.read(path)?.into_mesh();
        let turned = io::turn_to_match(&mut mesh, original);
        self.report.warn(turned.map(|up| format!("the glTF has Y up, and was turned to the original's {up:?} up")));
        Ok(mesh)
    }

    pub fn measure(&mut self, original: &Path, other: &Path) -> Result<()> {
        let original = self.read(original)?.into_mesh();
        let other = self.read_beside(other, &original)?;
        let distance = with_bar("measuring", |progress| measure::measure(&original, &other, progress))?;
        let figures =
            [("RMS", Some(distance.rms)), ("Hausdorff", Some(distance.hausdorff)), ("Vertical", distance.vertical)];
        for (label, length) in figures.into_iter().filter_map(|(label, length)| Some((label, length?))) {
            let share = length / distance.diagonal;
            self.report
                .line(label, format!("{} ({} of the diagonal)", words::significant(length), words::percent(share)));
            self.report.field(&label.to_lowercase(), length);
            self.report.field(&format!("relative_{}", label.to_lowercase()), share);
        }
        let picture_error =
            with_bar("rendering", |progress| PictureQuery::new(&original, progress)?.error(&other, progress))?;
        self.report.line("Picture", format!("{} of 255", words::significant(picture_error)));
        self.report.field("picture_error", picture_error);
        self.report.field("diagonal", distance.diagonal);
        Ok(())
    }
}
