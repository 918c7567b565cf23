//! The report of `info`.

use super::console::{Report, with_bar};
use crate::error::Result;
use crate::measure::{Defects, non_manifold_vertices, self_intersections};
use crate::mesh::Mesh;
use crate::progressive::ProgressiveMesh;
use crate::project::{ObjectSettings, Objects};
use crate::words::{self, counted, grouped};
use crate::workflow::Opened;
use indexmap::IndexSet;

pub fn describe(opened: Opened, report: &mut Report) -> Result<()> {
    if let Some(progressive) = opened.stored() {
        describe_levels(progressive, report);
    }
    let object_settings = opened.project.object_settings.clone();
    let mesh = opened.into_mesh();
    for (label, count) in [("Faces", mesh.faces.len()), ("Vertices", mesh.positions.len())] {
        report.line(label, grouped(count));
        report.field(&label.to_lowercase(), count);
    }
    let bounds = mesh.bounds();
    let [min, max] = [bounds.min, bounds.max].map(|corner| mesh.asset.origin + corner.as_dvec3());
    let decimals = (5.0 - bounds.diagonal().log10().floor()).clamp(0.0, 40.0) as usize;
    report.line("Bounds", format!("{min:.decimals$} to {max:.decimals$}"));
    report.line("Diagonal", words::significant(bounds.diagonal()));
    report.field("bounds", serde_json::json!({ "min": min, "max": max }));
    report.field("diagonal", bounds.diagonal());
    if let Some(grid) = mesh.asset.grid {
        report
            .line("Grid", format!("{} x {}, spaced {} by {}", grid.columns, grid.rows, grid.spacing.x, grid.spacing.y));
        report.field("grid", grid);
    }
    if !mesh.paint.is_empty() {
        let weighted = mesh.paint.iter().filter(|paint| paint.weight() != 1.0).count();
        let locked = mesh.paint.iter().filter(|paint| paint.is_locked()).count();
        report.line(
            "Weights",
            format!("{} weighted, {} locked", counted(weighted, "vertex", "vertices"), grouped(locked)),
        );
        report.field("weighted_vertices", weighted);
        report.field("locked_vertices", locked);
    }
    describe_appearance(&mesh, report);
    describe_objects(&mesh, &object_settings, report);
    describe_defects(&mesh, report)
}

pub fn describe_levels(progressive: &ProgressiveMesh, report: &mut Report) {
    report.field("energy", crate::Options::of(progressive).map(|options| options.method().name));
    let levels = progressive.finest_level() + 1;
    let base = progressive.face_count(0);
    report.line(
        "Levels",
        format!("{}, from {} to {}", grouped(levels), grouped(base), words::faces(progressive.finest_faces())),
    );
    report.line("Limit", progressive.limit().to_string());
    report.field("levels", levels);
    report.field("base_faces", base);
    report.field("limit", progressive.limit());
}

fn describe_appearance(mesh: &Mesh, report: &mut Report) {
    let appearance = &mesh.asset.appearance;
    let groups: IndexSet<_> = appearance
        .submeshes
        .iter()
        .flat_map(|part| [&part.object, &part.group])
        .filter(|name| !name.is_empty())
        .collect();
    let lists: [(_, Vec<String>); 4] = [
        ("Attributes", mesh.channels.iter().map(|channel| format!("{:?}", channel.attribute).to_lowercase()).collect()),
        ("Materials", appearance.materials.iter().map(|material| material.name.clone()).collect()),
        ("Textures", appearance.textures.iter().map(|texture| texture.name.clone()).collect()),
        ("Groups", groups.into_iter().cloned().collect()),
    ];
    for (label, names) in lists {
        report.line(label, if names.is_empty() { "none".into() } else { names.join(", ") });
        report.field(&label.to_lowercase(), names);
    }
}

fn describe_objects(mesh: &Mesh, settings: &ObjectSettings, report: &mut Report) {
    let objects = Objects::of(&mesh.asset.appearance);
    let counts = objects.face_counts(&mesh.face_submeshes, mesh.faces.len());
    let mut fields = Vec::new();
    for (index, (object, faces)) in objects.list.iter().zip(counts).enumerate() {
        let setting = settings.get(index);
        let notes = [
            Some(words::faces(faces)),
            (setting.weight != 1.0).then(|| format!("weight {}", words::significant(setting.weight.into()))),
            setting.is_kept_whole.then(|| "kept whole".into()),
            setting.is_hidden.then(|| "hidden".into()),
        ];
        if objects.list.len() > 1 {
            let notes: Vec<_> = notes.into_iter().flatten().collect();
            report.line(if index == 0 { "Objects" } else { "" }, format!("{}: {}", object.name, notes.join(", ")));
        }
        fields.push(serde_json::json!({
            "name": object.name,
            "faces": faces,
            "weight": setting.weight,
            "keep_whole": setting.is_kept_whole,
            "hidden": setting.is_hidden,
        }));
    }
    report.field("objects", fields);
}

fn describe_defects(mesh: &Mesh, report: &mut Report) -> Result<()> {
    let found = Defects::of(mesh);
    let parts = counted(found.separate_parts, "part", "separate parts");
    let border = if found.border_edges == 0 {
        "closed".into()
    } else {
        counted(found.border_edges, "border edge", "border edges")
    };
    report.line("Topology", format!("{parts}, {border}, Euler number {}", found.euler_number));
    let intersections = with_bar("looking for intersections", |progress| self_intersections(mesh, progress))?.len();
    let non_manifold_vertices = non_manifold_vertices(mesh).len();
    let kinds = [
        (found.non_manifold_edges, "non-manifold edge", "non-manifold edges"),
        (non_manifold_vertices, "non-manifold vertex", "non-manifold vertices"),
        (intersections, "self-intersection", "self-intersections"),
        (found.folds, "fold", "folds"),
        (found.zero_area_faces, "zero-area face", "zero-area faces"),
        (found.overhangs, "overhang", "overhangs"),
    ];
    let present: Vec<_> =
        kinds.iter().filter(|kind| kind.0 > 0).map(|&(count, one, many)| counted(count, one, many)).collect();
    report.line("Defects", if present.is_empty() { "none".into() } else { present.join(", ") });
    let mut fields = serde_json::json!(found);
    fields["non_manifold_vertices"] = non_manifold_vertices.into();
    fields["self_intersections"] = intersections.into();
    report.field("defects", fields);
    Ok(())
}
