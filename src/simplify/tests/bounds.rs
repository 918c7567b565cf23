//! Targets that bound the error, in the model or on the screen.

use super::topology::{ball, joined};
use super::*;
use crate::mesh::ErrorAt;
use crate::shapes;
use crate::{Level, Recipe};

fn faces_for(levels: &ProgressiveMesh, target: Target) -> usize {
    extract(levels, target, &Progress::default()).unwrap().mesh.faces.len()
}

/// Returns how many of the bounds have a coarser level that passes beyond one that fails.
fn assert_coarsest(levels: &ProgressiveMesh, bounds: impl Iterator<Item = f64>) -> usize {
    let original = Original::of_levels(levels);
    let mut uneven = 0;
    for target in bounds.map(Target::MaxError) {
        let passes = |level: usize| original.is_within(&levels.mesh_at(level), target, &Progress::default()).unwrap();
        let coarsest = (0..).find(|&level| passes(level)).unwrap();
        assert_eq!(faces_for(levels, target), levels.face_count(coarsest), "{target:?}");
        uneven += usize::from(!(coarsest..coarsest + 10).all(passes));
    }
    uneven
}

#[test]
fn an_error_gets_the_coarsest_level_of_a_height_field_though_finer_ones_exceed_it() {
    let mut field = shapes::hills(25, 25, 3, 2.0);
    field.grid.error_at = ErrorAt::Samples;
    let ground = field.mesh().unwrap();
    for name in ["greedy", "height", "bintree"] {
        let levels = levels_with(&ground, &Options::with_energy(name).unwrap());
        let coarsest = crate::measure(&ground, &levels.mesh_at(0), &Progress::default()).unwrap().vertical.unwrap();
        let uneven = assert_coarsest(&levels, (2..20).map(|step| coarsest * f64::from(step) / 25.0));
        assert!(uneven > 0 || name != "greedy");
    }
}

#[test]
fn an_error_gets_the_coarsest_level_of_a_mesh() {
    let lumpy = shapes::welded(ball(4, |point| point * (1.0 + 0.3 * (5.0 * point.x).sin() * point.y)));
    assert_coarsest(&levels(&lumpy), [0.15, 0.25].into_iter());
}

#[test]
fn a_screen_size_gives_the_fewest_faces_within_a_pixel() {
    let sphere = shapes::sphere(12);
    let levels = levels(&sphere);
    for pixels in [30, 150] {
        let level = extract(&levels, Target::ScreenSize(pixels), &Progress::default()).unwrap().mesh;
        let pixel = 2.0 / f64::from(pixels);
        assert!(crate::measure(&sphere, &level, &Progress::default()).unwrap().hausdorff <= 1.25 * pixel);
        assert!(level.faces.len() <= faces_for(&levels, Target::MaxError(pixel)));
    }
    assert!(extract(&levels, Target::ScreenSize(0), &Progress::default()).is_err());
}

#[test]
fn a_hidden_part_moves_no_pixel() {
    let shell = || ball(8, |point| point);
    let nested = shapes::welded(joined([shell(), ball(4, |point| point * 0.3)]));
    let shell = shapes::welded(shell());
    let progress = Progress::default();
    assert!(Original::new(nested).screen_size_of(&shell, &progress).unwrap() > 10_000);
    let beside = shapes::welded(joined([ball(8, |point| point), ball(4, |point| point * 0.3 + 1.0)]));
    assert!(Original::new(beside).screen_size_of(&shell, &progress).unwrap() < 5);
}

#[test]
fn a_chain_runs_down_the_screen_sizes_that_it_was_asked_for_even_when_polished() {
    let progress = Progress::default();
    let recipe = Recipe::new([40, 160].map(|pixels| Level::new(Target::ScreenSize(pixels)).polished()));
    let chain = crate::run(shapes::torus(40, 20), &recipe, &progress).unwrap();
    let sizes = chain.screen_sizes(&progress).unwrap();
    assert!(sizes[0] >= 160 && (40..160).contains(&sizes[1]), "{sizes:?}");
}
