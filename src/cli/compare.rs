//! The `compare` command.

use super::console::with_bar;
use super::console::worded;
use super::flags::{SimplifierFlags, energy_names};
use super::run::Invocation;
use super::values::one_of;
use crate::compare::{self, COLOURS, Chart, Column, ErrorUnit, Figures, Metric, Series};
use crate::error::Result;
use crate::recipe::SimplifierSettings;
use crate::simplify::polish_with;
use std::time::Instant;

use crate::progress::Progress;
use crate::project::{ModelKind, PaneContent};
use crate::simplify::{Family, METHODS, Options, Original};
use crate::workflow::{self, LevelSource};
use crate::{io, words};
use clap::Args;
use serde_json::json;
use std::path::{Path, PathBuf};

const USUAL_SHARES: [f64; 3] = [0.25, 0.05, 0.01];

#[derive(Args)]
pub struct CompareArgs {
    /// The energies to compare [default: all that go by shape, and appearance for an asset]
    #[arg(long, value_name = "A,B", value_delimiter = ',', value_parser = energy_names(), conflicts_with = "energy")]
    pub energies: Vec<String>,
    /// The face counts in the table [default: 25%, 5% and 1% of the original's]
    #[arg(long, value_name = "N,N", value_delimiter = ',')]
    pub faces: Vec<usize>,
    /// Also measure a mesh that another tool simplified
    #[arg(long = "with", value_name = "FILE")]
    pub others: Vec<PathBuf>,
    /// Also polish each level in the table
    #[arg(long)]
    pub polish: bool,
    /// Write the whole curves as a .csv table or an .svg plot
    #[arg(short = 'o', long = "output", value_name = "OUT")]
    pub outputs: Vec<PathBuf>,
    /// The error that the plot shows; largest is Hausdorff, or vertical for a height field
    #[arg(long, default_value = "rms", value_parser = one_of(&[("rms", Metric::Rms), ("largest", Metric::Largest), ("picture", Metric::Picture)]))]
    pub metric: Metric,
    /// Show errors as a percentage of the diagonal, or in model units
    #[arg(long, default_value = "percent", value_parser = one_of(&[("percent", ErrorUnit::Percent), ("model", ErrorUnit::Model)]))]
    pub unit: ErrorUnit,
}

/// A series, with its row in each of the table's groups.
struct MethodResult {
    series: Series,
    rows: Vec<Figures>,
}

/// What every method is measured against, and at which face counts.
struct Comparison<'a> {
    original: Original,
    face_counts: Vec<usize>,
    args: &'a CompareArgs,
}

impl Comparison<'_> {
    /// An energy's result, and its polished one if that is wanted.
    fn measure(
        &self,
        content: &PaneContent,
        source: &LevelSource,
        warnings: &mut Vec<String>,
        progress: &Progress,
    ) -> Result<Vec<MethodResult>> {
        let original = &self.original;
        let set = source.levels(|| &original.mesh, &original.mesh.paint, progress)?;
        let seconds = set.build.map(|build| build.seconds);
        let levels = set.levels;
        warnings.extend(levels.warnings().iter().cloned());
        if let Some(shortfall) = self.face_counts.iter().find_map(|&faces| workflow::shortfall(&levels, faces, false)) {
            warnings.push(format!("{} {}", content.label(), worded(&shortfall)));
        }
        let measure = |level: usize| {
            Figures::of_level(&original.distance_query, &levels, level, progress)?.and_picture(
                original,
                &levels.mesh_at(level),
                progress,
            )
        };
        let chosen = || self.face_counts.iter().map(|&faces| levels.level_with_faces(faces));
        let rows: Vec<_> = chosen().map(measure).collect::<Result<_>>()?;
        let curve = if self.args.outputs.is_empty() { Vec::new() } else { compare::curve_levels(&levels) };
        let points = curve.into_iter().map(measure).chain(rows.iter().copied().map(Ok)).collect::<Result<_>>()?;
        let mut results = vec![MethodResult { series: series(content.label(), seconds, points), rows }];

        if self.args.polish {
            let options = content.options().cloned().unwrap_or_default();
            let Original { mesh, distance_query, .. } = original;
            let mut rows = Vec::new();
            let mut polish_seconds = 0.0;
            for level in chosen().map(|level| levels.mesh_at(level)) {
                let start = Instant::now();
                let polished = polish_with(mesh, &mesh.paint, distance_query, &level, &options, progress)?;
                polish_seconds += start.elapsed().as_secs_f64();
                rows.push(Figures::all_of(original, &polished, progress)?);
            }
            let seconds = seconds.map(|seconds| seconds + polish_seconds / rows.len() as f64);
            results.push(MethodResult { series: series(content.label() + ", polished", seconds, rows.clone()), rows });
        }
        Ok(results)
    }

    fn table(&self, results: &[MethodResult]) -> Vec<Vec<String>> {
        let labels = Column::ALL.map(|column| format!("{}  ", column.label(self.original.mesh.asset.grid.is_some())));
        let mut table = vec![["Method".into()].into_iter().chain(labels).collect()];
        for (group, &faces) in self.face_counts.iter().enumerate() {
            // Another tool's mesh has no rows of its own, and stands with the count nearest to its own.
            let nearest = |own: usize| self.face_counts.iter().min_by_key(|count| count.abs_diff(own)) == Some(&faces);
            let row_of = |result: &MethodResult| {
                result.rows.get(group).or(result.series.points.first().filter(|own| nearest(own.faces))).copied()
            };
            let (names, rows): (Vec<_>, Vec<_>) = results
                .iter()
                .filter_map(|result| Some((&result.series.label, (row_of(result)?, result.series.seconds))))
                .unzip();
            let columns = Column::ALL.map(|column| column.cells(&rows, self.args.unit));
            for (row, name) in names.into_iter().enumerate() {
                let cells =
                    columns.iter().map(|cells| format!("{} {}", cells[row].0, if cells[row].1 { '*' } else { ' ' }));
                table.push([name.clone()].into_iter().chain(cells).collect());
            }
            table.push(Vec::new());
        }
        table
    }
}

fn series(label: String, seconds: Option<f64>, mut points: Vec<Figures>) -> Series {
    points.sort_by_key(|point| point.faces);
    points.dedup_by_key(|point| point.faces);
    Series { label, colour: COLOURS[0], seconds, points }
}

/// The named energies, or else a project's panes, or else every energy that suits the model.
fn contents(
    panes: &[PaneContent],
    kind: ModelKind,
    args: &CompareArgs,
    settings: &SimplifierSettings,
) -> Result<Vec<PaneContent>> {
    let every = || {
        let suits = |family: Family| kind == ModelKind::HeightField || family == Family::Energy;
        let by_shape = METHODS.iter().filter(|method| !method.judges_by_looks() && suits(method.family));
        // They come last, so that the others keep their places in the report.
        let by_looks = METHODS.iter().filter(|method| method.judges_by_looks() && kind == ModelKind::Asset);
        by_shape.chain(by_looks).map(|method| Options::with_energy(method.name)).collect()
    };
    let usual =
        if panes.is_empty() { every() } else { Ok(panes.iter().filter_map(PaneContent::options).cloned().collect()) };
    let simplifiers = settings
        .applied_to_each(usual?, &args.energies, kind.recommended_energy())?
        .into_iter()
        .map(PaneContent::Simplifier);
    Ok(panes.iter().filter(|pane| **pane == PaneContent::Stored).cloned().chain(simplifiers).collect())
}

impl Invocation {
    pub fn compare(&mut self, input: &Path, args: &CompareArgs, flags: &SimplifierFlags) -> Result<()> {
        for path in &args.outputs {
            io::check_extension(path, compare::FORMATS)?;
            io::check_writable(path)?;
        }
        let recipe = flags.recipe(&self.reading);
        let opened = self.read_for(input, &recipe)?;
        let panes = opened.saved_panes().to_vec();
        let shown = opened.saved_level().map(|level| level.faces);
        let contents = contents(&panes, ModelKind::of(opened.project.model.asset()), args, &recipe.simplifier)?;
        // Only a project's panes reuse stored levels. For a plain `.pm` each energy is built, to be timed.
        let stored = opened.stored().filter(|_| opened.was_saved);
        let sources: Vec<_> =
            contents.iter().map(|content| LevelSource::choose(content, stored, &opened.project.paint)).collect();
        let original = Original::new(opened.into_mesh());
        let mut others = Vec::new();
        for content in &panes {
            if let PaneContent::Other(other) = content {
                let figures = Figures::all_of(&original, &other.mesh, &Progress::default())?;
                others.push(MethodResult { series: series(other.name.clone(), None, vec![figures]), rows: Vec::new() });
            }
        }
        for path in &args.others {
            let figures = Figures::all_of(&original, &self.read_beside(path, &original.mesh)?, &Progress::default())?;
            others.push(MethodResult { series: series(words::file_name(path), None, vec![figures]), rows: Vec::new() });
        }
        let own_counts: Vec<_> = others.iter().map(|other| other.series.points[0].faces).collect();
        let usual_counts = USUAL_SHARES.map(|share| (original.mesh.faces.len() as f64 * share) as usize).into();
        let face_counts = [args.faces.clone(), Vec::from_iter(shown), own_counts]
            .into_iter()
            .find(|counts| !counts.is_empty())
            .unwrap_or(usual_counts);
        let face_counts = face_counts.into_iter().collect::<indexmap::IndexSet<_>>().into_iter().collect();
        let comparison = Comparison { original, face_counts, args };

        let mut results = Vec::new();
        let mut warnings = Vec::new();
        for (content, source) in contents.iter().zip(sources) {
            results.extend(with_bar("comparing", |progress| {
                comparison.measure(content, &source, &mut warnings, progress)
            })?);
        }
        results.extend(others);
        for (result, &colour) in results.iter_mut().zip(COLOURS.iter().cycle()) {
            result.series.colour = colour;
        }
        self.report.warn(warnings.into_iter().collect::<indexmap::IndexSet<_>>());
        self.report.table = comparison.table(&results);
        self.report.line("*", "marks the best. Picture is the difference between renderings, of 255. Quality is the faces' mean compactness: 1 is equilateral.");
        self.report.field("diagonal", comparison.original.distance_query.diagonal());
        self.report.field("methods", results.iter().map(to_json).collect::<Vec<_>>());

        let series = results.into_iter().map(|result| result.series).collect();
        let chart = Chart { title: words::file_name(input), series, metric: args.metric, unit: args.unit };
        for path in &args.outputs {
            chart.write(path)?;
            self.report.line("Wrote", path.display().to_string());
        }
        Ok(())
    }
}

fn to_json(MethodResult { series, rows }: &MethodResult) -> serde_json::Value {
    let level = |Figures { faces, distance, picture_error, quality }: &Figures| {
        json!({
            "faces": faces,
            "rms": distance.rms,
            "hausdorff": distance.hausdorff,
            "vertical": distance.vertical,
            "picture_error": picture_error,
            "quality": quality,
        })
    };
    let levels: Vec<_> = if rows.is_empty() { &series.points } else { rows }.iter().map(level).collect();
    json!({ "name": series.label, "build_seconds": series.seconds, "levels": levels })
}
