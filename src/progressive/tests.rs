use super::*;
use crate::shapes::{self, fingerprint};
use crate::{Options, Progress};

fn levels() -> ProgressiveMesh {
    crate::build(&shapes::attributed_torus(16, 10), &Options::default(), &Progress::default()).unwrap()
}

/// Without the faces that a morph has shrunk to nothing.
fn visible(mesh: &Mesh) -> Vec<Vec<u32>> {
    let mut faces = fingerprint(mesh);
    faces.retain(|face| face[0..4] != face[4..8] && face[4..8] != face[8..12] && face[8..12] != face[0..4]);
    faces
}

#[test]
fn stepping_down_and_up_gives_the_same_bits() {
    let levels = levels();
    let mut cursor = levels.cursor();
    let mut rising = vec![cursor.mesh()];
    while cursor.next_level() {
        rising.push(cursor.mesh());
    }
    assert_eq!(rising.len(), levels.finest_level() + 1);
    while cursor.previous_level() {
        assert!(cursor.mesh() == rising[cursor.level()]);
    }
    for level in [40, 3, 90, 0, 41] {
        cursor.seek(level);
        assert!(cursor.mesh() == rising[level]);
    }
}

#[test]
fn seeking_a_face_count_never_exceeds_it() {
    let mut cursor = levels().cursor();
    for (asked, given) in [(101, 100), (100, 100), (9999, 320)] {
        cursor.seek_faces(asked);
        assert_eq!(cursor.mesh().faces().len(), given);
    }
}

#[test]
fn a_geomorph_looks_like_its_levels_at_both_ends_and_is_halfway_between() {
    let levels = levels();
    for (from, to) in [(5, 120), (120, 5), (30, 31)] {
        let morph = levels.geomorph(from, to);
        let [start, middle, end] = [0.0, 0.5, 1.0].map(|blend| morph.mesh(blend));
        assert!(
            visible(&start) == fingerprint(&levels.mesh_at(from)) && visible(&end) == fingerprint(&levels.mesh_at(to))
        );
        assert!(
            (0..middle.positions.len())
                .all(|v| middle.positions[v].distance(start.positions[v].midpoint(end.positions[v])) < 1e-5)
        );
        let [start, middle, end] = [&start, &middle, &end].map(|mesh| &mesh.channel(Attribute::Uv).unwrap().values);
        assert!(start != end && (0..middle.len()).all(|w| middle[w].distance(start[w].midpoint(end[w])) < 1e-6));
    }
}

#[test]
fn a_change_of_target_in_mid_morph_does_not_pop() {
    let mut morph = levels().geomorph(60, 20);
    for level in [100, 2, 70] {
        let before = morph.mesh(0.4);
        morph.retarget(0.4, level);
        let bare = |mesh: Mesh| visible(&Mesh { channels: Vec::new(), ..mesh });
        assert!(bare(morph.mesh(0.0)) == bare(before));
    }
    morph.settle();
    assert!(morph.mesh(1.0) == morph.target.source.mesh_at(70));
}
