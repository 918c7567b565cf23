//! The `build` command.

use super::console::with_bar;
use super::flags::{OutputArgs, SimplifierFlags};
use super::run::Invocation;
use crate::error::Result;
use crate::io::{self, PmFormat};
use crate::mesh::Mesh;
use crate::simplify::{self, Options, Placement};
use crate::words;
use crate::workflow::LevelSource;
use std::path::Path;

impl Invocation {
    /// Blocks go to the file as they are, since stitching them would double the memory.
    fn build_in_blocks(&mut self, mesh: Mesh, cells: usize, options: &Options, path: &Path) -> Result<()> {
        let blocks = self.timed(options, |progress| simplify::build_blocks(&mesh, cells, options, progress))?;
        self.report.field("input_faces", mesh.faces.len());
        drop(mesh);
        with_bar("writing", |_| io::write_blocks(&blocks, path))?;
        self.report.line(
            "Blocks",
            format!("{}, with {} at the finest", words::grouped(blocks.list.len()), words::faces(blocks.faces)),
        );
        self.report.field("blocks", blocks.list.len());
        self.wrote(path);
        Ok(())
    }

    pub fn build(
        &mut self,
        input: &Path,
        output: &OutputArgs,
        format: PmFormat,
        flags: &SimplifierFlags,
    ) -> Result<()> {
        self.check_output(input, output, &["pm"])?;
        let opened = self.read_to_simplify(input, flags)?;
        self.report.warn(opened.hidden_objects().warning_if_kept());
        let mut flags = flags.clone();
        // OpenMesh's format cannot move a vertex.
        if format == PmFormat::OpenMesh && opened.stored().is_none() {
            flags.placement.get_or_insert(Placement::Endpoint);
        }
        let source = flags.level_source(&opened)?;
        let progressive = match &source {
            LevelSource::Build(options) if format == PmFormat::Lodsmith => {
                let mesh = opened.into_mesh();
                if let Some(cells) = simplify::block_cells(&mesh, !mesh.paint.is_empty(), options) {
                    return self.build_in_blocks(mesh, cells, options, &output.path);
                }
                self.levels(&mesh, &source)?
            }
            _ => self.levels_of_file(opened, source)?,
        };
        return_freed_memory();
        self.report.warn(with_bar("writing", |_| io::write_levels(&progressive, &output.path, format))?);
        super::info::describe_levels(&progressive, &mut self.report);
        self.report.field("input_faces", progressive.finest_faces());
        self.wrote(&output.path);
        Ok(())
    }
}

/// The GNU allocator keeps what the worker threads have freed, and the writer's memory would come on
/// top of it: 55 bytes a face more at the peak.
#[allow(unsafe_code)]
fn return_freed_memory() {
    #[cfg(all(target_os = "linux", target_env = "gnu"))]
    {
        // SAFETY: this is glibc's declaration, and the function takes no pointers and locks for itself.
        unsafe extern "C" {
            safe fn malloc_trim(pad: usize) -> std::ffi::c_int;
        }
        malloc_trim(0);
    }
}
