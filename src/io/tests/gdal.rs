//! Elevation as GDAL writes it. `scripts/gdal_samples.sh` made the files.

use super::*;
use crate::io::InputFile;
use crate::terrain::HeightField;
use glam::dvec2;

fn field_with(path: impl AsRef<Path>, options: &ReadOptions) -> HeightField {
    let path = path.as_ref();
    heights::read(&InputFile::on_disk(path), options, &mut Vec::new())
        .unwrap_or_else(|error| panic!("{}: {error}", path.display()))
        .field
}

fn field(name: &str) -> HeightField {
    field_with(Path::new("tests/gdal").join(name), &ReadOptions::default())
}

fn data_count(field: &HeightField) -> usize {
    field.heights.iter().filter(|height| !height.is_nan()).count()
}

#[test]
fn every_way_to_store_a_grid_gives_the_same_ground() {
    let names = std::fs::read_dir("tests/gdal").unwrap().map(|entry| entry.unwrap().file_name().into_string().unwrap());
    let names: Vec<_> = names.filter(|name| heights::FORMATS.contains(&extension(Path::new(name)).as_str())).collect();
    assert_eq!(names.len(), 21);
    for name in names {
        let field = field(&name);
        assert_eq!(
            (field.grid.spacing, field.grid.corner),
            (dvec2(10.0, 10.0), dvec2(500_005.0, 4_100_005.0)),
            "{name}"
        );
        assert!(field.height(0, 17).is_nan(), "{name}");
        for (column, row) in (1..21 * 18).map(|index| (index % 21, index / 21)) {
            let height = field.height(column, 17 - row);
            assert!((height - (100 + column + 2 * row) as f32).abs() < 1e-3, "{name} has {height} at {column}, {row}");
        }
    }
}

#[test]
fn cloud_optimised_and_sparse_files_have_only_their_data() {
    for name in ["other/cog.tif", "other/sparse.tif"] {
        assert_eq!((field(name).range(), data_count(&field(name))), ([101.0, 154.0], 21 * 18 - 1), "{name}");
    }
}

#[test]
fn a_band_can_be_chosen() {
    let band = |band| ReadOptions { band: Some(band), ..Default::default() };
    for name in ["tests/gdal/three-bands.tif", "tests/gdal/three-planes.tif"] {
        assert!(open(name).1[0].contains("first of its 3 bands"));
        assert_eq!(field_with(name, &band(3)).range(), [255.0; 2]);
        assert!(read(name, &band(4)).unwrap_err().to_string().ends_with("it has 3 bands, so there is no band 4"));
    }
}

#[test]
fn lerc_and_a_broken_file_beside_a_grid_are_refused_by_name() {
    assert!(refusal("a.tif", std::fs::read("tests/gdal/other/lerc.tif").unwrap()).contains("compressed with LERC"));
    let folder = Folder::new();
    folder.put("a.PGW", "10 0 0");
    let error = read(folder.put("a.png", png(image::GrayImage::new(2, 2))), &ReadOptions::default()).unwrap_err();
    assert!(error.to_string().ends_with("a.PGW, which lies beside it: a place on the map needs six numbers"));
}

#[test]
fn an_orthophoto_in_ycbcr_is_draped_in_its_colours() {
    let image = heights::drape(&InputFile::on_disk(Path::new("tests/gdal/other/ycbcr.tif"))).unwrap().textures[0]
        .decode()
        .unwrap();
    assert_eq!(image.dimensions(), (21, 18));
    assert!(image[(19, 10)].0.iter().zip([139, 40, 200, 255]).all(|(own, wanted)| own.abs_diff(wanted) < 5));
}

#[test]
fn the_byte_order_of_a_raw_file_is_told_from_its_ground() {
    let folder = Folder::new();
    let smooth: Vec<u16> = shapes::hills(33, 33, 1, 0.0).heights.iter().map(|own| (2e4 + 400.0 * own) as u16).collect();
    let eight_bits: Vec<u16> = smooth.iter().map(|height| height & 0xFF00).collect();
    let orders = [(&smooth, false), (&smooth, true), (&eight_bits, false)];
    for (heights, is_big_endian) in orders {
        let to_bytes = if is_big_endian { u16::to_be_bytes } else { u16::to_le_bytes };
        let path = folder.put("a.raw", Vec::from_iter(heights.iter().copied().flat_map(to_bytes)));
        assert_eq!(field_with(path, &ReadOptions::default()).height(0, 32), f32::from(heights[0]));
    }
    let big = ReadOptions { byte_order: Some(ByteOrder::BigEndian), ..Default::default() };
    assert_eq!(field_with(folder.put("a.raw", [1, 2].repeat(4)), &big).range(), [258.0; 2]);
}

#[test]
fn tiles_in_degrees_meet_in_the_frame_that_a_batch_gives_them() {
    let folder = Folder::new();
    let paths = ["N46W001.hgt", "N47W001.hgt", "N47E000.hgt", "S10E100.hgt"].map(|name| folder.put(name, [0; 18]));
    let origins = heights::shared_origins(&paths, &ReadOptions::default());
    assert_eq!(origins, [Some([0.0, 47.0]), Some([0.0, 47.0]), Some([0.0, 47.0]), None]);
    let [south, north, east] = [0, 1, 2]
        .map(|tile| field_with(&paths[tile], &ReadOptions { origin: origins[tile], ..Default::default() }).grid);
    assert!(south.spacing == north.spacing && east.corner == dvec2(0.0, 0.0));
    assert!((south.corner + south.extent()).length() < 1e-6 && (north.corner.x + north.extent().x).abs() < 1e-6);
}
