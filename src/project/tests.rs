use super::*;
use crate::bake::BakeOptions;
use crate::io::Model;
use crate::mesh::UpAxis;
use crate::mesh::{Appearance, Mesh, Paint, Primitive, Submesh};
use crate::recipe::{Level, OutputSettings};
use crate::shapes;
use crate::simplify::Target;
use glam::{DVec3, Vec3A, vec3a};
use std::sync::Arc;

fn dabbed(mesh: &Mesh, brush: Brush, paint: &[Paint], [x, y]: [f32; 2], radius: f32) -> Vec<Paint> {
    let target = PaintTarget::new(mesh);
    let mut stroke = Stroke::new(brush, &target, paint);
    for _ in 0..2 {
        stroke.dab(&target, target.hit(vec3a(x, y, 9.0), -Vec3A::Z).unwrap(), radius, |vertex| (vertex % 2) as f32);
    }
    stroke.paint
}

/// The weights along the middle of a plate after a dab on its third vertex.
fn row_after(kind: BrushKind, before: [f32; 9], mirror: Option<usize>) -> Vec<f32> {
    let paint: Vec<_> = (0..27).map(|vertex| Paint::new(before[vertex % 9], false)).collect();
    let brush = Brush { kind, mirror, falloff: 0.8, ..Brush::default() };
    let after = dabbed(&shapes::welded(shapes::plate(8, 2)), brush, &paint, [2.0, 1.0], 1.0 / 0.6);
    after[9..18]
        .iter()
        .map(|paint| (paint.weight() * 100.0).round() / if paint.is_locked() { -100.0 } else { 100.0 })
        .collect()
}

#[test]
fn each_brush_does_its_own_thing_and_fades_to_its_rim() {
    assert_eq!(row_after(BrushKind::Protect, [1.0; 9], None)[..5], [1.0, 4.0, 16.0, 4.0, 1.0]);
    assert_eq!(row_after(BrushKind::Relax, [16.0; 9], None)[..5], [16.0, 4.0, 1.0, 4.0, 16.0]);
    assert_eq!(row_after(BrushKind::Erase, [4.0; 9], None)[..5], [4.0, 2.0, 1.0, 2.0, 4.0]);
    assert_eq!(row_after(BrushKind::Lock, [2.0; 9], None)[..5], [2.0, -2.0, -2.0, -2.0, 2.0]);
    assert_eq!(row_after(BrushKind::Curvature, [1.0; 9], None)[..5], [1.0, 1.0, 16.0, 1.0, 1.0]);
    let smoothed = row_after(BrushKind::Smooth, [1.0, 1.0, 16.0, 1.0, 1.0, 1.0, 1.0, 1.0, 1.0], None);
    assert!(smoothed[2] < 5.0 && smoothed[1] > 1.2, "{smoothed:?}");
    assert_eq!(row_after(BrushKind::Protect, [1.0; 9], Some(0))[4..], [1.0, 4.0, 16.0, 4.0, 1.0]);
}

#[test]
fn a_stroke_does_not_reach_the_back_of_a_thin_part_even_at_its_rim() {
    let mut disc = shapes::sphere(16);
    for position in &mut disc.positions {
        position.z *= 0.02;
    }
    let paint = dabbed(&disc, Brush::default(), &[], [0.8, 0.01], 0.5);
    let painted = |is_back: bool| {
        disc.positions.iter().zip(&paint).filter(|(p, own)| (p.z < -1e-4) == is_back && own.weight() > 1.0).count()
    };
    assert!(painted(false) > 50 && painted(true) == 0);
}

#[test]
fn a_brush_that_takes_what_is_visible_crosses_to_another_sheet_but_not_behind_one() {
    let mut raw = shapes::plate(4, 4);
    raw.points.extend(raw.points.clone().into_iter().map(|point| point + DVec3::new(2.5, 0.0, -0.1)));
    raw.faces.extend(raw.faces.clone().into_iter().map(|face| face.map(|vertex| vertex + 25)));
    let mesh = shapes::welded(raw);
    let target = PaintTarget::new(&mesh);
    let mut stroke = Stroke::new(Brush { falloff: 0.0, ..Brush::default() }, &target, &[]);
    stroke.dab_visible(
        &target,
        BrushCone { eye: vec3a(4.0, 2.0, 10.0), axis: -Vec3A::Z, tan_half_angle: 0.12 },
        |_| 0.0,
    );
    let painted = mesh.positions.iter().zip(&stroke.paint).filter(|(own, paint)| own.y == 2.0 && paint.weight() > 1.0);
    assert_eq!(painted.map(|(own, _)| own.x).collect::<Vec<_>>(), [3.0, 4.0, 4.5]);
}

#[test]
fn a_stroke_does_not_jump_to_a_separate_sheet() {
    let mut raw = shapes::plate(4, 4);
    raw.points.extend(raw.points.clone().into_iter().map(|point| point - DVec3::Z * 0.1));
    raw.faces.extend(raw.faces.clone().into_iter().map(|face| face.map(|vertex| vertex + 25)));
    let paint = dabbed(&shapes::welded(raw), Brush::default(), &[], [2.1, 2.2], 2.0);
    assert!(paint[12].weight() == 16.0 && paint[25..] == [Paint::NEUTRAL; 25]);
}

#[test]
fn a_part_is_filled_inverted_and_cleared() {
    let torus = shapes::attributed_torus(8, 4);
    let apply = |fill: Fill, paint: &[Paint]| fill.applied(Brush::default(), &torus, paint, |_| 0.0);
    let filled = apply(Fill::Submeshes(vec![1]), &[]);
    assert!(torus.positions.iter().zip(&filled).all(|(p, own)| own.weight() == if p.y < 0.01 { 16.0 } else { 1.0 }));
    assert!(apply(Fill::Invert, &filled).iter().zip(&filled).all(|(a, b)| a.weight() * b.weight() == 1.0));
    assert_eq!(apply(Fill::Clear, &filled), []);
}

#[test]
fn undoing_to_the_saved_state_leaves_nothing_to_save() {
    let mut undo = UndoStack::default();
    let mut value = 2;
    undo.record(0, true);
    let saved = undo.state();
    undo.record(1, true);
    assert_ne!(undo.state(), saved);
    std::mem::swap(undo.step(true).unwrap(), &mut value);
    assert_eq!((value, undo.state()), (1, saved));
    undo.record(1, false);
    assert!(undo.state() == saved && !undo.can_move(false));
}

fn example() -> Project {
    let mesh = shapes::attributed_torus(8, 6);
    let mut setup = PaneSetup { panes: 4, matching: Matching::Error, ..PaneSetup::usual(ModelKind::Shape) };
    setup.contents[2] = PaneContent::Original;
    setup.contents[3] =
        PaneContent::Other(Arc::new(OtherMesh { name: "theirs.obj".into(), mesh: shapes::torus(4, 3) }));
    let mut object_settings = ObjectSettings::default();
    object_settings.change([0], |own| own.is_kept_whole = true);
    object_settings.change([1], |own| *own = ObjectSetting { is_hidden: true, weight: 4.0, ..Default::default() });
    Project {
        name: "torus.obj".into(),
        source: None,
        paint: (0..mesh.positions.len()).map(|vertex| Paint::new(1.0 + vertex as f32, vertex == 3)).collect(),
        model: Model::Mesh(mesh),
        object_settings,
        setup,
        shown: ShownLevel { pane: 1, faces: 70, polished: false, baked: None, level: None },
        export: ExportSetup::default(),
        editor: serde_json::json!({ "later": 1 }),
    }
}

fn bytes(project: &Project) -> Vec<u8> {
    let mut bytes = Vec::new();
    project.encode("".as_ref(), &mut bytes).unwrap();
    bytes
}

#[test]
fn a_project_reads_back_whole() {
    let project = example();
    let copy = Project::decode(&bytes(&example())).unwrap();
    assert_eq!(bytes(&copy), bytes(&project));
    assert_eq!(
        (copy.paint, copy.shown, copy.model.into_mesh()),
        (project.paint, project.shown, project.model.into_mesh())
    );
}

#[test]
fn a_cut_or_changed_project_is_refused() {
    let whole = bytes(&example());
    for index in (0..whole.len()).step_by(5) {
        let mut damaged = whole.clone();
        damaged[index] ^= 4;
        assert!(Project::decode(&damaged).is_err() && Project::decode(&whole[..index]).is_err(), "byte {index}");
    }
}

#[test]
fn a_project_of_version_1_opens_whole() {
    let stored = Project::decode(include_bytes!("../../tests/formats/version-1.lodsmith")).unwrap();
    assert_eq!(stored.object_settings, ObjectSettings::default());
    let labels = stored.setup.contents.each_ref().map(PaneContent::label);
    assert_eq!(labels, ["quadric", "memoryless", "original", "theirs.obj"]);
    assert_eq!((stored.setup.panes, stored.setup.matching, stored.shown), (4, Matching::Error, example().shown));
    assert_eq!((stored.name, stored.paint), (example().name, example().paint));
    let mesh = stored.model.into_mesh();
    let wanted = example().model.into_mesh();
    assert_eq!((&mesh.faces, &mesh.face_submeshes, mesh.channels.len()), (&wanted.faces, &wanted.face_submeshes, 3));
    assert!(mesh.positions.iter().zip(&wanted.positions).all(|(a, b)| a.distance(*b) < 1e-5));
}

#[test]
fn settings_for_an_object_that_the_model_lacks_are_refused() {
    let mut project = example();
    project.object_settings.change([2], |own| own.is_hidden = true);
    assert!(matches!(Project::decode(&bytes(&project)), Err(file::DecodeError::Objects)));
}

#[test]
fn objects_that_share_a_name_are_numbered_and_found_one_by_one_or_together() {
    let submesh = |object: &str, instance| {
        let primitive = Primitive {
            instance,
            index: 0,
            has_normals: false,
            uv_sets: 0,
            colour_sets: 0,
            storage: Default::default(),
        };
        Submesh { object: object.into(), primitive: Some(primitive), ..Submesh::default() }
    };
    let submeshes = vec![submesh("bolt", 0), submesh("arm", 1), submesh("arm", 1), submesh("bolt", 2)];
    let objects = Objects::of(&Appearance { submeshes, ..Appearance::default() });
    assert_eq!(objects.names(0..objects.list.len()), "bolt#1, arm, bolt#2");
    assert_eq!((objects.find("bolt").unwrap(), objects.find("bolt#2").unwrap()), (vec![0, 2], vec![2]));
    assert!(objects.find("leg").unwrap_err().to_string().contains("no object \"leg\""));
}

#[test]
fn a_project_of_version_2_opens_whole() {
    let stored = Project::read(&crate::io::InputFile::on_disk("tests/formats/version-2.lodsmith")).unwrap();
    assert_eq!(stored.objects().names(stored.object_settings.hidden().into_iter()), "far half");
    assert_eq!((stored.object_settings, stored.paint), (example().object_settings, example().paint));
    assert_eq!(stored.model.into_mesh().faces, example().model.into_mesh().faces);
}

/// `tests/formats/version-3.lodsmith` holds this.
fn example_with_chain() -> Project {
    let level = Level::new(Target::RelativeError(0.02)).polished();
    let baked = Level::new(Target::Faces(40)).baked(BakeOptions { texture_size: 64, ..BakeOptions::default() });
    let output = OutputSettings { format: Some("obj".into()), up: Some(UpAxis::Z), ..OutputSettings::default() };
    let export = ExportSetup { chain: vec![Target::Ratio(0.5).into(), baked], output, ..ExportSetup::default() };
    Project { export, shown: ShownLevel { polished: true, level: Some(level), ..example().shown }, ..example() }
}

#[test]
fn a_project_of_version_3_opens_whole() {
    let file = crate::io::InputFile::on_disk("tests/formats/version-3.lodsmith");
    let (stored, wanted) = (Project::read(&file).unwrap(), example_with_chain());
    assert_eq!(Project::read_export(&file).unwrap().export, wanted.export);
    assert_eq!((stored.export, stored.shown), (wanted.export, wanted.shown));
    assert_eq!((stored.object_settings, stored.paint), (wanted.object_settings, wanted.paint));
}

#[test]
fn a_project_finds_its_source_and_its_export_after_their_folder_has_moved() {
    let folder = tempfile::tempdir().unwrap();
    let [old, new] = ["old", "new"].map(|name| folder.path().join(name));
    std::fs::create_dir_all(old.join("work")).unwrap();
    let mut project = example();
    project.source = Some(SourceFile::new(&old.join("models/torus.obj"), &Default::default(), project.model.asset()));
    project.export.path = Some(old.join("work/low.glb"));
    project.write(&old.join("work/a.lodsmith")).unwrap();
    std::fs::rename(old, &new).unwrap();
    let moved = Project::read(&crate::io::InputFile::on_disk(new.join("work/a.lodsmith"))).unwrap();
    assert_eq!(
        (moved.source.unwrap().path, moved.export.path),
        (new.join("models/torus.obj"), Some(new.join("work/low.glb")))
    );
}
