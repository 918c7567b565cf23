use super::*;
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
    let progress = Progress::default();
    let levels = crate::build(&shapes::torus(20, 10), &Options::default(), &progress).unwrap();
    let chain = Chain::extract(&levels, vec![Target::Faces(2), Target::Ratio(0.5)], &progress).unwrap();
    let faces: Vec<_> = chain.levels.iter().map(|level| level.mesh.faces.len()).collect();
    assert_eq!(faces, [200, levels.face_count(0)]);
    assert!(chain.shortfall().unwrap().starts_with("stopped at"));
}
