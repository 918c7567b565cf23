use super::*;
use crate::io::pm;

fn levels() -> ProgressiveMesh {
    crate::build(&textured_torus(), &Default::default(), &Default::default()).unwrap()
}

fn bytes(levels: &ProgressiveMesh) -> Vec<u8> {
    let mut bytes = Vec::new();
    pm::write(levels, &mut bytes).unwrap();
    bytes
}

#[test]
fn every_level_reads_back_bit_for_bit() {
    let levels = levels();
    let copy = pm::read(&bytes(&levels), &mut Vec::new()).unwrap();
    assert_eq!((copy.finest_level(), copy.provenance()), (levels.finest_level(), levels.provenance()));
    assert!((0..=levels.finest_level()).all(|level| copy.mesh_at(level) == levels.mesh_at(level)));
    assert_eq!(bytes(&copy), bytes(&levels));
}

#[test]
fn the_bytes_do_not_depend_on_the_threads() {
    let levels = levels();
    let on = |threads| rayon::ThreadPoolBuilder::new().num_threads(threads).build().unwrap().install(|| bytes(&levels));
    assert!(on(1) == on(2) && on(1) == on(3));
}

#[test]
fn the_start_of_a_file_gives_the_same_coarse_levels_with_their_paint() {
    let mut mesh = shapes::torus(150, 60);
    mesh.paint =
        (0..mesh.positions.len()).map(|vertex| crate::mesh::Paint::new(1.0 + (vertex % 3) as f32, false)).collect();
    let levels = crate::build(&mesh, &Default::default(), &Default::default()).unwrap();
    let mut whole = bytes(&levels);
    let start = pm::read_start(&whole, |faces| faces / 10).unwrap();
    let level = levels.level_with_faces(1800);
    assert!(start.finest_faces() < 9000 && start.model_faces() == 18_000);
    assert!(start.level_with_faces(1800) == level && start.mesh_at(level) == levels.mesh_at(level));

    // What it skips must still be there, and whole.
    assert!(pm::read_start(&whole[..whole.len() / 2], |_| 100).is_none());
    let middle = whole.len() / 2;
    whole[middle] ^= 1;
    assert!(pm::read_start(&whole, |_| 100).is_none());
}

#[test]
fn a_cut_off_file_opens_at_its_last_whole_level() {
    let levels = levels();
    let mut finest = None;
    let bytes = bytes(&levels);
    for length in (0..bytes.len()).step_by(7) {
        let mut warnings = Vec::new();
        let Ok(cut) = pm::read(&bytes[..length], &mut warnings) else {
            assert_eq!(finest, None, "a longer file was refused");
            continue;
        };
        assert!(warnings[0].contains("cut off") && Some(cut.finest_level()) >= finest);
        assert!(
            shapes::fingerprint(&cut.mesh_at(usize::MAX)) == shapes::fingerprint(&levels.mesh_at(cut.finest_level()))
        );
        finest = Some(cut.finest_level());
    }
    assert_eq!(finest, Some(levels.finest_level()));
}

#[test]
fn any_changed_byte_is_refused() {
    let whole = bytes(&levels());
    for index in (0..whole.len()).step_by(3) {
        let mut damaged = whole.clone();
        damaged[index] ^= 0x10;
        assert!(pm::read(&damaged, &mut Vec::new()).is_err(), "byte {index}");
    }
}

#[test]
fn a_newer_version_is_refused_by_name() {
    let mut newer = bytes(&levels());
    newer[8] = 9;
    assert!(refusal("a.pm", newer).contains("version 9"));
}

#[test]
fn positions_alone_take_less_room_than_a_binary_ply() {
    let mesh = shapes::sphere(30);
    let levels = crate::build(&mesh, &Default::default(), &Default::default()).unwrap();
    assert!(bytes(&levels).len() < 12 * mesh.positions.len() + 13 * mesh.faces.len());
}

#[test]
fn blocks_read_back_whole_lazily_or_cut_off() {
    let options = crate::Options { block_size: Some(8), ..Default::default() };
    let levels = crate::build(&shapes::hills(20, 17, 1, 1.0).mesh().unwrap(), &options, &Default::default()).unwrap();
    let folder = Folder::new();
    let whole = bytes(&levels);
    let lazy = pm::open_blocks(&folder.put("a.pm", &whole)).unwrap();
    for copy in [pm::read(&whole, &mut Vec::new()).unwrap(), lazy.stitched().unwrap()] {
        assert!((0..=levels.finest_level()).step_by(9).all(|level| copy.mesh_at(level) == levels.mesh_at(level)));
    }
    let (cut, warnings) = open(folder.put("cut.pm", &whole[..whole.len() / 2]));
    assert!(
        warnings[0].contains("cut off") && cut.faces.len() < levels.finest_faces() && signed_area(&cut) == 19.0 * 16.0
    );
}
