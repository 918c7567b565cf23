use super::*;
use crate::Recipe;
use crate::mesh::Paint;
use crate::project::PaneContent;
use crate::{Options, Progress, Target, shapes};

#[test]
fn stored_levels_are_reused_only_for_their_own_options_and_paint() {
    let torus = shapes::torus(8, 6);
    let stored = crate::build(&torus, &Options::default(), &Progress::default()).unwrap();
    let is_reused = |content: &PaneContent, paint: &[Paint]| {
        matches!(LevelSource::choose(content, Some(&stored), paint), LevelSource::Stored(_))
    };
    let own = PaneContent::of_levels(&stored);
    let another = PaneContent::Simplifier(Options::with_energy("springs").unwrap());
    let paint = vec![Paint::new(4.0, false); torus.positions.len()];
    assert!(is_reused(&own, &[]) && is_reused(&PaneContent::Stored, &paint));
    assert!(!is_reused(&own, &paint) && !is_reused(&another, &[]) && !is_reused(&PaneContent::Original, &[]));
}

#[test]
fn a_chain_runs_from_fine_to_coarse_and_says_where_it_stopped() {
    let recipe = Recipe::new([Target::Faces(2), Target::Ratio(0.5)]);
    let chain = run(shapes::torus(20, 10), &recipe, &Progress::default()).unwrap();
    let faces: Vec<_> = chain.meshes().unwrap().iter().map(|mesh| mesh.faces.len()).collect();
    assert_eq!(faces, [200, chain.levels[1].set.levels.face_count(0)]);
    let [warning] = chain.warnings() else { panic!("{chain:?}") };
    assert!(warning.kind() == crate::WarningKind::MissedTarget && warning.to_string().starts_with("stopped at"));
}
